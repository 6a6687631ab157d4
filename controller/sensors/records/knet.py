"""NIED's K-NET ASCII, which KiK-net uses too.

A file holds one component: a header of labelled lines that ends with `Memo.`, and then counts, eight to a
line. The header names the station, the time and the direction, so the files of one record are found by
their contents, whatever their names and their order. A KiK-net station has two sensors, and so two records.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller.common.text import fold, narrow, printable
from controller.i18n.catalogue import message
from controller.jma.jst import parse_iso
from controller.sensors.records.cells import MAX_HEADER_LINES, MAX_LINE_CHARS
from controller.sensors.records.record import MAX_SAMPLES, Record, RecordError
from controller.sensors.records.units import GAL_PER_UNIT, parse_rate, parse_unit

DIRECTIONS = ("NS", "EW", "UD")
# KiK-net numbers its channels, and its files' names end in 1 for the borehole and in 2 for the surface.
_CHANNELS = {str(at + 1): (DIRECTIONS[at % 3], str(at // 3 + 1)) for at in range(6)} | {
    f"{each}{sensor}".lower(): (each, sensor) for each in DIRECTIONS for sensor in ("", "1", "2")
}
# The recorder keeps this much from before its trigger, and `Record Time` is the trigger's.
_BEFORE_TRIGGER_S = 15.0
_NUMBER = r"[0-9]{1,12}(?:\.[0-9]{1,12})?"
_FIELDS = {
    "Station Code": r"(\S+)",
    "Record Time": r"([0-9]{4})[/-]([0-9]{1,2})[/-]([0-9]{1,2}) ([0-9]{1,2}):([0-9]{2}):([0-9]{2})",
    "Sampling Freq(Hz)": r"(.+)",
    "Duration Time(s)": f"({_NUMBER})",
    "Dir.": r"([1-6]|(?:n-?s|e-?w|u-?d)[12]?)",
    "Scale Factor": rf"({_NUMBER}) ?\((.+)\) ?/ ?((?=.*[1-9]){_NUMBER})",
}
# A spreadsheet puts these between the words, when it saves such a file again.
_SEPARATORS = str.maketrans(',;"', "   ")


class Component(NamedTuple):
    """One file."""

    station: str
    sensor: str
    start_s: float
    direction: str
    rate_hz: float
    gal: NDArray[np.float64]

    @property
    def record_key(self) -> tuple[str, str, float]:
        return self.station, self.sensor, self.start_s


def looks_like_knet(lines: list[str]) -> bool:
    labels = ("origin time", "station code", "scale factor", "dir.")
    return sum(fold(_words(line)).startswith(labels) for line in lines[:MAX_HEADER_LINES]) >= 2


def read_component(lines: list[str]) -> Component:
    header = [fold(_words(line)) for line in lines[:MAX_HEADER_LINES]]
    end = next((at + 1 for at, line in enumerate(header) if line.startswith("memo")), None)
    if end is None:
        raise RecordError(message("record.knet.no-field", label="Memo."))
    station, time, rate, duration, channel, scale = (_field(header[:end], label) for label in _FIELDS)
    rate_hz = parse_rate(rate[0])
    counts = _counts(lines, end)
    expected = round(float(duration[0]) * rate_hz)
    # The duration is in whole seconds, and may have been rounded up.
    if len(counts) <= expected - rate_hz:
        raise RecordError(message("record.knet.cut-short", count=len(counts), needed=expected))
    try:
        trigger_s = parse_iso("{}-{:0>2}-{:0>2}T{:0>2}:{}:{}".format(*time))
    except ValueError:
        raise RecordError(message("record.knet.no-field", label="Record Time")) from None
    direction, sensor = _CHANNELS[channel[0].replace("-", "")]
    gal = counts * (float(scale[0]) * GAL_PER_UNIT[parse_unit(scale[1])] / float(scale[2]))
    return Component(station[0].upper(), sensor, trigger_s - _BEFORE_TRIGGER_S, direction, rate_hz, gal)


def join_components(components: Sequence[Component], name: str) -> Record:
    """They share their `record_key`."""
    first = components[0]
    for direction in DIRECTIONS:
        count = sum(each.direction == direction for each in components)
        if count == 0:
            raise RecordError(message("record.knet.missing", direction=direction + first.sensor))
        if count > 1:
            raise RecordError(message("record.knet.doubled", direction=direction + first.sensor))
    if len({(each.rate_hz, len(each.gal)) for each in components}) > 1:
        raise RecordError(message("record.knet.unlike"))
    ordered = sorted(components, key=lambda each: DIRECTIONS.index(each.direction))
    names = tuple(each + first.sensor for each in DIRECTIONS)
    return Record(np.array([each.gal for each in ordered]), first.rate_hz, first.start_s, names, name=name)


def _words(line: str) -> str:
    return " ".join(narrow(line[:MAX_LINE_CHARS]).translate(_SEPARATORS).split())


def _field(header: list[str], label: str) -> tuple[str, ...]:
    for number, line in enumerate(header, 1):
        if line.startswith(fold(label)):
            if found := re.fullmatch(_FIELDS[label], line[len(label) :].strip()):
                return found.groups()
            raise RecordError(message("record.knet.no-field", label=label), number)
    raise RecordError(message("record.knet.no-field", label=label))


def _counts(lines: list[str], start: int) -> NDArray[np.float64]:
    counts: list[int] = []
    for number, line in enumerate(lines[start:], start + 1):
        for word in narrow(line).translate(_SEPARATORS).split(maxsplit=MAX_SAMPLES):
            if not re.fullmatch(r"[+-]?[0-9]{1,12}", word):
                raise RecordError(message("record.knet.not-a-count", cell=printable(word, 40)), number)
            counts.append(int(word))
        if len(counts) > MAX_SAMPLES:
            raise RecordError(message("record.too-many-samples", most=MAX_SAMPLES))
    return np.array(counts, dtype=np.float64)
