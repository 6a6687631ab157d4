"""Invents the telegrams of a quake that has a wanted intensity and lead time at the site.

A site with its own forecast computes both from the hypocentre, and rules may ask for the magnitude and the
distance. So the hypocentre is chosen to fit: as far away as the lead time implies, and as large as the
intensity then needs. Where no magnitude gives that intensity, a site with its own forecast gets none, and
JMA's value for the area stands in, as it would in a real quake.
"""

from dataclasses import dataclass
from math import degrees
from typing import TYPE_CHECKING

from controller.forecast.ground import bedrock_intensity, increment_of_arv400, site_increment
from controller.forecast.model import CLASS_TOPS
from controller.forecast.travel import s_front_km, s_time_s
from controller.i18n.catalogue import text
from controller.jma.geo import EARTH_RADIUS_KM, Position
from controller.jma.intensity import Intensity
from controller.offline.whatif import AREA_ARV400
from controller.site.model import Site
from controller.site.sections.place import Place
from controller.site.sections.rules import OWN_AREA, DecimalIntensity
from controller.telegrams.invent import invent_xml
from controller.telegrams.model import AreaForecast, Hypocentre, Status

if TYPE_CHECKING:
    from controller.sensors.records import Record

MAX_LEAD_TIME_S = 300.0
_DEPTH_KM = 20.0
# The first report comes this long after the origin.
_FIRST_REPORT_S = 8.0
_MAGNITUDES = [tenths / 10 for tenths in range(10, 91)]
# JMA's rank for an epicentre that was found from five stations or more.
_WELL_LOCATED = 4


@dataclass(frozen=True, slots=True)
class WantedQuake:
    """What the site is to be told, and what its sensors are to feel."""

    intensity: Intensity = Intensity.I5_UPPER
    lead_time_s: float = 10.0
    warned: bool | None = None
    """Unless stated, the area is warned from intensity 5- or long-period class 3, as JMA does."""
    long_period: int | None = None
    status: Status = Status.LIVE
    reported: bool = True
    """Without a report, the shaking begins at once."""
    measured: Intensity | DecimalIntensity | None = None
    """Unless this or a record is stated, the sensors feel `intensity`."""
    record: "Record | None" = None
    sensors: tuple[str, ...] = ()
    """If any are named, only these feel it."""

    @property
    def asks_for_sensors(self) -> bool:
        return self.measured is not None or self.record is not None

    @property
    def shaking_intensity(self) -> float:
        """The middle of its class, or of its decimal's tenth, so that the meter reads what was asked for."""
        wanted = self.intensity if self.measured is None else self.measured
        return _middle_of(wanted) if isinstance(wanted, Intensity) else wanted.lower_bound + 0.05

    @property
    def is_warned(self) -> bool:
        if self.warned is not None:
            return self.warned
        return self.intensity >= Intensity.I5_LOWER or (self.long_period or 0) >= 3


class InventedSeries:
    """The reports of one event. They are as many, and warn as widely, as any rule of the site needs."""

    def __init__(self, site: Site, quake: WantedQuake, event_id: str, start_s: float) -> None:
        whens = [when for rule in site.rules.values() for when in rule.when]
        self.event_id = event_id
        self.length = max([1, *(when.from_report or 1 for when in whens)])
        self.serial = 0
        self._quake = quake
        self._area = site.site.area.code
        self._warned = {self._area}.union(*(when.warning or () for when in whens)) - {OWN_AREA}
        self._arrival_s = start_s + quake.lead_time_s
        self._source = _hypocentre(site.site, quake, self._arrival_s)

    def next_report(self, now_s: float) -> bytes:
        quake = self._quake
        self.serial += 1
        arrived = self._arrival_s <= now_s
        area = AreaForecast(quake.intensity, quake.long_period, None if arrived else self._arrival_s, arrived)
        return invent_xml(
            event_id=self.event_id,
            serial=self.serial,
            issued_s=now_s,
            areas={self._area: area},
            warned=self._warned if quake.is_warned else (),
            hypocentre=self._source,
            status=quake.status,
        )

    def cancel(self, now_s: float) -> bytes:
        status = self._quake.status
        return invent_xml(
            event_id=self.event_id, serial=self.serial, issued_s=now_s, status=status, cancel=True
        )


def _hypocentre(place: Place, quake: WantedQuake, arrival_s: float) -> Hypocentre:
    """Due south of the site, or due north of one in the south, so that it stays near Japan."""
    site = place.position or place.area.centre
    distance_km = s_front_km(_DEPTH_KM, quake.lead_time_s + _FIRST_REPORT_S) or 0.0
    away = degrees(distance_km / EARTH_RADIUS_KM)
    epicentre = Position(site.latitude + (away if site.latitude < 32 else -away), site.longitude)
    origin_s = arrival_s - s_time_s(_DEPTH_KM, distance_km)
    magnitude = _magnitude(place, quake.intensity, distance_km)
    name = " ".join(text("simulate.invented-epicentre"))
    return Hypocentre(epicentre, _DEPTH_KM, magnitude, origin_s, name, epicentre_rank=_WELL_LOCATED)


def _magnitude(place: Place, intensity: Intensity, distance_km: float) -> float | None:
    increment = site_increment(place)
    added = increment_of_arv400(AREA_ARV400) if increment is None else increment + place.margin
    values = {each: bedrock_intensity(each, _DEPTH_KM, distance_km) + added for each in _MAGNITUDES}
    middle = _middle_of(intensity)
    best = min(values, key=lambda each: abs(values[each] - middle))
    return None if place.has_own_forecast and Intensity.of_value(values[best]) != intensity else best


def _middle_of(intensity: Intensity) -> float:
    return (intensity.lower_bound + min(CLASS_TOPS[intensity], 7.0)) / 2
