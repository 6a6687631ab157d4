"""A record from a table whose rows are samples.

The components are the columns that the headings name as such. Failing that, they are the three columns of
numbers that are not a time. The file's own unit and rate count, and the user's stand in where it has none.
Where the two disagree the file is refused, as either could be the mistake.
"""

import math
from statistics import mode

import numpy as np

from controller.common.text import printable
from controller.i18n.catalogue import message
from controller.sensors.records import times
from controller.sensors.records.cells import Layout, Row, find_layout, sample_rows
from controller.sensors.records.header import (
    Heading,
    Role,
    Titles,
    components_among,
    read_headings,
    read_titles,
)
from controller.sensors.records.numbers import holds_numbers, numbers_in
from controller.sensors.records.record import (
    MIN_LENGTH_S,
    MIN_RATE_HZ,
    USUAL_RATE_HZ,
    USUAL_UNIT,
    Record,
    RecordError,
    Stated,
)
from controller.sensors.records.units import GAL_PER_UNIT, unit_named

_RATE_TOLERANCE = 0.01
# KiK-net's CSV numbers its channels: 1 to 3 are down the borehole, and 4 to 6 at the surface.
_KIK_NET_HEADINGS = [f"{channel}(gal)" for channel in range(1, 7)]
# A table with no headings shows that it is a record only by its length.
_TELLING_LINES = 50


def looks_like_table(lines: list[str]) -> bool:
    """Whether it was meant as a record, even if it has a mistake."""
    layout = find_layout(lines)
    if layout is None or layout.usual.values < 2:
        return False
    is_named = len(components_among(read_headings(layout.header, 2))) >= 2
    return is_named or (not layout.usual.texts and len(lines) >= _TELLING_LINES)


def read_table(lines: list[str], stated: Stated, name: str) -> Record:
    layout = find_layout(lines)
    if layout is None:
        raise RecordError(message("record.no-samples"))
    rows = sample_rows(lines, layout)
    if len(rows) < 2:
        raise RecordError(message("record.too-short", length_s=1 / USUAL_RATE_HZ, least_s=MIN_LENGTH_S))
    headings = _headings(layout, rows)
    numeric = [at for at in range(len(headings)) if holds_numbers(rows, at)]
    components = _component_columns(headings, numeric, rows)
    titles = read_titles(layout.header)
    units = [
        _unit(headings[at].unit or _shared_unit(headings, components) or titles.unit, stated)
        for at in components
    ]
    with np.errstate(over="ignore", invalid="ignore"):
        gal = [numbers_in(rows, at) * GAL_PER_UNIT[unit] for at, unit in zip(components, units, strict=True)]
        timing = _timing(headings, [at for at in numeric if at not in components], rows)
    rate_hz = _rate(timing, titles, stated.rate_hz)
    start_s = timing.start_s if timing and timing.start_s else titles.start_s
    names = tuple(printable(headings[at].name or str(at + 1), 40) for at in components)
    return Record(np.array(gal), rate_hz, start_s, names, ", ".join(dict.fromkeys(units)), name)


def _headings(layout: Layout, rows: list[Row]) -> list[Heading]:
    """One for each column. Raises RecordError for a row that does not fit them."""
    width = mode(len(row.cells) for row in rows)
    headings = read_headings(layout.header, min(3, layout.usual.values))
    with_units = [each for each in headings if unit_named(each.unit)]
    if max(len(components_among(headings)), len(with_units)) < 2 and len(headings) != width:
        # That row was a title.
        headings = []
    # Decimal commas between commas, with no quotes, give more cells than there are columns.
    most = len(headings) or width
    if wide := next((row for row in rows if len(row.cells) > most), None):
        raise RecordError(message("record.too-many-cells", cells=len(wide.cells), most=most), wide.line)
    if len(rows[-1].cells) < min(width, layout.usual.values):
        raise RecordError(message("record.last-row-cut"), rows[-1].line)
    return headings or [Heading("")] * width


def _component_columns(headings: list[Heading], numeric: list[int], rows: list[Row]) -> list[int]:
    if [each.name for each in headings[-6:]] == _KIK_NET_HEADINGS:
        return list(range(len(headings)))[-3:]
    columns = components_among(headings)
    if len(columns) > 3:
        # A counter may be headed n, and a gyroscope's columns x, y and z.
        columns = [at for at in columns if not _is_a_time(rows, at)]
        columns = [at for at in columns if unit_named(headings[at].unit)] or columns
    elif len(columns) == 3:
        # Two columns with one heading are one component.
        columns = list({headings[at].name: at for at in columns}.values())
    if len(columns) < 3:
        unknown = (at for at in numeric if headings[at].role is Role.UNKNOWN)
        others = [at for at in unknown if not times.runs_like_time(numbers_in(rows, at))]
        # Beside two named components, a third column may as well be a temperature.
        if len(columns) == 2:
            others = [at for at in others if unit_named(headings[at].unit) or not headings[at].unit]
        columns = sorted(columns + others)
    if len(columns) != 3:
        names = ", ".join(printable(headings[at].name or str(at + 1), 40) for at in columns[:12]) or "-"
        if len(columns) < 3:
            raise RecordError(message("record.too-few-components", count=len(columns), columns=names))
        raise RecordError(message("record.too-many-components", count=len(columns), columns=names))
    return sorted(columns, key=lambda at: headings[at].role is Role.VERTICAL)


def _shared_unit(headings: list[Heading], components: list[int]) -> str:
    """Headings such as `x, y, z (g)` give the unit once for all."""
    return next((headings[at].unit for at in components if headings[at].unit), "")


def _unit(written: str, stated: Stated) -> str:
    own = unit_named(written)
    if own and stated.unit and own != stated.unit:
        raise RecordError(message("record.other-unit", own=own, stated=stated.unit))
    if written and not (own or stated.unit):
        units = ", ".join(GAL_PER_UNIT)
        raise RecordError(message("record.unknown-unit", unit=printable(written, 40), units=units))
    return own or stated.unit or USUAL_UNIT


def _timing(headings: list[Heading], numeric: list[int], rows: list[Row]) -> times.Timing | None:
    """Beside a column of seconds, a date and time gives only the start: spreadsheets drop its fraction."""
    written = next((at for at, cell in enumerate(rows[0].cells) if times.is_time_text(cell)), None)
    named = [at for at, each in enumerate(headings) if each.role is Role.TIME and at in numeric]
    others = (at for at in numeric if headings[at].role in (Role.UNKNOWN, Role.COUNTER))
    rising = named or [at for at in others if _is_a_time(rows, at)]
    timings = filter(None, [times.timing_of_numbers(rows, at, headings[at]) for at in rising])
    timing = max(timings, key=lambda each: each.rate_hz is not None, default=None)
    if written is None:
        if timing is None and (odd := [each.name for each in headings if each.role is Role.TIME]):
            raise RecordError(message("record.times-unread", heading=printable(odd[0], 40)), rows[0].line)
        return timing
    if timing and timing.rate_hz:
        return timing._replace(start_s=times.start_of(rows[0], written, headings[written]))
    return times.timing_of_text(rows, written, headings[written])


def _is_a_time(rows: list[Row], column: int) -> bool:
    """A column that is neither named nor needed may have gaps."""
    try:
        return times.runs_like_time(numbers_in(rows, column))
    except RecordError:
        return False


def _rate(timing: times.Timing | None, titles: Titles, stated_hz: float | None) -> float:
    timed_hz = timing.rate_hz if timing else None
    rates = [each for each in (timed_hz, titles.rate_hz, stated_hz) if each is not None]
    if not rates and timing:
        raise RecordError(message("record.time-unit-unknown", step=timing.step))
    possible_hz = [each for each in titles.mentioned_hz if each >= MIN_RATE_HZ]
    if not rates and possible_hz and USUAL_RATE_HZ not in possible_hz:
        raise RecordError(message("record.doubtful-rate", rate_hz=possible_hz[0]))
    for other in rates[1:]:
        if not math.isclose(rates[0], other, rel_tol=_RATE_TOLERANCE):
            raise RecordError(message("record.other-rate", own=rates[0], stated=other))
    return rates[0] if rates else USUAL_RATE_HZ
