"""Keeps the history within its age and size, in steps small enough to delay no write.

A record's age is the time for which the controller has run since it was written (the column `run_s`), and
not its date. A machine whose clock starts in 1970, or jumps years ahead, therefore deletes nothing.

Records past the age limit go in their order of writing. While the file is over its size, the lowest retention
priority goes first, so that a flood of junk cannot push out a real quake. An event's summary goes with its
last record. The state is never pruned.

Waveforms are far larger than other records, so they may take only a share of the size, and only so many
events have one. Past either limit the weakest event's go first, so that a swarm cannot push out its main
shock. The newest event's are spared, as they may still be growing.
"""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

STEP_RECORDS = 100
STEP_BYTES = 256 * 1024
WAVEFORMS_SHARE = 0.25
MAX_WAVEFORM_EVENTS = 500
_STEP_PAGES = 64
_WAVEFORM_EVENTS = """
    SELECT event, sum(size), max(json_extract(json, '$.peak_gal')) FROM records WHERE type = 'waveform'
    GROUP BY event ORDER BY min(id)
"""


class RecordToDelete(NamedTuple):
    id: int
    event: str | None


def next_to_go(
    db: sqlite3.Connection, written_before_run_s: float, max_size_bytes: int
) -> list[RecordToDelete]:
    select = "SELECT id, event, size, run_s, worth FROM records ORDER BY {} LIMIT ?"
    oldest = db.execute(select.format("id"), (STEP_RECORDS,)).fetchall()
    if expired := _one_step(row[:3] for row in oldest if row[3] < written_before_run_s):
        return _with_whole_waveforms(db, expired)
    if _bytes(db, "page_count") - _bytes(db, "freelist_count") <= max_size_bytes:
        return []
    least = db.execute(select.format("worth, id"), (STEP_RECORDS,)).fetchall()
    # A step stays within one priority, so that the last of the noise takes nothing better with it.
    return _with_whole_waveforms(db, _one_step(row[:3] for row in least if row[4] == least[0][4]))


def surplus_waveform(db: sqlite3.Connection, max_size_bytes: int) -> list[RecordToDelete]:
    events = db.execute(_WAVEFORM_EVENTS).fetchall()
    total_bytes = sum(size_bytes for _, size_bytes, _ in events)
    is_within = len(events) <= MAX_WAVEFORM_EVENTS and total_bytes <= max_size_bytes * WAVEFORMS_SHARE
    if is_within or len(events) == 1:
        return []
    weakest, _, _ = min(events[:-1], key=lambda each: each[2])
    return _pieces(db, weakest)


def _with_whole_waveforms(db: sqlite3.Connection, step: list[RecordToDelete]) -> list[RecordToDelete]:
    """The step ends at its first piece of a waveform, and takes the rest of that event's with it."""
    for at, each in enumerate(step):
        if db.execute("SELECT type FROM records WHERE id = ?", (each.id,)).fetchone()[0] == "waveform":
            return step[:at] + _pieces(db, each.event)
    return step


def _pieces(db: sqlite3.Connection, event: str | None) -> list[RecordToDelete]:
    """They go all together, as a part of a waveform would measure less than the whole did."""
    rows = db.execute("SELECT id, event FROM records WHERE event IS ? AND +type = 'waveform'", (event,))
    return list(map(RecordToDelete._make, rows))


def delete(db: sqlite3.Connection, records: list[RecordToDelete]) -> None:
    db.executemany("DELETE FROM records WHERE id = ?", [(each.id,) for each in records])
    db.executemany(
        "DELETE FROM quakes WHERE event = ?1 AND NOT EXISTS (SELECT 1 FROM records WHERE event = ?1)",
        {(each.event,) for each in records if each.event},
    )


def shrink(db: sqlite3.Connection, max_size_bytes: int) -> bool:
    """Give free pages back to the disk while the file is over its cap. Under it, they are reused."""
    if (before := _bytes(db, "page_count")) <= max_size_bytes:
        return False
    db.executescript(f"PRAGMA incremental_vacuum({_STEP_PAGES})")
    return _bytes(db, "page_count") < before


def _one_step(rows: Iterable[tuple[int, str | None, int]]) -> list[RecordToDelete]:
    step = []
    total_bytes = 0
    for number, event, size_bytes in rows:
        step.append(RecordToDelete(number, event))
        total_bytes += size_bytes
        if total_bytes >= STEP_BYTES:
            break
    return step


def _bytes(db: sqlite3.Connection, pages: str) -> int:
    return int(db.execute(f"PRAGMA {pages}").fetchone()[0] * db.execute("PRAGMA page_size").fetchone()[0])
