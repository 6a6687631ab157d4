// What exists only in a simulation: its mark above every view, and the panel that drives the stand-ins.

import { post } from "./api.js";
import { attempt } from "./dialogs.js";
import { badge, button, byId, card, el, listItem, redraw, table } from "./dom.js";
import { intensity, otherLanguages, t } from "./language.js";
import { state } from "./state.js";

const INTENSITIES = ["1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"];
const LONG_PERIOD_CLASSES = ["0", "1", "2", "3", "4"];

/** The mark is outside the page and the wall display, so that it stays above both. */
export function updateSimulationMark() {
  const [second] = otherLanguages();
  const words = (language) => [el("b", t("console.simulation.mark", {}, language)), t("console.simulation.meaning", {}, language)];
  redraw(byId("simulated"), Boolean(state.status?.simulation), (simulated) =>
    simulated ? el("p", el("span", words()), el("span", { lang: second }, words(second))) : null,
  );
}

const command = (name, argument = "") => attempt(() => post("simulation", { command: name, argument }));

export function simulationView() {
  if (!state.status.simulation) return { element: el("p.note", t("console.simulation.absent")), update() {} };
  const [outputs, speakers, drills, inputs, parts] = Array.from({ length: 5 }, () => el("div"));
  const reset = el("div.buttons", button(t("console.simulation.reset"), command("reset")));
  const outputCard = card(t("console.simulation.outputs"), outputs, reset);
  const columns = el("div.columns", el("div.stack", outputCard, speakers), el("div.stack", drills, inputs, parts));
  return {
    element: el("div.stack", quakeCard(), columns),
    update() {
      const { simulation } = state.status;
      if (!simulation) return;
      redraw(outputs, simulation.outputs, drawOutputs);
      redraw(speakers, simulation.speakers, drawSpeakers);
      redraw(drills, [state.site?.drills.map((drill) => drill.name) ?? [], state.status.drill], drawDrills);
      redraw(inputs, simulation.inputs, drawInputs);
      redraw(parts, [simulation.devices, simulation.feeds, simulation.sensors], drawParts);
    },
  };
}

function quakeCard() {
  const choice = (name, values, chosen, shown) =>
    el("select", { name }, values.map((value) => el("option", { value, selected: value === chosen }, shown(value))));
  const leadTime = el("input", { name: "lead", type: "number", min: 0, max: 300, value: 10, required: true });
  function onsubmit(event) {
    event.preventDefault();
    const { level, lead, swaying, warned } = Object.fromEntries(new FormData(event.target));
    command("quake", `${level} ${Number(lead)}s long-period=${swaying} ${warned ? "warned" : "unwarned"}`)();
  }
  const shake = () => command("shake", new FormData(form).get("level"))();
  const form = el(
    "form.beside",
    { onsubmit },
    el("label", t("console.simulation.intensity"), choice("level", INTENSITIES, "5+", intensity)),
    el("label", t("console.simulation.lead-time"), leadTime),
    el("label", t("console.simulation.long-period"), choice("swaying", LONG_PERIOD_CLASSES, "0", String)),
    el("label", el("input", { name: "warned", type: "checkbox", checked: true }), t("console.simulation.warned")),
    el(
      "div.buttons",
      el("button.primary", t("console.simulation.send-quake")),
      el("button", { type: "button", onclick: command("cancel") }, t("console.simulation.send-cancel")),
      state.status.simulation.sensors.length > 0 &&
        el("button", { type: "button", onclick: shake }, t("console.simulation.shake")),
    ),
  );
  return card(t("console.simulation.quake"), form);
}

function drawOutputs(outputs) {
  if (!outputs.length) return el("p.note", t("console.status.no-outputs"));
  const row = ({ name, device, point, priority, value, on }) => [
    [el("b", name), el("small", device)],
    [point, priority && el("small", t("console.simulation.priority", { priority }))],
    String(value ?? "NULL"),
    on ? badge("on", t("console.simulation.on")) : badge("off", t("console.simulation.off")),
  ];
  const headings = [t("console.simulation.point"), t("console.simulation.value"), t("console.simulation.state")];
  return table([t("console.common.name"), ...headings], outputs.map(row));
}

const listCard = (title, items) => items.length > 0 && card(title, el("ul.lines", items));

function drawSpeakers(speakers) {
  const item = ({ name, words }) => listItem(name, words ?? t("console.simulation.silent"));
  return listCard(t("console.simulation.speakers"), speakers.map(item));
}

function drawDrills([names, { running, armed }]) {
  const control = (name) =>
    [running, armed].includes(name)
      ? button(t("console.simulation.stop"), command("stop"))
      : button(t("console.simulation.start"), command("drill", name));
  return listCard(t("console.tab.drills"), names.map((name) => listItem(name, null, control(name))));
}

function drawInputs(inputs) {
  const item = ({ name, active }) =>
    listItem(
      name,
      active ? badge("on", t("console.simulation.active")) : badge("off", t("console.simulation.inactive")),
      button(t("console.simulation.flip"), command("flip", name)),
    );
  return listCard(t("console.simulation.inputs"), inputs.map(item));
}

function drawParts([devices, feeds, sensors]) {
  const item = (prefix) => ({ name, failed }) =>
    listItem(
      name,
      failed ? badge("bad", t("console.simulation.failed")) : badge("good", t("console.simulation.answers")),
      failed
        ? button(t("console.simulation.restore"), command("restore", prefix + name))
        : button(t("console.simulation.fail"), command("fail", prefix + name)),
    );
  const items = [...devices.map(item("")), ...feeds.map(item("feeds.")), ...sensors.map(item("sensors."))];
  return listCard(sensors.length ? t("console.simulation.parts-and-sensors") : t("console.simulation.parts"), items);
}
