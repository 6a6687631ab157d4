"""Whether a sensor's samples arrive at 100 a second.

A sensor that loses many samples misses peaks, and one that samples at another rate is weighted at the wrong
frequencies. Neither is ever silent, so their samples are counted in periods of 15 s. A pause and its backlog
each spoil one period, so it takes two in a row that are wrong in the same way.
"""

from collections import deque

from controller.sensors.samples import RATE_HZ

PERIOD_S = 15.0
TOLERANCE = 0.25


class SampleRate:
    """Each `received` is how many samples each component has given so far."""

    def __init__(self) -> None:
        self._began: tuple[float, list[int]] | None = None
        self._rates_hz: deque[float] = deque(maxlen=2)

    @property
    def wrong_hz(self) -> float | None:
        """The rate of the component with the fewest samples, if it is wrong."""
        if len(self._rates_hz) < 2:
            return None
        is_low = max(self._rates_hz) < (1 - TOLERANCE) * RATE_HZ
        is_high = min(self._rates_hz) > (1 + TOLERANCE) * RATE_HZ
        return self._rates_hz[-1] if is_low or is_high else None

    def count(self, received: list[int], now: float) -> None:
        if self._began is None:
            self._began = now, list(received)
        began_at, before = self._began
        if now - began_at >= PERIOD_S:
            fewest = min(count - earlier for count, earlier in zip(received, before, strict=True))
            self._rates_hz.append(fewest / (now - began_at))
            self._began = now, list(received)

    def forget(self) -> None:
        """Silence is a fault of its own, and must not count against the sensor once it is back."""
        self._began = None
        self._rates_hz.clear()
