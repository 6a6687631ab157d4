// The full screen. A quake covers whatever view is open, until the reader closes it. On the wall display's tab the
// screen is pinned: it shows every quake, and between quakes the clock and the readiness. While a quake still needs a
// person, that takes the place of the clock, and a controller that is merely ready is not mentioned.

import { aftermath, drawAftermath, inWords, isWithdrawn, observedLine } from "./aftermath.js";
import { closeDialog } from "./dialogs.js";
import { button, byId, el, put, redraw } from "./dom.js";
import { stopDrill } from "./drills-view.js";
import { clock, intensity, otherLanguages, t } from "./language.js";
import { createMap } from "./map.js";
import { drawGroups } from "./outcomes.js";
import { drawReadiness, readiness } from "./readiness.js";
import { drawSensor, measuredLine, sensorRows } from "./sensors.js";
import { change, isOperator, state } from "./state.js";

const UNHEARD_QUAKE_S = 180;
// For this long after a quake, the cancel of another must not read as an all-clear.
const STANDING_QUAKE_MS = 600_000;
const MAX_SENSORS_IN_QUAKE = 2;

const wall = byId("wall");
const map = createMap();
const head = el("div.head");
const strength = el("div.strength");
const countdown = el("div.countdown");
const facts = el("div.quake-facts");
const equipment = el("div.equipment");
const legend = el("div.legend");
const foot = el("div.foot");
const idle = el("div.idle");
const figures = el("div.figures", strength, countdown, facts, equipment);
const mapped = el("div.mapped", map.element, legend);
const traces = el("div.sensors");
const quakeScreen = [head, figures, el("div.chart", mapped, traces), foot];

/** What the reader has closed. Another quake, a rise, a warning or a cancel opens the screen again. */
let dismissed = new Set();
const fingerprint = ({ event, status, intensity, measured, warning, cancelled }) =>
  [event, status, intensity, measured, warning, cancelled].join();

/** The building has measured it, and no report stands for it. It must not look like a warning or a forecast. */
const isOnlyMeasured = (quake) => Boolean(quake.measured) && (quake.local || quake.forecast_cancelled);

/** The panel of a simulation is there to be watched in a quake, so no quake covers it. */
const onPanel = () => Boolean(state.status?.simulation) && location.hash === "#simulation";

export function showQuake() {
  if (onPanel()) location.hash = "#status";
  dismissed = new Set();
  change({});
}

function dismiss() {
  dismissed = new Set(state.status.events.map(fingerprint));
  change({});
}

wall.addEventListener("keydown", (event) => {
  if (event.key === "Escape") dismiss();
});

/** Occupants read two languages at once: the chosen one, and under it the first of the others. */
function both(key) {
  const [second] = otherLanguages();
  return [el("span", t(key)), el("span.second", { lang: second }, t(key, {}, second))];
}

/** With the controller lost, nobody will say that the quake is over. Its screen must not stay up for days. */
const isCurrent = (quake) =>
  (performance.now() - state.statusAtMs) / 1000 < (quake.seconds_left ?? 0) + UNHEARD_QUAKE_S;

export function updateWall(pinned) {
  const quakes = (state.status?.events ?? []).filter(isCurrent);
  const inQuake = !onPanel() && quakes.some((quake) => pinned || !dismissed.has(fingerprint(quake)));
  const shown = inQuake || (pinned && state.status != null);
  const mode = inQuake ? "quake" : "idle";
  const opens = shown && (wall.hidden || wall.dataset.mode !== mode);
  const closes = !shown && !wall.hidden;
  wall.hidden = !shown;
  byId("page").inert = shown;
  if (opens) {
    closeDialog();
    wall.dataset.mode = mode;
    put(wall, inQuake ? quakeScreen : idle);
    wall.focus();
  }
  if (closes) byId("main").focus();
  if (state.status) rememberQuakes(state.status);
  const needs = state.status && aftermath(state.status);
  if (inQuake) drawQuake(quakes, needs, pinned);
  else if (shown) drawIdle(needs);
  redraw(byId("spoken"), spoken(quakes[0], needs), (sentences) => sentences.filter(Boolean).join(" "));
}

const summaryOf = ({ event, status }) => status === "live" && state.status.quakes.find((each) => each.event === event);

/** The status drops an acknowledged quake when another comes, so the page remembers those of the last minutes. */
const recentQuakes = new Map();

function rememberQuakes({ time, quakes }) {
  for (const quake of quakes) recentQuakes.set(quake.event, quake);
  for (const { event, last } of recentQuakes.values()) {
    if (Date.parse(time) - Date.parse(last) > STANDING_QUAKE_MS) recentQuakes.delete(event);
  }
}

const anotherQuakeStands = ({ event, status, cancelled }) =>
  status === "live" && cancelled && [...recentQuakes.values()].some((each) => each.event !== event && !isWithdrawn(each));

/** What a screen reader says. It says all of it again at each change, so a running quake has only its own facts. */
function spoken(quake, needs) {
  const standing = needs ? inWords([...needs.troubles, ...needs.latched]) : [];
  if (!quake) return needs ? [needs.title, needs.quakes[0]?.strength, ...standing] : [];
  const title = t(titleKey(quake));
  if (quake.cancelled) return [title, anotherQuakeStands(quake) && t("console.wall.stay-on-guard"), ...standing];
  const forecast = quake.intensity && t("console.common.intensity", { intensity: intensity(quake.intensity) });
  const measured = quake.measured && t("console.sensors.measured", { intensity: intensity(quake.measured) });
  return [title, observedLine(summaryOf(quake)) || forecast, measured];
}

function drawIdle(needs) {
  const { site, time } = state.status;
  if (!idle.firstChild) put(idle, el("h1"), el("div.clock"), el("div"), el("div"), el("div.sensors"), el("div"));
  const [name, now, after, verdict, sensors, leave] = idle.children;
  const ready = readiness(state);
  redraw(name, site, (text) => text);
  redraw(now, state.lost ? "--:--:--" : clock(time), (text) => text);
  redraw(after, needs, () => needs && drawAftermath(needs));
  redraw(verdict, needs && ready[0] === "good" ? null : ready, (shown) => shown && drawReadiness(shown));
  redraw(sensors, sensorRows(state), (rows) => rows.map(drawSensor));
  redraw(leave, null, () => el("a", { href: "#status" }, t("console.wall.back")));
  wall.className = needs ? "after-quake" : "";
}

function titleKey(quake) {
  if (quake.status !== "live") {
    if (quake.cancelled) return "console.wall.title-drill-cancelled";
    return quake.status === "test" ? "console.wall.title-test" : "console.wall.title-drill";
  }
  if (quake.cancelled) return "console.wall.title-cancelled";
  if (isOnlyMeasured(quake)) return "console.wall.title-measured";
  if (quake.warning) return "console.wall.title-warning";
  return quake.local ? "console.wall.title-local" : "console.wall.title-forecast";
}

function tone(quake) {
  if (quake.cancelled) return "cancelled";
  if (quake.status !== "live") return "drill";
  if (isOnlyMeasured(quake)) return "shaken";
  return quake.warning ? "warning" : "forecast";
}

function drawQuake([quake, ...others], needs, pinned) {
  const demo = state.status.demo.length > 0;
  wall.className = tone(quake);
  redraw(head, [titleKey(quake), demo], ([key]) => [
    el("h1", both(key)),
    demo && el("p.tag", both("console.wall.demo")),
  ]);
  const onlyMeasured = isOnlyMeasured(quake);
  redraw(strength, [quake.intensity, quake.cancelled || onlyMeasured, Boolean(quake.measured)], drawStrength);
  // What is measured before the arrival may be only the P wave, so it does not take the countdown's place yet.
  const left = secondsLeft(quake);
  const leadsWithMeasured = onlyMeasured || (Boolean(quake.measured) && !quake.cancelled && !left);
  countdown.classList.toggle("measured", leadsWithMeasured);
  if (leadsWithMeasured) redraw(countdown, [quake.measured, quake.measured_value], drawMeasured);
  else redraw(countdown, [left, quake.cancelled], drawCountdown);
  const measured = !leadsWithMeasured && measuredLine(quake);
  const rest = others
    .filter((other) => !other.cancelled)
    .map(otherQuakeLine);
  const observed = observedLine(summaryOf(quake));
  const { epicentre, magnitude, long_period, low_accuracy, cancelled, forecast_cancelled } = quake;
  redraw(
    facts,
    { epicentre, magnitude, long_period, low_accuracy, measured, observed, rest, cancelled, forecast_cancelled },
    drawFacts,
  );
  redraw(equipment, [needs?.troubles ?? [], needs?.latched ?? [], quake.cancelled], drawEquipment);
  mapped.hidden = onlyMeasured;
  redraw(traces, highestSensors(), (rows) => rows.map(drawSensor));
  if (state.site) map.update(state.site, quake);
  redraw(legend, quake.s_front_km != null, (waves) => [
    waves && el("span", t("console.wall.legend")),
    el("small", "Natural Earth"),
  ]);
  const stoppable = state.status.drill.running != null && isOperator();
  redraw(foot, [adviceKey(quake), stoppable, pinned], drawFoot);
}

function otherQuakeLine(quake) {
  if (isOnlyMeasured(quake)) return t("console.wall.other-shaking", { measured: measuredLine(quake) });
  const facts = { title: t(titleKey(quake)), epicentre: quake.epicentre ?? "", intensity: intensity(quake.intensity) };
  return t("console.wall.other-quake", facts);
}

/** They keep the site file's order, so that two traces do not change places as the values move. */
function highestSensors() {
  const rows = sensorRows(state);
  const value = (sensor) => (sensor.live ? sensor.intensity_value : null) ?? -1;
  const highest = [...rows].sort((a, b) => value(b) - value(a)).slice(0, MAX_SENSORS_IN_QUAKE);
  return rows.filter((sensor) => highest.includes(sensor));
}

/** It runs on from the last snapshot, so a link lost in the shaking does not freeze it. */
function secondsLeft(quake) {
  if (quake.seconds_left == null) return null;
  return Math.max(0, Math.ceil(quake.seconds_left - (performance.now() - state.statusAtMs) / 1000));
}

/** What follows the digit of a class is a word in some languages, and in others a sign that is set larger. */
const classSuffix = (text) => el(/\p{L}/u.test(text) ? "span.unit" : "span.unit.sign", text);

const classFigure = (level, ...rest) => el("p.figure", level[0], classSuffix(intensity(level).slice(1)), rest);

function drawStrength([level, hidden, besideMeasured]) {
  if (hidden) return null;
  const figure = level ? classFigure(level) : el("p.phrase", both("console.wall.unknown"));
  return [el("h2", both(besideMeasured ? "console.wall.forecast" : "console.wall.intensity")), figure];
}

const drawMeasured = ([level, value]) => [
  el("h2", both("console.wall.measured")),
  classFigure(level, el("span.decimal", ` ${value.toFixed(1)}`)),
];

function drawCountdown([left, cancelled]) {
  if (cancelled) return el("p.phrase", both("console.wall.cancelled"));
  if (left === null) return el("p.phrase", both("console.wall.shaking-soon"));
  if (left === 0) return el("p.phrase", both("console.wall.shaking-now"));
  const figure = [el("span", { role: "timer" }, left), el("span.unit", t("console.wall.seconds"))];
  return [el("h2", both("console.wall.shaking-in")), el(left < 100 ? "p.figure" : "p.figure.long", figure)];
}

function drawFacts(quake) {
  const { epicentre, magnitude, long_period, low_accuracy, measured, observed, rest, cancelled } = quake;
  if (cancelled) return epicentre && el("p", epicentre);
  return [
    low_accuracy && el("p.tag", both("console.wall.low-accuracy")),
    quake.forecast_cancelled && el("p.tag", both("console.wall.shaking-stands")),
    measured && el("p.source", measured),
    observed && el("p.source", observed),
    el("p.source", epicentre, magnitude != null && ` M${magnitude.toFixed(1)}`),
    long_period > 0 && el("p", `${t("console.common.long-period")}: `, el("b", long_period)),
    rest.map((line) => el("p", line)),
  ];
}

function drawEquipment([troubles, latched, cancelled]) {
  const stays = cancelled && latched.length > 0 && el("p", t("console.wall.stays-latched"));
  return [drawGroups([...troubles, ...latched]), stays];
}

function adviceKey(quake) {
  if (anotherQuakeStands(quake)) return "console.wall.stay-on-guard";
  return quake.cancelled ? "console.wall.follow-staff" : "console.wall.protect-yourself";
}

function drawFoot([advice, stoppable, pinned]) {
  const back = t("console.wall.console");
  const leave = pinned ? el("a", { href: "#status", onclick: dismiss }, back) : button(back, dismiss);
  return [el("p", both(advice)), el("div.buttons", stoppable && button(t("console.drills.stop"), stopDrill), leave)];
}
