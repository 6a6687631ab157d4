"""Which resets concern a latch, which of them are sure to have released it, and when it may open."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from tools.simulation.evidence import Evidence, Span
from tools.simulation.stories import NAMED_RESET

if TYPE_CHECKING:
    from tools.simulation.duties import Duty

ATTENDED_S = 10.0
"""The manual's figure, and not the controller's constant."""
WITHDRAWAL_S = 0.3
"""A withdrawal can be this late in stopping a write."""
PROOF_S = 2.0
"""With nothing wrong, a release has been read back by then."""


def resets_of(duty: "Duty", evidence: Evidence) -> list[float]:
    """Each reset that may release a latch at this place. A named one can follow its output to a new place."""
    roles = {wiring.role for wiring in duty.wirings}
    named = [each.at_s for each in evidence.told if each.what == NAMED_RESET and each.details[0] in roles]
    return evidence.resets_s + named


def sure_resets(duty: "Duty", evidence: Evidence) -> list[float]:
    """An operator's resets that nothing can have refused or withdrawn. The button is refused in an alert."""
    told = (each.at_s for each in evidence.told if each.what in ("reset", NAMED_RESET))
    trouble = list(duty.trouble)
    if len(evidence.editions) > 1:
        # The latch may be at several addresses, and may share one with an output that is still held.
        trouble.append((evidence.editions[1].at_s - PROOF_S, evidence.rest_s - 0.001))
        trouble += [(a, b + 2 * PROOF_S) for spans in evidence.outages.values() for a, b in spans]
    trouble += duty.claims
    return [
        at_s
        for at_s in set(told).intersection(resets_of(duty, evidence))
        if at_s >= evidence.rest_s or not _overlap(at_s, at_s + PROOF_S, trouble)
    ]


def unattended_openings(duty: "Duty", evidence: Evidence, other_reasons: list[Span]) -> Iterator[str]:
    """`other_reasons` are the cancels, fires, drills and edits, which may open it with nobody there."""
    windows = [(at_s, at_s + ATTENDED_S + WITHDRAWAL_S) for at_s in resets_of(duty, evidence)]
    for on, off in pairwise(duty.changes):
        sent_s = evidence.sent(duty.target.device, on)[0] - duty.prompt_s
        wirings = (duty.wiring_at(at_s) for at_s in (sent_s, on.at_s))
        is_latched = on.on and all(each and each.target.timing == "latch" for each in wirings)
        if not is_latched or off.on or off.cause not in ("write", "late"):
            continue
        # A stalled device obeys late, which nothing can prevent. The latch must then be imposed again.
        until_s = duty.recovered_from(off.at_s) + PROOF_S if off.cause == "late" else off.at_s
        is_imposed = any(each.on and off.at_s <= each.at_s <= until_s for each in duty.changes)
        # An "on" that was held up may arrive after its latch has been released.
        from_s = off.at_s if on.cause == "write" else sent_s
        if any(each.has_look_alike and each.to_s <= off.at_s for each in duty.wirings):
            # The output that may have this very point was released by the same reset.
            from_s = min(from_s, evidence.sent(duty.target.device, off)[0])
        is_attended = _overlap(from_s, until_s, windows)
        if not (is_attended or is_imposed or _overlap(sent_s, until_s, other_reasons)):
            yield f"the latch at {duty.name} opened at {off.at_s:.3f}, when nobody attended"


def _overlap(start_s: float, end_s: float, spans: list[Span]) -> bool:
    return any(low_s <= end_s and start_s <= high_s for low_s, high_s in spans)
