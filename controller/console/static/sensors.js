// The building's own sensors: each one's state, its measured intensity and a trace of its last minute.
//
// A trace that stands still looks like quiet ground. So once a sensor or the controller is no longer heard, the trace
// is greyed and marked, and no value is shown.

import { badge, card, el, svg } from "./dom.js";
import { inLanguage, intensity, t } from "./language.js";

const WIDTH = 240;
const HEIGHT = 60;
// The least is well above a sensor's noise, which would otherwise fill the trace and look like shaking.
const SCALES_GAL = [5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000];

/** A class with its decimal. The controller has rounded the decimal as JMA does. */
export const measuredWords = (level, value) =>
  level ? t("console.sensors.with-value", { intensity: intensity(level), value: value.toFixed(1) }) : "—";

export const measuredLine = (quake) =>
  quake?.measured && t("console.sensors.measured", { intensity: measuredWords(quake.measured, quake.measured_value) });

/** What `drawSensor` needs of each sensor. */
export const sensorRows = ({ status, lost }) =>
  status.sensors.map((sensor) => {
    const { why } = status.links.find(({ part, name }) => part === "sensor" && name === sensor.name) ?? {};
    return { ...sensor, why, lost, live: sensor.live && !lost };
  });

function stateBadge({ lost, why, working, live }) {
  if (lost) return badge("off", t("console.readiness.unknown"));
  if (why) return badge("bad", inLanguage(why));
  if (!working) return badge("warn", t("console.status.link-starting"));
  return live ? badge("good", t("console.sensors.working")) : badge("warn", t("console.sensors.no-data"));
}

/** Each column is the lowest and the highest acceleration of one moment, and the newest is at the right. */
function drawTrace({ trace, live }) {
  const peakGal = Math.max(0, ...trace.flat().map(Math.abs));
  const scaleGal = SCALES_GAL.find((each) => each >= peakGal) ?? peakGal;
  const y = (gal) => ((HEIGHT / 2) * (1 - gal / scaleGal)).toFixed(1);
  const step = WIDTH / trace.length;
  const column = ([low, high], index) => `M${index * step} ${y(low)}V${y(high)}h${step}V${y(low)}z`;
  const columns = trace.map((range, index) => (range ? column(range, index) : ""));
  const frame = { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none", "aria-hidden": "true" };
  return el(
    live ? "div.trace" : "div.trace.stale",
    svg("svg", frame, svg("path", { d: columns.join("") })),
    live ? el("small", t("console.sensors.scale", { gal: scaleGal })) : el("b", t("console.sensors.not-live")),
  );
}

export function drawSensor(sensor) {
  // Quiet ground measures below zero, which would only puzzle the reader.
  const value = measuredWords(sensor.live ? sensor.intensity : null, Math.max(0, sensor.intensity_value));
  const now = el("span.now", t("console.sensors.now"), " ", el("b", value));
  return el("div.sensor", el("div.sentence", el("b", sensor.name), stateBadge(sensor), now), drawTrace(sensor));
}

export const drawSensors = (sensors) =>
  sensors.length > 0 &&
  card(t("console.sensors.title"), el("div.sensors", sensors.map(drawSensor)), el("p.note", t("console.sensors.note")));
