"""What the page is told: the state that changes, and the site's description that does not."""

from collections.abc import Mapping
from typing import Any

from controller.console.advice import what_to_do
from controller.console.wording import told, worded, worded_quake
from controller.drills.schedule import next_run
from controller.forecast.travel import p_front_km, s_front_km
from controller.jma.intensity import BY_LABEL
from controller.jma.jst import iso
from controller.rules.inhibitions import inhibitable
from controller.site.model import Site
from controller.site.sections.drills import Drill

# By then the waves have left Japan.
_MAX_WAVE_S = 600


def for_screens(status: dict[str, Any]) -> dict[str, Any]:
    """The controller's status, with the most pressing quake first and advice for each fault."""
    events = sorted(status["events"], key=_urgency, reverse=True)
    # The page maps only the first.
    events[:1] = [each | _waves(each) for each in events[:1]]
    faults = [each | {"advice": what_to_do(each["part"], each["code"])} for each in status["faults"]]
    return status | {"events": events, "faults": faults}


def with_words(status: dict[str, Any]) -> dict[str, Any]:
    """The controller's status, with every name and detail that the page shows in every language."""
    readiness = status["readiness"]
    words: dict[str, Any] = {key: list(map(worded, status[key])) for key in ("outputs", "latches", "links")}
    words["readiness"] = readiness | {"reasons": list(map(worded, readiness["reasons"]))}
    words["quakes"] = list(map(worded_quake, status["quakes"]))
    words["warnings"] = [{"detail": each, "told": told(each)} for each in status["warnings"]]
    return status | words


def with_traces(sensors: list[dict[str, Any]], traces: Mapping[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """A sensor has no trace until the meter has started."""
    return [each | traces.get(each["name"], {"live": False, "trace": []}) for each in sensors]


def twin_latches(site: Site, status: dict[str, Any]) -> list[str]:
    """The latching outputs that the twin has on."""
    on_twin = status["twin"]["outputs_on"] if status.get("twin") else ()
    return [name for name in on_twin if name in site.outputs and site.outputs[name].timing.latch]


def _urgency(event: dict[str, Any]) -> tuple[bool, bool, bool, int]:
    """Shaking that is still to come goes before stronger shaking that has arrived."""
    strength = max(BY_LABEL.get(event.get(key, ""), -1) for key in ("intensity", "measured"))
    return not event["cancelled"], event["status"] == "live", event["seconds_left"] != 0, strength


def _waves(event: dict[str, Any]) -> dict[str, float | None]:
    depth_km = event["depth_km"]
    elapsed_s = event["seconds_since_origin"]
    if event["cancelled"] or depth_km is None or elapsed_s is None or elapsed_s > _MAX_WAVE_S:
        return {}
    return {"p_front_km": p_front_km(depth_km, elapsed_s), "s_front_km": s_front_km(depth_km, elapsed_s)}


def _describe_drill(name: str, drill: Drill, now_s: float) -> dict[str, Any]:
    due_s = next_run(drill.schedule, now_s) if drill.schedule else None
    return {
        "name": name,
        "listen": drill.listen,
        "intensity": None if drill.intensity is None else drill.intensity.label,
        "measured": None if drill.measured is None else drill.measured.label,
        "warning": drill.warning,
        "real_wording": drill.real_wording,
        "next": None if due_s is None else iso(due_s),
    }


def describe_site(site: Site, now_s: float) -> dict[str, Any]:
    return {
        "position": (site.site.position or site.site.area.centre)._asdict(),
        "exact": site.site.position is not None,
        "drills": [_describe_drill(name, drill, now_s) for name, drill in site.drills.items()],
        "announcements": [{"name": name, "speakers": a.speaker} for name, a in site.announcements.items()],
        "inhibitable": inhibitable(site),
        "with_feedback": [name for name, output in site.outputs.items() if output.feedback],
        "twin": site.twin is not None,
    }
