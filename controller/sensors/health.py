"""Whether a sensor works, judged from its latest samples as they arrived.

One silent or flat component is a fault. The other two still feel a quake, and can only understate it, so the
sensor goes on counting. So does one whose samples come at the wrong rate. The same holds for a sensor that is
far from gravity, with one exception. If it has never read gravity rightly and reads too much, its scale is
set wrongly and it would overstate every quake.
"""

import math
from enum import StrEnum

import numpy as np

from controller.sensors.sample_rate import SampleRate
from controller.sensors.samples import GRAVITY_GAL, RATE_HZ, Gal

SILENT_S = 5.0
JUDGED = 5 * RATE_HZ
"""How many of the latest samples are judged."""
GRAVITY_TOLERANCE = 0.2

_FEWEST = RATE_HZ
_AT_REST_GAL = 20.0
"""At rest, the middle half of each component's samples lies within this."""


class SensorState(StrEnum):
    STARTING = "starting"
    WORKING = "working"
    SILENT = "silent"
    FLAT = "flat"
    FAR_FROM_GRAVITY = "far-from-gravity"
    WRONG_RATE = "wrong-rate"


class Health:
    def __init__(self, reports_gravity: bool) -> None:
        self.gravity_gal: float | None = None
        """The length of the acceleration when the sensor was last at rest, if it reports gravity."""
        self.sample_rate = SampleRate()
        self._reports_gravity = reports_gravity
        self._scale_is_proved = False
        self._flat = [False, False, False]

    def judge(self, gal: Gal) -> None:
        """Looks at the latest samples, of which there are `JUDGED`, with NaN for a missing one."""
        ordered = np.sort(gal, axis=1)
        counts = np.count_nonzero(~np.isnan(ordered), axis=1).tolist()
        rows = list(zip(ordered, counts, strict=True))
        self._flat = [count >= _FEWEST and row[0] == row[count - 1] for row, count in rows]
        if not self._reports_gravity or min(counts) < _FEWEST:
            return
        if all(row[3 * count // 4] - row[count // 4] <= _AT_REST_GAL for row, count in rows):
            self.gravity_gal = math.hypot(*(row[count // 2] for row, count in rows))
            self._scale_is_proved |= not self._is_far_from_gravity()

    def state(self, silent: list[bool]) -> SensorState:
        """`silent` tells for each component whether it is."""
        if any(silent):
            return SensorState.SILENT
        if any(self._flat):
            return SensorState.FLAT
        if self._is_far_from_gravity():
            return SensorState.FAR_FROM_GRAVITY
        if self.sample_rate.wrong_hz is not None:
            return SensorState.WRONG_RATE
        return SensorState.WORKING

    def counts(self, silent: list[bool]) -> bool:
        if all(is_silent or is_flat for is_silent, is_flat in zip(silent, self._flat, strict=True)):
            return False
        return self._scale_is_proved or (self.gravity_gal or 0.0) <= GRAVITY_GAL

    def _is_far_from_gravity(self) -> bool:
        return self.gravity_gal is not None and abs(self.gravity_gal / GRAVITY_GAL - 1) > GRAVITY_TOLERANCE
