"""The site's measured intensity, from the samples of all its sensors. It does no I/O and has no clock."""

from collections.abc import Mapping
from dataclasses import dataclass

from controller.sensors.health import SensorState
from controller.sensors.samples import Samples
from controller.sensors.sensor_meter import SensorMeter
from controller.sensors.window import WINDOW_S, Window

__all__ = ["WINDOW_S", "SensorMeter", "SensorState", "SiteMeasurement", "SiteMeter"]


@dataclass(frozen=True)
class SiteMeasurement:
    """What the sensors that count had measured at one moment. Later samples do not change it."""

    windows: tuple[Window, ...]
    rank: int
    """1 if the highest sensor counts, and 2 if the second highest does."""
    now: float

    def over(self, seconds: float) -> float | None:
        """The intensity of the latest `seconds` alone, not rounded, or None with too few samples."""
        values = (window.over(seconds, self.now) for window in self.windows)
        known = sorted((value for value in values if value is not None), reverse=True)
        return known[self.rank - 1] if len(known) >= self.rank else None


class SiteMeter:
    """Every `now` is in seconds on one monotonic clock."""

    def __init__(self, reports_gravity: Mapping[str, bool], now: float, agree: int = 1) -> None:
        """`reports_gravity` names each sensor, and says whether its samples include gravity."""
        self.sensors = {name: SensorMeter(gravity, now) for name, gravity in reports_gravity.items()}
        self.agree = agree

    def take(self, name: str, samples: Samples, now: float) -> bool:
        """Takes a sensor's samples as they arrive, and tells whether they renewed the measurement."""
        return self.sensors[name].take(samples, now)

    def measurement(self, now: float) -> SiteMeasurement:
        """Ask after each renewal, and four times a second besides, which is how silence is noticed."""
        sensors = self.sensors.values()
        for sensor in sensors:
            sensor.advance(now)
        working = sum(sensor.state is SensorState.WORKING for sensor in sensors)
        windows = tuple(sensor.window for sensor in sensors if sensor.counts)
        return SiteMeasurement(windows, max(1, min(self.agree, working)), now)
