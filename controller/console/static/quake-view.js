// One quake: each output's outcome, its reports, and why each rule did or did not fire.

import { observedWords } from "./aftermath.js";
import { get } from "./api.js";
import { folded } from "./detail.js";
import { badge, card, el, table } from "./dom.js";
import { downloadButton, quakeBadges, sourceWords } from "./history-view.js";
import { clock, dotted, intensity, listed, minute, moment, seconds, t, term } from "./language.js";
import { loaded } from "./loading.js";
import { outcomeTable } from "./outcomes.js";
import { plot } from "./plot.js";
import { accuracy, drawRecords } from "./records.js";
import { quakeReportLink } from "./report-view.js";
import { measuredWords } from "./sensors.js";

export function quakeView({ event = "" }) {
  const telegrams = downloadButton(t("console.quake.raw-telegrams"), "telegrams.zip", { event }, `${event}.zip`);
  const quake = loaded(
    () => get("quake", { event }),
    (page) => {
      telegrams.hidden = page.summaries.every(({ reports }) => reports === 0);
      return drawQuake(page);
    },
  );
  const downloads = el("div.buttons", downloadButton("CSV", "history.csv", { event }, `${event}.csv`), telegrams);
  const tools = el("div.beside", el("a", { href: "#history" }, t("console.quake.back")), downloads);
  return { element: el("div.stack", tools, quake.element), update: quake.follow };
}

function drawQuake({ summaries, items, more, waveforms }) {
  const quake = summaries.find((each) => each.status === "live") ?? summaries[0];
  const reports = items.filter((record) => record.type === "report");
  const distinct = reports.filter((report) => report.reason !== "duplicate");
  const fact = (label, value) => el("div", el("dt", label), el("dd", value));
  const facts = el(
    "dl.facts",
    fact(t("console.quake.first-received"), moment(quake.first)),
    fact(t("console.quake.largest-magnitude"), quake.magnitude == null ? "—" : `M${quake.magnitude.toFixed(1)}`),
    fact(t("console.quake.highest-forecast"), intensity(quake.intensity)),
    quake.measured && fact(t("console.quake.measured"), measuredWords(quake.measured, quake.measured_value)),
    fact(t("console.quake.observed"), observedWords(quake)),
  );
  const headings = [
    t("console.quake.received"),
    t("console.quake.report"),
    t("console.quake.forecast"),
    t("console.quake.rules"),
  ];
  const repeats = reports.length - distinct.length;
  const others = items.filter((record) => record.type !== "report");
  const title = el("h2", t("console.outcomes.of-quake", { time: minute(quake.first) }));
  const source = el("span.sentence", sourceWords(quake) ?? quake.event, quakeBadges(quake));
  const overTime = quake.measured ? "console.quake.both-over-time" : "console.quake.over-time";
  const outcomes = el("div.beside", title, quakeReportLink(quake.event));
  return el(
    "div.stack",
    quake.status === "live" && el("section.card", outcomes, outcomeTable(quake.outcomes)),
    more && el("p.caution", t("console.quake.only-first")),
    el(
      "div.columns.even",
      card(source, facts, drawWaveforms(quake, waveforms)),
      card(t(overTime), plot(items, quake.observed)),
    ),
    card(
      t("console.quake.reports"),
      reports.length > 0 ? table(headings, distinct.map(reportRow)) : el("p.note", t("console.quake.no-report")),
      repeats > 0 && el("p.note", t("console.quake.duplicates", { count: repeats })),
    ),
    el("section.card", folded(t("console.quake.raw-lines", { count: others.length }), drawRecords(others))),
  );
}

function drawWaveforms({ event }, sensors) {
  const save = (sensor) => {
    const label = t("console.quake.waveform", { sensor });
    return downloadButton(label, "waveform.csv", { event, sensor }, `${event}-${sensor}.csv`);
  };
  return sensors.length > 0 && el("div.buttons.waveforms", sensors.map(save));
}

function reportRow(report) {
  const name = report.cancel ? t("console.quake.cancel") : t("console.quake.serial", { serial: report.serial });
  const heading = [el("b", name), el("small", dotted([report.product, report.feed]))];
  const verdicts = report.used
    ? el("ul.verdicts", Object.entries(report.rules ?? {}).map(verdict))
    : badge("off", t("console.quake.not-used", { reason: term`console.unused.${report.reason}` }));
  return [el("time", clock(report.time)), heading, report.cancel ? "—" : forecast(report), verdicts];
}

function forecast(report) {
  const leftS = report.arrival ? (Date.parse(report.arrival) - Date.parse(report.time)) / 1000 : null;
  const level = intensity(report.intensity);
  const zones = Object.entries(report.building_response_estimate ?? {}).map(
    ([zone, label]) => `${zone} ${intensity(label)}`,
  );
  return [
    el(
      "span.sentence",
      el("b", report.intensity ? t("console.common.intensity", { intensity: level }) : t("console.quake.no-intensity")),
      report.magnitude != null && el("span", `M${report.magnitude.toFixed(1)}`),
      leftS > 0 && el("span", t("console.quake.time-left", { time: seconds(leftS) })),
      (report.arrived || (report.arrival && leftS <= 0)) && el("span", t("console.quake.arrived")),
      report.plum && el("span", "PLUM"),
      report.warning && !report.status && badge("on", t("console.common.warning")),
      report.low_accuracy.length > 0 && badge("warn", accuracy(report.low_accuracy)),
    ),
    report.long_period > 0 && el("small", `${t("console.common.long-period")}: ${report.long_period}`),
    zones.length > 0 && el("small", `${t("console.quake.zone-estimate")}: ${listed(zones)}`),
  ];
}

/** A rule's result lists the conditions that were not met, or says that the rule did not accept the report. */
const whyUnmet = (key) =>
  key === "low-accuracy" ? t("console.quake.ignores-low-accuracy") : term`condition.${key}.unmet`;

function verdict([rule, result]) {
  if (result === "matched") return el("li", badge("on", t("console.quake.matched")), " ", el("b", rule));
  const reasons = [...new Set(result.split(","))].map(whyUnmet);
  return el("li", badge("off", t("console.quake.not-matched")), ` ${rule} `, el("span.note", listed(reasons)));
}
