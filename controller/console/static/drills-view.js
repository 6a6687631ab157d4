// Drills: preview, run, arm and stop, and their reports.

import { get, post } from "./api.js";
import { asOperator, attempt, confirm } from "./dialogs.js";
import { badge, card, el, listItem, table } from "./dom.js";
import { dotted, inLanguage, intensity, listed, minute, moment, seconds, t, term } from "./language.js";
import { loaded } from "./loading.js";
import { kindOf } from "./outcomes.js";
import { passedBadge } from "./records.js";
import { isOperator } from "./state.js";

const MAX_WINDOW_MIN = 24 * 60;

export const stopDrill = () => asOperator(attempt(() => post("stop-drill")));

export function drillsView() {
  const reports = loaded(() => get("drill-reports"), drawReports);
  const drills = loaded(() => get("site"), drawDrills);
  const cards = [card(t("console.drills.title"), drills.element), card(t("console.drills.reports"), reports.element)];
  return {
    element: el("div.stack", cards),
    update() {
      drills.follow();
      reports.follow();
    },
  };
}

function summary(drill) {
  const statuses = listed(drill.listen.map((status) => term`console.telegram-status.${status}`));
  return dotted([
    drill.listen.length > 0 && t("console.drills.listens", { statuses }),
    drill.intensity && t("console.drills.intensity", { intensity: intensity(drill.intensity) }),
    drill.measured && t("console.drills.measured", { intensity: intensity(drill.measured) }),
    drill.warning && t("console.drills.warning"),
    drill.next && t("console.drills.next", { time: minute(drill.next) }),
  ]);
}

function drawDrills({ drills }) {
  if (!drills.length) return el("p.note", t("console.drills.none"));
  const opener = (drill) => el("button", { onclick: attempt(() => preview(drill)) }, t("console.drills.preview"));
  const items = drills.map((drill) => listItem(drill.name, summary(drill), opener(drill)));
  return el("ul.lines", items);
}

async function preview(drill) {
  const plan = await get("preview", { name: drill.name });
  const listens = plan.listen.length > 0;
  const minutes = el("input", { type: "number", name: "minutes", required: true, min: 1, max: MAX_WINDOW_MIN });
  minutes.defaultValue = Math.ceil(plan.window_s / 60);
  const question = {
    title: t("console.drills.preview-title", { name: drill.name }),
    content: [
      el("p.note", summary(drill)),
      drawPlan(plan),
      drill.real_wording && el("p.caution", t("console.drills.real-wording")),
      listens && el("label.field", t("console.drills.window"), minutes),
    ],
  };
  if (!isOperator()) {
    // After the login the preview comes again: logging in must not start a drill.
    const then = () => asOperator(attempt(() => preview(drill)));
    return confirm({ ...question, button: t("console.drills.log-in-first"), submit: async () => {}, then });
  }
  confirm({
    ...question,
    button: listens ? t("console.drills.arm") : t("console.drills.start"),
    async submit(fields) {
      await post("drill", { name: drill.name, window_s: listens ? fields.get("minutes") * 60 : null });
    },
  });
}

function drawPlan(plan) {
  const when = (move) =>
    move.on_s == null
      ? t("console.drills.as-telegram")
      : `${seconds(move.on_s)} – ${seconds(move.off_s ?? plan.duration_s)}`;
  const doubt = (move) =>
    plan.warnings.some(({ name }) => name === move.name) && [" ", badge("warn", t("console.drills.may-not-move"))];
  const rows = plan.moves.map((move) => [[el("b", move.name), doubt(move)], kindOf(move), when(move)]);
  const namesUnder = (key, entries) =>
    entries.length > 0 && el("p", t(key, { names: listed(entries.map((each) => each.name)) }));
  return [
    plan.warnings.map((warning) => el("p.caution", inLanguage(warning))),
    el("h3", t("console.drills.will-move")),
    rows.length
      ? table([t("console.common.name"), t("console.drills.kind"), t("console.drills.after-start")], rows)
      : el("p", t("console.drills.nothing-moves")),
    namesUnder("console.drills.not-allowed", plan.not_allowed),
    namesUnder("console.drills.unmoved", plan.unmoved),
    namesUnder("console.drills.conditional", plan.conditional),
    plan.status_points && el("p", t("console.drills.status-points")),
  ];
}

function drawReports(reports) {
  if (!reports.length) return el("p.note", t("console.drills.no-reports"));
  const row = ({ event, started, name, user, passed, problem }) => [
    el("a", { href: `#report?${new URLSearchParams({ event, started })}` }, moment(started)),
    name,
    user,
    passedBadge(passed, problem),
  ];
  const headings = [
    t("console.drills.started"),
    t("console.drills.drill"),
    t("console.drills.started-by"),
    t("console.drills.result"),
  ];
  return table(headings, reports.map(row));
}
