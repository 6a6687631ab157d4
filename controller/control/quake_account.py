"""The control loop's account of each quake: its outcomes, and the summaries that wait to be acknowledged.

All of its work is done when the loop records, after the writes have left. It protects nobody, so an error in
it must not keep the loop from storing its holds and latches.
"""

import logging
from collections.abc import Callable, Iterator, Mapping
from typing import Protocol

from controller.common.fault_codes import Part
from controller.common.health import Health
from controller.control.failures import ProvenFailures
from controller.control.outcomes.tracker import OutcomeTracker
from controller.control.recent_quakes import RecentQuakes
from controller.i18n.catalogue import message
from controller.journal.entry import Entry
from controller.rules.engine import Engine
from controller.rules.instant import Instant
from controller.rules.lines import TimelineNote

log = logging.getLogger(__name__)


class Timer(Protocol):
    def cancel(self) -> None: ...


class QuakeAccount:
    def __init__(
        self,
        engine: Engine,
        health: Health,
        failures: ProvenFailures,
        stored: Mapping[str, str],
        record_after: Callable[[float], Timer],
    ) -> None:
        self.outcomes = OutcomeTracker(engine, health, failures, stored)
        self.quakes = RecentQuakes(stored)
        self._health = health
        self._record_after = record_after
        self._timer: Timer | None = None
        self._has_failed = False

    def complete(
        self, entries: list[Entry], engine: Engine, now: Instant, *, halted: bool
    ) -> tuple[list[Entry], dict[str, str | None]]:
        """The loop's entries with the new outcomes among them, and the state to store."""
        try:
            return self._complete(entries, engine, now, halted)
        except Exception:
            if not self._has_failed:
                self._has_failed = True
                log.exception(message("outcome.error"))
            return entries, {}

    def _complete(
        self, entries: list[Entry], engine: Engine, now: Instant, halted: bool
    ) -> tuple[list[Entry], dict[str, str | None]]:
        entries = list(self._with_full_outcomes(entries, engine, now.mono_s))
        news = self.outcomes.review(engine, now.mono_s, judge=not halted)
        entries += [Entry(now.wall_s, TimelineNote(now.wall_s, each).record()) for each in news]
        self.quakes.take(entry.record for entry in entries)
        self._note_faulty_sensors(engine, now)
        self._set_timer(now.mono_s)
        return entries, self.outcomes.take_changes() | self.quakes.take_changes()

    def _with_full_outcomes(self, entries: list[Entry], engine: Engine, now_s: float) -> Iterator[Entry]:
        """An outcome with no kind is the engine's own, which the tracker completes or knows better."""
        for entry in entries:
            record = entry.record
            if record["type"] != "outcome" or "kind" in record:
                yield entry
            elif outcome := self.outcomes.take_engines_outcome(engine, record, now_s):
                yield Entry(entry.wall_s, TimelineNote(entry.wall_s, outcome).record())

    def _note_faulty_sensors(self, engine: Engine, now: Instant) -> None:
        working = self._health.names_up(Part.SENSOR)
        if faulty := [name for name in engine.site.sensors if name not in working]:
            for event in engine.snapshot(now).running_quakes(now.mono_s):
                self.quakes.note_faulty_sensors(event.id, faulty)

    def _set_timer(self, now_s: float) -> None:
        if self._timer:
            self._timer.cancel()
        due_s = self.outcomes.deadline_s
        self._timer = None if due_s is None else self._record_after(max(0.0, due_s - now_s))
