"""Reads the journal from any thread or process, whether or not the controller runs.

Each call opens a connection of its own, so readers share nothing with the writer or with each other.
"""

import json
import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path

from controller.common.errors import UserError
from controller.i18n.catalogue import message
from controller.journal import files, stored_summary
from controller.journal.entry import Entry, storable
from controller.journal.schema import DamagedError, NewerVersionError
from controller.journal.summary import NO_QUAKE_PREFIXES, NumberedSummary
from controller.timeline.outcomes import Outcome
from controller.timeline.records import Record

_CHUNK_ROWS = 200
_LAST_ID = 2**63 - 1
# Release 8be4fa2 stored a summary for each sound check, probe and adopted latch.
_IS_A_QUAKE = """NOT (instr(json, '"reports":0,') AND ({}))""".format(
    " OR ".join(f"event GLOB '{prefix}[0-9]*'" for prefix in NO_QUAKE_PREFIXES)
)


class History:
    """Queries the journal. An unreadable journal raises UserError, and an absent one is empty."""

    def __init__(self, state_dir: Path) -> None:
        self.file = state_dir / files.FILE_NAME

    def exists(self) -> bool:
        try:
            return files.identity(self.file) is not None
        except OSError as error:
            raise UserError(message("journal.no-access", file=self.file, cause=error.strerror)) from None

    def records(
        self,
        since: float | None = None,
        until: float | None = None,
        types: Collection[str] | None = None,
        event: str | None = None,
        name: str | None = None,
        limit: int | None = None,
        newest_first: bool = False,
    ) -> Iterator[Record]:
        """The timeline in its order of writing, from `since` up to but not including `until`."""
        if not self.exists():
            return
        period = _given({"wall_s >= ?": since, "wall_s < ?": until})
        # A plus before a column keeps SQLite from using its index, where another index is better.
        tests = {f"+{test}": value for test, value in period.items()}
        tests |= _given({"event = ?": storable(event), f"{'+' * bool(event)}name = ?": storable(name)})
        where = list(tests)
        values = list(tests.values())
        if types:
            where.append(f"{'+' * bool(event or name)}type IN ({','.join('?' * len(types))})")
            values += map(storable, types)
        chunk_rows = min(_CHUNK_ROWS, limit or _CHUNK_ROWS)
        with self._reading() as db:
            span = "SELECT 0, max(id) FROM records"
            if period:
                span = f"SELECT min(+id), max(+id) FROM records WHERE {' AND '.join(period)}"
            low, high = db.execute(span, list(period.values())).fetchall()[0]
            query = (
                f"SELECT id, json FROM records WHERE {' AND '.join(['id BETWEEN ? AND ?', *where])} "
                f"ORDER BY id {'DESC' if newest_first else 'ASC'} LIMIT {chunk_rows:d}"
            )
            for text in islice(_in_chunks(db, query, values, low, high, newest_first), limit):
                yield json.loads(text)

    def quakes(
        self, before: int | None = None, limit: int = 50, acted_only: bool = False, event: str | None = None
    ) -> list[NumberedSummary]:
        """Each event's summary, newest first. For the next page, `before` is the last one's `number`."""
        if not self.exists():
            return []
        tests = {"number < ?": _LAST_ID if before is None else max(0, min(before, _LAST_ID))}
        where = tests | _given({"acted = ?": acted_only or None, "event = ?": storable(event)})
        condition = " AND ".join([*where, _IS_A_QUAKE])
        query = f"SELECT number, json FROM quakes WHERE {condition} ORDER BY number DESC LIMIT ?"
        with self._reading() as db:
            rows = db.execute(query, [*where.values(), max(0, min(limit, _LAST_ID))]).fetchall()
            summaries = {number: stored_summary.load(db, text) for number, text in rows}
        return [
            {"number": number, **stored_summary.with_every_command(each)}
            for number, each in summaries.items()
        ]

    def event_named(self, given: str) -> str:
        """The event that a person means. One that shaking began is also found by its reports' EventID."""
        if not self.exists() or self.quakes(event=given):
            return given
        query = "SELECT event FROM quakes WHERE json_extract(json, '$.event_id') = ? ORDER BY number DESC"
        with self._reading() as db:
            return str(next(db.execute(query, (storable(given),)), (given,))[0])

    def outcomes(self, event: str) -> list[Outcome] | None:
        """Those of a live event. None if the journal does not have the event, or cannot be read."""
        with suppress(UserError):
            return next(
                (each["outcomes"] for each in self.quakes(event=event) if each["status"] == "live"), None
            )
        return None

    def raw_telegrams(self, event: str) -> Iterator[Entry]:
        """The event's records that have a telegram, in their order of arrival."""
        return self._with_raw("+type != 'waveform'", event)

    def waveform_pieces(self, event: str, sensor: str) -> Iterator[Entry]:
        """One sensor's `waveform` records of the event, with their samples, in order."""
        return self._with_raw("+type = 'waveform' AND +name = ?", event, sensor)

    def _with_raw(self, condition: str, event: str, *values: str) -> Iterator[Entry]:
        if not self.exists():
            return
        with self._reading() as db:
            query = f"SELECT id, wall_s, json FROM records WHERE event = ? AND {condition} ORDER BY id"
            for number, wall_s, text in db.execute(query, list(map(storable, (event, *values)))).fetchall():
                for (packed,) in db.execute("SELECT zlib FROM raws WHERE id = ?", (number,)).fetchall():
                    yield Entry(wall_s, json.loads(text), zlib.decompress(packed))

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(files.connect_to_read(self.file)) as db:
                yield db
        except NewerVersionError as error:
            raise UserError(message("journal.newer-release", file=self.file, cause=error)) from None
        except (sqlite3.Error, DamagedError, zlib.error, ValueError, OSError) as error:
            raise UserError(message("journal.unreadable", file=self.file, cause=error)) from None


def _given(tests: dict[str, object]) -> dict[str, object]:
    return {test: value for test, value in tests.items() if value is not None}


def _in_chunks(
    db: sqlite3.Connection, query: str, values: list[object], low: int, high: int, backwards: bool
) -> Iterator[str]:
    """No read stays open between chunks: a paused reader would make the writer's log grow without end."""
    while rows := db.execute(query, [low, high, *values]).fetchall():
        yield from (text for _, text in rows)
        if backwards:
            high = rows[-1][0] - 1
        else:
            low = rows[-1][0] + 1
