"""JMA's instrumental intensity (計測震度), by the method of its notice of 1996 (平成8年気象庁告示第4号).

Each component is weighted in the frequency domain. The level is the length that the vector of the three
reaches for 0.3 s in total, and the intensity is 2 log10(level) + 0.94.

The Fourier transform joins the end of a record to its start. That is harmless for a whole record, which is at
rest at both ends. A window is padded with zeros instead, so that its oldest samples do not reach its newest.
It must have been through the guard, or a tilt or a drift would meet those zeros as a step.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from controller.sensors.samples import RATE_HZ, Gal

Floats = NDArray[np.floating]

LEVEL_S = 0.3
LEAST_LEVEL_GAL = 1e-6
"""Stands in for the level of a constant record, which has no logarithm."""

_HIGH_CUT = (0.000155, 0.00134, 0.009664, 0.0557, 0.241, 0.694, 1.0)
_LEAST_PADDING = 3 * RATE_HZ
_FAST_LENGTHS = (512, 768, 1024, 1536, 2048, 3072, 4096, 5120, 6400)


def instrumental_intensity(gal: Gal, rate_hz: float) -> float:
    """The intensity of a whole record of shape (3, n), not rounded. It must last at least 0.3 s."""
    return _intensity_of(_weighted(gal, gal.shape[1], rate_hz), rate_hz)


def window_intensity(gal: Floats) -> float:
    """The intensity of a window of a sensor's samples, from 0.3 s to 60 s long, not rounded."""
    count = gal.shape[1]
    length = next(each for each in _FAST_LENGTHS if each >= count + _LEAST_PADDING)
    return _intensity_of(_weighted(gal, length, RATE_HZ)[:, :count], RATE_HZ)


def _weighted(gal: Floats, length: int, rate_hz: float) -> Floats:
    """The samples without their mean, padded with zeros to `length`, and weighted."""
    centred = gal - gal.mean(axis=1, keepdims=True)
    spectrum = np.fft.rfft(centred, length)
    spectrum *= _weights(length, rate_hz)
    return np.fft.irfft(spectrum, length)


@lru_cache(maxsize=len(_FAST_LENGTHS) + 1)
def _weights(count: int, rate_hz: float) -> Floats:
    hertz = np.fft.rfftfreq(count, 1 / rate_hz)[1:]
    period_effect = np.sqrt(1 / hertz)
    low_cut = np.sqrt(1 - np.exp(-((hertz / 0.5) ** 3)))
    high_cut = 1 / np.sqrt(np.polyval(_HIGH_CUT, (hertz / 10) ** 2))
    return np.concatenate(([0.0], period_effect * low_cut * high_cut), dtype=np.float32)


def _intensity_of(weighted: Floats, rate_hz: float) -> float:
    squares = np.einsum("ij,ij->j", weighted, weighted)
    rank = max(1, round(LEVEL_S * rate_hz))
    level_gal = math.sqrt(np.partition(squares, -rank)[-rank])
    return 2 * math.log10(max(level_gal, LEAST_LEVEL_GAL)) + 0.94
