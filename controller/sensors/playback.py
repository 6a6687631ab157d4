"""Plays a whole record through the live meter, on a virtual clock."""

from collections.abc import Iterator

from controller.sensors.meters import SiteMeasurement, SiteMeter
from controller.sensors.samples import RATE_HZ, Gal, Lines

_STEP = RATE_HZ // 4


def play(gal: Gal) -> Iterator[tuple[float, SiteMeasurement]]:
    """Yields the measurement at each quarter of a second of a record of shape (3, n) at 100 Hz."""
    meter = SiteMeter({"record": False}, 0.0)
    for start in range(0, gal.shape[1], _STEP):
        seconds = (start + _STEP) / RATE_HZ
        meter.take("record", Lines(gal[:, start : start + _STEP]), seconds)
        yield seconds, meter.measurement(seconds)
