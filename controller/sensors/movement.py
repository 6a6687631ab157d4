"""One component's latest samples, taken apart for the guard to judge.

Missing samples and spikes are left out, and the rest are treated as if they followed each other. A gap
therefore never makes a swing. It is filled last, from the guarded samples beside it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.sensors.jumps import least_jump_gal, sound_samples, without_steps
from controller.sensors.samples import RATE_HZ, Gal
from controller.sensors.swings import STRIDE, fast_swing_gal, points_of, smoothed, swing_gal

_FEWEST = RATE_HZ // 4
_MEDIAN_POINTS = 8
"""The baseline is the median of this many points on either side, which is 0.85 s in all."""
_BESIDE_GAP = RATE_HZ // 8


@dataclass(frozen=True)
class Movement:
    """Each public array has one value for each open sample that is left."""

    places: NDArray[np.intp]
    """Where each is among the open samples."""
    gal: Gal
    smooth_gal: Gal
    baseline_gal: Gal
    """A running median. It follows a step or a tilt exactly, and hardly follows shaking."""
    _looked_at_gal: Gal
    """These samples with the closed ones before them."""
    _jump_gal: float

    def swing_gal(self) -> float:
        return swing_gal(without_steps(self._looked_at_gal, self._jump_gal), len(self.gal))

    def fast_swing_gal(self) -> float:
        return fast_swing_gal(without_steps(self._looked_at_gal, self._jump_gal))

    def filled(self, guarded: Gal, open_count: int) -> Gal:
        """Bridges each gap between the means beside it. Joining two samples would stretch a crest."""
        if len(guarded) == open_count:
            return guarded
        sums = np.concatenate(([0.0], np.cumsum(guarded)))
        numbers = np.arange(len(guarded))
        starts = np.maximum(numbers - _BESIDE_GAP, 0)
        ends = np.minimum(numbers + _BESIDE_GAP + 1, len(guarded))
        filled: Gal = np.interp(
            np.arange(open_count), self.places, (sums[ends] - sums[starts]) / (ends - starts)
        )
        filled[self.places] = guarded
        return filled


def movement_of(raw: Gal, open_count: int) -> Movement | None:
    """The last `open_count` raw samples are the open ones. None if too few samples are left to judge."""
    places = (~np.isnan(raw)).nonzero()[0]
    gal = raw[places]
    jump_gal = least_jump_gal(gal)
    is_sound = sound_samples(gal, jump_gal)
    places, gal = places[is_sound] - (len(raw) - open_count), gal[is_sound]
    left = len(places) - int(places.searchsorted(0))
    if len(places) < _FEWEST or not left:
        return None
    smooth = smoothed(gal[-left - (_MEDIAN_POINTS + 2) * STRIDE :])
    return Movement(
        places[-left:],
        gal[-left:],
        smooth[-left:],
        _baseline(points_of(smooth), left),
        gal,
        jump_gal,
    )


def _baseline(points: Gal, count: int) -> Gal:
    """At each of the last `count` samples."""
    neighbours = np.arange(len(points))[:, None] + np.arange(-_MEDIAN_POINTS, _MEDIAN_POINTS + 1)
    # Repeating the last point makes the baseline follow a move that has not come back yet.
    medians = np.sort(points.take(neighbours, mode="clip"))[:, _MEDIAN_POINTS]
    baseline: Gal = np.interp(np.arange(1 - count, 1), np.arange(1 - len(points), 1) * STRIDE, medians)
    return baseline
