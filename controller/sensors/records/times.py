"""A table's time column: whether the samples are evenly spaced, at what rate, and from when."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.common.text import printable
from controller.i18n.catalogue import message
from controller.jma.jst import parse_iso
from controller.sensors.records.cells import CLOCK, DATE, STAMP, TIME_OF_DAY, Row
from controller.sensors.records.header import Heading, Role
from controller.sensors.records.numbers import cells_in, numbers_in
from controller.sensors.records.record import MAX_RATE_HZ, MIN_RATE_HZ, RecordError

_SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds", "ミリ秒"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
}
# Times are printed to a few digits, so at 256 Hz steps of 3 ms stand among those of 4 ms.
_STEP_TOLERANCE = 0.26
_DAY_S = 86400
# The years 2001 to 2096. A smaller number counts from the record's start, or from a logger's.
_WALL_TIMES_S = (1e9, 4e9)


class Timing(NamedTuple):
    rate_hz: float | None
    """None if the column has no unit that gives a usable rate."""
    start_s: float | None
    step: float
    """In the column's own unit."""


def is_time_text(cell: str) -> bool:
    return bool(STAMP.fullmatch(cell) or TIME_OF_DAY.fullmatch(cell))


def runs_like_time(numbers: NDArray[np.float64]) -> bool:
    """It moves one way, mostly by like steps. An uneven time still does, and no shaking does."""
    steps = np.diff(numbers)
    fewer, more = sorted((np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)))
    usual = np.median(steps)
    are_alike = np.median(np.abs(steps - usual)) <= abs(usual) / 2
    return bool(are_alike and more > 0.1 * len(steps) and fewer <= 0.02 * more)


def timing_of_numbers(rows: Sequence[Row], column: int, heading: Heading) -> Timing | None:
    """None if the column only counts the samples."""
    times = numbers_in(rows, column)
    step = _even_step(times, rows)
    if heading.role is not Role.TIME and step == 1:
        return None
    unit_s = _SECONDS_PER_UNIT.get(heading.unit)
    if unit_s is None and not MIN_RATE_HZ <= 1 / step <= MAX_RATE_HZ:
        return Timing(None, None, step)
    first_s = float(times[0]) * (unit_s or 1)
    start_s = first_s if _WALL_TIMES_S[0] < first_s < _WALL_TIMES_S[1] else None
    return Timing(_rate(step * (unit_s or 1), len(rows)), start_s, step)


def timing_of_text(rows: Sequence[Row], column: int, heading: Heading) -> Timing:
    times_s = np.array([_seconds(row, cell) for row, cell in zip(rows, cells_in(rows, column), strict=True)])
    if not STAMP.fullmatch(rows[0].cells[column]):
        times_s = np.unwrap(times_s, period=_DAY_S)
    step_s = _even_step(times_s, rows)
    return Timing(_rate(step_s, len(rows)), start_of(rows[0], column, heading), step_s)


def start_of(row: Row, column: int, heading: Heading) -> float | None:
    """The date may stand in a cell of its own. A time with no zone is JST, unless its heading says UTC."""
    cell = row.cells[column]
    if CLOCK.fullmatch(cell):
        cell = f"{next(filter(DATE.fullmatch, row.cells), '')} {cell}"
    if not (found := STAMP.fullmatch(cell)):
        return None
    return _seconds(row, f"{cell}Z" if "utc" in heading.name.lower() and not found[8] else cell)


def _seconds(row: Row, cell: str) -> float:
    """Since 1970 for a cell with a date, and else since midnight."""
    try:
        if found := STAMP.fullmatch(cell) or TIME_OF_DAY.fullmatch(cell):
            *date, first, second, third, fraction, zone = found.groups("")
            # A spreadsheet shows a time with a fraction as minutes and seconds.
            clock = (first, second, third or "0") if third or date else ("0", first, second)
            since_midnight_s = 3600 * int(clock[0]) + 60 * int(clock[1]) + int(clock[2])
            midnight_s = _midnight_s(*date, zone) if date else 0.0
            return midnight_s + since_midnight_s + float(f"0.{fraction[1:]}")
    except (ValueError, OverflowError):
        pass
    raise RecordError(message("record.not-a-time", cell=printable(cell, 40)), row.line)


@lru_cache(maxsize=8)
def _midnight_s(year: str, month: str, day: str, zone: str) -> float:
    offset = re.sub("Z|UTC", "+00:00", zone).replace("JST", "")
    return parse_iso(f"{year}-{month:0>2}-{day:0>2}T00:00:00{offset}")


def _even_step(times: NDArray[np.float64], rows: Sequence[Row]) -> float:
    """Raises RecordError at the first sample that is out of step."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    if usual <= 0:
        raise RecordError(message("record.time-does-not-rise"), rows[int(np.argmax(steps <= 0)) + 1].line)
    if len(odd := np.flatnonzero(np.abs(steps - usual) > _STEP_TOLERANCE * usual)):
        raise RecordError(message("record.uneven", step=steps[odd[0]], usual=usual), rows[odd[0] + 1].line)
    mean = float(times[-1] - times[0]) / len(steps)
    drift = np.abs(times - times[0] - mean * np.arange(len(times)))
    if drift.max() > mean:
        raise RecordError(message("record.rate-changes"), rows[int(drift.argmax())].line)
    return mean


def _rate(step_s: float, samples: int) -> float:
    """A whole number, if the rounding of the last time can explain the difference."""
    rate_hz = 1 / step_s
    whole = round(rate_hz, 0)
    return whole if abs(rate_hz - whole) <= _STEP_TOLERANCE * rate_hz / samples else rate_hz
