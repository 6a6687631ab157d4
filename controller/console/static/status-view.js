// What a quake has left to do, ready or not, each reason with what to do about it, and the outputs.

import { aftermath, drawAftermath } from "./aftermath.js";
import { detailOf } from "./detail.js";
import { badge, button, card, el, listItem, redraw, table } from "./dom.js";
import { quakeTable } from "./history-view.js";
import { dotted, inLanguage, label, listed, nameOf, t, term } from "./language.js";
import { drawLatches, latchRows } from "./latches.js";
import { drawMaintenance } from "./maintenance.js";
import { acknowledge, clearFaults, reset, soundCheck } from "./operate.js";
import { isProven, kindOf, outputState } from "./outcomes.js";
import { drawReadiness, readiness, readinessBeside } from "./readiness.js";
import { quakeReportLink } from "./report-view.js";
import { drawSensors, sensorRows } from "./sensors.js";
import { state } from "./state.js";

export function statusView() {
  const verdict = el("div", { role: "status" });
  const [after, latches, acted, faults, sensors, quakes] = Array.from({ length: 6 }, () => el("div"));
  const [outputs, links, sound, maintenance, warnings] = Array.from({ length: 5 }, () => el("div"));
  const columns = el(
    "div.columns",
    card(t("console.status.outputs"), outputs),
    el("div.stack", links, sound, maintenance),
  );
  return {
    element: el("div.stack", after, latches, acted, verdict, faults, sensors, quakes, columns, warnings),
    update() {
      const { status, site } = state;
      const needs = aftermath(status);
      redraw(after, needs, drawNeeds);
      redraw(latches, latchRows(status), drawLatches);
      redraw(acted, status.points.acted && !needs, drawActed);
      redraw(verdict, needs ? readinessBeside(state) : readiness(state), drawReadiness);
      redraw(faults, [status.readiness, status.faults.length > 0], drawReasons);
      redraw(sensors, sensorRows(state), drawSensors);
      redraw(quakes, status.quakes, drawQuakes);
      redraw(warnings, status.warnings, drawWarnings);
      redraw(outputs, [status.outputs, site?.with_feedback], drawOutputs);
      // Only the keys that are shown are passed, so that a change in another does not redraw the list.
      const shown = status.links.map(({ part, name, label, up, code }) => ({ part, name, label, up, code }));
      redraw(links, [shown, status.inputs], drawLinks);
      redraw(sound, site?.announcements ?? [], drawSound);
      redraw(maintenance, [status.maintenance, site?.inhibitable ?? []], drawMaintenance);
    },
  };
}

function drawNeeds(needs) {
  if (!needs) return null;
  const [{ event } = {}] = needs.quakes;
  return drawAftermath(
    needs,
    needs.unacknowledged && el("button.primary", { onclick: acknowledge }, t("console.aftermath.acknowledge")),
    event && el("a", { href: `#quake?${new URLSearchParams({ event })}` }, t("console.aftermath.see-outcomes")),
    event && quakeReportLink(event),
  );
}

/** The last step, which is offered once every latch has been released by its own question. */
const drawActed = (acted) =>
  acted &&
  el("section.card", el("div.beside", el("p", t("console.reset.acted")), button(t("console.reset.open"), reset)));

const drawQuakes = (quakes) => quakes.length > 0 && card(t("console.status.last-quakes"), quakeTable(quakes));

function drawReasons([{ reasons, more_reasons }, hasFaults]) {
  const entry = (reason) =>
    el(
      "li",
      el("h3", badge(reason.blocking ? "bad" : "warn", label`part.${reason.part}`), inLanguage(reason.consequence)),
      el("p", inLanguage(reason.why)),
      el("p", inLanguage(reason.advice)),
      detailOf(reason),
    );
  const more = more_reasons > 0 && el("p.note", t("console.readiness.more", { count: more_reasons }));
  const clear = hasFaults && el("div.buttons", button(t("console.clear-faults.open"), clearFaults));
  return reasons.length > 0 && card(t("console.status.what-to-do"), el("ul.faults", reasons.map(entry)), more, clear);
}

function drawWarnings(warnings) {
  const advice = t("console.status.warnings-advice");
  return warnings.length > 0 && card(t("console.status.warnings"), el("p", advice), warnings.map(detailOf));
}

function drawOutputs([outputs]) {
  if (!outputs.length) return el("p.note", t("console.status.no-outputs"));
  const row = (output) => [
    [el("b", nameOf(output)), el("small", dotted([kindOf(output), output.latched && t("console.status.latched")]))],
    badge(...outputState(output)),
    output.fault
      ? badge("bad", t("console.status.output-fault"))
      : badge(isProven(output) ? "good" : "warn", term`console.stage.${output.stage}`),
  ];
  return table([t("console.common.name"), t("console.simulation.state"), t("console.status.answer")], outputs.map(row));
}

function drawLinks([links, inputs]) {
  const health = (link) => {
    if (link.code) return badge("bad", t("console.status.link-fault"));
    return link.up ? badge("good", t("console.status.link-up")) : badge("warn", t("console.status.link-starting"));
  };
  const note = (link) => {
    const part = label`part.${link.part}`;
    if (link.part !== "input") return part;
    return t(inputs[link.name] ? "console.status.input-active" : "console.status.input-inactive", { part });
  };
  const items = links.map((link) => listItem(nameOf(link), note(link), health(link)));
  const has = (part) => links.some((link) => link.part === part);
  const title = has("sensor") && !has("feed") ? "console.status.links-without-feed" : "console.status.links";
  return card(t(title), el("ul.lines", items));
}

function drawSound(announcements) {
  const opener = (each) => button(t("console.sound-check.open"), () => soundCheck(each));
  const items = announcements.map((each) => listItem(each.name, listed(each.speakers), opener(each)));
  return items.length > 0 && card(t("console.status.announcements"), el("ul.lines", items));
}
