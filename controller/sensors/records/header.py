"""What a table's header says: which column is which, the unit, the rate and the time of the first sample.

JMA's CSV is such a table, with lines such as `SAMPLING RATE= 100Hz` above its headings `NS,EW,UD`. So is
K-NET's CSV, whose header is made of comments. A unit that is written but not known is kept as it was
written, so that the file is refused, and is not read as gal.

A title need not label what it says. A unit that one mentions counts where none is labelled. A frequency with
no label may as well be a filter's, so it is only noted, and the user is asked for the rate.
"""

import re
from datetime import datetime
from enum import Enum
from typing import NamedTuple

from controller.common.text import fold
from controller.jma.jst import JST
from controller.sensors.records.cells import Row
from controller.sensors.records.units import unit_named


class Role(Enum):
    """What a column holds."""

    HORIZONTAL = "horizontal"
    VERTICAL = "vertical"
    TIME = "time"
    COUNTER = "counter"
    UNKNOWN = "unknown"


# A word is tried against these in order.
_NAMES = {
    Role.TIME: re.compile(
        r"t|\w*time\w*|date|seconds?|secs?|ms|elapsed|utc|jst|epoch|\w*時[刻間]|日[時付]|秒"
    ),
    Role.HORIZONTAL: re.compile(
        r"(?:a|acc|accel)?(?:ns|ew|[nexy]|h[12]|north(?:south)?|east(?:west)?|南北|東西|[beh]n[ne12])[12]?"
    ),
    Role.VERTICAL: re.compile(
        r"(?:a|acc|accel)?(?:ud|[uz]|up|updown|down|vertical|上下|[鉛垂]直|[beh]nz)[12]?"
    ),
    Role.COUNTER: re.compile(r"index|no\.?|samples?|row|id|unnamed|\w*番号|連番"),
}
_FILLERS = re.compile(
    r"(?<![a-z])(?:acc|accel|acceleration|axis|component|channel|column|col|in)(?![a-z])|加速度|成分|方向|軸"
)
_PAIRED = re.compile(r"(?<![a-z])(n|e|u|north|east|up)[-_/ ](s|w|d|south|west|down)(?![a-z])")
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_OTHER_QUANTITY = re.compile(
    r"(?<![a-z])(?:counts?|raw|vel|velocity|disp|displacement|gyro|(?:milli|micro|percent)[\s_-]g)(?![a-z])"
    r"|速度|変位"
)
_VALUE = r"[^0-9\n]{0,12}([0-9]{1,9}(?:[.,][0-9]{1,12})?)"
_RATE = re.compile(
    r"(?:(?<![a-z])(?<!baud\s)(?:rate|fs)(?![a-z])|sampl\w*\s?(?:rate|freq)|サンプリング(?:周波数|レート)"
    rf"|samples\sper\ssec|(?:sampl|サンプリング)(?=\D{{0,12}}[0-9.]+\s?k?hz)){_VALUE}"
)
_INTERVAL = re.compile(
    r"(?:sampl\w*\s?(?:interval|period)|^\W*interval|time[\s_]?step|(?<![a-z])dt(?![a-z])"
    rf"|サンプリング(?:間隔|周期)|時間刻み){_VALUE}"
)
_FREQUENCY = re.compile(r"(?<![0-9.])([0-9]{1,9}(?:\.[0-9]{1,12})?)\s?(?:hz|sps|samples/s)")
_UNIT = re.compile(r"(?:(?<![a-z])units?(?![a-z])|単位) *[=:\t][=:\t ]*([^\t,;)]+)")
# In `peak 300 gal` the unit is that of the number, and need not be the samples'.
_QUANTITY = re.compile(r"(?<![a-z0-9._])[0-9.]+\s?[a-z][a-z/^2]*")
_MENTIONED_UNIT = re.compile(
    r"(?<![a-z0-9/])((?:[cmnuμ]?m|ft|in)(?:/s(?:ec)?(?:\^?2|/s(?:ec)?)?|ps2)|gal)(?![a-z])"
    # These are also ordinary words, so they count only where a unit is expected.
    r"|(?:(?<![a-z])(?:in|units?|is|are)\s|単位は?\s?|[(\[])(m?g|counts?)(?!\s?[a-z/-])"
    r"|_(m?g|counts)(?![a-z0-9._])"
)
_START = re.compile(
    r"(?:initial|start)[\s_]?time\W*(\d{4})" + r"\D{1,2}(\d{1,2})" * 5 + r"(\.\d+)?\s*(?:\+09:00|jst)?$"
)


class Heading(NamedTuple):
    name: str
    role: Role = Role.UNKNOWN
    unit: str = ""
    """As it is written, if it is."""


class Titles(NamedTuple):
    """What the lines above the headings say."""

    unit: str
    rate_hz: float | None
    start_s: float | None
    mentioned_hz: list[float]
    """Every frequency in them, labelled or not."""


def read_headings(header: list[Row], least: int) -> list[Heading]:
    """One for each column, or none. A row of headings has `least` cells, and a row of units may follow it."""
    rows = [_uncommented(row.cells) for row in _without_remarks(header)]
    rows = [cells for cells in rows if sum(map(bool, cells)) >= least and "=" not in "".join(cells)]
    if not rows:
        return []
    last = [_heading(cell) for cell in rows[-1]]
    above = [_heading(cell) for cell in rows[-2]] if rows[1:] else []
    if components_among(last) or not (components_among(above) or any(map(unit_named, rows[-1]))):
        return last
    units = [cell.strip("()[]") for cell in rows[-1]]
    named = above if len(above) >= len(units) else last
    units += [""] * (len(named) - len(units))
    return [each._replace(unit=each.unit or unit) for each, unit in zip(named, units, strict=True)]


def _without_remarks(header: list[Row]) -> list[Row]:
    """A comment under the row that names the components is no row of headings, unless it has units."""
    plain = [at for at, row in enumerate(header) if not row.cells[0].startswith("#")]
    if not plain or len(components_among([_heading(cell) for cell in header[plain[-1]].cells])) < 3:
        return header
    end = plain[-1] + 1
    return header[:end] + [row for row in header[end:] if any(map(unit_named, row.cells))]


def components_among(headings: list[Heading]) -> list[int]:
    return [at for at, each in enumerate(headings) if each.role in (Role.HORIZONTAL, Role.VERTICAL)]


def read_titles(header: list[Row]) -> Titles:
    unit = ""
    rate_hz = start_s = None
    lines = [fold("\t".join(row.cells)) for row in header]
    for line in lines:
        if found := _UNIT.search(line):
            # JMA writes gal(cm/s/s).
            unit = found[1].partition("(")[0].strip()
        unit = unit or next(filter(unit_named, _BRACKETS.findall(line)), "")
        if found := _RATE.search(line):
            rate_hz = float(found[1].replace(",", ".")) * (1000 if "khz" in line else 1)
        elif (found := _INTERVAL.search(line)) and (interval := float(found[1].replace(",", "."))):
            rate_hz = (1000 if re.search(r"(?<![a-z])ms|ミリ秒", line) else 1) / interval
        if found := _START.search(line):
            start_s = _wall_time(found)
    mentioned_hz = [float(each) for line in lines for each in _FREQUENCY.findall(line)]
    return Titles(unit or _mentioned_unit(lines), rate_hz, start_s, mentioned_hz)


def _mentioned_unit(lines: list[str]) -> str:
    """Several are listed, which is no known unit, so that the user must choose."""
    words = ("".join(found) for line in lines for found in _MENTIONED_UNIT.findall(_QUANTITY.sub(" ", line)))
    return ", ".join(dict.fromkeys(unit_named(word) or word for word in words))


def _wall_time(found: re.Match[str]) -> float | None:
    """None for a time that does not exist, which does not stop the record from being measured."""
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        return datetime(year, month, day, hour, minute, second, tzinfo=JST).timestamp() + float(found[7] or 0)
    except ValueError:
        return None


def _uncommented(cells: list[str]) -> list[str]:
    """The mark of a comment is a cell of its own where spaces divide the cells."""
    return cells[1:] if cells[0] == "#" and len(cells) > 1 else [cells[0].lstrip("#% "), *cells[1:]]


def _heading(cell: str) -> Heading:
    """From `NS`, `N-S (gal)`, `acc_x_m/s2` or `加速度X[G]`. What follows a component's name is its unit."""
    text = _PAIRED.sub(r"\1\2", _FILLERS.sub(" ", fold(cell)))
    words = [word for word in re.split(r"[\s_:]+|(?<!s)-", _BRACKETS.sub(" ", text)) if word]
    bracketed = [each.strip() for each in _BRACKETS.findall(text)]
    role, name = _role(words + bracketed)
    if not name and words and not unit_named(" ".join(words)):
        name = words[0]
    after = words[words.index(name) + 1 :] if name in words else words
    units = [each for each in bracketed if each != name] or [" ".join(after).strip("/ ")]
    known = next(filter(unit_named, [*units, *(word for word in words if word != name)]), None)
    other = _OTHER_QUANTITY.search(text)
    unit = other[0] if other else known or ("" if units[0].isdigit() else units[0])
    return Heading(cell, role, name if role is Role.TIME and not unit else unit)


def _role(words: list[str]) -> tuple[Role, str]:
    """With the word that shows it. `ms` names a time only by itself, as it also begins a unit."""
    for role, names in _NAMES.items():
        for word in words:
            if names.fullmatch(word) and (word != "ms" or words == ["ms"]):
                return role, word
    return Role.UNKNOWN, ""
