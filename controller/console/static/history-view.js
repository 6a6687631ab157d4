// "What happened last night?": the quakes, and everything else that was recorded.

import { cancelWords, observedWords } from "./aftermath.js";
import { download, get } from "./api.js";
import { attempt } from "./dialogs.js";
import { badge, button, card, el, table } from "./dom.js";
import { intensity, moment, t, term } from "./language.js";
import { loaded } from "./loading.js";
import { outcomesInBrief } from "./outcomes.js";
import { drawRecords } from "./records.js";
import { measuredWords } from "./sensors.js";
import { state } from "./state.js";

const DAY_MS = 86_400_000;

export const downloadButton = (label, ...request) =>
  el("button", { onclick: attempt(() => download(...request)) }, `↓ ${label}`);

export const sourceWords = (quake) => quake.epicentre ?? (quake.measured && t("console.history.only-measured"));

export const quakeBadges = (quake) => [
  quake.status !== "live" && badge("off", term`console.telegram-status.${quake.status}`),
  quake.warning && quake.status === "live" && badge("on", t("console.common.warning")),
  quake.cancelled && badge("off", cancelWords(quake)),
  quake.low_accuracy && badge("warn", t("console.history.low-accuracy")),
];

export function historyView(query) {
  const filter = query.acted ? { acted: 1 } : {};
  const quakes = loaded(
    () => get("quakes", { ...filter, before: query.before ?? "" }),
    (page) => drawQuakes(page, query, filter),
  );
  const onchange = (event) => (location.hash = event.target.checked ? "#history?acted=1" : "#history");
  const checkbox = el("input", { type: "checkbox", checked: Boolean(query.acted), onchange });
  const sheet = downloadButton(t("console.history.quakes-csv"), "quakes.csv", filter, "quakes.csv");
  const tools = el("div.beside", el("label", checkbox, t("console.history.only-acted")), sheet);
  const log = logCard();
  return {
    element: el("div.stack", card(t("console.history.quakes"), tools, quakes.element), log.element),
    update() {
      quakes.follow();
      log.follow();
    },
  };
}

export function quakeTable(quakes) {
  const withMeasured = state.status.sensors.length > 0 || quakes.some((quake) => quake.measured);
  const source = (quake) => el("span", sourceWords(quake), quake.magnitude != null && ` M${quake.magnitude.toFixed(1)}`);
  const row = (quake) => [
    el("a", { href: `#quake?${new URLSearchParams({ event: quake.event })}` }, el("time", moment(quake.first))),
    el("span.sentence", source(quake), quakeBadges(quake)),
    el("b", intensity(quake.intensity)),
    ...(withMeasured ? [el("b", measuredWords(quake.measured, quake.measured_value))] : []),
    el("b", observedWords(quake)),
    outcomesInBrief(quake),
  ];
  const headings = [
    t("console.common.time"),
    t("console.history.quake"),
    t("console.history.forecast"),
    ...(withMeasured ? [t("console.sensors.heading")] : []),
    t("console.common.observed"),
    t("console.outcomes.outcome"),
  ];
  return table(headings, quakes.map(row));
}

function drawQuakes({ items, more }, query, filter) {
  if (!items.length) return el("p.note", t("console.history.no-quakes"));
  const link = (label, page) => el("a", { href: `#history?${new URLSearchParams({ ...filter, ...page })}` }, label);
  const pages = [
    query.before && link(t("console.history.newest"), {}),
    more && link(t("console.history.older"), { before: items.at(-1).number }),
  ];
  return [quakeTable(items), pages.some(Boolean) && el("div.beside", pages)];
}

function logCard() {
  const date = (value) => el("input", { type: "date", value, onchange: () => records.refresh() });
  // Yesterday in JST, so that the whole of last night is in view.
  const today = Date.parse(state.status.time.slice(0, 10));
  const since = date(new Date(today - DAY_MS).toISOString().slice(0, 10));
  const until = date("");
  const period = () => ({ since: since.value, until: until.value });
  const records = loaded(
    () => get("log", period()),
    ({ items, more }) => [drawRecords(items), more && el("p.note", t("console.history.only-newest"))],
  );
  const save = attempt(() => download("history.csv", period(), "history.csv"));
  const tools = el(
    "div.beside",
    el("div.sentence", el("label", t("console.history.since"), since), el("label", t("console.history.until"), until)),
    button(t("console.history.records-csv"), save),
  );
  return { element: card(t("console.history.records"), tools, records.element), follow: records.follow };
}
