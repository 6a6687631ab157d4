"""One sensor's meter: its samples are put in order, guarded, and kept for 60 s.

The window is renewed as soon as every component has new samples. A component whose packet is lost, or which
is dead, is not waited for: its samples count as missing, and if they still come they fill their gap.
"""

import math

import numpy as np

from controller.sensors.guard import LOOKED_AT, OPEN, Guard
from controller.sensors.health import JUDGED, SILENT_S, Health, SensorState
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal, Samples
from controller.sensors.sequence import Sequence
from controller.sensors.window import WINDOW, WINDOW_S, Window

RENEWAL_AT_REST = RATE_HZ // 5
_RENEWAL_IN_SHAKING = RATE_HZ // 10
"""The fewest new samples that renew the window. A packet always has more."""
_SHAKING_GAL = 8.0
_LONGEST_STEP = RATE_HZ // 2
"""A backlog goes through the guard in steps, so that it is judged as if it had come on time."""
_LONGEST_BACKLOG = 50 * RATE_HZ
_WAITED_S = 0.1
"""How long samples wait for those of the other components."""
_HEARD_S = 0.6
"""A component that has sent nothing for this long is not waited for."""
_JUDGED_EVERY_S = 0.5
_SETTLES_WITHIN_S = 10.0
"""A sensor that keeps restarting gives nothing to use, which is as bad as silence."""


class SensorMeter:
    def __init__(self, reports_gravity: bool, now: float) -> None:
        self.state = SensorState.STARTING
        self.counts = False
        """Whether its intensity is used. A sensor with a fault in one component still counts."""
        self.is_shaking = False
        self.window = Window()
        self.health = Health(reports_gravity)
        self.end = 0
        """How many samples there have been up to the last one of `gal`, missing ones included."""
        self._sequence = Sequence()
        self._guard = Guard()
        self._closed = 0
        """The guarded samples before this one are final."""
        self._began_at = self._renewed_at = self._now = now
        self._judged_at = -math.inf

    @property
    def gal(self) -> Gal:
        """The latest guarded samples, of shape (3, n): at most 60 s, without gravity or any other offset.

        The last 2 s may still change, as the guard learns what they were.
        """
        return self.window.gal.astype(np.float64)

    def over(self, seconds: float = WINDOW_S) -> float | None:
        """Its own intensity over the latest `seconds`, not rounded, or None while it does not count."""
        return self.window.over(seconds, self._now) if self.counts else None

    def take(self, samples: Samples, now: float) -> bool:
        """Tells whether the samples renewed the window."""
        sequence = self._sequence
        sequence.take(samples, now)
        awaited = (
            end for end, at in zip(sequence.ends, sequence.heard_at, strict=True) if now - at < _HEARD_S
        )
        end = max(min(awaited, default=0), sequence.end - OPEN)
        renewal = _RENEWAL_IN_SHAKING if self.is_shaking else RENEWAL_AT_REST
        if end - self.end < renewal or end <= sequence.settled_from:
            return False
        self._renew(end, now)
        self.advance(now)
        return True

    def advance(self, now: float) -> None:
        """Lets time pass, with or without samples."""
        self._now = now
        sequence = self._sequence
        heard_at = max(sequence.heard_at)
        if sequence.end > max(self.end, sequence.settled_from) and now - heard_at >= _WAITED_S:
            self._renew(sequence.end, heard_at)
        silent = [now - max(at, self._began_at) >= SILENT_S for at in sequence.heard_at]
        if any(silent):
            self.health.sample_rate.forget()
        else:
            self.health.sample_rate.count(sequence.received, now)
        has_settled = self.end > sequence.settled_from
        is_complete = min(sequence.heard_at) > -math.inf
        if any(silent) or (has_settled and is_complete):
            self.state = self.health.state(silent)
        elif now - self._renewed_at >= _SETTLES_WITHIN_S:
            self.state = SensorState.SILENT
        self.counts = has_settled and self.health.counts(silent)

    def _renew(self, end: int, now: float) -> None:
        self._renewed_at = now
        first_used = max(self._sequence.settled_from, end - _LONGEST_BACKLOG)
        if first_used > self.end:
            unused = min(first_used - self.end, WINDOW)
            self.window = self.window.renewed(np.zeros((COMPONENTS, unused)), unused, now)
            self.end = self._closed = first_used
            self._guard = Guard()
        while self.end < end:
            self._guard_until(min(end, self.end + _LONGEST_STEP), now)
        self.is_shaking = bool(np.abs(self.window.gal[:, -RATE_HZ:]).max() > _SHAKING_GAL)
        if self.state is not SensorState.WORKING or now - self._judged_at >= _JUDGED_EVERY_S:
            self._judged_at = now
            self.health.judge(self._sequence.between(end - JUDGED, end))

    def _guard_until(self, end: int, now: float) -> None:
        raw = self._sequence.between(end - LOOKED_AT, end)
        unsettled = self._sequence.settled_from - (end - LOOKED_AT)
        if unsettled > 0:
            raw = np.where(np.arange(LOOKED_AT) < unsettled, np.nan, raw)
        self.window = self.window.renewed(self._guard.guarded(raw, end - self._closed), end - self.end, now)
        self.end = end
        self._closed = max(self._closed, end - OPEN)
