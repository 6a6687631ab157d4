"""Writes the journal's file. It has no thread and no clock of its own, and raises each failure to its caller.

Each `write` is one transaction, so a crash or a power cut keeps either all of it or none. A transaction waits
for the disk to confirm it unless it holds only unused reports or pruning, which spares a flash disk.
"""

import logging
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from controller.jma.jst import iso
from controller.journal import files, pruning, stored_summary, summary
from controller.journal.entry import Entry, RetentionPriority, priority_of, storable, to_json
from controller.journal.schema import migrate, stored_version
from controller.site.sections.journal import Retention
from controller.timeline.records import OutcomeRecord

log = logging.getLogger(__name__)

_SETTINGS = """
    PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF;
    PRAGMA cache_size = -256; -- KiB. Writes only append, and the kernel caches the rest.
    PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 500; PRAGMA journal_size_limit = 4000000;
"""
# An idle controller saves its running time this often, which spares a flash disk.
_SAVE_RUN_TIME_S = 3600
_Outcomes = dict[str, tuple[str, list[OutcomeRecord]]]
"""Those of one transaction by event, with the time of the first. They join the summary together."""


def read_state(file: Path) -> dict[str, str]:
    """The stored state. Reading it needs neither write access nor free space."""
    with closing(files.connect_to_read(file)) as db:
        rows = db.execute("SELECT CAST(key AS BLOB), CAST(value AS BLOB) FROM state").fetchall()
    return {key.decode(errors="surrogatepass"): value.decode(errors="surrogatepass") for key, value in rows}


class Store:
    """One open journal file. `now_s` is read from any steady clock, and records age by that alone."""

    def __init__(self, state_dir: Path, now_s: float, *, durable: bool = True) -> None:
        self.file = state_dir / files.FILE_NAME
        self._durable = durable
        self._waveforms_fit_bytes: int | None = None
        """The size limit within which the waveforms were last found to be. A new piece makes it None."""
        if not self.file.exists():
            files.create(self.file)
        self._db = files.connect(self.file, "mode=rw")
        try:
            version = stored_version(self._db)
            self._db.executescript(_SETTINGS)
            self._sync(durable)
            migrate(self._db, version)
            last = self._db.execute("SELECT run_s FROM records ORDER BY id DESC LIMIT 1").fetchone()
            self._saved_run_s = max(float(self.recall("run_s") or 0), last[0] if last else 0)
            self._identities = self._identify()
        except BaseException:
            self._db.close()
            raise
        self._origin_s = now_s - self._saved_run_s

    def write(
        self, entries: Iterable[Entry], state: Mapping[str, str | None], now_s: float, *, whole: bool = False
    ) -> None:
        """One transaction. With `whole`, the state given takes the place of all that is stored."""
        entries = list(entries)
        only_noise = all(priority_of(each.record) is RetentionPriority.NOISE for each in entries)
        with self._transaction(sync=whole or bool(state) or not only_noise):
            if whole:
                self._db.execute("DELETE FROM state")
            for key, value in state.items():
                if value is None:
                    self._db.execute("DELETE FROM state WHERE key = ?", (_blob(key),))
                else:
                    self._db.execute("REPLACE INTO state VALUES (?, ?)", (_blob(key), _blob(value)))
            outcomes: _Outcomes = {}
            for entry in entries:
                self._insert(entry, now_s - self._origin_s, outcomes)
            for event, (time, records) in outcomes.items():
                self._summarise(event, records[0], time, records[1:])

    def prune(self, limits: Retention, now_s: float) -> bool:
        """One small step towards the limits. True when there may be more to do."""
        run_s = now_s - self._origin_s
        if run_s > self._saved_run_s + _SAVE_RUN_TIME_S:
            self.remember("run_s", run_s)
            self._saved_run_s = run_s
        records = self._surplus_waveform(limits.max_size_bytes)
        records = records or pruning.next_to_go(self._db, run_s - limits.keep_s, limits.max_size_bytes)
        if records:
            with self._transaction(sync=False):
                pruning.delete(self._db, records)
            return True
        return pruning.shrink(self._db, limits.max_size_bytes)

    def _surplus_waveform(self, max_size_bytes: int) -> list[pruning.RecordToDelete]:
        """Adding the waveforms up reads every piece's record, so it is done only after a change."""
        if self._waveforms_fit_bytes == max_size_bytes:
            return []
        surplus = pruning.surplus_waveform(self._db, max_size_bytes)
        self._waveforms_fit_bytes = None if surplus else max_size_bytes
        return surplus

    def checkpoint(self) -> None:
        """Move the log into the file while all is quiet, so that no urgent write has to."""
        self._db.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def remember(self, key: str, value: str | float | None) -> None:
        with self._transaction(sync=True):
            self._db.execute("REPLACE INTO meta VALUES (?, ?)", (key, value))

    def recall(self, key: str) -> Any:
        row = self._db.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()
        return row[0] if row else None

    @property
    def in_place(self) -> bool:
        """Whether the files are still those that were opened. SQLite would go on writing to deleted ones."""
        return self._identify() == self._identities

    def verify(self) -> None:
        """Read the file afresh, as damage does not show through this connection's cache."""
        with closing(files.connect(self.file, "mode=ro")) as db:
            stored_version(db)
            db.execute("SELECT (SELECT count(*) FROM state), (SELECT max(id) FROM records)").fetchall()

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._db.close()
        with suppress(OSError):
            if files.identity(self.file) not in (None, self._identities[0]):
                # Our log would wreck the file that was put in the place of ours.
                for file, ours in zip(files.companions(self.file), self._identities[1:], strict=True):
                    if files.identity(file) == ours:
                        file.unlink()

    def _identify(self) -> list[int | None]:
        return [files.identity(each) for each in (self.file, *files.companions(self.file))]

    def _sync(self, wanted: bool) -> None:
        level = "FULL" if wanted else "NORMAL" if self._durable else "OFF"
        self._db.execute(f"PRAGMA synchronous = {level}")
        self._syncing = wanted

    @contextmanager
    def _transaction(self, *, sync: bool) -> Iterator[None]:
        if self._durable and sync != self._syncing:
            self._sync(sync)
        self._db.execute("BEGIN IMMEDIATE")
        with self._db:
            yield

    def _insert(self, entry: Entry, run_s: float, outcomes: _Outcomes) -> None:
        # The columns `event` and `name` are filled from any type of record that has such a key.
        fields: Mapping[str, object] = entry.record
        try:
            text = to_json(fields)
            kind = storable(fields["type"]) or ""
            time = iso(entry.wall_s)
            # The fastest level is used, as a write of state may be waiting. zlib lets go of the GIL.
            packed = zlib.compress(entry.raw, level=1) if entry.raw else b""
        except (TypeError, ValueError, KeyError, OverflowError):
            log.exception("a malformed record is left out of the journal")
            return
        event = storable(fields.get("event"))
        name = storable(fields.get("name"))
        priority = priority_of(fields)
        if kind == "waveform":
            self._waveforms_fit_bytes = None
        if event and entry.record["type"] == "outcome" and summary.counts(entry.record):
            outcomes.setdefault(event, (time, []))[1].append(entry.record)
        elif event and summary.counts(entry.record):
            acted = self._summarise(event, entry.record, time)
            if acted and priority is RetentionPriority.ROUTINE:
                priority = RetentionPriority.ACTION
        row = (entry.wall_s, run_s, int(priority), len(text) + len(packed), kind, event, name, text)
        number = self._db.execute("INSERT INTO records VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", row).lastrowid
        if packed:
            self._db.execute("INSERT INTO raws VALUES (?, ?)", (number, packed))

    def _summarise(
        self, event: str, record: summary.SummarisedRecord, time: str, more: Sequence[OutcomeRecord] = ()
    ) -> bool:
        """Bring the event's summary up to date, and say whether the event has switched anything."""
        rows = dict(self._db.execute("SELECT status, json FROM quakes WHERE event = ?", (event,)))
        # A drill telegram may borrow a real event's id, and only reports say which they belong to.
        if record["type"] == "report":
            status = storable(record.get("status")) or "live"
        elif record["type"] == "drill-report":
            status = next((each for each in rows if each != "live"), "drill")
        elif record["type"] in ("outcome", "measured"):
            status = "live"
        else:
            status = "live" if "live" in rows else next(iter(rows), "live")
        if status not in rows and not summary.begins_a_summary(record):
            return False
        quake = (
            stored_summary.load(self._db, rows[status])
            if status in rows
            else summary.begin(event, status, time)
        )
        acted_before = summary.acted(quake)
        summary.add(quake, record, time)
        if record["type"] == "report" and "event_id" in record:
            self._take_earlier_reports(quake, record["event_id"], event)
        if more:
            summary.add_outcomes(quake, more)
        acted = summary.acted(quake)
        self._db.execute(
            "INSERT INTO quakes VALUES (NULL, ?1, ?2, ?3, ?4) "
            "ON CONFLICT (event, status) DO UPDATE SET acted = ?3, json = ?4",
            (event, status, acted, to_json(quake)),
        )
        if acted and not acted_before:
            self._keep_as_action(event)
        return acted

    def _take_earlier_reports(self, quake: summary.EventSummary, event_id: str, event: str) -> None:
        """One quake is listed once. Reports that had acted by themselves keep their own summary."""
        found = self._db.execute(
            "SELECT status, acted, json FROM quakes WHERE event = ?", (storable(event_id),)
        )
        if (rows := found.fetchall()) and [row[:2] for row in rows] == [("live", False)]:
            summary.add_earlier_reports(quake, stored_summary.load(self._db, rows[0][2]))
            if summary.acted(quake):
                self._keep_as_action(storable(event_id))
            self._db.execute("UPDATE records SET event = ? WHERE event = ?", (event, storable(event_id)))
            self._db.execute("DELETE FROM quakes WHERE event = ?", (storable(event_id),))

    def _keep_as_action(self, event: str | None) -> None:
        """The reports that led to an action are kept for as long as the action is."""
        self._db.execute(
            "UPDATE records SET worth = ? WHERE event = ? AND +worth = ? AND +type != 'waveform'",
            (int(RetentionPriority.ACTION), event, int(RetentionPriority.ROUTINE)),
        )


def _blob(text: str) -> bytes:
    return str(text).encode(errors="surrogatepass")
