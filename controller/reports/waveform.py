"""Draws records as one SVG: their components, over the intensity that a controller would measure."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.common.text import printable
from controller.i18n.catalogue import message
from controller.jma.intensity import Intensity, round_intensity
from controller.offline.shaking import PlayedRecord, measurements
from controller.reports.rendering import render_page
from controller.sensors.meters import WINDOW_S
from controller.sensors.records import Record
from controller.timeline.words import intensity_words

WIDTH = 840
TRACE_HEIGHT = 90
METER_HEIGHT = 175
_TOP_INTENSITY = 7.0
_MOST_TICKS = 12
_MOST_NAME_CHARS = 90


class Figure(NamedTuple):
    """One record. A line is the `points` of an SVG polyline, from the top left of its own panel."""

    name: str
    summary: str
    top_gal: float
    traces: list[tuple[str, str]]
    meter: str
    ticks: list[tuple[float, str]]


def waveform_svg(records: Sequence[Record]) -> str:
    classes = [(_height_of(each.lower_bound), intensity_words(each.label)) for each in Intensity if each]
    return render_page(
        "waveform.svg",
        figures=[_figure(record) for record in records],
        classes=classes,
        width=WIDTH,
        trace_height=TRACE_HEIGHT,
        meter_height=METER_HEIGHT,
        meter_title=message("table.plot.meter"),
        time_title=message("table.plot.seconds"),
    )


def _figure(record: Record) -> Figure:
    motion = record.motion_gal
    top_gal = _round_up(float(np.abs(motion).max()), (1, 1.5, 2, 3, 4, 6, 8))
    tick_s = _round_up(record.length_s / _MOST_TICKS, (1, 2, 5))
    ticks_s = np.arange(math.floor(record.length_s / tick_s) + 1) * tick_s
    summary = message(
        "table.plot.summary",
        intensity=intensity_words(Intensity.of_value(record.intensity).label),
        value=round_intensity(record.intensity),
        peak_gal=record.peak_gal,
        rate_hz=record.rate_hz,
    )
    name = record.name if len(record.name) <= _MOST_NAME_CHARS else f"…{record.name[-_MOST_NAME_CHARS:]}"
    return Figure(
        printable(name),
        summary,
        top_gal,
        [(each, _trace(gal / top_gal)) for each, gal in zip(record.components, motion, strict=True)],
        _meter(record),
        [(round(each / record.length_s * WIDTH, 1), f"{each:g}") for each in ticks_s],
    )


def _trace(shares: NDArray[np.float64]) -> str:
    """Each column of pixels gets its highest and its lowest sample, so that no peak is lost."""
    columns = np.array_split(shares, min(WIDTH, len(shares)))
    firsts = np.cumsum([0, *map(len, columns[:-1])])
    return " ".join(
        f"{first / len(shares) * WIDTH:.1f},{(1 - share) * TRACE_HEIGHT / 2:.1f}"
        for first, column in zip(firsts, columns, strict=True)
        for share in (column.max(), column.min())
    )


def _meter(record: Record) -> str:
    points: dict[int, float] = {}
    for seconds, measurement in measurements([PlayedRecord(0.0, record)]):
        if seconds > record.length_s:
            break
        column = round(seconds / record.length_s * WIDTH)
        if column not in points and (value := measurement.over(WINDOW_S)) is not None:
            points[column] = _height_of(value)
    return " ".join(f"{column},{height}" for column, height in points.items())


def _height_of(intensity: float) -> float:
    return round(METER_HEIGHT * (1 - min(max(intensity, 0.0), _TOP_INTENSITY) / _TOP_INTENSITY), 1)


def _round_up(value: float, steps: Sequence[float]) -> float:
    """To one of the steps times a power of ten."""
    power = 10.0 ** math.floor(math.log10(max(value, 1e-9)))
    return next((step * power for step in steps if step * power >= value), 10 * power)
