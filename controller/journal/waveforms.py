"""The waveforms that the journal keeps: their stored form, and their way out as CSV.

A waveform is written in pieces while the ground still shakes, so that a power cut loses only its end. Each
piece is a `waveform` record, whose samples are stored where a report's telegram would be. It therefore has
the journal's queue, thread, limits and faults, and needs none of its own.
"""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from controller.common.errors import UserError
from controller.common.spreadsheet import write_csv
from controller.i18n.catalogue import message, text
from controller.jma.jst import parse_iso
from controller.journal.entry import Entry
from controller.journal.history import History

SAMPLE = struct.Struct("<3i")
"""One sample's three components, in counts."""
COUNTS_PER_GAL = 1000
MAX_GAP_S = 60.0
"""A longer gap between two pieces is shortened to this, as a clock that was set may be its only cause."""
_HEADINGS = ("time_s", "x_gal", "y_gal", "z_gal")


def sensors_with_waveform(history: History, event: str) -> list[str]:
    records = history.records(types=["waveform"], event=event)
    return list(dict.fromkeys(each["name"] for each in records if each["type"] == "waveform"))


def lacks_a_piece(history: History, event: str, sensor: str) -> bool:
    """As when it was pruned while it grew, or a failed disk's queue overflowed. A restart counts afresh."""
    records = history.records(types=["waveform"], event=event, name=sensor)
    numbers = [each.get("piece", 1) for each in records if each["type"] == "waveform"]
    return any(number not in (1, before + 1) for before, number in pairwise([0, *numbers]))


def waveform_rows(history: History, event: str, sensor: str) -> Iterator[Iterable[object]]:
    """The start, the headings, and a row for each sample. Time for which nothing was sensed has zeros."""
    pieces = list(history.waveform_pieces(event, sensor))
    if lacks_a_piece(history, event, sensor):
        yield (" ".join(text("command.history.waveform-incomplete")),)
    for _, first, _ in pieces[:1]:
        assert first["type"] == "waveform"
        yield (f"start time: {first['started']}",)
    yield _HEADINGS
    for number, (rate_hz, counts) in enumerate(_samples(pieces)):
        yield round(number / rate_hz, 3), *(each / COUNTS_PER_GAL for each in counts)


def _samples(pieces: Iterable[Entry]) -> Iterator[tuple[float, tuple[int, ...]]]:
    ended_s = None
    for _, record, packed in pieces:
        assert record["type"] == "waveform"
        rate_hz = record["rate_hz"]
        started_s = parse_iso(record["started"])
        gap_s = 0.0 if ended_s is None else min(started_s - ended_s, MAX_GAP_S)
        yield from ((rate_hz, (0, 0, 0)) for _ in range(round(gap_s * rate_hz)))
        yield from ((rate_hz, counts) for counts in SAMPLE.iter_unpack(packed or b""))
        ended_s = started_s + record["seconds"]


def export_waveforms(history: History, event: str, folder: Path) -> list[Path]:
    """Write one file for each sensor, and return them. No file is overwritten."""
    sensors = sensors_with_waveform(history, event)
    files = [folder / _file_name(event, number, sensor) for number, sensor in enumerate(sensors, 1)]
    try:
        if taken := next((file for file in files if file.exists()), None):
            raise UserError(message("journal.export.exists", file=taken))
        for sensor, file in zip(sensors, files, strict=True):
            # The rows are read first, so that an unreadable journal leaves no half of a file.
            rows = list(waveform_rows(history, event, sensor))
            folder.mkdir(parents=True, exist_ok=True)
            write_csv(file, rows)
    except OSError as error:
        raise UserError(message("journal.export.unwritable", folder=folder, cause=error.strerror)) from None
    return files


def _file_name(event: str, number: int, sensor: str) -> str:
    """The number keeps apart two names that differ only in what a file's name cannot hold."""
    return re.sub(r"[^\w-]", "_", f"{event[:40]}-{number}-{sensor[:40]}") + ".csv"
