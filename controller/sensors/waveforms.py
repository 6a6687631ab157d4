"""Cuts the waveform around each event out of the sensors' last minute. It does no I/O and has no clock.

A recording begins `BEFORE_S` before its event is first seen to be active, and ends `AFTER_S` after both the
event and the shaking have, or at `MAX_LENGTH_S`. It is handed over in pieces, the first of them at once, so
that it needs no memory of its own and a power cut loses only its end.

The samples are the guarded ones, from which the intensity was measured. Pieces follow each other by the
meter's count of samples. The wall clock only dates the first piece, and one that follows a break.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from controller.jma.intensity import Intensity
from controller.sensors.meters import SensorMeter
from controller.sensors.samples import RATE_HZ, Gal

BEFORE_S = 30.0
AFTER_S = 30.0
PIECE_S = 15.0
MAX_LENGTH_S = 600.0
UNSETTLED_S = 2.0
"""The guard may still change the latest samples, so only a recording's last piece has them."""
MAX_AT_ONCE = 8
"""Events that overlap have the same samples, so a further one waits until one of these has ended."""
SHAKING = Intensity.I2
"""The ground shakes while its latest seconds alone reach this. A latch's alert can end well before that."""
_LATEST_S = 2.0


class Piece(NamedTuple):
    event: str
    sensor: str
    started_wall_s: float
    gal: Gal


class _Position(NamedTuple):
    """Where one sensor's last piece ended."""

    meter: SensorMeter
    end: int
    wall_s: float


@dataclass(slots=True)
class _Recording:
    event: str
    began_s: float
    active_s: float
    due_s: float
    positions: dict[str, _Position] = field(default_factory=dict)

    def is_over(self, now_s: float) -> bool:
        return now_s - self.active_s >= AFTER_S or BEFORE_S + now_s - self.began_s >= MAX_LENGTH_S

    def cut(self, sensors: Mapping[str, SensorMeter], wall_s: float, *, is_last: bool) -> Iterator[Piece]:
        left = 0 if is_last else round(UNSETTLED_S * RATE_HZ)
        for name, meter in sensors.items():
            new, started_s = self._new_samples(self.positions.get(name), meter, wall_s)
            if (count := new - left) > 0:
                self.positions[name] = _Position(meter, meter.end - left, started_s + count / RATE_HZ)
                yield Piece(self.event, name, started_s, meter.gal[:, -new:][:, :count])

    @staticmethod
    def _new_samples(last: _Position | None, meter: SensorMeter, wall_s: float) -> tuple[int, float]:
        """How many of the meter's latest samples have not been handed over, and the time of the first."""
        held = meter.gal.shape[1]
        if last and last.meter is meter and 0 <= meter.end - last.end <= held:
            return meter.end - last.end, last.wall_s
        # A sensor that fell silent long ago still holds its last minute, which is no part of this event.
        count = min(held, round(BEFORE_S * RATE_HZ)) if meter.counts else 0
        return count, wall_s - count / RATE_HZ


class WaveformCutter:
    def __init__(self) -> None:
        self._recordings: dict[str, _Recording] = {}
        self._ended: set[str] = set()
        """The events that are still active after their recording has reached its greatest length."""

    def advance(
        self, active: Collection[str], sensors: Mapping[str, SensorMeter], now_s: float, wall_s: float
    ) -> list[Piece]:
        """The pieces that are due. Call it about once a second, with the events that are going on."""
        self._ended.intersection_update(active)
        if self._recordings and _is_shaking(sensors):
            active = [*active, *self._recordings]
        for event in active:
            if recording := self._recordings.get(event):
                recording.active_s = now_s
            elif event not in self._ended and len(self._recordings) < MAX_AT_ONCE:
                self._recordings[event] = _Recording(event, began_s=now_s, active_s=now_s, due_s=now_s)
        pieces: list[Piece] = []
        for event, recording in list(self._recordings.items()):
            if recording.is_over(now_s):
                pieces += recording.cut(sensors, wall_s, is_last=True)
                del self._recordings[event]
                self._ended.add(event)
            elif now_s >= recording.due_s:
                pieces += recording.cut(sensors, wall_s, is_last=False)
                recording.due_s = now_s + PIECE_S
        return pieces

    def flush(self, sensors: Mapping[str, SensorMeter], wall_s: float) -> list[Piece]:
        """Whatever has not been handed over yet, for a stop."""
        recordings = self._recordings.values()
        return [piece for each in recordings for piece in each.cut(sensors, wall_s, is_last=True)]


def _is_shaking(sensors: Mapping[str, SensorMeter]) -> bool:
    values = (meter.over(_LATEST_S) for meter in sensors.values())
    return any(value is not None and value >= SHAKING.lower_bound for value in values)
