"""Reports that come from no telegram: a drill's, and a local contact's."""

from controller.forecast.model import Assessment, SiteForecast
from controller.jma.intensity import Intensity
from controller.jma.jst import to_jst
from controller.rules.instant import Instant
from controller.site.model import Site
from controller.site.sections.drills import Drill
from controller.telegrams.model import ListedAreas, Report, Series, Status


def local_event_id(prefix: str, now: Instant) -> str:
    return f"{prefix}-{to_jst(now.wall_s):%Y%m%d%H%M%S%f}"[:-3]


def drill_report(site: Site, drill: Drill, event_id: str, now: Instant) -> tuple[Report, Assessment]:
    """One report stands for a whole series, so it is late enough and wide enough for every rule."""
    whens = [when for rule in site.rules.values() for when in rule.when]
    serial = max([1, *(when.from_report or 1 for when in whens)])
    warned = frozenset({site.site.area.code}).union(*(when.warning or () for when in whens))
    areas = ListedAreas(warned_codes=warned if drill.warning else frozenset())
    forecast = SiteForecast(
        drill.intensity,
        long_period=drill.long_period,
        arrival_s=now.wall_s + drill.arrives_in_s,
        magnitude=drill.magnitude,
        distance_km=drill.distance_km,
    )
    report = Report("drill", Series.FORECAST, event_id, Status.DRILL, serial, now.wall_s, areas=areas)
    return report, Assessment(forecast)


def contact_report(intensity: Intensity, event_id: str, now: Instant) -> tuple[Report, Assessment]:
    """A seismometer's contact closes when the shaking is here."""
    report = Report("input", Series.FORECAST, event_id, Status.LIVE, 1, now.wall_s)
    return report, Assessment(SiteForecast(intensity, arrived=True))
