"""The site's measured intensity, from the samples of all its sensors. It does no I/O and has no clock.

Where two sensors must agree and only one is left, that one counts alone, but only for the time in which the
other may have been blind. Earlier, the other was still able to say that a blow was no quake.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from controller.sensors.health import SILENT_S, SensorState
from controller.sensors.samples import Samples
from controller.sensors.sensor_meter import SensorMeter
from controller.sensors.window import WINDOW_S, Window

__all__ = ["WINDOW_S", "SensorMeter", "SensorState", "SiteMeasurement", "SiteMeter"]

_UNNOTICED_S = SILENT_S + 2.0
"""A sensor may have been blind for this long when it is found not to work."""


@dataclass(frozen=True)
class SiteMeasurement:
    """What the sensors that count had measured at one moment. Later samples do not change it."""

    windows: tuple[Window, ...]
    rank: int
    """1 if the highest sensor counts, and 2 if the second highest does."""
    now: float
    agreed: "SiteMeasurement | None" = None
    """The last measurement for which two sensors had to agree, if they no longer do."""

    def over(self, seconds: float) -> float | None:
        """The intensity of the latest `seconds` alone, not rounded, or None with too few samples."""
        if self.agreed is None:
            return self._ranked(seconds, self.now)
        alone_s = min(seconds, self.now - self.agreed.now + _UNNOTICED_S)
        values = (self._ranked(alone_s, self.now), self.agreed._ranked(seconds, self.now))
        return max((value for value in values if value is not None), default=None)

    def _ranked(self, seconds: float, now: float) -> float | None:
        values = (window.over(seconds, now) for window in self.windows)
        known = sorted((value for value in values if value is not None), reverse=True)
        return known[self.rank - 1] if len(known) >= self.rank else None


class SiteMeter:
    """Every `now` is in seconds on one monotonic clock."""

    def __init__(self, reports_gravity: Mapping[str, bool], now: float, agree: int = 1) -> None:
        """`reports_gravity` names each sensor, and says whether its samples include gravity."""
        self.sensors = {name: SensorMeter(gravity, now) for name, gravity in reports_gravity.items()}
        self.agree = agree
        self._agreed: SiteMeasurement | None = None

    def take(self, name: str, samples: Samples, now: float) -> bool:
        """Takes a sensor's samples as they arrive, and tells whether they renewed the measurement."""
        return self.sensors[name].take(samples, now)

    def measurement(self, now: float) -> SiteMeasurement:
        """Ask after each renewal, and four times a second besides, which is how silence is noticed."""
        sensors = self.sensors.values()
        for sensor in sensors:
            sensor.advance(now)
        counting = [sensor for sensor in sensors if sensor.counts]
        # A sensor that has just restarted has no fault, but cannot agree to anything until it counts again.
        working = sum(sensor.state is SensorState.WORKING for sensor in counting)
        windows = tuple(sensor.window for sensor in counting)
        if min(self.agree, working) < 2:
            return SiteMeasurement(windows, 1, now, self._agreed)
        self._agreed = SiteMeasurement(windows, 2, now)
        return self._agreed
