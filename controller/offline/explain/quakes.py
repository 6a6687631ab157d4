"""The fixed set of quakes by which a site file is explained and checked.

Each quake is invented, and is placed relative to the site, so the set serves any area of Japan. It states
what JMA would forecast for the site's area. A site with its own forecast computes that from the magnitude
and the distance, as it does for a real report.

JMA's forecast grows while the fault is still rupturing, so a quake is a series of reports that goes through
stages. No stage is weaker than the one before it. The set covers the kinds of quake that a building meets,
and says nothing of how often each comes. docs/explain.md lists it, and a test keeps the two in step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from controller.i18n.catalogue import Text, text
from controller.jma.intensity import BY_LABEL, Intensity

WARNED_WITHIN_KM = 200
"""The greatest quakes are warned of in every area that comes this near to the site."""


class Source(StrEnum):
    """What JMA's forecast rests on."""

    HYPOCENTRE = "hypocentre"
    PLUM = "plum"
    ONE_STATION = "one-station"
    LEVEL = "level"
    DEEP = "deep"


class Stage(NamedTuple):
    """What the reports say from one serial on."""

    serial: int
    magnitude: float | None
    intensity: Intensity | None
    long_period: int | None = None
    warned_km: int | None = None
    """JMA warns the areas that come this near to the site."""

    @property
    def is_warnable(self) -> bool:
        """A warning includes the site's own area only if it is to shake this much."""
        return (self.intensity or 0) >= Intensity.I4 or (self.long_period or 0) >= 3


@dataclass(frozen=True, slots=True, eq=False)
class Quake:
    key: str
    distance_km: int
    depth_km: int
    delay_s: int
    """From the origin to the first report."""
    last_serial: int
    stages: Sequence[Stage]
    source: Source = Source.HYPOCENTRE

    @property
    def title(self) -> Text:
        return text(f"explain.quake.{self.key}")

    @property
    def peak(self) -> Stage:
        return self.stages[-1]

    @property
    def warns_site(self) -> bool:
        return self.peak.warned_km is not None and self.peak.is_warnable

    def stage_at(self, serial: int) -> Stage:
        return next(stage for stage in reversed(self.stages) if stage.serial <= serial)


def _stage(
    serial: int, magnitude: float | None, label: str, long_period: int | None, warned_km: int | None = None
) -> Stage:
    return Stage(serial, magnitude, BY_LABEL[label], long_period, warned_km)


# The numbers after each key are the distance, the depth, the delay and the last serial.
QUAKES = (
    Quake("weak", 50, 50, 12, 5, [_stage(1, 5.0, "3", 0)]),
    Quake("small-near", 25, 10, 6, 5, [_stage(1, 4.9, "4", 0)]),
    Quake("moderate", 70, 50, 12, 10, [_stage(1, 5.9, "4", 0)]),
    Quake("large-far", 170, 40, 14, 20, [_stage(1, 6.4, "3", 0), _stage(3, 7.0, "4", 1, 150)]),
    Quake("strong", 70, 50, 11, 30, [_stage(1, 6.0, "4", 0), _stage(3, 6.6, "5-", 1, 100)]),
    Quake("shallow-near", 12, 10, 5, 10, [_stage(1, 5.6, "5+", 1, 30)]),
    Quake("severe-near", 12, 10, 5, 15, [_stage(1, 5.6, "5+", 1, 30), _stage(3, 6.3, "6-", 2, 80)]),
    Quake("great-offshore", 90, 20, 10, 65,
          [_stage(1, 6.6, "4", 1), _stage(3, 7.2, "5-", 2, 100), _stage(10, 8.1, "6+", 4, WARNED_WITHIN_KM)]),
    Quake("great-near", 3, 10, 4, 45,
          [_stage(1, 6.2, "6-", 2, 80), _stage(5, 7.4, "7", 4, WARNED_WITHIN_KM)]),
    Quake("sway", 350, 20, 15, 20, [_stage(1, 6.8, "3", 1), _stage(5, 7.4, "3", 2)]),
    Quake("strong-sway", 400, 20, 15, 30, [_stage(1, 7.0, "3", 1), _stage(7, 7.9, "3", 3, WARNED_WITHIN_KM)]),
    Quake("warned-nearby", 130, 10, 6, 15, [_stage(1, 6.3, "3", 0, 130)]),
    Quake("plum", 20, 10, 5, 5, [_stage(1, None, "4", None)], Source.PLUM),
    Quake("severe-plum", 20, 10, 5, 10,
          [_stage(1, None, "5-", None, 30), _stage(5, None, "7", None, 80)], Source.PLUM),
    Quake("one-station", 40, 10, 5, 1, [_stage(1, 5.8, "4", 0)], Source.ONE_STATION),
    Quake("level", 10, 10, 3, 1, [_stage(1, None, "5-", None)], Source.LEVEL),
    Quake("deep", 150, 380, 55, 10, [Stage(1, 6.8, None)], Source.DEEP),
)  # fmt: skip


class ContactQuake(NamedTuple):
    """A `quake` input closes, and no telegram comes."""

    input: str
    intensity: Intensity

    @property
    def key(self) -> str:
        return f"input:{self.input}"

    @property
    def title(self) -> Text:
        return text("explain.contact-quake", input=self.input)


@dataclass(frozen=True, slots=True)
class MeasuredQuake:
    """The building's own sensors measure shaking, and no telegram comes."""

    intensity: Intensity

    @property
    def key(self) -> str:
        return f"measured:{self.intensity.label}"

    @property
    def title(self) -> Text:
        label = text("intensity.label", label=self.intensity.label, japanese=self.intensity.japanese)
        return text("explain.measured-quake", intensity=label)


AnyQuake = Quake | ContactQuake | MeasuredQuake
