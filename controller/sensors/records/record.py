"""One record of acceleration, whatever file it came from, and the limits that every record must keep."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.i18n.catalogue import message
from controller.sensors.intensity import instrumental_intensity

USUAL_UNIT = "gal"
USUAL_RATE_HZ = 100.0
# JMA's filter passes up to about 10 Hz, which a slower record cannot hold.
MIN_RATE_HZ = 20.0
MAX_RATE_HZ = 5000.0
MIN_LENGTH_S = 1.0
MAX_SAMPLES = 1_000_000
# About 25 times the strongest shaking on record. Larger numbers are a sensor's raw counts.
MAX_GAL = 100_000.0


class RecordError(ValueError):
    """A mistake in a record's file, with the line that it is on, if it is on one."""

    def __init__(self, text: str, line: int | None = None) -> None:
        super().__init__(text)
        self.line = line


class Stated(NamedTuple):
    """What is said of a record apart from its samples, by its file's header or by the user."""

    unit: str | None = None
    """A key of `GAL_PER_UNIT`."""
    rate_hz: float | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """Three components, evenly sampled. Raises RecordError if they are outside the limits."""

    gal: NDArray[np.float64]
    """Its shape is (3, samples). The vertical is last, if the file says which that is."""
    rate_hz: float
    start_s: float | None = None
    """The wall time of the first sample, if the file gives it."""
    components: tuple[str, ...] = ("1", "2", "3")
    unit: str = USUAL_UNIT
    """The unit in which the file was read."""
    name: str = ""

    def __post_init__(self) -> None:
        require_usable_rate(self.rate_hz)
        if self.length_s < MIN_LENGTH_S:
            raise RecordError(message("record.too-short", length_s=self.length_s, least_s=MIN_LENGTH_S))
        if self.gal.shape[1] > MAX_SAMPLES:
            raise RecordError(message("record.too-many-samples", most=MAX_SAMPLES))
        if (largest := float(np.abs(self.gal).max())) > MAX_GAL:
            raise RecordError(message("record.too-strong", gal=largest))

    @property
    def length_s(self) -> float:
        return int(self.gal.shape[1]) / self.rate_hz

    @property
    def motion_gal(self) -> NDArray[np.float64]:
        """Each component less its mean, which is gravity and the sensor's offset."""
        return np.asarray(self.gal - self.gal.mean(axis=1, keepdims=True))

    @cached_property
    def intensity(self) -> float:
        """The instrumental intensity of the whole record, not rounded."""
        return instrumental_intensity(self.gal, self.rate_hz)

    @property
    def peak_gal(self) -> float:
        """The largest length of the three components' vector, unfiltered."""
        return float(np.linalg.norm(self.motion_gal, axis=0).max())


def require_usable_rate(rate_hz: float) -> None:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise RecordError(message("record.bad-rate", rate_hz=rate_hz, least=MIN_RATE_HZ, most=MAX_RATE_HZ))
