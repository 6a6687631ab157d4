"""The status points' values, from a snapshot of the engine and the health of every part."""

from controller.bms.points import PointValues
from controller.common.fault_codes import Part
from controller.common.health import Health
from controller.control.failures import MISSED
from controller.control.readiness import SIDE_PARTS, assess_readiness
from controller.jma.intensity import round_intensity
from controller.rules.commands import Command
from controller.rules.instant import seconds_left
from controller.rules.snapshot import Snapshot, summarise
from controller.site.model import Site
from controller.site.sections.drills import STATUS_POINTS
from controller.site.sections.outputs import FollowedPoint
from controller.telegrams.model import Status

IDLE, ALERT, DRILL, TEST = range(4)
STATE_NAMES = ("idle", "alert", "drill", "test")

Points = dict[str, bool | int | float | None]


def fixed_points(
    site: Site,
    snapshot: Snapshot,
    health: Health,
    now_s: float,
    heartbeat: int,
    since_feed_s: float | None,
    measured: float | None = None,
) -> Points:
    """The points that every site has, by name. `measured` is the sensors' intensity, not rounded."""
    alert = snapshot.alert
    drills = snapshot.drills
    shown = alert or [each for each in drills if STATUS_POINTS in site.drills[each.drill or ""].allow]
    summary = summarise(shown, now_s)
    testing = snapshot.testing or any(event.status is Status.TEST for event in drills)
    feeds_up = sum(link.up for link in health.links(Part.FEED))
    readiness = assess_readiness(site, snapshot, health)
    return {
        "healthy": readiness.healthy,
        "alert": bool(shown),
        "warning": summary.warned,
        "drill": bool(drills) or testing,
        "low-accuracy": summary.low_accuracy,
        "acted": snapshot.acted or (not alert and bool(shown)),
        "cancelled": snapshot.last_cancelled,
        "feed-fault": readiness.has_fault(Part.FEED),
        "device-fault": readiness.has_fault(Part.DEVICE, Part.OUTPUT, Part.INPUT),
        "clock-fault": readiness.has_fault(Part.CLOCK),
        "audio-fault": readiness.has_fault(Part.SPEAKER),
        "storage-fault": readiness.has_fault(Part.STORAGE),
        "inhibited": readiness.inhibited,
        "fire-alarm": snapshot.fire,
        "service-fault": readiness.has_fault(*SIDE_PARTS),
        "sensor-fault": readiness.has_fault(Part.SENSOR),
        "heartbeat": heartbeat,
        "state": ALERT if alert else TEST if testing else DRILL if drills else IDLE,
        "intensity": None if summary.intensity is None else int(summary.intensity),
        "seconds-left": None if summary.arrival_s is None else seconds_left(summary.arrival_s, now_s),
        "long-period": summary.long_period,
        "magnitude": summary.magnitude,
        "alert-count": snapshot.alert_count,
        "feeds-up": feeds_up,
        "devices-down": len(health.faulty(Part.DEVICE)),
        "seconds-since-feed": None if since_feed_s is None else int(since_feed_s),
        "measured": None if measured is None else max(0.0, round_intensity(measured)),
    }


def follower_commands(site: Site, points: Points) -> list[Command]:
    """The wanted state of each output that mirrors a status point."""
    beat = int(points["heartbeat"] or 0)
    return [
        Command(name, output.carries_number or beat % 2 == 1, beat % 65535)
        if output.follows is FollowedPoint.HEARTBEAT
        else Command(name, bool(points[output.follows]))
        for name, output in site.outputs.items()
        if output.follows
    ]


def point_values(
    site: Site,
    snapshot: Snapshot,
    health: Health,
    points: Points,
    followers: list[Command],
    retired_latches: int = 0,
) -> PointValues:
    """The fixed points, together with each output's own two."""
    wanted = [*snapshot.wanted.values(), *followers]
    faulty = {link.name.removesuffix(MISSED) for link in health.faulty(Part.OUTPUT)}
    if down := {link.name for link in health.faulty(Part.DEVICE)}:
        faulty |= {name for name, output in site.outputs.items() if output.device in down}
    on = frozenset(command.name for command in wanted if command.on).union(snapshot.releasing)
    return PointValues(points, on, frozenset(faulty), retired_latches)
