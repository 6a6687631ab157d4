"""What the engine is told of the building's own sensors, and how it compares that with a threshold."""

from typing import Protocol

from controller.jma.intensity import Intensity
from controller.site.sections.rules import DecimalIntensity

WINDOW_S = 60.0
"""The measured intensity is that of the last minute."""
LATEST_S = 2.0
"""The latest seconds alone show whether the ground is still shaking."""
# JMA rounds an instrumental intensity to two decimals before it takes the class.
_ROUNDING = 0.005


class Measurement(Protocol):
    """The sensors' measurement at one instant."""

    def over(self, seconds: float) -> float | None:
        """The site's measured intensity of the latest `seconds` alone, which are at most `WINDOW_S`.

        It is not rounded. It is None when no sensor counts, or there is too little data.
        """


def reaches(value: float | None, threshold: Intensity | DecimalIntensity) -> bool:
    return value is not None and value + _ROUNDING >= threshold.lower_bound
