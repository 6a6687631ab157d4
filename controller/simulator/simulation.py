"""One simulation: the stand-ins, and the real controller between them.

The controller gets the site of `simulator.site` and a temporary `state_dir`. It is not told of the site file,
so no command that names that file can reach it in place of an installed controller.
"""

import asyncio
import secrets
import socket
import time
from contextlib import AsyncExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, Protocol

from controller.common.errors import UserError
from controller.console.actions import DemoActions
from controller.console.logins import Role, create_login
from controller.control.server import Operator
from controller.i18n.catalogue import message
from controller.jma.intensity import Intensity
from controller.jma.jst import to_jst
from controller.rules.speech.cues import Cue
from controller.runtime import Controller
from controller.simulator import commands
from controller.simulator.building import OutputView, StandInBuilding
from controller.simulator.feed import StandInFeed
from controller.simulator.quake import InventedSeries, WantedQuake
from controller.simulator.site import simulated_site
from controller.simulator.speakers import StandInSpeakers
from controller.simulator.stand_in import free_port
from controller.site.model import Site
from controller.telegrams.model import Status
from controller.timeline.records import Record

if TYPE_CHECKING:
    from controller.simulator.sensors import StandInSensor, StandInSensors

ADDED_FEED = "invented"
"""The feed of a site whose file names none, and no sensor."""
REPORT_GAP_S = 1.0


class Observer(Protocol):
    """Whoever is told what happens."""

    def recorded(self, record: Record) -> None: ...
    def switched(self, output: OutputView) -> None: ...
    def heard(self, speaker: str, words: str | None) -> None: ...


class _ControllerWithStandInSpeakers(Controller):
    speakers: StandInSpeakers

    def cue(self, cues: list[Cue]) -> None:
        super().cue(cues)
        for cue in cues:
            asyncio.get_running_loop().call_soon(self.speakers.cue, cue, self.control.timebase.now_s())


class Simulation:
    """It is also the console's `SimulationPanel`."""

    def __init__(self, site: Site, observer: Observer) -> None:
        self.site = site
        """As the file has it. The site that runs is the controller's."""
        self.building = StandInBuilding(site, observer.switched)
        self.speakers = StandInSpeakers(site, observer.heard)
        self.feeds = {name: StandInFeed() for name in site.feeds or ([] if site.sensors else [ADDED_FEED])}
        self._sensors: StandInSensors | None = None
        self.controller: Controller
        self.console_port = 0
        self._observer = observer
        self._series: InventedSeries | None = None
        self._sending: dict[InventedSeries, asyncio.Task[None]] = {}
        self._last_event_s = 0

    @property
    def sensors(self) -> dict[str, "StandInSensor"]:
        return self._sensors.by_name if self._sensors else {}

    @property
    def ground_is_quiet(self) -> bool:
        """No shaking is under way, or still to come."""
        return all(each.ground.is_quiet for each in self.sensors.values())

    async def start(
        self,
        stack: AsyncExitStack,
        console_port: int | None = None,
        sound_device: str | None = None,
        demo_actions: DemoActions | None = None,
    ) -> None:
        """The stack stops everything, and removes the history."""
        state_dir = Path(stack.enter_context(TemporaryDirectory(prefix="eew-simulation-")))
        await self.building.start(stack)
        for feed in self.feeds.values():
            await feed.start()
            stack.push_async_callback(feed.stop)
        stack.callback(self._stop_sending)
        if self.site.sensors:
            # This brings numpy, which a site with no sensor does not need.
            from controller.simulator.sensors import StandInSensors

            self._sensors = StandInSensors(self.site.sensors, stack)
        self.console_port = console_port or free_port(socket.SOCK_STREAM)
        site = simulated_site(
            self.site,
            state_dir=state_dir,
            feed_urls={name: feed.url for name, feed in self.feeds.items()},
            devices=self.building.entries,
            console_port=self.console_port,
            sound_device=sound_device,
            sensors={name: each.link.entry for name, each in self.sensors.items()},
        )
        controller = _ControllerWithStandInSpeakers(site, demo_actions=demo_actions, simulation=self)
        controller.speakers = self.speakers
        controller.api.listeners.append(self._observer.recorded)
        self.controller = controller
        await controller.start(stack)

    async def add_login(self, user: str) -> str:
        """Returns the new operator's password."""
        password = secrets.token_urlsafe(9)
        await asyncio.to_thread(
            create_login, self.controller.site.site.state_dir, user, password, Role.OPERATOR
        )
        return password

    async def send(self, telegram: bytes) -> None:
        for feed in self.feeds.values():
            await feed.send(telegram)

    async def quake(self, quake: WantedQuake) -> asyncio.Task[None] | None:
        """Sends the first report, and shakes the ground at the arrival. The task sends the others."""
        if quake.asks_for_sensors and not self._sensors:
            raise UserError(message("simulate-message.none-in-file", section="sensors"))
        is_reported = quake.reported and bool(self.feeds)
        if self._sensors and quake.status is Status.LIVE:
            self._sensors.shake(quake, quake.lead_time_s if is_reported else None)
        return await self._report(quake) if is_reported else None

    async def _report(self, quake: WantedQuake) -> asyncio.Task[None]:
        now_s = time.time()
        # An event is named for its second, which two quakes must not share.
        self._last_event_s = max(int(now_s), self._last_event_s + 1)
        series = InventedSeries(self.site, quake, f"{to_jst(self._last_event_s):%Y%m%d%H%M%S}", now_s)
        self._series = series
        sending = asyncio.create_task(self._send_later_reports(series))
        self._sending[series] = sending
        sending.add_done_callback(lambda _: self._sending.pop(series))
        await self.send(series.next_report(now_s))
        return sending

    async def cancel(self) -> None:
        series = self._series
        if series is None:
            raise UserError(message("simulate-message.nothing-to-cancel"))
        self._series = None
        if self._sensors:
            self._sensors.drop_shaking_to_come()
        if series in self._sending:
            self._sending[series].cancel()
        await self.send(series.cancel(time.time()))

    async def drill(self, operator: Operator, name: str) -> asyncio.Task[None] | None:
        """A drill that listens is armed, and gets the telegrams of a strong quake, as `quake` sends them."""
        self.controller.api.drill(operator, name)
        drill = self.site.drills[name]
        if not drill.listen:
            return None
        status = Status(drill.listen[0].value)
        return await self.quake(WantedQuake(Intensity.I6_UPPER, drill.lead_time_s, True, 4, status))

    async def perform(self, operator: Operator, command: str, argument: str) -> None:
        await commands.perform(self, operator, command, argument)

    def view(self) -> dict[str, Any]:
        """What each stand-in holds now, as plain data."""
        building = self.building
        outputs = map(building.output, self.site.outputs)
        return {
            "outputs": [
                each._asdict() | {"point": str(each.point), "priority": each.point.priority}
                for each in outputs
            ],
            "inputs": [{"name": name, "active": building.input_is_active(name)} for name in self.site.inputs],
            "devices": [{"name": name, "failed": each.failed} for name, each in building.devices.items()],
            "feeds": [{"name": name, "failed": each.failed} for name, each in self.feeds.items()],
            "sensors": [{"name": name, "failed": each.failed} for name, each in self.sensors.items()],
            "speakers": [{"name": name, "words": words} for name, words in self.speakers.words.items()],
        }

    async def _send_later_reports(self, series: InventedSeries) -> None:
        while series.serial < series.length:
            await asyncio.sleep(REPORT_GAP_S)
            await self.send(series.next_report(time.time()))

    def _stop_sending(self) -> None:
        for sending in self._sending.values():
            sending.cancel()
