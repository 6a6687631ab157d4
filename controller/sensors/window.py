"""The latest 60 s of one sensor's guarded samples."""

from dataclasses import dataclass, field

import numpy as np

from controller.sensors.intensity import Floats, window_intensity
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal

WINDOW_S = 60.0
WINDOW = round(WINDOW_S * RATE_HZ)

_FEWEST = RATE_HZ // 2
_JITTER_S = 0.25
"""Samples come in packets, so the window of a working sensor is up to this old."""
_BREAK_S = 1.0
"""A shorter pause between two samples may be only the link's."""


@dataclass(frozen=True)
class Window:
    """It never changes, so a measurement can keep it, and each intensity is calculated only once."""

    gal: Floats = field(default_factory=lambda: np.zeros((COMPONENTS, 0)))
    """Single precision is ample, and makes the Fourier transform several times faster."""
    arrived_at: Gal = field(default_factory=lambda: np.zeros(0))
    """When each sample arrived."""
    _intensities: dict[int, float] = field(default_factory=dict)

    def over(self, seconds: float, now: float) -> float | None:
        """The intensity of the latest `seconds` alone, or None with less than half a second of samples.

        Samples that arrived earlier are left out too, so that old shaking leaves a silent sensor's window.
        """
        arrived = len(self.arrived_at) - int(np.searchsorted(self.arrived_at, now - seconds - _JITTER_S))
        count = min(arrived, round(min(seconds, WINDOW_S) * RATE_HZ))
        if count < _FEWEST:
            return None
        if count not in self._intensities:
            self._intensities[count] = window_intensity(self.gal[:, -count:])
        return self._intensities[count]

    def ages_s(self, now: float) -> Gal:
        """How long ago each sample began. Samples that arrived together were taken one after the other."""
        later_s = np.arange(len(self.arrived_at))[::-1] / RATE_HZ
        waited_s = np.maximum.accumulate((now - self.arrived_at - later_s)[::-1])[::-1]
        return np.asarray(np.round(waited_s + later_s + 1 / RATE_HZ, 3))

    def breaks(self) -> dict[int, float]:
        """The samples that follow a silence, with its length. A sensor with no timestamps leaves no gap."""
        pauses_s = -np.diff(self.ages_s(0.0))
        return {int(at) + 1: float(pauses_s[at]) for at in np.flatnonzero(pauses_s > _BREAK_S)}

    def renewed(self, gal: Gal, new_count: int, now: float) -> "Window":
        """The last `new_count` of these samples are new. Those before them replace the latest ones."""
        kept = self.gal[:, : self.gal.shape[1] - (gal.shape[1] - new_count)]
        arrived_at = np.concatenate((self.arrived_at, np.full(new_count, now)))
        return Window(
            np.concatenate((kept, gal), axis=1, dtype=np.float32)[:, -WINDOW:], arrived_at[-WINDOW:]
        )
