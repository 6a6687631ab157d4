"""The one place that wires the parts together, starts them, reloads them and stops them.

The engine, the devices and the feeds start first. Everything else is a side part, which is imported and
started afterwards, under `control.supervisor`. `part_plans` lists them.
"""

import asyncio
import gc
import logging
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from controller.bms.points import PointValues
from controller.clock.corrected import CorrectedClock
from controller.common.fault_codes import Part
from controller.common.health import Fault, Health
from controller.control import garbage_collection, readings, reloading, stopping
from controller.control.api import ControllerApi
from controller.control.downtime import DowntimeMeter
from controller.control.faults import FaultRecorder
from controller.control.last_good import LastGoodFile
from controller.control.logs import log_record
from controller.control.loop import ControlLoop
from controller.control.server import ControlServer, Operator
from controller.control.side_parts import SideParts
from controller.control.status import describe_sensors
from controller.control.supervisor import Service
from controller.feeds.hub import FeedHub
from controller.i18n.catalogue import load_catalogues
from controller.io.field_io import FieldIO
from controller.journal.history import History
from controller.journal.journal import Entry, Journal
from controller.journal.lock import lock_state_dir
from controller.part_plans import BEAT_S as BEAT_S
from controller.part_plans import Wiring, part_plans, protects
from controller.rules import operations
from controller.rules.commands import Command
from controller.rules.speech.cues import Cue
from controller.site.model import Site
from controller.site.sections.outputs import FollowedPoint
from controller.timeline.records import ControllerRecord

if TYPE_CHECKING:
    from controller.announce.sound_system import SoundSystem
    from controller.console.actions import DemoActions
    from controller.console.simulation import SimulationPanel
    from controller.drills.report import DrillReportService
    from controller.feeds.dmdata.stations import StationListUpdater
    from controller.sensors.hub import SensorHub

log = logging.getLogger(__name__)

_MAX_EARLY_CUES = 1000
# A reload takes these before it switches anything, as they can refuse a file.
_MAY_REFUSE = ("notices", "console", "twin", "fleet", "modbus-server")
_FOLLOW_THE_ENGINE = ("sensors", "waveforms", "stations", "bacnet-server", "sound")


class Controller:
    def __init__(
        self,
        site: Site,
        site_file: Path | None = None,
        demo_actions: "DemoActions | None" = None,
        last_good: LastGoodFile | None = None,
        simulation: "SimulationPanel | None" = None,
    ) -> None:
        """Opens the journal and nothing else. Use `running`."""
        load_catalogues()
        self._site_file = site_file
        self._last_good = last_good
        faults = FaultRecorder()
        self.health = Health(faults.changed)
        self.clock = CorrectedClock(self.health)
        self.journal = Journal(site, self.health)
        self.control = ControlLoop(site, self.journal.open(), self.health, self.clock, self)
        faults.connect(self.control)
        self.field_io = FieldIO(site, self.health, self.control, self.control.equipment)
        self.control.releases.image = self.field_io.image
        self.feeds = FeedHub(site, self.health, self.clock, self.control.deliver)
        self.api = ControllerApi(self.control, self.field_io, self.health, self._read, self._remarks)
        self.api.listeners.append(log_record)
        self.api.on_reset += [self.journal.acknowledge, self.feeds.clear_faults]
        self._downtime = DowntimeMeter(site.site.state_dir, self.clock.now_s)
        self._early_cues: deque[Cue] = deque(maxlen=_MAX_EARLY_CUES)
        self._pass_cues: Callable[[list[Cue]], None] = self._early_cues.extend
        self._heartbeat = 0
        self.on_beat: list[Callable[[], None]] = []
        self._failed_callbacks: list[object] = []
        self._followers: list[Command] = []
        self._reloading = asyncio.Lock()
        wiring = Wiring(
            api=self.api,
            field_io=self.field_io,
            feeds=self.feeds,
            downtime=self._downtime,
            last_good=last_good,
            demo_actions=demo_actions,
            simulation=simulation,
            control=self.control,
            journal=self.journal,
            sensor_hub=lambda: self.parts["sensors"].service,
            measure=self.control.measure,
            beat=self._beat,
            on_beat_fault=self._open_healthy_contacts,
            command_server=self._command_server,
            sound_system=self._sound_system,
            give_stations=self._give_stations,
            check_addresses=self._check_addresses,
        )
        self.parts = SideParts(part_plans(wiring), self.health, lambda: self.site)

    @property
    def site(self) -> Site:
        return self.control.engine.site

    # These three are for scripts. They import a part that is not there yet, which the loop must not wait for.

    @property
    def sound(self) -> "SoundSystem":
        return cast("SoundSystem", self.parts["sound"].built())

    @property
    def stations(self) -> "StationListUpdater":
        return cast("StationListUpdater", self.parts["stations"].built())

    @property
    def drill_reports(self) -> "DrillReportService":
        return cast("DrillReportService", self.parts["drill-reports"].built())

    def _sound_system(self) -> Service:
        from controller.announce.sound_system import SoundSystem

        sound = SoundSystem(self.site, self.health, self.control.timebase.now_s)
        sound.cue(self._early_cues)
        self._early_cues.clear()
        self._pass_cues = sound.cue
        return sound

    async def _check_addresses(self) -> list[str]:
        notices = self.parts["notices"].service
        return await notices.check_addresses() if notices else []

    def _command_server(self) -> Service:
        handlers: dict[str, Callable[..., Any]] = {
            "status": lambda operator: self.api.status(),
            "acknowledge": self.api.acknowledge_quakes,
            "reset": self.api.reset_and_wait,
            "reload": self.reload,
            "probe": self.api.probe,
            "say": self.api.say,
            "notify": lambda operator, **which: self.parts.require("notices").notify(operator, **which),
            "drill": self.api.drill,
            "stop-drill": self.api.stop_drill,
            "inhibit": self.api.inhibit,
            "end-inhibit": self.api.end_inhibit,
            "drill-report": lambda operator, **which: self.parts.require("drill-reports").wait(
                operator, **which
            ),
        }
        return ControlServer(self.site.site.state_dir, handlers, self._site_file, self.parts.settled)

    async def start(self, stack: AsyncExitStack) -> None:
        """Returns once each side part has had its first try."""
        await self.start_protection(stack)
        await self.parts.tried()

    async def start_protection(self, stack: AsyncExitStack) -> None:
        """Waits for no side part. The stack stops everything, in the reverse order."""
        stack.push_async_callback(self.journal.close)
        stack.callback(self.control.record)
        started = ControllerRecord(type="controller", state="started")
        self.control.add_record(self._downtime.started_record() if protects(self.site) else started)
        if self._last_good:
            self._last_good.report(self.health)
        for outcome in self.control.account.quakes.missing_from(History(self.site.site.state_dir).outcomes):
            self.control.add_record(outcome)
        self.control.resume()
        stack.push_async_callback(self.field_io.stop)
        await self.field_io.start_without_bacnet()
        stack.push_async_exit(self._release_on_failure)
        stack.push_async_callback(self.feeds.stop)
        await self.feeds.start()
        stack.enter_context(garbage_collection.kept_off_the_alarm_path())
        stack.push_async_callback(self.parts.stop)
        self.parts.start()
        stack.callback(asyncio.create_task(self._freeze_side_parts(), name="start-up").cancel)

    async def _freeze_side_parts(self) -> None:
        """What they have imported lives for good too, and would slow each full collection."""
        await self.parts.tried()
        gc.freeze()

    async def _release_on_failure(self, failure: object, *_: object) -> None:
        """A start that fails half-way may have closed the healthy contact already."""
        if failure and not self.control.halted:
            await stopping.release_all_but_latches(self.control, self.field_io)

    async def reload(
        self, operator: Operator, file: str | None = None, gone: Callable[[], bool] = lambda: False
    ) -> dict[str, Any]:
        """Apply the site file as it is now, or refuse it and keep the old."""
        async with self._reloading:
            with self.api.recorded(operator, "reload"):
                loaded = await reloading.read_for_reload(self._site_file, file, self.site, self.health)
                self.field_io.check_reload(loaded.site)
                await reloading.until_its_turn(self.control, gone)
                async with self.parts.suspended():
                    await reloading.apply_or_restore(self._change_site, loaded.site, self.site)
                    if self._last_good:
                        self._last_good.take(loaded)
                        await self.parts["last-good"].reload(self.site, may_refuse=False)
                        self._last_good.report(self.health)
        return {"advice": list(map(str, loaded.advice)) + self.control.equipment.remarks()}

    async def _change_site(self, site: Site, may_refuse: bool) -> None:
        await self.feeds.reload(site)
        for name in _MAY_REFUSE:
            await self.parts[name].reload(site, may_refuse=may_refuse)
        await self.field_io.reload(site, lambda: self._change_engine(site))
        for name in _FOLLOW_THE_ENGINE:
            await self.parts[name].reload(site, may_refuse=False)
        self.journal.reconfigure(site)

    def _change_engine(self, site: Site) -> None:
        if site is not self.site:
            # A drill may have begun while the other parts were changing.
            self.control.apply(operations.stop_drill(self.control.engine, "reload", self.control.now()))
            followed = [name for name, output in self.site.outputs.items() if output.follows]
            for name in self.site.speakers.keys() - site.speakers.keys():
                # The sound system would do this, but it may be down.
                self.health.forget(Part.SPEAKER, name)
            for name in self.site.sensors.keys() - site.sensors.keys():
                self.health.forget(Part.SENSOR, name)
            self.control.change_site(site)
            self._give_stations()
            self._followers = []
            wanted = self.control.snapshot().wanted
            self.field_io.command(wanted[name] for name in followed if name in wanted)

    def _give_stations(self) -> None:
        if stations := self.parts["stations"].service:
            self.control.engine.forecaster.use_stations(stations.nearby)

    def _open_healthy_contacts(self, fault: Fault) -> None:
        """What has failed may be the very code that sets the contacts."""
        outputs = self.site.outputs.items()
        self._followers = []
        self.field_io.command(
            Command(name, False) for name, each in outputs if each.follows is FollowedPoint.HEALTHY
        )

    async def wind_down(self, forced: asyncio.Event) -> None:
        """A clean stop: only latches stay on."""
        await stopping.until_idle_or_forced(self.control, forced)
        self._downtime.protection_ends()
        await self.feeds.stop()
        await stopping.release_all_but_latches(self.control, self.field_io)

    # The control loop's `StepHandler`.

    def command(self, commands: Iterable[Command]) -> None:
        self.field_io.command(commands)

    def cue(self, cues: list[Cue]) -> None:
        self._pass_cues(cues)

    def record(self, entries: list[Entry], state: Mapping[str, str | None]) -> None:
        self.journal.write(entries, state)
        self.parts["control-loop"].call(self._publish)
        for _, record, _ in entries:
            is_reset = record["type"] == "operator" and record["action"] == "reset"
            if is_reset and record.keys().isdisjoint({"refused", "name"}):
                self._call_back(self.api.clear_faults)
            for listener in tuple(self.api.listeners):
                self._call_back(listener, record)

    def _beat(self) -> None:
        # The heartbeat proves the control loop: it counts only after the engine has run.
        self.control.advance()
        self._heartbeat += 1
        garbage_collection.collect(self._heartbeat)
        for callback in self.on_beat:
            self._call_back(callback)

    def _call_back(self, callback: Callable[..., None], *arguments: object) -> None:
        """A callback that raises stops nothing. It is logged once, as it may raise every second."""
        try:
            callback(*arguments)
        except Exception:
            if callback not in self._failed_callbacks:
                self._failed_callbacks.append(callback)
                log.exception("a listener to the timeline or to the heartbeat failed")

    def _read(self) -> PointValues:
        snapshot = self.control.snapshot()
        now_s = self.control.timebase.now_s()
        since_feed_s = self.feeds.seconds_since_heard()
        points = readings.fixed_points(
            self.site, snapshot, self.health, now_s, self._heartbeat, since_feed_s, self._measured()
        )
        followers = readings.follower_commands(self.site, points)
        retired = len(self.control.equipment.retired_latches())
        return readings.point_values(self.site, snapshot, self.health, points, followers, retired)

    def _measured(self, sensor: str | None = None) -> float | None:
        hub: SensorHub | None = self.parts["sensors"].service
        return hub.intensity(sensor) if hub else None

    def _publish(self) -> None:
        read = self._read()
        followers = readings.follower_commands(self.site, read.points)
        if followers != self._followers and not self.control.halted:
            self.field_io.command(set(followers).difference(self._followers))
            self._followers = followers
        for part in (self.parts["modbus-server"], self.parts["bacnet-server"]):
            if part.service:
                part.call(part.service.publish, read)

    def _remarks(self) -> dict[str, Any]:
        sound = self.parts["sound"].service
        return {
            "clock_offset_s": round(self.clock.offset_s, 3),
            "clock": self.clock.status(),
            "warnings": self.clock.warnings(),
            "underruns": sound.underruns() if sound else {},
            "tasks": len(asyncio.all_tasks()),
        } | describe_sensors(self.site, self.health, self._measured)


@asynccontextmanager
async def protecting(
    site: Site,
    site_file: Path | None = None,
    demo_actions: "DemoActions | None" = None,
    last_good: LastGoodFile | None = None,
) -> AsyncIterator[Controller]:
    """A controller whose engine, devices and feeds have started. Its side parts follow in the background."""
    async with AsyncExitStack() as stack:
        stack.enter_context(lock_state_dir(site.site.state_dir))
        controller = Controller(site, site_file, demo_actions, last_good)
        await controller.start_protection(stack)
        yield controller


@asynccontextmanager
async def running(
    site: Site, site_file: Path | None = None, demo_actions: "DemoActions | None" = None
) -> AsyncIterator[Controller]:
    """A controller whose every part has had its first try. Call its `wind_down` for a clean stop."""
    async with protecting(site, site_file, demo_actions) as controller:
        await controller.parts.tried()
        yield controller
