"""Invented shaking with no waveform: each burst measures one intensity from its start to its end."""

from collections.abc import Iterable
from typing import NamedTuple

RENEWED_S = 0.25


class Burst(NamedTuple):
    start_s: float
    end_s: float
    value: float


class SteadyMeasurement(NamedTuple):
    """What the sensors would have measured of these bursts at one instant."""

    bursts: Iterable[Burst]
    now_s: float

    def over(self, seconds: float) -> float:
        since_s = self.now_s - seconds
        felt = (each.value for each in self.bursts if each.start_s <= self.now_s and since_s < each.end_s)
        return max(felt, default=0.0)
