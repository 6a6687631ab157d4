"""Takes out of a sensor's samples whatever is not shaking, and leaves shaking as it is.

Spikes are dropped first (`jumps`). Then each component's latest movement is compared with how far the sensor
has been swinging to and fro (`swings`). Shaking never moves much further than it swings, so it passes with only
its offset taken off. A step, a tilt, a restart's new offset and its settling all move much further. Such a
component is disturbed: its baseline, which is a running median, is taken off, and the rest is limited to the
size of the swings. So the shaking that goes on during a disturbance still counts.

The first large move of a quake cannot be told from a tilt until the ground has swung back. So the latest 2 s
stay open: they are judged afresh at each renewal, and what was held back then counts in full.

Missing samples are filled last, from the guarded samples around them. A gap therefore never makes a swing.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from controller.sensors.jumps import least_jump_gal, sound_samples, without_steps
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal
from controller.sensors.swings import STRIDE, smoothed, swing_gal

OPEN = 2 * RATE_HZ
LOOKED_AT = 12 * RATE_HZ
"""Four swings of the slowest sway of a tall building fit in this many samples."""

_QUIET_GAL = 2.0
"""No movement this close to the offset can read as more than class 2, so it needs no guard."""
_MOVE_RATIO = 4.0
_BASELINE_RATIO = 2.0
_LIMIT_RATIO = 1.5
_MEDIAN_HALF = 8
"""The baseline is the median of 0.85 s."""
_FEWEST = RATE_HZ // 4
_BESIDE_GAP = RATE_HZ // 4
_FOLLOWS_AT_REST = 3 * RATE_HZ
_FOLLOWS_IN_SHAKING = 20 * RATE_HZ
"""The offset follows the samples over this many of them, which is far slower than the shaking."""


@dataclass(frozen=True)
class _Sound:
    """The samples of one component that are neither missing nor part of a spike."""

    places: NDArray[np.intp]
    """Counted from the first open sample, so the earlier ones are negative."""
    gal: Gal
    open_count: int
    swing_gal: float


class Guard:
    def __init__(self) -> None:
        self._offsets_gal = np.full(COMPONENTS, np.nan)
        """What each component reads at rest, or NaN before its first samples."""
        self._passed = [np.zeros(0)] * COMPONENTS
        """For each component, the open samples that have already passed as shaking or as rest."""

    def guarded(self, raw: Gal, open_count: int) -> Gal:
        """Guards the last `open_count` of the latest raw samples. All but `OPEN` of them are then closed."""
        guarded = raw[:, -open_count:] - self._offsets_gal[:, None]
        guarded[np.isnan(guarded)] = 0.0
        if np.abs(guarded).max() <= _QUIET_GAL and not np.isnan(self._offsets_gal).any():
            self._offsets_gal += guarded[:, :-OPEN].sum(axis=1) / _FOLLOWS_AT_REST
            self._passed = list(guarded[:, -OPEN:])
            return guarded
        sounds = [_sound(row, open_count) for row in raw]
        swing = max((sound.swing_gal for sound in sounds if sound), default=0.0)
        for component, sound in enumerate(sounds):
            guarded[component] = self._moving(component, sound, swing, open_count)
        return guarded

    def _moving(self, component: int, sound: _Sound | None, swing: float, open_count: int) -> Gal:
        guarded = np.zeros(open_count)
        if sound:
            places, gal = sound.places[-sound.open_count :], sound.gal[-sound.open_count :]
            points, baseline = _points_and_baseline(sound)
            offset = self._offsets_gal[component]
            if _range(points, offset) <= _MOVE_RATIO * swing and _range(baseline, offset) <= _BASELINE_RATIO * swing:
                guarded = _filled(places, gal - offset, open_count)
                self._offsets_gal[component] += guarded[:-OPEN].sum() / _FOLLOWS_IN_SHAKING
                self._passed[component] = guarded[-OPEN:]
                return guarded
            self._offsets_gal[component] = np.sort(baseline)[len(baseline) // 2]
            limit = _LIMIT_RATIO * swing
            guarded = _filled(places, np.clip(gal - baseline, -limit, limit), open_count)
        passed = self._passed[component]
        guarded[: len(passed)] = passed
        self._passed[component] = passed[max(0, open_count - OPEN) :]
        return guarded


def _range(gal: Gal, offset_gal: float) -> float:
    """It includes the offset, so that a step shows across a gap of any length. With no offset it is NaN."""
    return float(np.maximum(gal.max(), offset_gal) - np.minimum(gal.min(), offset_gal))


def _sound(raw: Gal, open_count: int) -> _Sound | None:
    """None if too few samples are left to judge."""
    places = np.flatnonzero(~np.isnan(raw))
    gal = raw[places]
    jump_gal = least_jump_gal(gal)
    is_sound = sound_samples(gal, jump_gal)
    places, gal = places[is_sound] - (len(raw) - open_count), gal[is_sound]
    sound_open = len(places) - int(np.searchsorted(places, 0))
    if len(places) < _FEWEST or not sound_open:
        return None
    swing = swing_gal(smoothed(without_steps(gal, jump_gal)), sound_open // STRIDE)
    return _Sound(places, gal, sound_open, swing)


def _points_and_baseline(sound: _Sound) -> tuple[Gal, Gal]:
    """The smoothed series of the open samples, and the baseline at each of them."""
    gal = sound.gal[-sound.open_count - (_MEDIAN_HALF + 2) * STRIDE :]
    points = smoothed(gal)
    # Repeating the last point makes the baseline follow a move that has not come back yet.
    neighbours = np.arange(len(points))[:, None] + np.arange(-_MEDIAN_HALF, _MEDIAN_HALF + 1)
    medians = np.sort(points.take(neighbours, mode="clip"))[:, _MEDIAN_HALF]
    baseline = np.interp(np.arange(1 - sound.open_count, 1), np.arange(1 - len(points), 1) * STRIDE, medians)
    return points[-(sound.open_count // STRIDE) - 1 :], baseline


def _filled(places: NDArray[np.intp], gal: Gal, count: int) -> Gal:
    """Bridges each gap between the means beside it. Joining two samples would stretch a crest across it."""
    if len(places) == count:
        return gal
    sums = np.concatenate(([0.0], np.cumsum(gal)))
    numbers = np.arange(len(gal))
    starts, ends = np.maximum(numbers - _BESIDE_GAP // 2, 0), np.minimum(numbers + _BESIDE_GAP // 2 + 1, len(gal))
    filled = np.interp(np.arange(count), places, (sums[ends] - sums[starts]) / (ends - starts))
    filled[places] = gal
    return filled
