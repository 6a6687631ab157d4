// A timeline record as a sentence.

import { detailOf } from "./detail.js";
import { badge, el, table } from "./dom.js";
import { inLanguage, intensity, label, listed, moment, nameOf, seconds, t, term } from "./language.js";
import { timeTaken, verdictBadges } from "./outcomes.js";
import { measuredWords } from "./sensors.js";

export const accuracy = (flags) => listed(flags.map((flag) => term`console.accuracy.${flag}`));

/** An aborted drill has neither passed nor failed. */
export function passedBadge(passed, problem) {
  if (problem === "aborted") return badge("warn", t("console.record-state.aborted"));
  return passed ? badge("good", t("console.common.passed")) : badge("bad", t("console.common.failed"));
}

const faultBadge = (state) =>
  state === "raised" ? badge("bad", t("console.records.raised")) : badge("good", t("console.records.cleared"));

const bracketed = (text) => `(${text})`;

/** The line of an output or an announcement tells of a command. Only its outcome says whether it was obeyed. */
function stateWords({ type, state }) {
  const commanded = ["output", "stage", "announcement"].includes(type);
  if (commanded && state === "on") return t("console.records.commanded-on");
  if (commanded && state === "off") return t("console.records.commanded-off");
  if (type === "input") return state === "on" ? t("console.simulation.active") : t("console.simulation.inactive");
  return term`console.record-state.${state}`;
}

/** A refusal with no code has its reason as its detail. */
const refusalWords = (refused) =>
  refused === true
    ? t("console.records.refused-plainly")
    : t("console.records.refused", { cause: term`console.cause.${refused}` });

function sentence(record) {
  const { type, name, state, user, rule, refused, passed } = record;
  const fault = type === "fault";
  const observed = type === "observed";
  const parts = [
    fault && faultBadge(state),
    fault && label`part.${record.part}`,
    record.action && term`console.action.${record.action}`,
    record.forced && t("console.records.forced"),
    name && el("b", nameOf(record)),
    state && !fault && stateWords(record),
    record.result && verdictBadges(record),
    timeTaken(record),
    record.why && state !== "cleared" && inLanguage(record.why),
    record.until && t("console.records.until", { until: moment(record.until) }),
    record.delivered && t("console.records.delivered", { names: listed(record.delivered) }),
    record.stage && bracketed(term`console.stage.${record.stage}`),
    observed && record.intensity && t("console.records.intensity", { intensity: intensity(record.intensity) }),
    type === "measured" && measuredWords(record.intensity, record.intensity_value),
    type === "waveform" && t("console.records.waveform", { time: seconds(record.seconds), gal: record.peak_gal }),
    record.preliminary && t("console.records.preliminary"),
    observed && record.long_period != null && `${t("console.common.long-period")} ${record.long_period}`,
    passed != null && passedBadge(passed, record.problem),
    record.cause && bracketed(term`console.cause.${record.cause}`),
    refused && badge("bad", refusalWords(refused)),
    record.accepted && badge("warn", t("console.records.low-accuracy", { flags: accuracy(record.accepted) })),
    rule && el("span.note", t("console.records.rule", { rule })),
    user && el("span.note", t("console.records.user", { user })),
  ];
  const spaced = parts.filter(Boolean).map((part) => [el("span", part), " "]);
  return [el("span.sentence", spaced), detailOf(record)];
}

export function drawRecords(records) {
  if (!records.length) return el("p.note", t("console.records.none"));
  const row = (record) => [el("time", moment(record.time)), term`console.record-type.${record.type}`, sentence(record)];
  const headings = [t("console.common.time"), t("console.records.type"), t("console.records.what-happened")];
  return table(headings, records.map(row));
}
