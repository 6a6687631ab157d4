"""Takes out of a sensor's samples whatever is not shaking, and leaves shaking as it is.

Spikes are dropped first (`jumps`). Then each component's latest movement is compared with how far the sensor
has been swinging to and fro (`swings`). Shaking never moves much further than it swings, so it passes with
only its offset taken off. A step, a tilt, a restart's new offset and its settling all move much further. Such
a component is disturbed: its baseline is taken off, and the rest is limited to the size of the swings. So the
shaking that goes on during a disturbance still counts.

The first large move of a quake cannot be told from a tilt until the ground has swung back. So the latest 2 s
stay open: they are judged afresh at each renewal, and what was held back then counts in full.
"""

import math

import numpy as np

from controller.sensors.movement import Movement, movement_of
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal

OPEN = 2 * RATE_HZ
LOOKED_AT = 12 * RATE_HZ
"""Four swings of the slow sway of a tall building fit in this many samples."""

_QUIET_GAL = 2.0
"""Samples this close to the offset read no more than class 2, so they need no guard."""
# With smaller ratios than these two, real records cross their thresholds late: see tools/ground_motion.py.
_MOVE_RATIO = 4.0
"""Shaking moves at most this many times as far as it swings."""
_BASELINE_RATIO = 2.0
"""The same for its baseline."""
_FOLLOWS_AT_REST = 3 * RATE_HZ
_FOLLOWS_IN_SHAKING = 20 * RATE_HZ
"""The offset follows a drift over this many samples, which is far slower than any shaking."""


class Guard:
    def __init__(self) -> None:
        self._offsets_gal = np.full(COMPONENTS, np.nan)
        """What each component reads at rest, or NaN before its first samples."""
        self._passed = [np.zeros(0)] * COMPONENTS
        """Each component's open samples that have passed. A later disturbance does not take them back."""

    def guarded(self, raw: Gal, open_count: int) -> Gal:
        """Guards the last `open_count` of the latest raw samples. All but `OPEN` of them are then closed."""
        guarded: Gal = raw[:, -open_count:] - self._offsets_gal[:, None]
        guarded[np.isnan(guarded)] = 0.0
        if np.abs(guarded).max() <= _QUIET_GAL and not np.isnan(self._offsets_gal).any():
            for component in range(COMPONENTS):
                self._let_pass(component, guarded[component], _FOLLOWS_AT_REST)
            return guarded
        movements = [movement_of(row, open_count) for row in raw]
        needed_gal = [
            _swing_needed(*pair) for pair in zip(movements, self._offsets_gal.tolist(), strict=True)
        ]
        swing_gal = _largest_swing(movements, needed_gal)
        for component, movement in enumerate(movements):
            if movement is None:
                guarded[component] = self._after_passed(component, np.zeros(open_count))
            elif needed_gal[component] <= swing_gal:
                guarded[component] = self._shaking(component, movement, open_count)
            else:
                guarded[component] = self._disturbed(component, movement, open_count, swing_gal)
        return guarded

    def _shaking(self, component: int, movement: Movement, open_count: int) -> Gal:
        guarded = movement.filled(movement.gal - self._offsets_gal[component], open_count)
        self._let_pass(component, guarded, _FOLLOWS_IN_SHAKING)
        return guarded

    def _disturbed(self, component: int, movement: Movement, open_count: int, swing_gal: float) -> Gal:
        self._offsets_gal[component] = np.sort(movement.baseline_gal)[len(movement.gal) // 2]
        return self._after_passed(component, movement.filled(_limited(movement, swing_gal), open_count))

    def _let_pass(self, component: int, guarded: Gal, follows: int) -> None:
        self._offsets_gal[component] += guarded[:-OPEN].sum() / follows
        self._passed[component] = guarded[-OPEN:]

    def _after_passed(self, component: int, guarded: Gal) -> Gal:
        """Puts the samples that have already passed in place of the first of these."""
        passed = self._passed[component]
        self._passed[component] = passed[max(0, len(guarded) - OPEN) :]
        return np.concatenate((passed, guarded[len(passed) :]))


def _swing_needed(movement: Movement | None, offset_gal: float) -> float:
    """The least swing with which this movement is shaking."""
    if movement is None:
        return 0.0
    if math.isnan(offset_gal):
        return math.inf
    return max(
        _range(movement.smooth_gal, offset_gal) / _MOVE_RATIO,
        _range(movement.baseline_gal, offset_gal) / _BASELINE_RATIO,
    )


def _largest_swing(movements: list[Movement | None], needed_gal: list[float]) -> float:
    """A quake begins mostly up and down, so the swings of any component speak for all three.

    Counting swings is the guard's slowest work, so it stops at one that is enough for all.
    """
    largest_gal = 0.0
    for _, movement in sorted(zip(needed_gal, movements, strict=True), key=lambda pair: -pair[0]):
        if movement and largest_gal < max(needed_gal):
            largest_gal = max(largest_gal, movement.swing_gal())
    return largest_gal


def _range(gal: Gal, offset_gal: float) -> float:
    """It includes the offset, so that a step shows across a gap of any length."""
    return float(max(gal.max(), offset_gal) - min(gal.min(), offset_gal))


def _limited(movement: Movement, swing_gal: float) -> Gal:
    """The slow part and the fast part of the movement about its baseline, each within its own swings."""
    slow = movement.smooth_gal - movement.baseline_gal
    fast = movement.gal - movement.smooth_gal
    return _within(slow, swing_gal) + _within(fast, movement.fast_swing_gal())


def _within(gal: Gal, swing_gal: float) -> Gal:
    return gal.clip(-swing_gal / 2, swing_gal / 2)
