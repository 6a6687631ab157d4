"""For each place and speaker: when it must be on, when it may be, and when nobody can answer for it."""

from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from tools.simulation import daily
from tools.simulation.evidence import Change, Evidence, Span
from tools.simulation.places import Place
from tools.simulation.plans import AMPLIFIER, MAKE, SPEAKER, Plan, Target
from tools.simulation.quakes import AFTER_ARRIVAL_S, PROBE, Match, Quake
from tools.simulation.resets import resets_of, sure_resets
from tools.simulation.wirings import Wiring, find_wirings

PROMPT_S = 0.25
"""From a decision to the device, on a sound connection."""
SERIAL_PROMPT_S = 0.5
"""The same on a serial line, where a dozen requests may have to take turns."""
SHARED_PROMPT_S = 1.25
"""The same on a serial line where another unit is in trouble, and holds the line for its timeouts."""
RECOVERY_S = 3.0
"""From the end of an outage or a crash until the device is in step again."""
NOTICE_S = 15
ON_THE_WIRE_S = 0.016


class Demand(NamedTuple):
    """One quake's wish for one target."""

    quake: Quake
    matches: list[Match]
    give_ups_s: list[float]
    """When a pulse that was not delivered is given up, as of each match."""
    owed: bool

    @property
    def since_s(self) -> float:
        return self.matches[0].at_s

    @property
    def afresh_s(self) -> list[float]:
        """More times of giving up. If the first match may not have happened, any other may be the first."""
        return [] if self.quake.sure else [each.at_s + AFTER_ARRIVAL_S for each in self.matches]


@dataclass
class Duty:
    name: Place | str
    target: Target
    """The first that it had. An edit changes only the kind and the time, which the wirings have."""
    changes: list[Change]
    prompt_s: float
    trouble: list[Span]
    """Outages of its device, crashes and times when its relay was stuck, each with its time to recover."""
    fires: list[Span]
    stuck: list[Span]
    held_back: list[Span]
    """By maintenance."""
    unneeded: list[Span] = field(default_factory=list)
    """An amplifier is not needed while its speaker is held back."""
    claims: list[Span] = field(default_factory=list)
    """When any quake or drill matched a rule, or a probe ran. Either may withdraw a release."""
    wirings: list[Wiring] = field(default_factory=list)
    demands: list[Demand] = field(default_factory=list)
    must: list[tuple[float, float, Quake]] = field(default_factory=list)
    may: list[Span] = field(default_factory=list)
    may_for_drills: list[Span] = field(default_factory=list)
    lingering: list[Span] = field(default_factory=list)
    """Its output is on at the same point of what may be the same device, so it need not be released yet."""

    @property
    def may_latch(self) -> bool:
        return any(wiring.may_latch for wiring in self.wirings)

    def wiring_at(self, at_s: float) -> Wiring | None:
        return next((each for each in self.wirings if each.from_s <= at_s < each.to_s), None)

    def troubled(self, start_s: float, end_s: float) -> bool:
        return overlap(start_s, end_s, self.trouble)

    def recovered_from(self, at_s: float) -> float:
        for low_s, high_s in self.trouble:
            at_s = high_s if low_s <= at_s <= high_s else at_s
        return at_s

    def permitted(self, from_s: float, to_s: float) -> bool:
        """It may be on at some time between these."""
        return within(to_s, self.may + self.may_for_drills, self.prompt_s + to_s - from_s)


def within(at_s: float, spans: list[Span], slack_s: float = 0) -> bool:
    return any(start_s - 0.001 <= at_s <= end_s + slack_s for start_s, end_s in spans)


def overlap(start_s: float, end_s: float, spans: list[Span]) -> bool:
    return any(low_s <= end_s and start_s <= high_s for low_s, high_s in spans)


def find_duties(plan: Plan, evidence: Evidence, quakes: list[Quake]) -> list[Duty]:
    fires = _fires(evidence)
    duties: dict[Place | str, Duty] = {}
    for wiring in find_wirings(evidence):
        place = wiring.place
        duty = duties[place] = duties.get(place) or _new_duty(wiring, evidence, fires)
        duty.wirings.append(wiring)
        duty.claims = [
            (match.at_s, quake.ended_s if quake.drill == PROBE else match.at_s)
            for quake in quakes
            for match in quake.matches
        ]
        before = len(duty.may), len(duty.may_for_drills)
        for quake in quakes:
            if quake.drill in (None, PROBE) or wiring.role in plan.allowed[quake.drill]:
                for demand in _demands(wiring, quake, evidence):
                    duty.demands.append(demand)
                    _add(duty, wiring, demand, evidence)
        if wiring.before and wiring.before.vacated and wiring.before.place.point == place.point:
            spans = duty.may[before[0] :] + duty.may_for_drills[before[1] :]
            duties[wiring.before.place].lingering += [(a, b + RECOVERY_S) for a, b in spans]
        if wiring.may_latch:
            duty.may += [(at_s, evidence.rest_s) for at_s in _adoptions(duty, wiring, evidence)]
        if wiring.before and wiring.before.may_latch and wiring.target.timing != "latch":
            # A latch whose release was not proved moves with its output, whatever kind that is by now.
            may_stand = within(wiring.from_s, duties[wiring.before.place].may)
            duty.may += [(wiring.from_s, evidence.rest_s)] * (may_stand and wiring.before.place != place)
    if SPEAKER in duties:
        amplifier, speaker = duties[plan.places[AMPLIFIER]], duties[SPEAKER]
        amplifier.must = speaker.must
        amplifier.unneeded = speaker.held_back
        spans = [(a, b + amplifier.target.seconds) for a, b in speaker.may + speaker.may_for_drills]
        for demand in speaker.demands:
            # It stays on for the time that a cancelled announcement had left.
            spans += [(each.at_s, _hold_end(each, 25) + 5) for each in demand.matches]
        spans += [(at_s, at_s + NOTICE_S + 5) for at_s, topic, _ in evidence.speeches if topic == "cancel"]
        # After a reboot that could not be timed, an announcement seems to have only just ended.
        spans += [(up_s, up_s + amplifier.target.seconds) for _, up_s in evidence.untimed]
        amplifier.may = spans
    return list(duties.values())


def _demands(wiring: Wiring, quake: Quake, evidence: Evidence) -> list[Demand]:
    """If an edit changed both name and address during the quake, the output may count as new, or may not."""
    own = [m for m in quake.matches if wiring.role in m.rule.then and wiring.added_s <= m.at_s < wiring.to_s]
    if wiring.target.timing == "pulse":
        own = [each for each in own if not daily.is_held_back(evidence, wiring.role, each.at_s)]
    known = [each for each in own if each.at_s >= wiring.known_s]
    demands = []
    for matches in filter(None, [own] if known == own else [own, known]):
        give_ups_s = [max(matches[0].at_s, each.arrival_s) + AFTER_ARRIVAL_S for each in matches]
        demands.append(Demand(quake, matches, give_ups_s, owed=known == own))
    return demands


def _new_duty(wiring: Wiring, evidence: Evidence, fires: list[Span]) -> Duty:
    place, target = wiring.place, wiring.target
    device = target.device or ""
    shared = device.startswith("bus") and any(evidence.outages.get(n) for n in ("bus-1", "bus-2"))
    stuck = evidence.faults["stuck", place]
    away = evidence.outages[device] + evidence.crashes + stuck
    trouble = [(a, b + RECOVERY_S) for a, b in sorted(away)]
    sound_prompt_s = SERIAL_PROMPT_S if device.startswith("bus") else PROMPT_S
    prompt_s = SHARED_PROMPT_S if shared else sound_prompt_s
    held_back = daily.held_back(evidence, SPEAKER if place == SPEAKER else wiring.role)
    fires = fires * target.off_on_fire
    return Duty(place, target, evidence.changes[place], prompt_s, trouble, fires, stuck, held_back)


def _adoptions(duty: Duty, wiring: Wiring, evidence: Evidence) -> list[float]:
    """A latch that is found on after a crash or an edit is adopted, and stays adopted when it is moved."""
    starts_s = [up_s for _, up_s in evidence.crashes] + [edition.at_s for edition in evidence.editions[1:]]
    found_s = [at_s for at_s in starts_s if _on_about(duty, at_s, evidence)]
    found_s += [change.at_s for change in duty.changes if change.on and change.cause == "late" and starts_s]
    if wiring.before and evidence.state(wiring.before.place, wiring.from_s).on:
        found_s.append(wiring.from_s)
    return [at_s for at_s in found_s if wiring.from_s <= at_s <= wiring.to_s]


def _on_about(duty: Duty, at_s: float, evidence: Evidence) -> bool:
    """An "on" that was sent before a reload arrives ahead of the first read."""
    arriving = any(change.on and 0 <= change.at_s - at_s <= ON_THE_WIRE_S for change in duty.changes)
    return arriving or evidence.state(duty.name, at_s).on


def _hold_end(match: Match, hold_s: float) -> float:
    return max(match.at_s, match.arrival_s) + hold_s


def _add(duty: Duty, wiring: Wiring, demand: Demand, evidence: Evidence) -> None:
    target, quake, matches, since_s = wiring.target, demand.quake, demand.matches, demand.since_s
    stop_s = inf if target.kept_on_cancel and not quake.drill else quake.ended_s
    if target.kind == MAKE:
        return
    if target.timing == "hold" or (target.timing == "latch" and quake.drill == PROBE):
        must_s = _first_hold_end(target, matches)
        longest_s = max(each.rule.hold_s or target.seconds for each in matches)
        may = [(each.at_s, _hold_end(each, longest_s)) for each in matches]
    elif target.timing == "pulse":
        must_s = since_s + target.seconds
        late = (
            not (quake.sure and demand.owed)
            or duty.fires
            or since_s < wiring.from_s
            or duty.troubled(since_s, since_s + duty.prompt_s)
        )
        must_s = min(must_s, since_s + AFTER_ARRIVAL_S) if late else must_s
        latest_s = max(demand.give_ups_s + demand.afresh_s) if late else since_s + duty.prompt_s
        may = [(since_s, latest_s + target.seconds)]
    else:
        must_s = min((at_s for at_s in resets_of(duty, evidence) if at_s >= since_s), default=inf)
        saved = sure_resets(duty, evidence)
        may = [
            (each.at_s, min((at_s for at_s in saved if at_s >= each.at_s), default=inf)) for each in matches
        ]
    must_s = min(must_s, stop_s, _edited_end(duty, wiring, evidence))
    if target.timing != "latch":
        must_s = min(must_s, evidence.untimed_after(since_s))
        stop_s = min(stop_s, wiring.to_s) if wiring.vacated else stop_s
    elif wiring.to_s <= stop_s and not quake.drill:
        # Once its output has been edited, a latch may stay until a reset although its quake is cancelled.
        stop_s = inf
    may = [(max(a, wiring.from_s), min(b, stop_s)) for a, b in may]
    (duty.may_for_drills if quake.drill else duty.may).extend(each for each in may if each[0] <= each[1])
    if quake.sure and demand.owed and _carries_over(wiring, since_s):
        duty.must.append((max(since_s, wiring.from_s), must_s, quake))


def _edited_end(duty: Duty, wiring: Wiring, evidence: Evidence) -> float:
    """An edit ends what is owed at a place, unless a latch is on there. A fire may still release that."""
    if wiring.to_s < inf and wiring.target.timing == "latch" and evidence.state(duty.name, wiring.to_s).on:
        ends_s = [max(a, wiring.to_s) for a, b in duty.fires if b >= wiring.to_s]
        devices = (device for _, plan in evidence.editions for device in plan.site.devices.values())
        spellings = {device.identity for device in devices if device.type == "bacnet"}
        if wiring.has_look_alike or (duty.target.device == "panel" and len(spellings) > 1):
            # Its old address may have left the file, and is then not written until the reset.
            ends_s += [
                each.at_s for each in duty.changes if each.cause == "power" and each.at_s > wiring.to_s
            ]
        return min(ends_s, default=inf)
    return wiring.to_s


def _carries_over(wiring: Wiring, since_s: float) -> bool:
    """A hold or a latch that is moved is owed at its new place. A new kind owes an old quake nothing."""
    if since_s >= wiring.from_s or wiring.before is None:
        return True
    timing = wiring.target.timing
    return (
        timing != "pulse" and timing == wiring.before.target.timing and _carries_over(wiring.before, since_s)
    )


def _first_hold_end(target: Target, matches: list[Match]) -> float:
    end_s, hold_s, highest = matches[0].at_s, 0.0, -1
    for match in matches:
        if match.at_s > end_s:
            break
        from_now = not hold_s or match.intensity > highest or target.kind in ("elevator", "door")
        hold_s, highest = max(hold_s, match.rule.hold_s or target.seconds), max(highest, match.intensity)
        end_s = max(end_s, match.arrival_s + hold_s, match.at_s + hold_s if from_now else end_s)
    return end_s


def _fires(evidence: Evidence) -> list[Span]:
    told = [each for each in evidence.told if each.what == "fire"]
    overs = [at_s for at_s, _, (active, _) in told if not active and not evidence.unsaved(at_s)]
    return [
        (at_s, min((s for s in overs if s > at_s), default=inf)) for at_s, _, (active, _) in told if active
    ]
