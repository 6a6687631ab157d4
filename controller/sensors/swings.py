"""Measures how far one component has lately swung to and fro.

A swing is a move from one turning point to the next. Shaking makes many. A tilt makes one, a tilt whose
gravity the sensor filters out makes two, and such a tilt that is put back makes three. So the size of the
fourth largest swing tells how much shaking there is, and no single disturbance adds to it, however large.

Swings are counted by the rainflow method of fatigue analysis, so that a large one stays whole when small ones
ride on it. They are counted since the component was last at rest, so that separate disturbances do not add
up.
"""

from itertools import pairwise

import numpy as np

from controller.sensors.samples import RATE_HZ, Gal

STRIDE = 5
"""Smoothed samples change so slowly that one in five stands for the rest. Those are called points."""

_SWINGS = 4
_FAST_SWINGS = 12
_FAST_SAMPLES = 4 * RATE_HZ
_REST_POINTS = 3 * RATE_HZ // 2 // STRIDE
_REST_SHARE = 0.08
"""A rest is 1.5 s within this share of the whole range. The crest of a sway of 8 s still moves further."""
_HALF_WIDTH = 8
_KERNEL = np.bartlett(2 * _HALF_WIDTH + 3)[1:-1] / (_HALF_WIDTH + 1)


def smoothed(gal: Gal) -> Gal:
    """The samples without what is faster than about 8 Hz, such as a slammed door."""
    mirrored = np.concatenate((gal[_HALF_WIDTH - 1 :: -1], gal, gal[: -_HALF_WIDTH - 1 : -1]))
    return np.convolve(mirrored, _KERNEL, "valid")


def points_of(smooth: Gal) -> Gal:
    """The last point is the last sample."""
    return smooth[(len(smooth) - 1) % STRIDE :: STRIDE]


def fast_swing_gal(gal: Gal) -> float:
    """The same measure for what smoothing takes out. Fast swings come in numbers, so more are needed."""
    sizes = np.abs(np.diff(_turning_points(gal[-_FAST_SAMPLES:])))
    return float(np.partition(sizes, -_FAST_SWINGS)[-_FAST_SWINGS]) if len(sizes) >= _FAST_SWINGS else 0.0


def swing_gal(gal: Gal, open_count: int) -> float:
    """The fourth largest swing of the smoothed samples, since the last rest before the open ones."""
    points = points_of(smoothed(gal))
    sizes = _swing_sizes(points[_start_of_last_rest(points, open_count // STRIDE) :])
    return sorted(sizes)[-_SWINGS] if len(sizes) >= _SWINGS else 0.0


def _start_of_last_rest(points: Gal, open_points: int) -> int:
    starts = np.arange(len(points) - open_points - _REST_POINTS, -1, -2)
    spans = points[starts + np.arange(_REST_POINTS)[:, None]]
    rests = starts[np.ptp(spans, axis=0) < _REST_SHARE * np.ptp(points)]
    return int(rests[0]) if len(rests) else 0


def _turning_points(gal: Gal) -> Gal:
    rising = gal[1:] > gal[:-1]
    return gal[1:-1].compress(rising[1:] != rising[:-1])


def _swing_sizes(points: Gal) -> list[float]:
    sizes: list[float] = []
    unclosed = [float(points[0])]
    for point in (*_turning_points(points).tolist(), float(points[-1])):
        while len(unclosed) >= 3:
            inner = abs(unclosed[-1] - unclosed[-2])
            if inner > abs(point - unclosed[-1]) or inner > abs(unclosed[-2] - unclosed[-3]):
                break
            sizes += (inner, inner)
            del unclosed[-2:]
        unclosed.append(point)
    return sizes + [abs(second - first) for first, second in pairwise(unclosed)]
