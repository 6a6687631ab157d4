"""The running controller's state as plain data, for `eewctl status`, the console and a fleet."""

from collections.abc import Callable
from typing import Any

from controller.common.fault_codes import Part
from controller.common.health import Health, PartHealth
from controller.control.readiness import Readiness, Reason
from controller.jma.intensity import Intensity, round_intensity
from controller.jma.jst import iso
from controller.rules.engine import Engine
from controller.rules.events import Event
from controller.rules.inhibitions import Inhibition
from controller.rules.instant import Instant
from controller.site.model import Site
from controller.site.sections.rules import OWN_AREA
from controller.timeline.records import PartStatus

MAX_REASONS = 30
"""The status is built on the control loop, so it explains only this many reasons."""


def describe_readiness(readiness: Readiness) -> dict[str, Any]:
    """Each sentence is given in every language."""
    return {
        "healthy": readiness.healthy,
        "verdict": readiness.verdict.value,
        "title": readiness.title._asdict(),
        "headline": readiness.headline._asdict(),
        "summary": readiness.summary._asdict(),
        "reasons": [_describe_reason(reason) for reason in readiness.reasons[:MAX_REASONS]],
        "more_reasons": len(readiness.reasons[MAX_REASONS:]),
    }


def _describe_reason(reason: Reason) -> dict[str, Any]:
    return {
        "part": reason.part.value,
        "name": reason.name,
        "code": reason.code.value,
        "blocking": reason.blocking,
        "consequence": reason.consequence._asdict(),
        "why": reason.why._asdict(),
        "advice": reason.advice._asdict(),
        "detail": reason.detail,
    }


def describe_link(link: PartHealth) -> PartStatus:
    status = PartStatus(part=link.part.value, name=link.name, up=link.up)
    if link.fault:
        status.update({"code": str(link.fault.code), "detail": link.fault.detail})
    return status


def describe_sensors(
    site: Site, health: Health, intensity_of: Callable[[str | None], float | None]
) -> dict[str, Any]:
    """`intensity_of` takes a sensor's name, or None for the site."""
    working = health.names_up(Part.SENSOR)
    sensors = [
        {"name": name, "type": sensor.type, "working": name in working} | _describe_level(intensity_of(name))
        for name, sensor in site.sensors.items()
    ]
    measured = intensity_of(None)
    return {"sensors": sensors, "measured": None if measured is None else _describe_level(measured)}


def _describe_level(value: float | None) -> dict[str, Any]:
    if value is None:
        return {"intensity": None, "intensity_value": None}
    rounded = round_intensity(value)
    return {"intensity": Intensity.of_value(rounded).label, "intensity_value": rounded}


def describe_event(event: Event, now: Instant) -> dict[str, Any]:
    source = event.hypocentre
    arrival_s = event.countdown_to_s
    position = None if source.assumed or source.level_method else source.position
    measured = _describe_level(event.measured)
    return {
        "event": event.id,
        "status": event.status.value,
        "drill": event.drill,
        "local": event.local,
        "cancelled": event.cancelled,
        "warning": OWN_AREA in event.warned,
        "low_accuracy": event.low_accuracy,
        "intensity": None if event.intensity is None else event.intensity.label,
        "measured": measured["intensity"],
        "measured_value": measured["intensity_value"],
        "forecast_cancelled": event.forecast_cancelled,
        "long_period": event.long_period,
        "magnitude": event.magnitude,
        "seconds_left": None if arrival_s is None else round(max(0.0, arrival_s - now.mono_s), 3),
        "epicentre": source.name,
        # An assumed hypocentre is a placeholder, and must not be drawn as a source of waves.
        "latitude": position and position.latitude,
        "longitude": position and position.longitude,
        "depth_km": source.depth_km if position else None,
        "seconds_since_origin": round(now.wall_s - source.origin_s, 3)
        if position and source.origin_s
        else None,
    }


def describe_inhibition(held: Inhibition, now: Instant) -> dict[str, Any]:
    until = iso(round(now.wall_s + held.until_s - now.mono_s))
    return {"part": held.part.value, "name": held.name, "until": until, "user": held.user}


def describe_drills(engine: Engine, now: Instant) -> dict[str, Any]:
    snapshot = engine.snapshot(now)
    armed = snapshot.armed
    return {
        "running": snapshot.drills[-1].drill if snapshot.drills else None,
        "armed": armed.name if armed else None,
        "armed_until": iso(round(now.wall_s + armed.until_s - now.mono_s)) if armed else None,
    }
