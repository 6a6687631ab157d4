// What needs a person after a quake: what failed, what is still latched, and the next step.
//
// `aftermath` works it out from the status, once, and the status page, the banner and the wall display all show the
// result. It lasts while a quake is unacknowledged or a latch stands, here or on the twin.

import { el } from "./dom.js";
import { dotted, intensity, listed, minute, nameOf, t } from "./language.js";
import { drawGroups, grouped, outputState } from "./outcomes.js";
import { measuredLine } from "./sensors.js";

const MAX_NAMES = 6;
const MAX_QUAKES = 2;
const CLASSES = ["0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"];

/** A latch's tone and word. It is called shut, or open, only while its device shows that. */
export function latchState(latch, outputs) {
  if (latch.state === "releasing") return ["warn", t("console.latches.releasing")];
  if (!latch.on) return ["warn", t("console.latches.held-back")];
  const output = outputs.find((each) => each.name === latch.name);
  const [tone, word] = output ? outputState(output) : [];
  return tone === "on" && latch.reachable ? [tone, word] : ["warn", t("console.latches.unproven")];
}

function latchGroups({ latches, outputs }) {
  const groups = new Map();
  for (const latch of latches) {
    const [tone, word] = latchState(latch, outputs);
    groups.set(word, { tone, word, names: [...(groups.get(word)?.names ?? []), nameOf(latch)] });
  }
  return [...groups.values()];
}

/** A long list would push the next step off the screen. The quake's page has every name. */
function shortened(group) {
  const count = group.names.length - MAX_NAMES;
  if (count <= 0) return group;
  return { ...group, names: [...group.names.slice(0, MAX_NAMES), t("console.aftermath.more-names", { count })] };
}

export function observedWords({ observed, observed_preliminary: preliminary }) {
  const level = intensity(observed);
  return observed && preliminary ? t("console.common.preliminary", { intensity: level }) : level;
}

export const observedLine = (quake) =>
  quake?.observed && t("console.aftermath.observed", { intensity: observedWords(quake) });

/** A cancel leaves a quake standing once its measured shaking has met a threshold. */
export const isWithdrawn = (quake) => quake.cancelled && !quake.forecast_only;

export const cancelWords = (quake) =>
  isWithdrawn(quake) ? t("console.history.cancelled") : t("console.history.forecast-cancelled");

/** A cancelled quake's forecast is left out, as it no longer holds. */
function quakeLine(quake) {
  const forecast = quake.intensity && t("console.aftermath.forecast", { intensity: intensity(quake.intensity) });
  const source = dotted([minute(quake.first), quake.epicentre]);
  const strength = dotted([observedLine(quake), measuredLine(quake), quake.cancelled ? cancelWords(quake) : forecast]);
  return { event: quake.event, source, strength };
}

/** The newest, and then the strongest, so that aftershocks do not hide the main shock. */
function mostTelling([newest, ...earlier]) {
  const strength = (quake) =>
    Math.max(
      CLASSES.indexOf(quake.measured),
      CLASSES.indexOf(quake.observed ?? (quake.cancelled ? null : quake.intensity)),
    );
  return [newest, ...earlier.sort((a, b) => strength(b) - strength(a))].filter(Boolean).slice(0, MAX_QUAKES);
}

function titleKey(quakes, failed) {
  if (failed) return "console.aftermath.title-failed";
  if (!quakes.length) return "console.aftermath.title-latched";
  return quakes.every(isWithdrawn) ? "console.wall.title-cancelled" : "console.aftermath.title-quake";
}

/** What maintenance or a fire held back has not moved either. */
const wasHeldBack = ({ shown }) => shown === "inhibited";

/** What waits for measured shaking has no outcome if no sensor measured it. */
const faultySensors = (quakes) => [...new Set(quakes.flatMap((quake) => quake.faulty_sensors ?? []))];

function nextStepKey(status, quakes, failed) {
  if (status.state === "alert") return "console.aftermath.next-wait";
  if (failed || quakes.some((quake) => quake.outcomes.some(wasHeldBack))) return "console.aftermath.next-go-and-see";
  if (faultySensors(quakes).length) return "console.aftermath.next-check-measured";
  if (quakes.length) return "console.aftermath.next-acknowledge";
  return status.latches.length ? "console.aftermath.next-release" : "console.aftermath.next-twin";
}

/** Null when nothing needs a person. */
export function aftermath(status) {
  const quakes = status.quakes.filter((quake) => !quake.acknowledged);
  if (!quakes.length && !status.latches.length && !status.twin_latches.length) return null;
  const troubles = grouped(quakes.flatMap((quake) => quake.outcomes)).filter(({ tone }) =>
    ["bad", "warn"].includes(tone),
  );
  const failed = troubles.some(({ tone }) => tone === "bad");
  const sensors = faultySensors(quakes);
  if (sensors.length) troubles.push({ tone: "warn", word: t("console.aftermath.sensor-down"), names: sensors });
  const onTwin = { tone: "warn", word: t("console.latches.on-twin"), names: status.twin_latches };
  // Once all is acknowledged, the quake that is told of is the one that set the latches.
  const told = quakes.length
    ? quakes
    : status.quakes.filter(({ event }) => status.latches.some((each) => each.event === event));
  return {
    tone: failed ? "bad" : "warn",
    title: t(titleKey(quakes, failed)),
    quakes: mostTelling(told).map(quakeLine),
    moreQuakes: Math.max(0, told.length - MAX_QUAKES),
    troubles: troubles.map(shortened),
    latched: [...latchGroups(status), onTwin].filter(({ names }) => names.length).map(shortened),
    nextStep: t(nextStepKey(status, quakes, failed)),
    unacknowledged: quakes.length > 0,
  };
}

export const inWords = (groups) =>
  groups.map(({ word, names }) => t("console.aftermath.group", { word, names: listed(names) }));

export function drawAftermath({ tone, title, quakes, moreQuakes, troubles, latched, nextStep }, ...buttons) {
  const quake = ({ source, strength }) => el("p.quake-line", el("span", source), " ", el("b", strength));
  return el(
    `section.aftermath.${tone}`,
    el("h2", el("span", { "aria-hidden": "true" }, tone === "bad" ? "✕ " : "▲ "), title),
    el("div", quakes.map(quake), moreQuakes > 0 && el("p", t("console.aftermath.more-quakes", { count: moreQuakes }))),
    drawGroups([...troubles, ...latched]),
    el("p.next-step", el("b", t("console.aftermath.next-step")), " ", nextStep),
    buttons.length > 0 && el("div.buttons", buttons),
  );
}
