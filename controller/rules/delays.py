"""The rules with `after`, which make steps in order: open the doors, and cut the power ten seconds later.

Such a rule's first match starts a *delay*, which is stored with its event and so survives a restart. Later
matches do not move its end, and can only strengthen what it will claim. Only a cancel or the end of a drill
stops it, and no cancel does once shaking has matched the rule. Once the delay is over, the rule is like any
other for that event, and its matches claim at once.

A step that comes long after its time, because the controller was not running, would surprise people who have
moved on. It is dropped, except for its latches: the gas should be shut however late.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

from controller.rules.events import Delay, Event, Match
from controller.rules.instant import Timers
from controller.site.model import Site

MAX_LATE_S = 60.0
Level = TypeVar("Level", bound=float)


class DueStep(NamedTuple):
    event: Event
    match: Match
    names: tuple[str, ...]
    """What it claims."""
    dropped: tuple[str, ...]


class DelayTimer:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._timers: Timers[Event] = Timers()

    @property
    def deadline_s(self) -> float | None:
        return self._timers.next_s()

    def defer(self, event: Event, match: Match, now_s: float) -> bool:
        """Take a match of a rule with `after`. False if its delay is over, so that it claims now."""
        if match.rule in event.delays_over:
            return False
        if delay := event.delays.get(match.rule):
            delay.match = _strongest(delay.match, match)
        else:
            rule = self._site.rules[match.rule]
            event.delays[match.rule] = Delay(match, now_s + rule.after_s, rule.then)
            self.schedule(event)
        return True

    def schedule(self, event: Event) -> None:
        self._timers.set(event, min((delay.due_s for delay in event.delays.values()), default=None))

    def stop(self, event: Event) -> None:
        event.delays.clear()
        event.delays_over.clear()
        self.schedule(event)

    def stop_forecast(self, event: Event) -> None:
        event.delays = {rule: each for rule, each in event.delays.items() if each.match.measured is not None}
        for delay in event.delays.values():
            delay.match = replace(delay.match, intensity=None, long_period=None, arrival_s=None)
        self.schedule(event)

    def hand_over(self, reported: Event, shaken: Event) -> None:
        """A step that the shaking has begun or taken is not taken a second time."""
        begun = shaken.delays.keys() | shaken.delays_over
        shaken.delays |= {rule: each for rule, each in reported.delays.items() if rule not in begun}
        shaken.delays_over |= reported.delays_over - begun
        self.schedule(shaken)

    def take_due(self, now_s: float) -> Iterator[DueStep]:
        """In the order of their times, which matters when several fell due while the controller was away."""
        for event in self._timers.take_due(now_s):
            for rule, delay in sorted(event.delays.items(), key=lambda each: each[1].due_s):
                if delay.due_s <= now_s:
                    del event.delays[rule]
                    event.delays_over.add(rule)
                    yield self._step(event, delay, is_late=now_s - delay.due_s > MAX_LATE_S)
            self.schedule(event)

    def _step(self, event: Event, delay: Delay, *, is_late: bool) -> DueStep:
        names = targets_of(delay, self._site)
        outputs = self._site.outputs
        kept = tuple(
            name for name in names if not is_late or (name in outputs and outputs[name].timing.latch)
        )
        return DueStep(event, delay.match, kept, tuple(name for name in names if name not in kept))


def targets_of(delay: Delay, site: Site) -> tuple[str, ...]:
    """What its rule names now, or last named if it has left the site file."""
    rule = site.rules.get(delay.match.rule)
    return rule.then if rule else delay.then


def rename_targets(event: Event, former_names: Mapping[str, str]) -> None:
    for delay in event.delays.values():
        delay.then = tuple(name for name, old in former_names.items() if old in delay.then)


def _strongest(old: Match, new: Match) -> Match:
    return replace(
        old,
        intensity=_highest(old.intensity, new.intensity),
        long_period=_highest(old.long_period, new.long_period),
        arrival_s=_highest(old.arrival_s, new.arrival_s),
        needed=min(old.needed, new.needed, key=len),
        measured=_highest(old.measured, new.measured),
        is_news=old.is_news or new.is_news,
    )


def _highest(*values: Level | None) -> Level | None:
    return max((each for each in values if each is not None), default=None)
