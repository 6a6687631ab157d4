"""Decides when each record of a replay begins, and which of the site's sensors feels it.

A record begins at its own start time, or else with the first telegram. Every sensor feels a record that plays
alone. Records that overlap must come from different sensors, so each goes to one, and `agree` applies.
"""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from controller.common.errors import UserError
from controller.common.text import narrow
from controller.i18n.catalogue import message
from controller.offline.moment import parse_moment
from controller.offline.shaking import PlayedRecord
from controller.site.durations import parse_duration

if TYPE_CHECKING:
    from controller.sensors.records import Record


class RecordStart(NamedTuple):
    """When the user wants the earliest record to begin."""

    seconds: float
    is_from_first_telegram: bool


def parse_record_start(text: str) -> RecordStart:
    """From `2024-04-17 23:14:50`, or from `10s` or `-5s`, which count from the first telegram."""
    text = narrow(text)
    if re.match("[0-9]{4}[-/年]", text):
        return RecordStart(parse_moment(text), False)
    sign = -1 if text.startswith("-") else 1
    return RecordStart(sign * parse_duration(text.lstrip("+-")), True)


def place_records(
    records: Sequence["Record"], sensors: Sequence[str], first_telegram_s: float, start: RecordStart | None
) -> list[PlayedRecord]:
    """`start` moves all the records together, so that those with start times keep their distances."""
    earliest_s = min((each.start_s for each in records if each.start_s is not None), default=None)
    untimed_s = first_telegram_s
    shift_s = 0.0
    if start:
        untimed_s = start.seconds + (first_telegram_s if start.is_from_first_telegram else 0)
        shift_s = 0.0 if earliest_s is None else untimed_s - earliest_s
    placed = [
        PlayedRecord(untimed_s if each.start_s is None else each.start_s + shift_s, each) for each in records
    ]
    return [each for group in _overlapping(placed) for each in _shared_out(group, sensors)]


def _overlapping(placed: list[PlayedRecord]) -> list[list[PlayedRecord]]:
    groups: list[list[PlayedRecord]] = []
    for each in sorted(placed, key=lambda each: each.start_s):
        if not groups or each.start_s >= max(earlier.end_s for earlier in groups[-1]):
            groups.append([])
        groups[-1].append(each)
    return groups


def _shared_out(group: list[PlayedRecord], sensors: Sequence[str]) -> list[PlayedRecord]:
    if len(group) == 1:
        return group
    if len(group) > len(sensors):
        file = group[-1].record.name
        raise UserError(message("offline.replay.overlap", file=file, count=len(group), most=len(sensors)))
    return [each._replace(sensor=sensor) for each, sensor in zip(group, sensors, strict=False)]
