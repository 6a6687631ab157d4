"""What is handed to the journal, and the priority with which each type of record is kept."""

import json
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from controller.timeline.records import Record

_ROUTINE_TYPES = ("observed", "fault", "input", "self-test", "notice", "stage", "phrase", "waveform")
_ACTION_TYPES = (
    "output", "announcement", "operator", "controller", "drill", "drill-report", "probe", "journal",
    "outcome", "latch", "maintenance", "measured",
)  # fmt: skip
TYPES = ("report", *_ACTION_TYPES, *_ROUTINE_TYPES)
"""Every type of `timeline.records`. A test fails until a new one has been given its priority here."""


class Entry(NamedTuple):
    """One record on its way into or out of the journal."""

    wall_s: float
    record: Record
    raw: bytes | None = None
    """The telegram behind a `report` or `observed` record, or the samples behind a `waveform`."""


class RetentionPriority(IntEnum):
    """When room runs short, the lowest goes first. The numbers are stored, in the column `worth`."""

    NOISE = 0
    ROUTINE = 1
    ACTION = 2


def priority_of(record: Mapping[str, object]) -> RetentionPriority:
    """A script may hand over a record of any shape, and one of an unknown type is kept as an action."""
    if record.get("type") == "report":
        return RetentionPriority.ROUTINE if record.get("used") else RetentionPriority.NOISE
    return RetentionPriority.ROUTINE if record.get("type") in _ROUTINE_TYPES else RetentionPriority.ACTION


def storable(text: object) -> str | None:
    """The text with any lone surrogate escaped. JSON from outside can hold one, and SQLite refuses it."""
    return None if text is None else str(text).encode(errors="backslashreplace").decode()


def to_json(data: Mapping[str, object]) -> str:
    return storable(json.dumps(data, ensure_ascii=False, separators=(",", ":"), default=str)) or ""
