"""Cuts the waveform around each event out of the sensors' last minute. It does no I/O and has no clock.

A recording begins `BEFORE_S` before its event is first seen to be active, and ends `AFTER_S` after both the
event and the shaking have, or at `MAX_LENGTH_S`. It is handed over in pieces, the first of them at once, so
that it needs no memory of its own and a power cut loses only its end.

The samples are the guarded ones, from which the intensity was measured. Pieces follow each other by the
meter's count of samples. The wall clock only dates the first piece, and one that follows a break.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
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
    number: int = 1
    """Counts one sensor's pieces of a recording, so that a lost one shows."""


class _Position(NamedTuple):
    """Where one sensor's last piece ended."""

    meter: SensorMeter
    end: int
    wall_s: float
    number: int


@dataclass(slots=True)
class _Recording:
    event: str
    began_s: float
    active_s: float
    due_s: float
    positions: dict[str, _Position]

    def is_over(self, now_s: float) -> bool:
        return now_s - self.active_s >= AFTER_S or BEFORE_S + now_s - self.began_s >= MAX_LENGTH_S

    def cut(
        self, sensors: Mapping[str, SensorMeter], now_s: float, wall_s: float, *, is_last: bool
    ) -> Iterator[Piece]:
        left = 0 if is_last else round(UNSETTLED_S * RATE_HZ)
        for name, meter in sensors.items():
            yield from self._cut_one(name, meter, now_s, wall_s, left)

    def _cut_one(
        self, name: str, meter: SensorMeter, now_s: float, wall_s: float, left: int
    ) -> Iterator[Piece]:
        """One piece for each unbroken run of the samples that have not been handed over, less `left`."""
        ages_s, breaks = meter.window.ages_s(now_s), meter.window.breaks()
        held = len(ages_s)
        last = self.positions.get(name)
        if last and last.meter is meter and 0 <= meter.end - last.end < held:
            first, follows_s = held - (meter.end - last.end), last.wall_s
        else:
            # A sensor that was silent still holds its older samples, which are no part of this event.
            first, follows_s = held - int((ages_s <= BEFORE_S).sum()) if meter.counts else held, None
        while first < held - left:
            end = min([held - left, *(each for each in breaks if each > first)])
            started_s = wall_s - float(ages_s[first]) if follows_s is None or first in breaks else follows_s
            follows_s = started_s + (end - first) / RATE_HZ
            number = last.number + 1 if last else 1
            last = self.positions[name] = _Position(meter, meter.end - (held - end), follows_s, number)
            yield Piece(self.event, name, started_s, meter.gal[:, first:end], number)
            first = end


class WaveformCutter:
    def __init__(self) -> None:
        self._recordings: dict[str, _Recording] = {}
        self._ended: set[str] = set()
        """The events that are still active after their recording has reached its greatest length."""
        self._lately: dict[str, tuple[float, dict[str, _Position]]] = {}
        """When and where recent recordings ended. An event that comes back goes on from there."""

    def advance(
        self, active: Collection[str], sensors: Mapping[str, SensorMeter], now_s: float, wall_s: float
    ) -> list[Piece]:
        """The pieces that are due. Call it about once a second, with the events that are going on."""
        self._ended.intersection_update(active)
        self._lately = {event: end for event, end in self._lately.items() if now_s - end[0] <= BEFORE_S}
        if self._recordings and _is_shaking(sensors):
            active = [*active, *self._recordings]
        for event in active:
            if recording := self._recordings.get(event):
                recording.active_s = now_s
            elif event not in self._ended and len(self._recordings) < MAX_AT_ONCE:
                _, positions = self._lately.pop(event, (now_s, {}))
                self._recordings[event] = _Recording(event, now_s, now_s, now_s, positions)
        pieces: list[Piece] = []
        for event, recording in list(self._recordings.items()):
            if recording.is_over(now_s):
                pieces += recording.cut(sensors, now_s, wall_s, is_last=True)
                self._lately[event] = now_s, recording.positions
                del self._recordings[event]
                self._ended.add(event)
            elif now_s >= recording.due_s:
                pieces += recording.cut(sensors, now_s, wall_s, is_last=False)
                recording.due_s = now_s + PIECE_S
        return pieces

    def flush(self, sensors: Mapping[str, SensorMeter], now_s: float, wall_s: float) -> list[Piece]:
        """Whatever has not been handed over yet, for a stop."""
        recordings = self._recordings.values()
        return [piece for each in recordings for piece in each.cut(sensors, now_s, wall_s, is_last=True)]


def _is_shaking(sensors: Mapping[str, SensorMeter]) -> bool:
    values = (meter.over(_LATEST_S) for meter in sensors.values())
    return any(value is not None and value >= SHAKING.lower_bound for value in values)
