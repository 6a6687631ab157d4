"""What the site's sensors measure during a virtual run, four times a second, as they do in a real one.

A record goes through the real meter, with its guards and its delay. A stated intensity skips the meter, so
that a scenario's times are exact: the latest seconds reach it from its first instant to its last.

Quiet ground changes nothing in the engine, so nothing is measured long before or after any shaking. A record
and a telegram that are years apart therefore play as quickly as two that are not.
"""

import heapq
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from controller.rules.measurement import LATEST_S, WINDOW_S, Measurement

if TYPE_CHECKING:
    from controller.sensors.records import Record

STEP_S = 0.25
# The meter has begun to count by then.
_BEFORE_S = 10.0
# The shaking has left the meter's window by then.
_AFTER_S = WINDOW_S + LATEST_S
# Wall times are floats, in which a sum of seconds is this inexact.
_SLACK_S = 1e-4


class PlayedRecord(NamedTuple):
    start_s: float
    record: "Record"
    sensor: str | None = None
    """The one sensor that feels it. With None, they all do."""

    @property
    def end_s(self) -> float:
        return self.start_s + self.record.length_s


class StatedShaking(NamedTuple):
    start_s: float
    end_s: float
    intensity: float


@dataclass(frozen=True)
class _Combined:
    """The higher of what the meter measures and what is stated."""

    metered: Measurement | None
    stated: Sequence[StatedShaking]
    now_s: float

    def over(self, seconds: float) -> float | None:
        since_s = self.now_s - max(0.0, seconds - LATEST_S) - _SLACK_S
        felt = (each for each in self.stated if each.start_s <= self.now_s and each.end_s >= since_s)
        metered = self.metered.over(seconds) if self.metered else None
        return max([0.0 if metered is None else metered, *(each.intensity for each in felt)])


def measurements(
    played: Sequence[PlayedRecord] = (), stated: Sequence[StatedShaking] = (), agree: int = 1
) -> Iterator[tuple[float, Measurement]]:
    """Each measurement with its wall time, in order."""
    metered = (each for group in _close_in_time(played) for each in _through_the_meter(group, agree))
    if not stated:
        yield from metered
        return
    latest = None
    ticks = ((at_s, None) for at_s in sorted({at_s for each in stated for at_s in _ticks(each)}))
    for at_s, measurement in heapq.merge(metered, ticks, key=itemgetter(0)):
        latest = measurement or latest
        yield at_s, _Combined(latest, stated, at_s)


def _ticks(stated: StatedShaking) -> Iterator[float]:
    steps = math.ceil((stated.end_s + _AFTER_S - stated.start_s) / STEP_S)
    yield from (stated.start_s + step * STEP_S for step in range(steps + 1))
    yield stated.end_s


def _close_in_time(played: Iterable[PlayedRecord]) -> list[list[PlayedRecord]]:
    """Each group has a meter of its own."""
    groups: list[list[PlayedRecord]] = []
    quiet_s = -math.inf
    for each in sorted(played, key=lambda each: each.start_s):
        if each.start_s - _BEFORE_S > quiet_s:
            groups.append([])
        groups[-1].append(each)
        quiet_s = max(quiet_s, each.end_s + _AFTER_S)
    return groups


def _through_the_meter(group: list[PlayedRecord], agree: int) -> Iterator[tuple[float, Measurement]]:
    # These bring numpy, which a run with no record does not need.
    from controller.sensors.ground import Ground, as_sensed
    from controller.sensors.meters import SiteMeter
    from controller.sensors.samples import RATE_HZ, Lines

    zero_s = group[0].start_s - _BEFORE_S
    # Sensors that feel the same always agree, so one stands for them all.
    names = sorted({each.sensor for each in group if each.sensor}) or [""]
    grounds = {name: Ground(seed) for seed, name in enumerate(names)}
    for each in group:
        gal = as_sensed(each.record)
        for name in [each.sensor] if each.sensor else names:
            grounds[name].shake(round((each.start_s - zero_s) * RATE_HZ), gal)
    meter = SiteMeter(dict.fromkeys(names, False), 0.0, agree)
    per_step = round(STEP_S * RATE_HZ)
    for step in range(1, math.ceil((max(each.end_s for each in group) + _AFTER_S - zero_s) / STEP_S) + 1):
        seconds = step * STEP_S
        for name, ground in grounds.items():
            meter.take(name, Lines(ground.samples((step - 1) * per_step, step * per_step)), seconds)
        measurement = meter.measurement(seconds)
        if seconds > _BEFORE_S:
            yield zero_s + seconds, measurement
