"""The manual's rules on shaking, reports and cancels, stated again without the engine."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

from tools.simulation.evidence import Evidence
from tools.simulation.sensors.sites import PA, SensorSite, Target
from tools.simulation.stories import Telegram

EARLY_S, LATE_S = 20, 30
QUIET_S, UNSEEN_S, LEAST_QUIET_S = 30, 60, 5
# The clocks of the story and of the controller differ by microseconds.
_TIE_S = 0.001


class Match(NamedTuple):
    at_s: float
    by_shaking: bool
    arrival_s: float = -inf


@dataclass
class Spell:
    """One spell of shaking: the readings that reached the site's lowest threshold."""

    readings: dict[float, float] = field(default_factory=dict)
    ends_s: float = inf
    """A strong reading from then on belongs to another spell."""

    @property
    def began_s(self) -> float:
        return min(self.readings)


@dataclass(eq=False)
class Quake:
    """What the manual takes for one event."""

    event_id: str | None = None
    began_s: float | None = None
    """When its shaking first met a threshold."""
    peak: float = 0.0
    expected_s: dict[str, float] = field(default_factory=dict)
    """Its last arrival, and the issue time of its last report that had none."""
    forecast: int = -1
    """The highest class that its reports gave."""
    is_cancelled: bool = False
    cancels_s: list[float] = field(default_factory=list)
    matches: dict[str, list[Match]] = field(default_factory=lambda: defaultdict(list))

    def gap_s(self, began_s: float) -> float:
        gaps_s = (began_s - at_s for at_s in self.expected_s.values())
        return min((abs(each) for each in gaps_s if -EARLY_S <= each <= LATE_S), default=inf)

    def cancel_after(self, at_s: float) -> float:
        return min((each for each in self.cancels_s if each > at_s), default=inf)


def find_spells(lowest: float, evidence: Evidence) -> list[Spell]:
    spells: list[Spell] = []
    for at_s, _, (latest,) in (each for each in evidence.told if each.what == "reading"):
        if latest is not None and latest >= lowest:
            if not spells or at_s >= spells[-1].ends_s:
                spells.append(Spell())
            spells[-1].readings[at_s] = latest
            spells[-1].ends_s = at_s + UNSEEN_S
        elif latest is not None and spells:
            spell = spells[-1]
            spell.ends_s = min(spell.ends_s, max(max(spell.readings) + QUIET_S, at_s + LEAST_QUIET_S))
    return spells


class Quakes:
    def __init__(self, site: SensorSite, evidence: Evidence) -> None:
        self.found: list[Quake] = []
        self.sure = True
        """False when the model does not say what must happen."""
        self._targets = site.targets
        self._reported: dict[str, Quake] = {}
        spells = find_spells(site.lowest, evidence)
        spell_at = {at_s: spell for spell in spells for at_s in spell.readings}
        shaken = Quake()
        for at_s, what, details in evidence.told:
            if what == "telegram":
                self._hear(at_s, details[0])
            elif what == "reading" and at_s in spell_at:
                shaken = self._begin_shaking(at_s) if at_s == spell_at[at_s].began_s else shaken
                self._shake(shaken, at_s, details[0])
        # Whether a reading at the very limit of the quiet time is within it depends on those microseconds.
        self.sure &= all(second.began_s - first.ends_s > _TIE_S for first, second in pairwise(spells))

    def _new(self, event_id: str | None = None) -> Quake:
        self.found.append(Quake(event_id))
        return self.found[-1]

    def _begin_shaking(self, at_s: float) -> Quake:
        waiting = (each for each in self._reported.values() if each.began_s is None and not each.is_cancelled)
        near = sorted((each for each in waiting if each.gap_s(at_s) < inf), key=lambda each: each.gap_s(at_s))
        self.sure &= len(near) < 2 or near[1].gap_s(at_s) - near[0].gap_s(at_s) > _TIE_S
        in_doubt = len({bool(each.matches[PA]) for each in near}) > 1
        quake = near[0] if near and not in_doubt else self._new()
        quake.began_s = at_s
        return quake

    def _shake(self, quake: Quake, at_s: float, latest: float) -> None:
        quake.peak = max(quake.peak, latest)
        for target in self._targets:
            if target.threshold and latest >= target.threshold and _has_its_forecast(target, quake):
                quake.matches[target.name].append(Match(at_s, by_shaking=True))

    def _hear(self, at_s: float, telegram: Telegram) -> None:
        quake = self._reported.get(telegram.event)
        if telegram.cancel:
            if quake and not quake.is_cancelled:
                quake.is_cancelled = True
                quake.cancels_s.append(at_s)
            return
        if quake is None or quake.is_cancelled:
            quake = self._reported[telegram.event] = self._new(telegram.event)
        if telegram.intensity is None:
            return
        quake.expected_s["issue" if telegram.arrival_s is None else "arrival"] = telegram.arrival_s or at_s
        quake = self._reported[telegram.event] = self._joined(quake)
        quake.forecast = max(quake.forecast, telegram.intensity)
        for target in self._targets:
            matches = quake.matches[target.name]
            if target.intensity is None or telegram.intensity < target.intensity:
                continue
            if not target.needs_both:
                matches.append(Match(at_s, False, telegram.arrival_s or -inf))
            elif not matches and quake.peak >= (target.threshold or inf):
                matches.append(Match(at_s, by_shaking=True))

    def _joined(self, reported: Quake) -> Quake:
        """The shaken quake that these reports join, or else their own."""
        if reported.began_s is not None:
            return reported
        near = [
            each
            for each in self.found
            if each.began_s is not None and reported.gap_s(each.began_s) < inf
            if each.event_id is None or (each.event_id == reported.event_id and each.is_cancelled)
        ]
        if not near:
            return reported
        self.sure &= len(near) == 1 and not any(reported.matches.values())
        shaken = near[0]
        shaken.event_id = reported.event_id
        shaken.is_cancelled = False
        shaken.forecast = max(shaken.forecast, reported.forecast)
        return shaken


def _has_its_forecast(target: Target, quake: Quake) -> bool:
    return not target.needs_both or quake.forecast >= (target.intensity or 0)


def claims_of(quake: Quake, target: Target, evidence: Evidence) -> list[Match]:
    """The matches during a delay come at its end. A cancel stops a delay that shaking has not matched."""
    matches = quake.matches[target.name]
    if not matches or not target.after_s:
        return matches
    for first in matches:
        due_s = first.at_s + target.after_s
        due_s = next((up_s for down_s, up_s in evidence.crashes if down_s <= due_s < up_s), due_s)
        cancel_s = quake.cancel_after(first.at_s)
        waited = [each for each in matches if first.at_s <= each.at_s <= due_s]
        # A cancel goes ahead of a delay that ends at the same instant.
        stands_s = due_s + _TIE_S
        if cancel_s > stands_s or any(each.by_shaking and each.at_s < cancel_s for each in waited):
            kept = (each for each in waited if each.by_shaking or quake.cancel_after(each.at_s) > stands_s)
            return [each._replace(at_s=due_s) for each in kept] + [m for m in matches if m.at_s > due_s]
    return []
