"""What a sensor's parser hands to the meter. Every sensor gives 100 samples a second, in gal."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

RATE_HZ = 100
COMPONENTS = 3
GRAVITY_GAL = 980.665

Gal = NDArray[np.float64]


@dataclass(frozen=True)
class Packet:
    """Consecutive samples of one component, with the sensor's own timestamp."""

    component: int
    """0 and 1 are the horizontals, and 2 is the vertical."""
    stamp_s: float
    """The time of the first sample by the sensor's clock, which may be wrong and may jump."""
    gal: Gal
    """Of shape (n,)."""


@dataclass(frozen=True)
class Lines:
    """Consecutive samples of all three components, which follow the last ones and have no timestamp."""

    gal: Gal
    """Of shape (3, n)."""


@dataclass(frozen=True)
class Gap:
    """Lines were lost here: the sensor said so, or one could not be read."""


Samples = Packet | Lines | Gap
