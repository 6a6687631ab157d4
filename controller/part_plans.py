"""The side parts of a running controller: how each is built, and which sites need it.

A side part is imported only when a site needs it, on a thread, and after the engine, the devices and the
feeds have started. That is why side parts are imported inside functions here.
"""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

from controller.common.fault_codes import Part
from controller.common.health import Fault
from controller.control.api import ControllerApi
from controller.control.downtime import DowntimeMeter
from controller.control.last_good import LastGoodFile
from controller.control.loop import ControlLoop
from controller.control.periodic import Periodic
from controller.control.side_parts import with_backlog
from controller.control.supervisor import PartPlan, Service
from controller.feeds.hub import FeedHub
from controller.io.bacnet.opener import BacnetOpener
from controller.io.field_io import FieldIO
from controller.journal.journal import Journal
from controller.rules.measurement import Measurement
from controller.site.model import Site

if TYPE_CHECKING:
    from controller.console.actions import DemoActions
    from controller.console.simulation import SimulationPanel
    from controller.sensors.hub import SensorHub

BEAT_S = 1.0


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """What the running controller gives its side parts."""

    api: ControllerApi
    field_io: FieldIO
    feeds: FeedHub
    downtime: DowntimeMeter
    last_good: LastGoodFile | None
    demo_actions: "DemoActions | None"
    simulation: "SimulationPanel | None"
    control: ControlLoop
    journal: Journal
    sensor_hub: "Callable[[], SensorHub | None]"
    measure: Callable[[Measurement], None]
    beat: Callable[[], None]
    on_beat_fault: Callable[[Fault], None]
    command_server: Callable[[], Service]
    sound_system: Callable[[], Service]
    give_stations: Callable[[], None]
    check_addresses: Callable[[], Awaitable[list[str]]]


def protects(site: Site) -> bool:
    """The site of a probe has no such section."""
    return site.states("feeds")


def part_plans(wiring: Wiring) -> list[PartPlan]:
    """In the order of their starts, with the slow ones and those that protect nothing last."""
    api = wiring.api
    field_io = wiring.field_io

    def site() -> Site:
        return api.site

    def sensors() -> Service:
        from controller.sensors.hub import SensorHub

        return SensorHub(site, api.health, wiring.measure)

    def waveforms() -> Service:
        from controller.control.waveform_keeper import WaveformKeeper

        return WaveformKeeper(wiring.control, api.listeners, wiring.journal, wiring.sensor_hub)

    def traces() -> dict[str, dict[str, Any]]:
        hub = wiring.sensor_hub()
        return hub.traces() if hub else {}

    def notices() -> Service:
        from controller.notices.service import NoticeService

        return NoticeService(api)

    def drill_reports() -> Service:
        from controller.drills.report import DrillReportService

        return DrillReportService(api)

    def scheduler() -> Service:
        from controller.drills.scheduler import DrillScheduler

        return DrillScheduler(api, wiring.check_addresses)

    def console() -> Service:
        from controller.console.service import Console

        return Console(api, wiring.demo_actions, wiring.simulation, traces)

    def twin() -> Service:
        from controller.fleet.twin import TwinMonitor

        return TwinMonitor(api, lambda: field_io.bacnet_application)

    def fleet() -> Service:
        from controller.fleet.member import FleetMember

        return FleetMember(api, wiring.feeds)

    def stations() -> Service:
        from controller.feeds.dmdata.stations import StationListUpdater

        return StationListUpdater(site(), wiring.give_stations)

    def warm_up() -> Service:
        from controller.control.warmup import KeepWarm

        return KeepWarm(site, BEAT_S)

    def modbus_server() -> Service:
        from controller.bms.servers import ModbusPublisher

        return ModbusPublisher(site)

    def bacnet_server() -> Service:
        from controller.bms.servers import BacnetPublisher

        return BacnetPublisher(site, field_io.open_bacnet)

    def fail_each(part: Part, names: Iterable[str], fault: Fault) -> None:
        for name in names:
            api.health.link(part, name).fail(fault.code, fault.detail)

    return [
        PartPlan(
            "control-loop",
            lambda: Periodic("heartbeat", BEAT_S, wiring.beat),
            kind=Part.CLOCK,
            on_fault=wiring.on_beat_fault,
        ),
        PartPlan("commands", wiring.command_server),
        PartPlan("bacnet", lambda: BacnetOpener(field_io), on_fault=field_io.bacnet_failed),
        PartPlan(
            "sensors",
            sensors,
            ("sensors.hub",),
            needed=lambda site: site.sensors,
            restarts_in_place=True,
            on_fault=lambda fault: fail_each(Part.SENSOR, site().sensors, fault),
        ),
        PartPlan("downtime", lambda: wiring.downtime, needed=protects, restarts_in_place=True),
        PartPlan("last-good", lambda: cast(Service, wiring.last_good), needed=lambda _: wiring.last_good),
        PartPlan("stations", stations, ("feeds.dmdata.stations",)),
        PartPlan(
            "sound",
            wiring.sound_system,
            ("announce.sound_system",),
            needed=lambda site: site.speakers,
            restarts_in_place=True,
            on_fault=lambda fault: fail_each(Part.SPEAKER, site().speakers, fault),
        ),
        PartPlan("waveforms", waveforms, ("control.waveform_keeper",), needed=lambda site: site.sensors),
        PartPlan("warm-up", warm_up, ("control.warmup",)),
        PartPlan(
            "modbus-server",
            modbus_server,
            ("bms.servers", "bms.modbus.server"),
            needed=lambda site: site.modbus_server,
            address=lambda site: site.modbus_server and (site.modbus_server.host, site.modbus_server.port),
        ),
        PartPlan(
            "bacnet-server",
            bacnet_server,
            ("bms.servers", "bms.bacnet.server"),
            needed=lambda site: site.bacnet,
            address=lambda site: site.bacnet and site.bacnet.address,
        ),
        # Notices start before the drills' parts and so stop after them, as a stop can end a drill.
        PartPlan("notices", with_backlog(api, notices), ("notices.service",), restarts_in_place=True),
        PartPlan(
            "drill-reports", with_backlog(api, drill_reports), ("drills.report",), restarts_in_place=True
        ),
        PartPlan("scheduler", scheduler, ("drills.scheduler",), needed=lambda _: not wiring.simulation),
        PartPlan(
            "console",
            console,
            ("console.service",),
            needed=lambda site: site.console,
            address=lambda site: site.console and (site.console.host, site.console.port),
        ),
        PartPlan("twin", twin, ("fleet.twin",), needed=lambda site: site.twin),
        PartPlan("fleet", fleet, ("fleet.member", "fleet.publisher"), needed=lambda site: site.fleet),
    ]
