"""The alarm path: the engine on the real clock.

The engine does no I/O and has no clock, so this loop gives it the time, passes its commands on and sets its
timers. The rule here is to act first and record second. Between a telegram and its writes nothing touches
the disk, the log or the console. The timeline and the stored state follow a few milliseconds later, when the
writes have left.
"""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Protocol

from controller.clock import timebase
from controller.clock.corrected import CorrectedClock
from controller.common.fault_codes import Part
from controller.common.health import Health
from controller.control.failures import ProvenFailures
from controller.control.quake_account import QuakeAccount, Timer
from controller.control.record_timer import RecordTimer
from controller.control.releases import ReleaseKeeper, Reset
from controller.control.server import Operator
from controller.control.twin import KnownTwin
from controller.feeds.hub import Delivery, RelayedDelivery
from controller.io.image.equipment import EquipmentMemory, Rewiring
from controller.journal.journal import Entry
from controller.rules import operations, recovery
from controller.rules.commands import Command, ContactNews
from controller.rules.engine import Engine
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep, Line, ReportLine, TimelineNote
from controller.rules.measurement import WINDOW_S, Measurement
from controller.rules.snapshot import Snapshot
from controller.rules.speech.cues import Cue
from controller.rules.views import changed_events, wanted_value
from controller.site.model import Site
from controller.timeline.records import Record, StageRecord, on_or_off

# Maintenance can last for days, so its timer alone has the timebase stored only this often.
MAINTENANCE_DUMP_S = 60.0
# While the latest 2 s reach class 2, the status points follow each measurement, and not only the heartbeat.
FELT_INTENSITY = 1.5
FELT_OVER_S = 2.0


class StepHandler(Protocol):
    """Carries out what the engine's steps ask for: the running controller, or a simulation."""

    def command(self, commands: Iterable[Command]) -> None: ...
    def cue(self, cues: list[Cue]) -> None: ...
    def record(self, entries: list[Entry], state: Mapping[str, str | None]) -> None: ...


class TimerSource(Protocol):
    """The event loop, or a simulation's virtual time."""

    def call_later(self, delay: float, callback: Callable[[], object], /) -> Timer: ...


class ControlLoop:
    def __init__(
        self,
        site: Site,
        stored: Mapping[str, str],
        health: Health,
        clock: CorrectedClock,
        handler: StepHandler,
        *,
        host: timebase.HostClocks = timebase.THIS_HOST,
        scheduler: TimerSource | None = None,
    ) -> None:
        self.timebase = timebase.Timebase(stored.get(timebase.KEY), host)
        self.engine = Engine(site, *recovery.read_state(stored))
        if not self.timebase.time_away_is_known:
            self.timebase.skip_past(self.engine.last_deadline_s() or 0.0)
        self.equipment = EquipmentMemory(stored)
        self.equipment.latched = lambda: self.engine.live_latches()
        self.failures = ProvenFailures(health, stored)
        self.twin = KnownTwin(lambda: self.engine.site)
        self.account = QuakeAccount(self.engine, health, self.failures, stored, self._record_after)
        self._follow_equipment(self.equipment.rewire(site), already_read=set())
        if not self.timebase.time_away_is_known:
            self.account.outcomes.forget_time_away()
        self.halted = False
        """Set by a stop: nothing may switch on any more."""
        self._health = health
        self._clock = clock
        self._show_surroundings()
        self._handler = handler
        self._loop: TimerSource = scheduler or asyncio.get_running_loop()
        self.releases = ReleaseKeeper(self, self._loop.call_later)
        self._started_s = self.timebase.now_s()
        self._stored_retained: str | None = None
        self._dumped_s = self._started_s
        self._unrecorded: list[tuple[Line, bytes | None]] = []
        self._record_timer = RecordTimer(self._loop.call_later, self._record_after_writes)
        self._timer: Timer | None = None
        self._timer_due_s: float | None = None

    def now(self) -> Instant:
        readings_s = self._clock.readings_s()
        return Instant(self.timebase.now_s(), readings_s[0], readings_s[1:])

    def snapshot(self) -> Snapshot:
        snapshot = self.engine.snapshot(self.now())
        releasing = tuple(each.latch.name for each in self.releases.under_way)
        return replace(snapshot, releasing=releasing) if releasing else snapshot

    def deliver(self, delivery: Delivery) -> None:
        feed, trusted, (raw, content) = delivery
        via = delivery.via if isinstance(delivery, RelayedDelivery) else None
        self.apply(self.engine.receive(content, self.now(), feed=feed, trusted=trusted, via=via), raw)

    def measure(self, measurement: Measurement) -> None:
        """The sensors call this several times a second, so quiet ground must not cause a record."""
        if self.halted:
            return
        step = self.engine.measure(measurement, self.now())
        if step != EngineStep() or changed_events(self.engine):
            self.apply(step)
        elif _is_felt(measurement):
            self.record_soon()

    def apply(self, step: EngineStep, raw: bytes | None = None) -> None:
        if step.commands and not self.halted:
            self._handler.command(step.commands)
        if step.cues and not self.halted:
            self._handler.cue(step.cues)
        self._unrecorded += [(line, raw if isinstance(line, ReportLine) else None) for line in step.lines]
        self.record_soon()
        if step.commands:
            self.equipment.may_be_on.update([command.name for command in step.commands if command.on])
            self.failures.commanded(step.commands, self.now().mono_s)
            if self.engine.unread_latches:
                self._adopt_unread_latches(step.commands)
        for name in step.missed:
            self.failures.missed_pulse(name)
        if step.reset:
            self._reset_all(_presser(step))

    def apply_reset(self, step: EngineStep, operator: Operator) -> Reset:
        """As `apply` for the step of `operations.reset`, but in an operator's name, and with the result."""
        self.apply(replace(step, reset=False))
        return self._reset_all(operator)

    def _reset_all(self, operator: Operator | None) -> Reset:
        # A stop passes on no command, so it could neither release a latch nor switch it on again.
        reset = self.releases.begin([] if self.halted else self.releases.latches(of_drills=True), operator)
        self.failures.clear_all()
        return reset

    def add_record(self, content: Record) -> None:
        """Put a line on the timeline that does not come from the engine. It is given the time now."""
        self._unrecorded.append((TimelineNote(self._clock.now_s(), content), None))
        self.record_soon()

    def resume(self) -> None:
        self.apply(self.engine.resume(self.now()))
        self.releases.resume()
        self.failures.resumed()
        self._adopt_retired_latches()

    def change_site(self, site: Site) -> None:
        """A new engine takes over the old one's events, as after a restart."""
        self.releases.interrupt()
        self.record()
        old = self.engine
        was_on = [name for name, command in self.snapshot().wanted.items() if command.on]
        rewiring = self.equipment.rewire(site)
        self.engine = old.successor(site, rewiring.unchanged)
        self._show_surroundings()
        self._follow_equipment(rewiring, (_latches(old.site) - old.unread_latches) & rewiring.unchanged)
        step = self.engine.resume(self.now())
        wanted = self.snapshot().wanted
        step.commands += [wanted[name] for name in was_on if name in wanted and not wanted[name].on]
        self.apply(step)
        self._adopt_retired_latches()

    def _show_surroundings(self) -> None:
        surroundings = self.engine.surroundings
        surroundings.follows_releases = True
        surroundings.clock_is_vouched_for = self._clock.is_vouched_for
        surroundings.input_is_readable = lambda name: self._health.link(Part.INPUT, name).up

    def _adopt_retired_latches(self) -> None:
        """This does not wait for a read, which would find the point off if its module had lost power."""
        names = self.equipment.at_retired_latches()
        self._adopt(names)
        self.equipment.hand_over_latches(set(names).intersection(self.engine.live_latches()))

    def _adopt_unread_latches(self, commands: Iterable[Command]) -> None:
        """Once a point is written, no read can show whether an earlier latch had it on."""
        names = (each.name for each in commands if each.on and each.name in self.engine.unread_latches)
        self._adopt(filter(self.equipment.may_be_retired_latch, names))

    def _adopt(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.engine.live_latches() and name not in self.engine.pulsed_outputs:
                self.apply(operations.adopt(self.engine, name, self.now()))

    def _follow_equipment(self, rewiring: Rewiring, already_read: set[str]) -> None:
        site = self.engine.site
        self.engine.rename(rewiring.outputs, rewiring.inputs, rewiring.unknown_quake_inputs)
        self.engine.maintenance.rename(rewiring.outputs | rewiring.replaced)
        self.failures.rewire(site.outputs, rewiring.outputs, rewiring.unchanged)
        self.account.outcomes.rewire(self.engine, rewiring, self.timebase.now_s())
        may_be_latched = _latches(site).union(filter(self.equipment.may_hold_latch, site.outputs))
        self.engine.unread_latches = may_be_latched - already_read

    def advance(self) -> None:
        self.apply(self.engine.advance(self.now()))

    def record(self) -> None:
        """Everything that can wait until the writes have left."""
        self._record_timer.cancel()
        self._set_timer()
        lines = self._unrecorded
        self._unrecorded = []
        self.failures.review()
        entries = [Entry(line.wall_s, line.record(), raw) for line, raw in lines]
        entries, account = self.account.complete(entries, self.engine, self.now(), halted=self.halted)
        state = {
            **account,
            **self.engine.take_changes(),
            **self.equipment.take_changes(),
            **self.failures.take_changes(),
        }
        # At rest nothing is written, or the heartbeat would wear out a flash disk.
        if state[recovery.RETAINED_KEY] == self._stored_retained:
            del state[recovery.RETAINED_KEY]
        else:
            self._stored_retained = state[recovery.RETAINED_KEY]
        if state or self._is_timing() or self.timebase.stepped:
            state[timebase.KEY] = self.timebase.dump()
            self._dumped_s = self.timebase.now_s()
        self._handler.record(entries, state)

    def _is_timing(self) -> bool:
        """A timer runs whose end a restart must be able to work out."""
        if self._timer_due_s is None:
            return False
        only_maintenance = self._timer_due_s == self.engine.maintenance.deadline_s
        return not only_maintenance or self.timebase.now_s() - self._dumped_s >= MAINTENANCE_DUMP_S

    def record_soon(self) -> None:
        self._record_timer.note_change()

    def _record_after(self, delay_s: float) -> Timer:
        return self._loop.call_later(delay_s, self.record_soon)

    def _record_after_writes(self) -> None:
        if self.equipment.retired:
            # A look-up may since have proved an old address to be the point of an output.
            self._adopt_retired_latches()
        self.releases.record_imposed_latches()
        self.record()

    def _set_timer(self) -> None:
        due_s = self.engine.deadline_s
        if due_s != self._timer_due_s:
            if self._timer:
                self._timer.cancel()
            self._timer_due_s = due_s
            if due_s is not None:
                self._timer = self._loop.call_later(max(0.0, due_s - self.timebase.now_s()), self._on_timer)

    def _on_timer(self) -> None:
        self._timer = self._timer_due_s = None
        # First, so that the next timer is set even if this one fails.
        self.record_soon()
        self.advance()

    # What the devices report.

    def taken(self, name: str, on: bool, at_s: float) -> None:
        self.engine.unread_latches.discard(name)
        self.equipment.taken(name, on or self.engine.wants_on(name) or self.releases.is_under_way(name))
        if name in self.engine.pulsed_outputs:
            self.apply(self.engine.taken(name, on, at_s + self.timebase.offset_s, self.now()))

    def contact_news(self, name: str, news: ContactNews, at_s: float) -> None:
        self.apply(
            operations.contact_news(self.engine, name, news, at_s + self.timebase.offset_s, self.now())
        )

    def stage_changed(self, name: str, on: bool, stage: str) -> None:
        if on:
            self.failures.stage_changed(name, stage, wanted_value(self.engine, name))
        if self.account.outcomes.stage_changed(name, on, stage, self.timebase.now_s()):
            self.record_soon()
        if event := self.engine.event_id_of(name):
            self.add_record(
                StageRecord(type="stage", name=name, state=on_or_off(on), stage=str(stage), event=event)
            )

    def found_on(self, name: str) -> None:
        now = self.now()
        # A make began before we started, unless its device has stalled since and only now obeyed.
        began_s = now.mono_s if self._health.link(Part.OUTPUT, name).fault else self._started_s
        if self.equipment.may_hold_latch(name):
            step: EngineStep | None = operations.adopt(self.engine, name, now)
        else:
            step = operations.found_on(self.engine, name, began_s, now)
        if step:
            self.apply(step)
            if self.halted and name in self.engine.live_latches():
                # A stop passes on no command, and the device's first reading would reopen the gas.
                self._handler.command([self.snapshot().wanted[name]])

    def unexplained_s(self, name: str, since_s: float, now_s: float) -> float | None:
        return self.twin.unexplained_s(name, since_s, now_s)

    def input_changed(self, name: str, active: bool, first: bool) -> None:
        if name in self.engine.site.inputs:
            self.apply(operations.set_input(self.engine, name, active, self.now(), first=first))


def _is_felt(measurement: Measurement) -> bool:
    """The engine has had the whole window calculated already, so quiet ground costs nothing more here."""
    return all((measurement.over(seconds) or 0.0) >= FELT_INTENSITY for seconds in (WINDOW_S, FELT_OVER_S))


def _presser(step: EngineStep) -> Operator | None:
    """The input whose press gave this step, if one did."""
    records = (line.record() for line in step.lines)
    return next((Operator(each["user"], each["via"]) for each in records if each["type"] == "operator"), None)


def _latches(site: Site) -> set[str]:
    return {name for name, output in site.outputs.items() if output.timing.latch}
