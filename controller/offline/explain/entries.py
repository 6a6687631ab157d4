"""Tries each entry of each rule on its own, and with some of its conditions cleared.

The table shows that an output does not move. A warning must also say which entry is at fault, and which of
its conditions. So each variant of an entry becomes a rule of its own, with an output of its own, in a copy of
the site, and the real engine runs that copy through the set of quakes.

A window or an input is a deliberate limit, and the fixed times might all miss a window. So every variant is
tried with its windows cleared and with the site's state inputs active.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from controller.offline.explain.delivery import Carried
from controller.offline.explain.quakes import QUAKES, Quake
from controller.offline.explain.table import moved_by
from controller.offline.explain.trial import (
    WINDOW_FIELDS,
    Occasion,
    Setting,
    play,
    state_inputs,
    states,
    without,
)
from controller.site.findings import Location
from controller.site.model import Site
from controller.site.sections.outputs import Output
from controller.site.sections.rules import Rule, When


class Variant(Enum):
    STATED = auto()
    """As the file has it."""
    AT_ONCE = auto()
    """For a real quake, and with no wait for a `lead_time`."""
    SHAKING_ONLY = auto()
    """The same, with only the conditions that say how hard the site shakes."""


@dataclass(frozen=True, slots=True, eq=False)
class Entry:
    """One mapping of a rule's `when`."""

    rule: str
    index: int
    when: When

    @property
    def location(self) -> Location:
        return ("rules", self.rule, "when", self.index)


class Verdict(NamedTuple):
    start_s: float | None
    """When it acts, if it does."""
    unmet: str
    """The engine's verdict on the last report, which is empty if none came."""


class EntryTrials:
    """What each variant of each entry does in each quake, given what the feeds carry."""

    def __init__(self, site: Site, carried: frozenset[Carried]) -> None:
        self.site = site
        self.entries = [
            Entry(name, index, when)
            for name, rule in site.rules.items()
            for index, when in enumerate(rule.when)
        ]
        self._live_entries: dict[str, list[Entry]] = {}
        for entry in self.entries:
            for target in () if entry.when.drill else moved_by(site, entry.rule):
                self._live_entries.setdefault(target, []).append(entry)
        self._names: dict[tuple[Entry, Variant], str] = {}
        rules = {}
        for entry in self.entries:
            accept = site.rules[entry.rule].accept
            for variant in Variant:
                when = _variant_of(entry.when, variant)
                # Variants that are alike get the same name, and so are run only once.
                name = self._names[entry, variant] = repr((when, accept))
                rules[name] = Rule.model_construct(when=(when,), then=(name,), accept=accept)
        outputs = dict.fromkeys(rules, Output.model_construct(device="", latch=True))
        copy = site.model_copy(
            update={"rules": rules, "outputs": outputs, "speakers": {}, "announcements": {}}
        )
        setting = Setting(Occasion.DAY, state_inputs(site))
        self._trials = {quake: play(copy, quake, setting, carried) for quake in QUAKES}

    def verdict(self, entry: Entry, quake: Quake, variant: Variant = Variant.STATED) -> Verdict:
        name = self._names[entry, variant]
        trial = self._trials[quake]
        start_s = trial.spans[name][0].on_s if name in trial.spans else None
        return Verdict(start_s, trial.verdicts.get(name, ""))

    def starts(self, entry: Entry, variant: Variant = Variant.STATED) -> dict[Quake, float]:
        """The quakes in which the entry acts, and when."""
        found = {quake: self.verdict(entry, quake, variant).start_s for quake in QUAKES}
        return {quake: start_s for quake, start_s in found.items() if start_s is not None}

    def starts_of_target(
        self, target: str, quake: Quake, variant: Variant = Variant.STATED
    ) -> Iterator[float]:
        """When each entry that moves the target in this real quake does so."""
        for entry in self._live_entries.get(target, ()):
            if (start_s := self.verdict(entry, quake, variant).start_s) is not None:
                yield start_s

    def moves(self, target: str, quake: Quake) -> bool:
        return next(self.starts_of_target(target, quake), None) is not None


def _variant_of(when: When, variant: Variant) -> When:
    when = without(when, *WINDOW_FIELDS)
    if variant is Variant.STATED:
        return when
    when = without(when, "drill", "lead_time_s")
    if variant is Variant.AT_ONCE:
        return when
    if states(when, "intensity", "warning", "measured"):
        return without(when, "from_report", "magnitude", "within_km", "long_period")
    if states(when, "long_period"):
        return without(when, "from_report", "magnitude", "within_km")
    return without(when, "from_report")
