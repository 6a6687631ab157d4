"""One sensor's meter: its samples are put in order, guarded, and kept for 60 s."""

import numpy as np

from controller.sensors.health import JUDGED, SILENT_S, Health, SensorState
from controller.sensors.intensity import window_intensity
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal, Samples
from controller.sensors.sequence import Sequence

WINDOW_S = 60.0
_WINDOW = round(WINDOW_S * RATE_HZ)


class Window:
    def __init__(self, gal: Gal, at: float) -> None:
        self.gal = gal
        self._at = at

    def over(self, seconds: float, now: float) -> float | None:
        count = min(round((seconds - max(0.0, now - self._at - 0.5)) * RATE_HZ), self.gal.shape[1])
        return window_intensity(self.gal[:, -count:]) if count >= 50 else None


class SensorMeter:
    def __init__(self, reports_gravity: bool, now: float) -> None:
        self.state = SensorState.STARTING
        self.counts = False
        """Whether its intensity is used. A sensor with a fault in one component still counts."""
        self.window = Window(np.zeros((COMPONENTS, 0)), now)
        self.health = Health(reports_gravity)
        self.end = 0
        """How many samples there have been up to the last one of `gal`, missing ones included."""
        self._sequence = Sequence()
        self._began_at = self._now = now

    @property
    def gal(self) -> Gal:
        """The latest guarded samples, of shape (3, n): at most 60 s, without gravity or any other offset."""
        return self.window.gal

    def over(self, seconds: float = WINDOW_S) -> float | None:
        """Its own intensity over the latest `seconds`, not rounded, or None while it does not count."""
        return self.window.over(seconds, self._now) if self.counts else None

    def take(self, samples: Samples, now: float) -> bool:
        self._sequence.take(samples, now)
        end = min(self._sequence.ends)
        if end - self.end < 20:
            return False
        self.end = end
        raw = self._sequence.between(max(0, end - _WINDOW), end)
        self.health.judge(raw[:, -JUDGED:])
        self.window = Window(np.nan_to_num(raw - np.nanmean(raw, axis=1, keepdims=True)), now)
        self.advance(now)
        return True

    def advance(self, now: float) -> None:
        self._now = now
        silent = [now - max(at, self._began_at) >= SILENT_S for at in self._sequence.heard_at]
        if self.end >= 2 * RATE_HZ or any(silent):
            self.state = self.health.state(silent)
            self.counts = self.health.counts(silent)
