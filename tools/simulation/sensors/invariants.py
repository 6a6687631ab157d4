"""What must hold in every run with a sensor, judged on what the devices and the speaker saw."""

from collections.abc import Callable, Iterator
from math import inf
from typing import NamedTuple

from tools.simulation.duties import PROMPT_S, RECOVERY_S, overlap
from tools.simulation.evidence import Evidence, Span
from tools.simulation.sensors.quakes import Match, Quake, Quakes, claims_of
from tools.simulation.sensors.sites import ANNOUNCEMENT, PA, SensorSite, Target

MAKE_S, GAP_S = 10.0, 1.0
_UNSAVED_S = 0.03
_TIE_S = 0.001


class Run(NamedTuple):
    site: SensorSite
    evidence: Evidence
    quakes: list[Quake]

    @property
    def outputs(self) -> list[Target]:
        """The holds and the latches."""
        return [each for each in self.site.targets if each.name not in (PA, ANNOUNCEMENT)]

    def on_spans(self, name: str) -> list[Span]:
        times_s = [change.at_s for change in self.evidence.changes[self.site.plan.places[name]]]
        return list(zip(times_s[::2], [*times_s[1::2], inf], strict=False))

    def claimed(self, quake: Quake, target: Target, claim: Match) -> Span:
        if target.hold_s:
            end_s = max(claim.at_s, claim.arrival_s) + target.hold_s
        else:
            end_s = min((at_s for at_s in self.evidence.resets_s if at_s > claim.at_s), default=inf)
        is_kept = claim.by_shaking or target.kept_on_cancel
        return claim.at_s, end_s if is_kept else min(end_s, quake.cancel_after(claim.at_s))

    def reached_by_s(self, at_s: float) -> float:
        """When what is decided at this time has reached the device."""
        away = (up_s for down_s, up_s in self.evidence.crashes if down_s - PROMPT_S <= at_s <= up_s)
        return max((up_s + RECOVERY_S for up_s in away), default=at_s + PROMPT_S)


def _owed(run: Run, quake: Quake, target: Target) -> Iterator[Span]:
    """Shaking always prolongs a hold. Of the rest, only the first claim is sure to switch anything."""
    for index, claim in enumerate(claims_of(quake, target, run.evidence)):
        if index == 0 or (claim.by_shaking and target.hold_s):
            yield run.claimed(quake, target, claim)


def _asked(quake: Quake) -> list[Span]:
    """When the quake waits for its make, if it has not had one. A cancel withdraws only a report's."""
    matches = quake.matches[PA]
    return [(each.at_s, inf if each.by_shaking else quake.cancel_after(each.at_s)) for each in matches]


def _make_of(run: Run, quake: Quake) -> float | None:
    """The start of the first make that came while the quake waited."""
    asked = _asked(quake)
    starts_s = (start_s for start_s, _ in run.on_spans(PA))
    return next((at_s for at_s in starts_s if any(a <= at_s <= b + _UNSAVED_S for a, b in asked)), None)


def no_missed_action(run: Run) -> Iterator[str]:
    for target in run.outputs:
        seen = run.on_spans(target.name)
        for start_s, end_s in (span for quake in run.quakes for span in _owed(run, quake, target)):
            by_s = start_s + PROMPT_S
            until_s = min(end_s, run.evidence.rest_s) - _TIE_S
            if by_s < until_s and not any(on_s <= by_s and until_s <= off_s for on_s, off_s in seen):
                yield f"{target.name} is not on from {start_s:.3f} to {end_s:.3f}"
                break
    for quake in run.quakes:
        made_s = _make_of(run, quake)
        for start_s, end_s in _asked(quake):
            ends_s = [off_s + GAP_S for on_s, off_s in run.on_spans(PA) if on_s < start_s]
            due_s = max([start_s, *ends_s]) + PROMPT_S
            excused = end_s < due_s or overlap(start_s, due_s, run.evidence.crashes)
            if not excused and (made_s is None or made_s > due_s):
                yield f"{PA} had no make by {due_s:.3f}"
            if end_s >= due_s:
                break


def no_false_action(run: Run) -> Iterator[str]:
    for target in run.outputs:
        claims = ((quake, each) for quake in run.quakes for each in claims_of(quake, target, run.evidence))
        spans = sorted(run.claimed(quake, target, claim) for quake, claim in claims)
        for on_s, off_s in run.on_spans(target.name):
            covered_s = on_s
            for start_s, end_s in spans:
                if start_s <= covered_s + _TIE_S:
                    covered_s = max(covered_s, run.reached_by_s(end_s))
            if covered_s < off_s:
                yield f"{target.name} is on at {covered_s:.3f} with nothing to claim it"


def one_make_per_quake(run: Run) -> Iterator[str]:
    """Each make is the first for some quake, whether its report or its shaking asked."""
    served_s = {_make_of(run, quake) for quake in run.quakes}
    for start_s, end_s in run.on_spans(PA):
        if start_s not in served_s:
            yield f"{PA} was made at {start_s:.3f}, and no quake was waiting for that"
        if not MAKE_S <= end_s - start_s <= run.reached_by_s(start_s + MAKE_S) - start_s:
            yield f"{PA} was made from {start_s:.3f} to {end_s:.3f}"


def ground_is_not_cancelled(run: Run) -> Iterator[str]:
    unshaken_s = [at_s for quake in run.quakes if quake.began_s is None for at_s in quake.cancels_s]
    spoken = {event: at_s for at_s, topic, event in run.evidence.speeches if topic == "cancel"}
    for count, at_s in enumerate(sorted(spoken.values()), 1):
        if sum(cancel_s <= at_s for cancel_s in unshaken_s) < count:
            yield f"a cancel was announced at {at_s:.3f} for a quake that had shaken the site"


def true_measurements(run: Run) -> Iterator[str]:
    """The timeline ends with each shaken quake's own highest value."""
    peaks = [quake.peak for quake in sorted(run.quakes, key=lambda each: each.began_s or 0) if quake.peak]
    written: list[float] = []
    for _, record in run.evidence.timeline:
        if record["type"] == "measured" and record["intensity_value"] >= run.site.lowest:
            written.append(record["intensity_value"])
    remaining = iter(written)
    if not all(peak in remaining for peak in peaks) or written[-1:] != peaks[-1:]:
        yield f"the timeline has {written}, and the quakes measured {peaks}"


def returns_to_normal(run: Run) -> Iterator[str]:
    evidence = run.evidence
    for name, place in run.site.plan.places.items():
        if evidence.state(place, evidence.rest_s).on != (place in evidence.shown_latched):
            yield f"{name} is not as the controller shows it, once all is at rest"
        if evidence.state(place, inf).on:
            yield f"{name} is on even after the closing reset"
    yield from (f"{each} is left over" for each in evidence.left_over)


INVARIANTS: tuple[Callable[[Run], Iterator[str]], ...] = (
    no_missed_action,
    no_false_action,
    one_make_per_quake,
    ground_is_not_cancelled,
    true_measurements,
    returns_to_normal,
)


def is_certain(quakes: Quakes, evidence: Evidence) -> bool:
    """The model says what must happen, and no crash came so soon after a strong reading as to lose it."""
    readings_s = (at_s for at_s, what, details in evidence.told if what == "reading" and details[0])
    lost = any(0 <= down_s - at_s < _UNSAVED_S for at_s in readings_s for down_s, _ in evidence.crashes)
    return quakes.sure and not lost


def breaches(site: SensorSite, evidence: Evidence) -> list[tuple[str, str]]:
    """The invariant's name, and what was seen. A run that is not certain must still return to normal."""
    quakes = Quakes(site, evidence)
    run = Run(site, evidence, quakes.found)
    invariants = INVARIANTS if is_certain(quakes, evidence) else (returns_to_normal,)
    return [(invariant.__name__, text) for invariant in invariants for text in invariant(run)]
