"""Reads columns of numbers, with a decimal point or a decimal comma, and with or without grouped digits."""

import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from controller.common.text import printable
from controller.i18n.catalogue import message
from controller.sensors.records.cells import NUMBER, Row
from controller.sensors.records.record import RecordError

_JUDGED_CELLS = 20
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:,[0-9]{3})+")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?:[.,' ][0-9]{3})+")


def cells_in(rows: Sequence[Row], column: int) -> list[str]:
    return [row.cells[column] if column < len(row.cells) else "" for row in rows]


def holds_numbers(rows: Sequence[Row], column: int) -> bool:
    """Judged by a few of its cells, of which some may be damaged."""
    cells = cells_in(rows[:: max(1, len(rows) // _JUDGED_CELLS)], column)
    return 4 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def numbers_in(rows: Sequence[Row], column: int) -> NDArray[np.float64]:
    """Raises RecordError at the first cell that is no finite number."""
    cells = cells_in(rows, column)
    try:
        numbers = np.array([float(cell) for cell in cells])
    except ValueError:
        mark = _decimal_mark(cells, rows)
        numbers = np.array([_number(cell, mark) for cell in cells])
    if len(bad := np.flatnonzero(~np.isfinite(numbers))):
        raise _bad_cell(rows[bad[0]], column)
    return numbers


def _bad_cell(row: Row, column: int) -> RecordError:
    (cell,) = cells_in([row], column)
    if not cell:
        return RecordError(message("record.empty-cell", column=column + 1), row.line)
    return RecordError(message("record.not-a-number", column=column + 1, cell=printable(cell, 40)), row.line)


def _decimal_mark(cells: list[str], rows: Sequence[Row]) -> str:
    """The mark that comes last in most cells. One such as 1,234 could mean either, so it has no say."""
    doubtful = [at for at, cell in enumerate(cells) if _THOUSANDS.fullmatch(cell)]
    marked = [cell for cell in cells if "." in cell or "," in cell]
    plain = (cell for cell in marked if not _THOUSANDS.fullmatch(cell))
    if marks := Counter(max(".,", key=cell.rfind) for cell in plain):
        return marks.most_common(1)[0][0]
    # Whole numbers of which only the large ones have a comma are probably grouped, but that is a guess.
    if doubtful and len(marked) < sum(map(bool, cells)):
        raise RecordError(message("record.ambiguous-comma", cell=cells[doubtful[0]]), rows[doubtful[0]].line)
    return ","


def _number(cell: str, mark: str) -> float:
    """NaN if it is none."""
    whole, point, fraction = cell.partition(mark)
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,' ]", "", whole)
    try:
        return float(f"{whole}.{fraction}" if point else whole)
    except ValueError:
        return math.nan
