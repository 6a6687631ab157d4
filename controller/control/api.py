"""What can be asked of the running controller. Commands, the console, schedules and notices all use it."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Unpack, cast

from controller.bms.points import PointValues
from controller.common.errors import UserError
from controller.common.fault_codes import Part
from controller.common.health import Health
from controller.control import readings, resets
from controller.control.latches import describe_latch
from controller.control.loop import ControlLoop
from controller.control.probe import follow_probe
from controller.control.readiness import Readiness, assess_readiness
from controller.control.releases import REVIEW_S, Reset
from controller.control.server import Operator
from controller.control.sound_check import speakers_for_check
from controller.control.status import (
    describe_drills,
    describe_event,
    describe_inhibition,
    describe_link,
    describe_readiness,
)
from controller.i18n.catalogue import message
from controller.io.field_io import FieldIO
from controller.io.image.equipment import OLD_ADDRESS
from controller.io.state import Stage
from controller.jma.jst import iso
from controller.rules import operations
from controller.rules.snapshot import Snapshot
from controller.rules.speech.cues import Topic
from controller.site.model import Site
from controller.site.sections.drills import MAX_WINDOW_S
from controller.timeline.records import OperatorActionKeys, OperatorRecord, Record

CANCEL_SHOWN_S = 30.0
"""A cancelled quake stays in the status for this long, so that a screen can say so."""


class ControllerApi:
    def __init__(
        self,
        control: ControlLoop,
        field_io: FieldIO,
        health: Health,
        read: Callable[[], PointValues],
        remarks: Callable[[], dict[str, Any]],
    ) -> None:
        self.health = health
        self.read = read
        """The status points, as they are now."""
        self.listeners: list[Callable[[Record], None]] = []
        """Each gets every timeline record, a moment after the writes have left. None may block."""
        self.on_reset: list[Callable[[], None]] = []
        self.add_record = control.add_record
        self.twin = control.twin
        self._control = control
        self._field_io = field_io
        self._remarks = remarks

    @property
    def site(self) -> Site:
        return self._control.engine.site

    def wall_s(self) -> float:
        return self._control.now().wall_s

    def readiness(self) -> Readiness:
        return assess_readiness(self.site, self._control.snapshot(), self.health)

    def status(self) -> dict[str, Any]:
        now = self._control.now()
        snapshot = self._control.engine.snapshot(now)
        read = self.read()
        events = snapshot.running_quakes(now.mono_s)
        last = snapshot.last_acted
        if last and last.cancelled and last not in events and now.mono_s - last.touched_s < CANCEL_SHOWN_S:
            events.append(last)
        return {
            "time": iso(now.wall_s),
            "site": self.site.site.name,
            "area": self.site.site.area.name,
            "healthy": read.points["healthy"],
            "readiness": describe_readiness(assess_readiness(self.site, snapshot, self.health)),
            "state": readings.STATE_NAMES[int(read.points["state"] or 0)],
            "fire": snapshot.fire,
            "points": read.points,
            "events": [describe_event(each, now) for each in (*events, *snapshot.drills)],
            "quakes": self._control.account.quakes.shown(),
            "drill": describe_drills(self._control.engine, now),
            "outputs": [self.output(name, read, snapshot) for name in self.site.outputs]
            + self._retired_latches(),
            "latches": [describe_latch(each) for each in self._control.releases.latches()],
            "inputs": {name: name in snapshot.active_inputs for name in self.site.inputs},
            "maintenance": [describe_inhibition(each, now) for each in snapshot.maintenance],
            "twin": self.twin.status(),
            "links": [describe_link(link) for link in self.health.links() if link.part is not Part.OUTPUT],
            "faults": [describe_link(link) for link in self.health.faulty()],
            "learnt": {
                device: {key: fact._asdict() for key, fact in facts.items()}
                for device, facts in self._field_io.learnt().items()
            },
        } | self._remarks()

    def output(self, name: str, read: PointValues, snapshot: Snapshot | None = None) -> dict[str, Any]:
        return {
            "name": name,
            "kind": self.site.outputs[name].kind.value,
            "on": name in read.outputs_on,
            "stage": str(self._field_io.state(name).stage),
            "latched": name in (snapshot or self._control.snapshot()).latched,
            "fault": name in read.outputs_faulty,
        }

    def _retired_latches(self) -> list[dict[str, Any]]:
        """They are listed with the outputs, so that whoever resets sees what that will release."""
        state = {"on": True, "stage": Stage.COMMANDED.value, "latched": True, "fault": False}
        retired = self._control.equipment.retired_latches()
        return [
            {"name": each.name + OLD_ADDRESS, "kind": each.wired.spec.kind.value} | state for each in retired
        ]

    def reset(
        self, operator: Operator, force: bool = False, faults: bool = False, names: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Begin to release the latches. `names` limits it to those, and `faults` to the faults."""
        reset, forgotten = self._reset(operator, force, faults, names)
        return self._reset_result(reset, forgotten, names, faults)

    async def reset_and_wait(
        self, operator: Operator, force: bool = False, faults: bool = False, names: Sequence[str] = ()
    ) -> dict[str, Any]:
        """As `reset`, but it returns once each release has been taken by its device, or withdrawn."""
        reset, forgotten = self._reset(operator, force, faults, names)
        began_s = time.monotonic()
        while any(each.ended_by is None for each in reset.releases):
            await asyncio.sleep(REVIEW_S)
        # Only the answer waits, as the twin may have been reset, or have died, a moment ago.
        while self.twin.is_sighting_due(began_s, time.monotonic()):
            await asyncio.sleep(REVIEW_S)
        return self._reset_result(reset, forgotten, names, faults)

    def _reset(
        self, operator: Operator, force: bool, faults: bool, names: Sequence[str]
    ) -> tuple[Reset, list[str]]:
        if not (names or faults):
            return self._reset_all(operator, force), []
        result = self._reset_named(operator, names, force) if names else (Reset([], []), [])
        if faults:
            with self.recorded(operator, "clear-faults"):
                self.clear_faults()
        return result

    def _reset_all(self, operator: Operator, force: bool) -> Reset:
        with self.recorded(operator, "reset", forced=force):
            resets.require_running(self._control)
            step = operations.reset(self._control.engine, self._control.now(), force=force)
        return self._control.apply_reset(step, operator)

    def _reset_named(self, operator: Operator, names: Sequence[str], force: bool) -> tuple[Reset, list[str]]:
        control = self._control
        forget = resets.may_forget(operator, force)
        action = "forget" if resets.only_forgets(control, names, forget) else "reset"
        with self.recorded(operator, action, name=", ".join(names), forced=force):
            resets.require_running(control)
            latches, gone = resets.choose(control, names, forget)
            operations.require_no_alert(control.engine, control.now(), force=force)
        for retired in gone:
            control.releases.forget(retired)
        return control.releases.begin(latches, operator), list(dict.fromkeys(each.name for each in gone))

    def _reset_result(
        self, reset: Reset, forgotten: list[str], names: Sequence[str], faults: bool
    ) -> dict[str, Any]:
        result = resets.describe_reset(reset) | {"forgotten": forgotten}
        own = [*result["released"], *result["withdrawn"], *result["refused"], *forgotten]
        # A plain reset is meant for every latch, including one that only the twin has set.
        every = [name for name, each in self.site.outputs.items() if each.timing.latch]
        holds, may_hold = self.twin_latches(own if names or faults else own + every)
        return result | {"twin_holds": holds, "twin_may_hold": may_hold}

    def twin_latches(self, names: Sequence[str]) -> tuple[list[str], list[str]]:
        """Of these latches, those that the twin holds, and those that it may hold."""
        return self.twin.latches(names, time.monotonic())

    def clear_faults(self) -> None:
        """A reset, from anywhere, also clears the faults that stand until an operator clears them."""
        self._control.failures.clear_all()
        for callback in self.on_reset:
            callback()

    def acknowledge_quakes(self, operator: Operator) -> dict[str, Any]:
        """Someone has seen what the quakes did. It moves nothing and clears no fault."""
        events = self._control.account.quakes.acknowledge()
        with self.recorded(operator, "acknowledge", name=", ".join(events)):
            return {"acknowledged": events}

    def drill(self, operator: Operator, name: str, window_s: float | None = None) -> dict[str, Any]:
        """Start a drill, or arm one that listens."""
        engine = self._control.engine
        now = self._control.now()
        with self.recorded(operator, "drill", name=name):
            if window_s is not None and not 0 < window_s <= MAX_WINDOW_S:
                raise UserError(message("operation.bad-window"))
            step = operations.start_drill(engine, name, operator.user, now, window_s=window_s)
        self._control.apply(step)
        records = (line.record() for line in step.lines)
        started = (
            each["event"] for each in records if each["type"] == "drill" and each["state"] == "started"
        )
        return {"event": next(started, None)} | describe_drills(engine, now)

    def stop_drill(self, operator: Operator) -> dict[str, Any]:
        """Stop the running drill, and disarm."""
        before = describe_drills(self._control.engine, self._control.now())
        with self.recorded(operator, "stop-drill"):
            step = operations.stop_drill(self._control.engine, "stopped", self._control.now())
        self._control.apply(step)
        return before

    def say(self, operator: Operator, name: str, topic: Topic = Topic.SOUND_CHECK) -> dict[str, Any]:
        with self.recorded(operator, "say", name=name):
            speakers = speakers_for_check(self.site, self.health, name)
            step = operations.sound_test(self._control.engine, name, topic, self._control.now())
        self._control.apply(step)
        return speakers

    async def probe(self, operator: Operator, name: str) -> dict[str, Any]:
        """Switch one output, read it back and restore it."""
        with self.recorded(operator, "probe", name=name):
            step = operations.probe(self._control.engine, name, self._control.now())
        self._control.apply(step)
        record = await follow_probe(name, self._control, self._field_io, self.health)
        self.add_record(record)
        return {key: value for key, value in record.items() if key != "type"}

    def inhibit(self, operator: Operator, names: Sequence[str], seconds: float) -> dict[str, Any]:
        """Hold outputs or speakers back for maintenance."""
        now = self._control.now()
        with self.recorded(operator, "inhibit", name=", ".join(names)):
            step = operations.inhibit(self._control.engine, names, seconds, operator.user, now)
        self._control.apply(step)
        snapshot = self._control.snapshot()
        return {
            "inhibited": list(dict.fromkeys(names)),
            "until": iso(round(now.wall_s + seconds)),
            "latches_stay_on": [
                name for name in snapshot.latched if name in names and snapshot.wanted[name].on
            ],
            "twin": self.site.twin is not None,
        }

    def end_inhibit(self, operator: Operator, names: Sequence[str] = ()) -> dict[str, Any]:
        """With no names, all maintenance ends."""
        with self.recorded(operator, "end-inhibit", name=", ".join(names)):
            step = operations.end_inhibit(self._control.engine, names, self._control.now())
        self._control.apply(step)
        records = (line.record() for line in step.lines)
        ended = [each for each in records if each["type"] == "maintenance"]
        delivered = (name for each in ended for name in each.get("delivered", ()))
        return {"ended": [each["name"] for each in ended], "delivered": list(dict.fromkeys(delivered))}

    @contextmanager
    def recorded(
        self, operator: Operator, action: str, **fields: Unpack[OperatorActionKeys]
    ) -> Iterator[None]:
        """Put an operator's action in the history, refused or not."""
        record = OperatorRecord(type="operator", action=action, user=operator.user, via=operator.via)
        cast(OperatorActionKeys, record).update(fields)
        try:
            yield
        except UserError as refusal:
            if isinstance(refusal, operations.RefusedError):
                refusal.note_in(record)
            else:
                record["refused"] = str(refusal)
            self.add_record(record)
            raise
        self.add_record(record)
