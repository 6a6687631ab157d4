"""Reads a summary from the table `quakes`.

Release 8be4fa2 listed whatever it had commanded. Its summaries stay as they were written, and are corrected
from their events' records each time that they are read.
"""

import json
import sqlite3
from collections.abc import Iterable

from controller.jma.jst import parse_iso
from controller.journal import summary
from controller.journal.old_outcomes import outcomes_from_stages
from controller.journal.summary import EventSummary
from controller.timeline.outcomes import Outcome
from controller.timeline.records import Record

# A latch can stand for days, and a fault that it has by then says nothing of its quake.
_FAULTS_COUNT_FOR_S = 600
_OWN_RECORDS = """
    SELECT id, json FROM records
    WHERE event = ? AND +type IN ('output', 'announcement', 'stage', 'observed', 'drill-report') ORDER BY id
"""
_FAULTS = """
    SELECT id, json FROM records WHERE name = ? AND +type = 'fault' AND instr(json, '"part":"output"') AND {}
"""


def load(db: sqlite3.Connection, text: str) -> EventSummary:
    stored: EventSummary = json.loads(text)
    quake = summary.begin(stored["event"], stored["status"], stored["first"]) | stored
    if "outcomes" in stored:
        return quake
    quake["commanded"] = stored["outputs"] + stored["announcements"]
    summary.set_outcomes(quake, ())
    if not (quake["commanded"] or quake["observed"]):
        return quake
    records = _records(db, quake)
    quake["observed"] = None
    for record in records:
        if record["type"] == "observed" or (record["type"] == "drill-report" and quake["status"] != "live"):
            summary.add(quake, record, quake["last"])
    quake["observed"] = stored["observed"]
    if quake["status"] == "live":
        summary.set_outcomes(quake, outcomes_from_stages(records))
    return quake


def with_every_command(quake: EventSummary) -> EventSummary:
    """A command that has no outcome yet, or lost it with the controller, is listed as not recorded."""
    judged = {each["name"] for each in quake["outcomes"]}
    unjudged = [name for name in quake["commanded"] if name not in judged and quake["status"] == "live"]
    if unjudged:
        summary.set_outcomes(quake, [*quake["outcomes"], *_not_recorded(quake["event"], unjudged)])
    return quake


def _not_recorded(event: str, names: Iterable[str]) -> list[Outcome]:
    return [Outcome(type="outcome", name=name, event=event, result="not-recorded") for name in names]


def _records(db: sqlite3.Connection, quake: EventSummary) -> list[Record]:
    """The event's own, with the faults that its outputs had at the time."""
    rows = db.execute(_OWN_RECORDS, (quake["event"],)).fetchall()
    if not rows:
        return []
    first_id = rows[0][0]
    until_s = parse_iso(quake["last"]) + _FAULTS_COUNT_FOR_S
    for name in quake["commanded"]:
        rows += db.execute(_FAULTS.format("id < ? ORDER BY id DESC LIMIT 1"), (name, first_id))
        rows += db.execute(_FAULTS.format("id > ? AND +wall_s < ?"), (name, first_id, until_s))
    return [json.loads(text) for _, text in sorted(rows)]
