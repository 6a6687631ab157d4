"""The manual's rules on reports, cancels and matches, stated again without the engine."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from tools.simulation import daily
from tools.simulation.evidence import Evidence
from tools.simulation.plans import AMPLIFIER, DRILL_LEAD_S, MAKE, SEISMOMETER_CLASS, SPEAKER, Plan, Rule
from tools.simulation.stories import Telegram

MAX_AGE_S = 60
AFTER_ARRIVAL_S = 20
PROBE, PROBE_S = "probe", 3.0


class Heard(NamedTuple):
    at_s: float
    intensity: int | None
    arrival_s: float | None
    warned: bool


class Match(NamedTuple):
    at_s: float
    rule: Rule
    intensity: int
    arrival_s: float


@dataclass
class Quake:
    """One event from its first used report to its cancel. A fresh start is another."""

    name: str
    heard: list[Heard] = field(default_factory=list)
    drill: str | None = None
    ended_s: float = inf
    """By a cancel, or for a drill by whatever stopped it."""
    sure: bool = True
    """False when the evidence cannot say whether the controller had to act: it then may, but need not."""
    trusted: bool = False
    issued_s: float = inf
    matches: list[Match] = field(default_factory=list)
    """For a rule with `after`, these are from the end of its delay."""
    first_match_s: float = inf
    """With no delay counted."""

    @property
    def certain(self) -> bool:
        """Its matches are known. A drill that listens may have used any of its telegrams."""
        return self.sure or self.name in ("practice", PROBE)


def find_quakes(plan: Plan, evidence: Evidence) -> list[Quake]:
    series: dict[tuple[str, bool], list[tuple[float, Telegram]]] = {}
    for at_s, what, details in evidence.told:
        if what == "telegram":
            series.setdefault((details[0].event, details[0].live), []).append((at_s, details[0]))
    quakes = list(_felt(evidence))
    for (_, live), telegrams in series.items():
        if live:
            forgot = any(evidence.unsaved(at_s) for at_s, _ in telegrams)
            quakes += _doubtful(telegrams) if forgot else _lives(telegrams)
    for quake in quakes:
        quake.matches = _matches(plan, quake, evidence)
    stops = [quake.first_match_s for quake in quakes if quake.sure]
    stops += [crash_s for crash_s, _ in evidence.crashes]
    stops += [each.at_s for each in evidence.told if each.what == "stop drill"]
    for at_s, _, (name, window_s) in (each for each in evidence.told if each.what == "drill"):
        ended_s = min((each for each in stops if each >= at_s), default=inf)
        ended_s = min(ended_s, daily.next_maintenance_s(evidence, _needed_by(plan, name), at_s))
        drills = [Quake(name, [Heard(at_s, 9, at_s + DRILL_LEAD_S, True)])]
        if window_s:
            armed = [each for each in series.get(("Q0", False), []) if at_s <= each[0] <= at_s + window_s]
            drills = _doubtful(armed)
        for drill in drills:
            drill.drill, drill.ended_s, drill.sure = name, ended_s, False
            drill.matches = _matches(plan, drill, evidence)
        quakes += drills
    return quakes + _probes(evidence)


def _needed_by(plan: Plan, drill: str) -> list[str]:
    allowed = plan.allowed[drill]
    speaks = any(plan.draft.targets[role].device is None for role in allowed)
    return allowed + [SPEAKER, AMPLIFIER] * speaks


def _probes(evidence: Evidence) -> list[Quake]:
    probes = []
    for at_s, _, (role,) in (each for each in evidence.told if each.what == PROBE):
        target = evidence.plans_between(at_s, at_s)[0].targets[role]
        ends_s = [crash_s for crash_s, _ in evidence.crashes if crash_s >= at_s]
        # A pulse that has begun has its full length.
        ends_s.append(
            at_s + PROBE_S + (target.seconds if target.timing == "pulse" and target.kind != MAKE else 0)
        )
        match = Match(at_s, Rule([role], None, False, None, PROBE_S), 0, at_s)
        probes.append(Quake(PROBE, [Heard(at_s, 0, at_s, False)], PROBE, min(ends_s), False, matches=[match]))
    return probes


def _heard(at_s: float, telegram: Telegram) -> Heard:
    return Heard(at_s, telegram.intensity, telegram.arrival_s, telegram.warned)


def _doubtful(telegrams: list[tuple[float, Telegram]]) -> list[Quake]:
    """Any of the fresh reports may have been used, each as if it were the first."""
    fresh = [
        (at_s, each) for at_s, each in telegrams if not each.cancel and at_s - each.issued_s <= MAX_AGE_S
    ]
    heard = [_heard(*each) for each in fresh]
    return [Quake(fresh[0][1].event, heard[start:], sure=False) for start in range(len(heard))]


def _lives(telegrams: list[tuple[float, Telegram]]) -> list[Quake]:
    """A trusted feed is judged by what trusted feeds said, and an advisory one by what any feed said."""
    lives: list[Quake] = []
    used: list[Telegram] = []
    cancels: list[Telegram] = []
    used_before: dict[Telegram, int] = {}
    for at_s, new in telegrams:
        life = lives[-1] if lives and lives[-1].ended_s == inf else None
        before, undone = ([old for old in olds if old.trusted or not new.trusted] for olds in (used, cancels))
        if any(new.issued_s <= cancel.issued_s for cancel in undone):
            continue
        if new.cancel:
            afresh = [old for old in used[used_before[undone[-1]] :] if old in before] if undone else []
            late = afresh and new.issued_s < afresh[0].issued_s
            if not late and (new.trusted or not (life and life.trusted)):
                cancels.append(new)
                used_before[new] = len(used)
                if life:
                    life.ended_s = at_s
            continue
        # A cancel ends the count of serials.
        counted = [old for old in used[used_before[undone[-1]] if undone else 0 :] if old in before]
        repeated = any(old.serial > new.serial for old in counted) or any(
            old[:3] == new[:3] for old in before
        )
        if not repeated and at_s - new.issued_s <= MAX_AGE_S:
            if life is None:
                lives.append(life := Quake(new.event))
            life.heard.append(_heard(at_s, new))
            life.trusted |= new.trusted
            life.issued_s = min(life.issued_s, new.issued_s)
            used.append(new)
    return lives


def _felt(evidence: Evidence) -> list[Quake]:
    quakes, was_active, read_s = [], False, 0.0
    for at_s, _, (active, first) in (each for each in evidence.told if each.what == "seismometer"):
        entries = [_entry(plan) for plan in evidence.plans_between(read_s, at_s)] if first else []
        read_s = at_s
        # A new input that is found closed is no quake, and one that was edited need not be.
        if active and was_active is not True and None not in entries:
            sure = was_active is False and not evidence.unsaved(at_s) and len(set(entries)) < 2
            heard = Heard(at_s, SEISMOMETER_CLASS, at_s, False)
            quakes.append(Quake("seismometer", [heard], sure=sure, issued_s=at_s))
        was_active = None if evidence.unsaved(at_s) else active
    return quakes


def _entry(plan: Plan) -> tuple[object, ...] | None:
    name = plan.names.get("seismometer")
    return name and (name, plan.site.inputs[name].device, plan.address("seismometer"))


def _matches(plan: Plan, quake: Quake, evidence: Evidence) -> list[Match]:
    matches = []
    for rule in plan.rules:
        warned, arrival_s, waiting = False, None, None
        ends = [each.at_s for each in quake.heard[1:]] + [inf]
        for heard, next_s in zip(quake.heard, ends, strict=True):
            warned, intensity = warned or heard.warned, -1 if heard.intensity is None else heard.intensity
            arrival_s = arrival_s if heard.arrival_s is None else heard.arrival_s
            holds = intensity >= (rule.intensity or -1) and (warned or not rule.warning)
            if holds and not daily.in_its_hours(rule, heard.at_s, evidence):
                # A contact or a drill has no issue time that would rule the host's clock out.
                is_local = quake.name in ("seismometer", "practice")
                holds = is_local and evidence.suffers("clock", "host", heard.at_s)
                quake.sure &= not holds
            if rule.lead_time_s is None:
                matches += [Match(heard.at_s, rule, intensity, heard.arrival_s or -inf)] * holds
            elif arrival_s is not None and (holds or waiting is not None):
                waiting = max(intensity if holds else -1, -1 if waiting is None else waiting)
                due_s = max(heard.at_s, arrival_s - rule.lead_time_s)
                quake.sure &= not evidence.unsaved(due_s)
                quake.sure &= due_s == heard.at_s or due_s < evidence.untimed_after(quake.heard[0].at_s)
                ups_s = [up_s for _, up_s in evidence.untimed if quake.heard[0].at_s < up_s <= heard.at_s]
                if ups_s and heard.arrival_s is None:
                    # The arrival is from before a reboot that could not be timed, so it may seem to move.
                    quake.sure = False
                    matches.append(Match(heard.at_s, rule, waiting, arrival_s))
                    matches.append(Match(due_s, rule, waiting, arrival_s + ups_s[-1] - quake.heard[0].at_s))
                due_s = next((up_s for down_s, up_s in evidence.crashes if down_s <= due_s < up_s), due_s)
                quake.sure &= due_s == heard.at_s or due_s < arrival_s + AFTER_ARRIVAL_S
                if due_s < next_s or not quake.sure:
                    matches.append(Match(due_s, rule, waiting, arrival_s))
                if due_s < next_s and quake.sure:
                    waiting = None
    quake.first_match_s = min((each.at_s for each in matches if each.at_s < quake.ended_s), default=inf)
    for rule in (each for each in plan.rules if each.after_s):
        own = [each for each in matches if each.rule is rule]
        matches = [each for each in matches if each.rule is not rule] + _delayed(own, quake, evidence)
    return sorted((each for each in matches if each.at_s < quake.ended_s), key=lambda each: each.at_s)


def _delayed(matches: list[Match], quake: Quake, evidence: Evidence) -> list[Match]:
    """The matches during a delay become one at its end. One that comes too late claims only latches."""
    if not matches:
        return []
    rule = matches[0].rule
    times = daily.step_times(matches[0].at_s, rule, evidence)
    quake.sure &= len(times) == 1
    steps = []
    for at_s, is_late in times:
        waited = [each for each in matches if each.at_s <= at_s]
        targets = evidence.plan_at(at_s).targets
        latches = [role for role in rule.then if role in targets and targets[role].timing == "latch"]
        strongest = max(each.intensity for each in waited), max(each.arrival_s for each in waited)
        steps.append(Match(at_s, rule._replace(then=latches) if is_late else rule, *strongest))
    return steps + [each for each in matches if each.at_s > times[0][0]]
