// The forecast intensity, report by report, beside the measured and the observed ones.

import { el, svg } from "./dom.js";
import { clock, intensity, seconds, t } from "./language.js";

const CLASSES = ["0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"];
const WIDTH = 460;
const HEIGHT = 240;
// The edges of the plotted area.
const LEFT = 38;
const RIGHT = 448;
const TOP = 16;
const BOTTOM = 212;
const MIN_SPAN_MS = 10_000;

const isForecast = (record) => record.type === "report" && record.used && !record.cancel;
const isMeasured = (record) => record.type === "measured";

export function plot(records, observed) {
  const shown = records.filter((record) => isForecast(record) || isMeasured(record));
  if (!shown.some((record) => record.intensity)) return el("p.note", t("console.plot.no-intensity"));
  const used = shown.filter(isForecast);
  const measured = shown.filter(isMeasured);
  const startMs = Date.parse(shown[0].time);
  const spanMs = Math.max(MIN_SPAN_MS, Date.parse(shown.at(-1).time) - startMs) * 1.05;
  const x = (iso) => LEFT + 8 + ((RIGHT - LEFT - 8) * (Date.parse(iso) - startMs)) / spanMs;
  const y = (label) => BOTTOM - ((BOTTOM - TOP) * CLASSES.indexOf(label)) / (CLASSES.length - 1);
  const level = (label, kind) => svg("path", { class: kind, d: `M${LEFT} ${y(label)}H${RIGHT}` });
  const text = (at, words, anchor) => svg("text", { x: at[0], y: at[1], "text-anchor": anchor }, words);
  // A report with no intensity leaves a gap: unknown is not zero.
  const step = (record, index, series) => {
    const next = series[index + 1];
    if (!record.intensity) return "";
    const across = `M${x(record.time)} ${y(record.intensity)}H${next ? x(next.time) : RIGHT}`;
    return next?.intensity ? `${across}V${y(next.intensity)}` : across;
  };
  const label = t("console.plot.description");
  const drawing = svg(
    "svg",
    { class: "plot", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    CLASSES.map((each) => [level(each, "grid"), text([LEFT - 6, y(each) + 4], intensity(each), "end")]),
    observed && [level(observed, "observed"), text([RIGHT, y(observed) - 5], t("console.common.observed"), "end")],
    measured.length > 0 && svg("path", { class: "measured", d: measured.map(step).join("") }),
    svg("path", { class: "forecast", d: used.map(step).join("") }),
    used.map((report) => report.intensity && svg("circle", { cx: x(report.time), cy: y(report.intensity), r: 3.5 })),
    text([LEFT, HEIGHT - 6], clock(shown[0].time), "start"),
    text([RIGHT, HEIGHT - 6], `+${seconds(spanMs / 1000)}`, "end"),
  );
  if (measured.length === 0) return drawing;
  // The two lines often lie on each other, so a label beside one of them would name the other too.
  const forecastKey = used.length > 0 && el("li.forecast", t("console.quake.forecast"));
  return el("div", drawing, el("ul.plot-key", forecastKey, el("li.measured", t("console.sensors.heading"))));
}
