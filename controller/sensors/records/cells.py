"""Splits a table's text into its header and its rows of samples, however a spreadsheet or a logger saved it.

A record is mostly samples, so the lines in its middle show which delimiter it has and what a row of samples
looks like. The samples begin at the first such row. Rows just above it that are mostly values belong to
them too, so that a damaged first row is refused, and is not taken for a title.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import mode
from typing import NamedTuple

from controller.common.text import narrow
from controller.i18n.catalogue import message
from controller.sensors.records.record import MAX_SAMPLES, RecordError

MAX_HEADER_LINES = 200
MAX_LINE_CHARS = 1000
_SAMPLED_LINES = 20
# A space is last, because one also stands between a date and its time.
_DELIMITERS = "\t;|, "
NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,'][0-9]+| [0-9]{3}\b)*\.?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?")
DATE = re.compile(r"([0-9]{4})[-/.年]([0-9]{1,2})[-/.月]([0-9]{1,2})日?")
CLOCK = re.compile(r"([0-9]{1,2}):([0-9]{1,2})(?::([0-9]{1,2}))?([.,][0-9]+)? ?(Z|UTC|JST|[+-][0-9:]{2,5})?")
STAMP = re.compile(rf"{DATE.pattern}[T_ ] *{CLOCK.pattern}")
# A date such as 01/02/2024 is ambiguous, but the time of day after it still gives the rate.
TIME_OF_DAY = re.compile(rf"(?:[0-9][-/. \w]{{5,15}}[T ])?{CLOCK.pattern}")
_MISSING = re.compile(r"[+-]?(?:nan|inf|infinity)|#?n/?a|null|none|-+", re.IGNORECASE)
# In a header that spaces divide, a unit in brackets belongs to the name before it.
_WORD = re.compile(r"""(?:"[^"]*"|\S+)(?:\s+[(\[][^)\]]*[)\]])?""")


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Trimmed, and with no empty ones at the end."""


class Shape(NamedTuple):
    """How many of a row's cells are numbers or times, and how many are other text."""

    values: int
    texts: int


@dataclass(frozen=True)
class Layout:
    """How one file is laid out."""

    delimiter: str
    usual: Shape
    header: list[Row]
    """Every row above the samples, comments too."""
    first: Row
    """The first row of samples."""


def lines_of(text: str) -> list[str]:
    if text.count("\n") > 2 * MAX_SAMPLES + MAX_HEADER_LINES:
        raise RecordError(message("record.too-many-samples", most=MAX_SAMPLES))
    return text.split("\n")


def find_layout(lines: list[str]) -> Layout | None:
    """None if the lines hold no table of numbers."""
    filled = [line for line in lines[: 10 * MAX_HEADER_LINES] if line.strip()]
    middle = filled[len(filled) // 2 :][:_SAMPLED_LINES]
    shapes = {each: [_shape(_cells(line, each)) for line in middle] for each in _DELIMITERS}
    usuals = {
        each: mode(some) for each in shapes if (some := [shape for shape in shapes[each] if shape.values])
    }
    if not usuals:
        return None
    fitting = (each for each, shape in usuals.items() if shape.values >= 2 and not shape.texts)
    delimiter = next(fitting, max(usuals, key=lambda each: usuals[each].values))
    usual = usuals[delimiter]
    rows = list(_rows(lines[:MAX_HEADER_LINES], delimiter, 1))
    start = next((at for at, row in enumerate(rows) if _shape(row.cells) == usual), None)
    if start is None:
        return None
    while start and _is_mostly_values(rows[start - 1].cells):
        start -= 1
    return Layout(delimiter, usual, rows[:start], rows[start])


def sample_rows(lines: list[str], layout: Layout) -> list[Row]:
    start = layout.first.line
    rows = [row for row in _rows(lines[start - 1 :], layout.delimiter, start) if not _is_comment(row.cells)]
    if len(rows) > MAX_SAMPLES:
        raise RecordError(message("record.too-many-samples", most=MAX_SAMPLES))
    return rows


def _rows(lines: Iterable[str], delimiter: str, first_line: int) -> Iterator[Row]:
    for number, line in enumerate(lines, first_line):
        if cells := _cells(line, delimiter):
            yield Row(number, cells)


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[:MAX_LINE_CHARS]
    if not line.isascii():
        # Narrowing trims its text, which must not cost a row its empty first cell.
        line = narrow(f".{line}")[1:]
    if delimiter == " ":
        cells = [word.strip('"') for word in _WORD.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    # A spreadsheet keeps a number as text with an apostrophe, or as ="0.5".
    cells = [cell.strip(" \t'=\"\u200b\ufeff") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's error, such as #N/A, is a damaged sample and no comment."""
    return cells[0].startswith(("#", "```")) and not re.fullmatch(r"#N/A|#[A-Z/0]+[!?]|#{4,}", cells[0])


def _shape(cells: list[str]) -> Shape:
    if not cells or _is_comment(cells):
        return Shape(0, 0)
    kinds = (NUMBER, STAMP, TIME_OF_DAY, DATE, _MISSING)
    values = sum(any(kind.fullmatch(cell) for kind in kinds) for cell in cells)
    return Shape(values, sum(map(bool, cells)) - values)


def _is_mostly_values(cells: list[str]) -> bool:
    shape = _shape(cells)
    return shape.values >= 2 and shape.values > shape.texts
