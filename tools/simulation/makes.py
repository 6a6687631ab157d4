"""The emergency PA's contact as its device saw it, and the only excuses for a make that is not whole."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from tools.simulation.duties import RECOVERY_S, Demand, Duty, overlap
from tools.simulation.evidence import Evidence
from tools.simulation.quakes import AFTER_ARRIVAL_S

SHORTEST_S, LONGEST_S, GAP_S = 10.0, 15.0, 1.0
# A quake that comes between an "on" and its answer, or its timeout, shares that make.
ANSWER_S = 1.05
# The answer to an "on" has come back, and is on the disk, within this time.
SAVED_S = 0.05
READ_BACK_S = 1.5
# A make whose "on" got no answer is ended no sooner than this after that was sent.
EARLIEST_END_S = 13.0


class Make(NamedTuple):
    sent_s: float
    start_s: float
    end_s: float
    ended_by: str
    known_s: float
    """By when the controller knows of it: later than the start if the answer or its record was lost."""
    resumed: bool
    """It follows a make that a power cut ended, or that had ended before the controller could know of it."""
    unrecorded: bool
    """The controller crashed before it knew of the make."""

    @property
    def unknown(self) -> bool:
        return self.known_s > self.start_s


def find_makes(duty: Duty, evidence: Evidence) -> list[Make]:
    makes: list[Make] = []
    for on, off in zip(duty.changes[::2], [*duty.changes[1::2], None], strict=False):
        start_s = known_s = on.at_s
        sent_s = evidence.sent(duty.target.device, on)[0]
        away = evidence.outages[duty.target.device] + evidence.crashes
        if any(low_s <= start_s + SAVED_S and start_s <= high_s + 0.001 for low_s, high_s in away):
            known_s = duty.recovered_from(start_s + SAVED_S)
        resumed = False
        if makes and (last := makes[-1]).ended_by == "power":
            resumed = start_s <= max(_over_s(duty, last, evidence), last.known_s + GAP_S + duty.prompt_s)
        elif makes and last.unknown:
            ended_unseen = last.end_s <= last.known_s and start_s <= last.known_s + GAP_S + duty.prompt_s
            crashed_again = last.ended_by == "timer" and overlap(
                start_s - RECOVERY_S, start_s, evidence.crashes
            )
            resumed = ended_unseen or crashed_again
        ending = (off.at_s, off.cause) if off else (inf, "")
        unrecorded = known_s > start_s and overlap(sent_s - SAVED_S, known_s, evidence.crashes)
        makes.append(Make(sent_s, start_s, *ending, known_s, resumed, unrecorded))
    return makes


def _over_s(duty: Duty, make: Make, evidence: Evidence) -> float:
    """When the controller must have ended it: on time, or as soon as it could reach the device again."""
    due_s = make.known_s + duty.target.seconds + duty.prompt_s
    if not make.unrecorded:
        due_s = min(due_s, make.start_s + LONGEST_S)
    away = evidence.out_of_reach[duty.target.device] + evidence.crashes
    leaves_s = due_s
    if overlap(due_s - GAP_S, due_s, evidence.outages[duty.target.device]):
        # The release may wait out the timeouts of a request under way, and of a second PA's release.
        leaves_s = max(due_s, make.start_s + duty.target.seconds + 2 * ANSWER_S)
    if overlap(due_s - RECOVERY_S - GAP_S, due_s, away) or overlap(due_s, leaves_s, evidence.crashes):
        return duty.recovered_from(due_s) + duty.prompt_s
    return leaves_s


def _withdrawals(duty: Duty, evidence: Evidence) -> list[float]:
    """When a make that had not begun may have been withdrawn."""
    ends = [at_s for each in duty.demands for at_s in (each.quake.ended_s, *each.give_ups_s)]
    ends += evidence.cancels_obeyed
    if any(each.quake.drill for each in duty.demands):
        ends += [each.at_s for each in evidence.told if each.what == "fire"]
    return ends


def _may_be_short(duty: Duty, make: Make, evidence: Evidence) -> bool:
    ends = _withdrawals(duty, evidence)
    dropped = make.unrecorded and any(make.sent_s - ANSWER_S <= at_s <= make.end_s for at_s in ends)
    untimed = evidence.untimed_after(make.sent_s - duty.prompt_s) < make.end_s
    obeyed_late = make.start_s > make.sent_s and make.end_s >= make.sent_s + EARLIEST_END_S - ANSWER_S
    return make.ended_by == "power" or dropped or untimed or obeyed_late or _unseen(duty, make, evidence)


def _unseen(duty: Duty, make: Make, evidence: Evidence) -> bool:
    """The contact closed while a pulse was being timed, and no read showed that until the pulse had ended."""
    openings = [(each.at_s, each.at_s) for each in duty.changes if each.cause in ("power", "timer")]
    during_pulse = overlap(make.start_s - LONGEST_S, make.start_s, duty.stuck + openings)
    hidden = overlap(make.start_s, make.end_s, evidence.outages[duty.target.device])
    restarted = overlap(make.start_s - LONGEST_S, make.end_s, evidence.crashes)
    return during_pulse and (make.end_s - make.start_s < READ_BACK_S or hidden or restarted)


def misshapen(duty: Duty, evidence: Evidence) -> Iterator[str]:
    opened_s = -inf
    for make in find_makes(duty, evidence):
        text = f"{duty.name} was made from {make.start_s:.3f} to {make.end_s:.3f}"
        if make.end_s - make.start_s < SHORTEST_S and not _may_be_short(duty, make, evidence):
            yield f"{text}, which is too short"
        if make.end_s > max(make.start_s + LONGEST_S, _over_s(duty, make, evidence)) + 0.001:
            yield f"{text}, which is too long"
        if make.start_s - opened_s < GAP_S - 0.001 and not make.resumed:
            yield f"{text}, less than 1 s after the last make"
        opened_s = -inf if make.ended_by in ("power", "late") else make.end_s


def _could_ask(duty: Duty, demand: Demand, make: Make) -> bool:
    last_s = min(max(demand.give_ups_s + demand.afresh_s), demand.quake.ended_s) + duty.prompt_s
    if overlap(make.sent_s - LONGEST_S, make.sent_s, duty.stuck):
        # The relay had taken the "on" in time, and closed only when it came free.
        last_s += duty.target.seconds
    return demand.since_s <= make.start_s and make.sent_s <= last_s


def unasked(duty: Duty, evidence: Evidence) -> Iterator[tuple[float, str]]:
    for make in find_makes(duty, evidence):
        if not make.resumed and not any(_could_ask(duty, demand, make) for demand in duty.demands):
            yield make.start_s, f"{duty.name} was made at {make.start_s:.3f} with nothing to claim it"


def repeated(duty: Duty, evidence: Evidence) -> Iterator[str]:
    """Each make serves every quake that was waiting for one. Only a crash that lost a report repeats one."""
    served_s = -inf
    for make in (each for each in find_makes(duty, evidence) if not each.resumed):
        asking = [each for each in duty.demands if _could_ask(duty, each, make)]
        # A wrong clock can lose a countdown or keep a window shut, and then a later match is the first.
        was_wrong = bool(evidence.untimed or evidence.faults["clock", "host"])
        firsts_s = [each.matches[-1 if was_wrong and not each.quake.sure else 0].at_s for each in asking]
        if asking and max(firsts_s) < served_s - duty.prompt_s:
            yield f"{duty.name} was made again at {make.start_s:.3f} for {asking[0].quake.name}"
        if not _unseen(duty, make, evidence):
            served_s = make.sent_s


def missing(duty: Duty, evidence: Evidence) -> Iterator[str]:
    makes = find_makes(duty, evidence)
    for demand in (each for each in duty.demands if each.quake.sure):
        since_s = due_s = demand.since_s
        if any(0 <= since_s - at_s <= GAP_S + duty.prompt_s for at_s in _withdrawals(duty, evidence)):
            # The make that was withdrawn may have closed the contact for an instant.
            due_s += GAP_S
        if overlap(since_s - LONGEST_S, since_s, duty.stuck):
            # A pulse that no contact showed may have been running, and this quake waits for its end.
            due_s += duty.target.seconds + GAP_S
        if last := next((make for make in reversed(makes) if make.start_s < since_s), None):
            if last.unknown and _taken_for(last, duty, demand, evidence):
                continue
            due_s = max(
                due_s, (last.end_s if last.ended_by == "write" else _over_s(duty, last, evidence)) + GAP_S
            )
        due_s += 2 * duty.prompt_s
        while (
            recovered_s := max([0, *(b for a, b in duty.trouble if a <= due_s)]) + GAP_S + duty.prompt_s
        ) > due_s:
            due_s = recovered_s
        served = any(since_s - ANSWER_S <= make.start_s <= due_s for make in makes)
        reported = any(name == duty.name for _, name in evidence.missed)
        too_late = due_s > min(since_s + AFTER_ARRIVAL_S, evidence.untimed_after(since_s))
        given_up = reported and (too_late or overlap(since_s, due_s, duty.stuck))
        if not (
            served or given_up or _swallowed(duty, since_s, due_s, evidence) or demand.quake.ended_s < due_s
        ):
            yield f"{duty.name} had no make by {due_s:.3f} for {demand.quake.name}"


def _swallowed(duty: Duty, since_s: float, due_s: float, evidence: Evidence) -> bool:
    """A stuck relay took the "on", and a crash or an outage kept the reads from showing it off."""
    away = evidence.crashes + evidence.outages[duty.target.device]
    return overlap(since_s, due_s, duty.stuck) and overlap(since_s, since_s + GAP_S + READ_BACK_S, away)


def _taken_for(make: Make, duty: Duty, demand: Demand, evidence: Evidence) -> bool:
    """A crash lost a make's start, and the quake came before it was found, or may be its cause."""
    if not any(make.sent_s - SAVED_S <= down_s <= make.known_s for down_s, _ in evidence.crashes):
        return False
    # The controller times it from its own start, and so for longer than a module's timer does.
    timed_to_s = make.known_s + duty.target.seconds if make.ended_by == "timer" else make.end_s
    old = demand.quake.issued_s < make.known_s and demand.since_s < timed_to_s + GAP_S
    return old or demand.since_s <= make.known_s
