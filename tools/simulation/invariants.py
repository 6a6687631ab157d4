"""What must hold in every run, judged on what the devices and speakers saw. Each yields its breaches."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from tools.simulation import health, makes, resets
from tools.simulation.duties import ON_THE_WIRE_S, Duty, find_duties, overlap, within
from tools.simulation.evidence import UNSAVED_S, Evidence, Span
from tools.simulation.outcomes import untrue
from tools.simulation.plans import CODES, MAKE, Plan
from tools.simulation.quakes import Quake, find_quakes

_INSTANT_S = 0.002


class Run(NamedTuple):
    evidence: Evidence
    quakes: list[Quake]
    outputs: list[Duty]
    """With the speaker, and without the emergency PAs."""
    makes: list[Duty]
    inject: health.Inject
    places: list[Duty]
    """All of them, with any that a crash has made the controller lose track of."""

    def drilling(self, at_s: float) -> bool:
        """From a drill's first report until its end has reached the devices."""
        return any(q.drill and q.heard[0].at_s <= at_s <= q.ended_s + 1 for q in self.quakes)


def no_missed_action(run: Run) -> Iterator[str]:
    for duty in run.outputs:
        for start_s, end_s, quake in duty.must:
            if duty.target.module_timed and duty.troubled(start_s, end_s):
                # A pulse whose start is in doubt is never sent twice, even if the module then drops it.
                end_s = min([end_s, *(c.at_s for c in duty.changes if not c.on and c.at_s > start_s)])
            # Maintenance releases nothing that was claimed before it began, unless a fire came too.
            held = [each for each in duty.held_back if each[0] <= start_s or duty.fires]
            pauses = duty.fires + held + duty.unneeded
            for after_s in (start_s, *(span[1] for span in duty.trouble + pauses if span[1] > start_s)):
                at_s = after_s + duty.prompt_s
                excused = duty.troubled(after_s + _INSTANT_S, at_s) or within(
                    at_s, pauses, duty.prompt_s - _INSTANT_S
                )
                excused |= within(at_s, duty.fires, duty.prompt_s)
                if at_s < end_s - _INSTANT_S and not excused and not run.evidence.state(duty.name, at_s).on:
                    yield f"{duty.name} is off at {at_s:.3f} although {quake.name} claims it"
    for duty in run.makes:
        yield from makes.missing(duty, run.evidence)


def _withheld(duty: Duty, claimed_s: float) -> list[Span]:
    """The maintenance that keeps a claim from its output. What goes off in it was on for something else."""
    return [each for each in duty.held_back + duty.unneeded if each[0] <= claimed_s]


def _early_releases(run: Run) -> Iterator[tuple[float, str]]:
    for duty in run.outputs:
        for at_s, on, _, cause in duty.changes:
            if not on and cause not in ("power", "late") and not within(at_s, duty.fires, duty.prompt_s):
                if cause == "timer" and duty.troubled(at_s - duty.target.seconds - 1, at_s):
                    continue
                # A release may have left just before a claim began, and a module's timer runs on.
                on_its_way_s = duty.prompt_s if cause == "timer" else ON_THE_WIRE_S
                for start_s, end_s, quake in duty.must:
                    is_owed = not within(at_s, _withheld(duty, start_s), duty.prompt_s)
                    if is_owed and start_s + on_its_way_s < at_s < end_s - _INSTANT_S:
                        yield (
                            at_s,
                            f"{duty.name} went off at {at_s:.3f}; {quake.name} holds it to {end_s:.3f}",
                        )


def no_downgrade(run: Run) -> Iterator[str]:
    yield from (text for _, text in _early_releases(run))
    for duty in (each for each in run.outputs if each.target.carries == "intensity"):
        for at_s, _, value, _ in (each for each in duty.changes if each.on and each.cause != "late"):
            for start_s, end_s, quake in duty.must:
                heard = [
                    CODES[each.intensity or 0] for each in quake.heard if each.at_s < at_s - duty.prompt_s
                ]
                if start_s + duty.prompt_s < at_s < end_s - _INSTANT_S and 0 <= value < max(heard, default=0):
                    yield f"{duty.name} fell to {value} at {at_s:.3f}, below what {quake.name} had reached"


def _stray_ons(run: Run) -> Iterator[tuple[float, str]]:
    for duty in run.outputs:
        for change in duty.changes:
            if change.on and not duty.permitted(*run.evidence.sent(duty.target.device, change)):
                yield change.at_s, f"{duty.name} went on at {change.at_s:.3f} with nothing to claim it"
    for duty in run.makes:
        yield from makes.unasked(duty, run.evidence)


def no_late_on(run: Run) -> Iterator[str]:
    return (text for _, text in _stray_ons(run))


def drill_keeps_its_place(run: Run) -> Iterator[str]:
    """It touches nothing that it does not allow, and nothing that a live event holds."""
    if any(quake.drill for quake in run.quakes):
        yield from (text for at_s, text in (*_stray_ons(run), *_early_releases(run)) if run.drilling(at_s))


def cancel_only_if_acted(run: Run) -> Iterator[str]:
    announced = set()
    for at_s, topic, event in run.evidence.speeches:
        if topic == "quake":
            announced.add(event)
        elif event not in announced:
            yield f"a cancel was announced at {at_s:.3f} for a quake that never was"
    for at_s in run.evidence.cancels_obeyed:
        if not any(quake.matches and (quake.ended_s == at_s or not quake.sure) for quake in run.quakes):
            yield f"the cancel at {at_s:.3f} moved something although its quake had not"


def whole_makes(run: Run) -> Iterator[str]:
    for duty in run.makes:
        yield from makes.misshapen(duty, run.evidence)


def one_make_per_quake(run: Run) -> Iterator[str]:
    for duty in run.makes:
        yield from makes.repeated(duty, run.evidence)


def _other_reasons(duty: Duty, evidence: Evidence) -> list[Span]:
    """What may open a latching output with no reset."""
    cancels_s = [each.at_s for each in evidence.told if each.what == "telegram" and each.details[0].cancel]
    reasons = [(at_s, at_s) for at_s in cancels_s if not duty.target.kept_on_cancel]
    reasons += [(w.from_s, w.to_s) for w in duty.wirings if w.before and w.before.target.timing != "latch"]
    return reasons + duty.fires + duty.may_for_drills


def latches_open_attended(run: Run) -> Iterator[str]:
    """A quake's latch opens only within the stated time of a reset that concerns it."""
    for duty in (each for each in run.outputs if each.may_latch):
        yield from resets.unattended_openings(duty, run.evidence, _other_reasons(duty, run.evidence))


def latches_stay_shut(run: Run) -> Iterator[str]:
    """Whatever switched a latch on, no edit, reload or restart opens it, even for an instant."""
    evidence = run.evidence
    for duty in (each for each in run.outputs if each.may_latch):
        reasons = [(at_s, at_s) for at_s in resets.resets_of(duty, evidence)] + _other_reasons(duty, evidence)
        for on, off in pairwise(duty.changes):
            sent_s = evidence.sent(duty.target.device, on)[0] - duty.prompt_s
            wirings = (duty.wiring_at(at_s) for at_s in (sent_s, on.at_s))
            latched = on.on and all(each and each.target.timing == "latch" for each in wirings)
            if latched and off.cause == "write" and not overlap(sent_s, off.at_s, reasons):
                yield f"the latch at {duty.name} was opened at {off.at_s:.3f}, with no reset"


def _of_its_roles(duty: Duty, run: Run) -> list[Duty]:
    """With every other place to which an edit has moved the same output, or from which it has."""
    roles = {wiring.role for wiring in duty.wirings}
    return [each for each in run.places if any(wiring.role in roles for wiring in each.wirings)]


def maintenance_holds_back(run: Run) -> Iterator[str]:
    """Nothing goes on that is held back, but for a latch from before, which may have to be written again."""
    for duty in run.outputs + run.makes:
        for from_s, to_s in duty.held_back:
            latched = any(each.may_latch and within(from_s, each.may) for each in _of_its_roles(duty, run))
            for before, change in pairwise([None, *duty.changes]):
                sent_s = run.evidence.sent(duty.target.device, change)[0]
                went_on = change.on and not (before and before.on)
                if went_on and from_s + duty.prompt_s < sent_s and change.at_s < to_s and not latched:
                    yield f"{duty.name} went on at {change.at_s:.3f}, during its maintenance"


def honest_health(run: Run) -> Iterator[str]:
    return health.dishonest(run.evidence, run.outputs + run.makes, run.inject)


def no_false_trouble(run: Run) -> Iterator[str]:
    return health.false_trouble(run.evidence, run.outputs + run.makes)


def true_outcomes(run: Run) -> Iterator[str]:
    return untrue(run.evidence, run.quakes, run.places)


def _in_file(duty: Duty, at_s: float) -> bool:
    """A fire cannot release a latch whose entry, with its `on_fire`, has been edited away."""
    return duty.wiring_at(at_s) is not None or not duty.may_latch


def returns_to_normal(run: Run) -> Iterator[str]:
    """An output is released when its claims end or a fire begins. Only a latch that is shown stays."""
    evidence = run.evidence
    for duty in run.outputs:
        for _, end_s in duty.may + duty.may_for_drills + duty.lingering:
            at_s = duty.recovered_from(end_s + duty.prompt_s + _INSTANT_S)
            excused = duty.permitted(at_s, at_s) or within(at_s, duty.lingering, duty.prompt_s)
            if evidence.state(duty.name, at_s).on and not excused:
                yield f"{duty.name} is still on at {at_s:.3f}"
        for start_s, end_s in duty.fires:
            at_s = start_s + duty.prompt_s
            if (
                at_s < end_s
                and not duty.troubled(start_s, at_s)
                and evidence.state(duty.name, at_s).on
                and _in_file(duty, at_s)
            ):
                yield f"{duty.name} is on at {at_s:.3f}, during a fire"
    for duty in run.outputs + run.makes:
        shown = duty.name in evidence.shown_latched
        is_on = evidence.state(duty.name, evidence.rest_s).on
        lingers = is_on and within(evidence.rest_s, duty.lingering)
        if (is_on != shown and not lingers) or (shown and not duty.may_latch):
            yield f"{duty.name} is {'wrongly shown as latched' if shown else 'on, and not shown as latched'}"
        if duty.changes and duty.changes[-1].on:
            yield f"{duty.name} is on even after the closing reset"
    yield from (f"{each} is left over" for each in evidence.left_over)


INVARIANTS: tuple[Callable[[Run], Iterator[str]], ...] = (
    no_missed_action,
    no_downgrade,
    no_late_on,
    cancel_only_if_acted,
    whole_makes,
    one_make_per_quake,
    drill_keeps_its_place,
    returns_to_normal,
    latches_stay_shut,
    latches_open_attended,
    maintenance_holds_back,
    honest_health,
    no_false_trouble,
    true_outcomes,
)


def _left_unread(duty: Duty, started_s: float) -> bool:
    read_by_s = started_s + duty.prompt_s
    wiring = duty.wiring_at(started_s + _INSTANT_S)
    if wiring is None or duty.wiring_at(read_by_s) is None:
        return True
    # A latch that has become a hold, and is written before its first read, cannot be found on.
    is_unlatched = wiring.from_s >= started_s and wiring.may_latch and wiring.target.timing != "latch"
    return is_unlatched and overlap(started_s, duty.recovered_from(started_s), duty.claims)


def _lost_track_of(duty: Duty, evidence: Evidence) -> bool:
    """A crash lost the record of an "on", and that point left the file before it could be read."""
    ons_s = [evidence.sent(duty.target.device, change)[0] for change in duty.changes if change.on]
    return any(
        on_s - ON_THE_WIRE_S <= down_s <= on_s + UNSAVED_S and _left_unread(duty, up_s)
        for down_s, up_s in evidence.crashes
        for on_s in ons_s
    )


def breaches(plan: Plan, evidence: Evidence, inject: health.Inject) -> list[tuple[str, str]]:
    """The invariant's name, and what was seen."""
    quakes = find_quakes(plan, evidence)
    places = find_duties(plan, evidence, quakes)
    duties = [each for each in places if not _lost_track_of(each, evidence)]
    outputs, contacts = (
        [each for each in duties if (each.target.kind == MAKE) is it] for it in (False, True)
    )
    run = Run(evidence, quakes, outputs, contacts, inject, places)
    return [(invariant.__name__, text) for invariant in INVARIANTS for text in invariant(run)]
