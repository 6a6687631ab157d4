"""The last quakes that acted, and whether a person has acknowledged them. No I/O.

As on a fire panel, acknowledging only says that someone has seen a quake's result. It moves nothing and
clears no fault. A quake needs acknowledging again when there is worse news of it: an outcome has got worse,
a sensor has stopped working in it, or a higher class has been measured, or observed by JMA.

The summaries are the journal's, built here from the same records, so that a screen waits for no disk. They
are stored with the restart state.
"""

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from controller.journal import summary
from controller.journal.entry import to_json
from controller.journal.summary import EventSummary, SummarisedRecord
from controller.timeline.outcomes import WORST_FIRST, Outcome, is_failure, rank
from controller.timeline.records import OutcomeRecord, Record

log = logging.getLogger(__name__)

MAX_SHOWN = 10
MAX_KEPT = 30
MAX_NOT_ACTED = 100
_KEY = "quake/"
# Neither a success nor something that was held back on purpose is worse than having no outcome yet.
_UNJUDGED = WORST_FIRST.index("inhibited")


@dataclass(slots=True)
class _Quake:
    summary: EventSummary
    order: int
    """A quake that acted later has a higher one."""
    acknowledged: bool = False
    faulty_sensors: list[str] = field(default_factory=list)
    """Those that did not work while it ran. What waits for `measured` may be off, and has no outcome."""

    @property
    def remarks(self) -> dict[str, Any]:
        """What is known of it besides its summary."""
        sensors = {"faulty_sensors": self.faulty_sensors} if self.faulty_sensors else {}
        return {"acknowledged": self.acknowledged, **sensors}

    @property
    def precedence(self) -> tuple[bool, bool, int]:
        """A swarm must not push out the quake in which something failed."""
        return not self.acknowledged, any(map(is_failure, self.summary["outcomes"])), self.order


class RecentQuakes:
    """`stored` holds what `take_changes` gave in earlier runs."""

    def __init__(self, stored: Mapping[str, str]) -> None:
        self._quakes = {each.summary["event"]: each for each in _read(stored)}
        self._not_acted: dict[str, EventSummary] = {}
        self._drills: set[str] = set()
        """The events of the running drills. A drill telegram may carry a real event's id."""
        self._unstored: set[str] = set()

    def take(self, records: Iterable[Record]) -> None:
        outcomes: dict[str, list[OutcomeRecord]] = {}
        for record in records:
            if record["type"] == "outcome" and record["event"] in self._quakes:
                outcomes.setdefault(record["event"], []).append(record)
            else:
                self._take(record)
        for event in outcomes.keys() & self._quakes.keys():
            self._add_outcomes(self._quakes[event], outcomes[event])

    def _add_outcomes(self, quake: _Quake, records: list[OutcomeRecord]) -> None:
        before = {each["name"]: each for each in quake.summary["outcomes"]}
        summary.add_outcomes(quake.summary, records)
        if any(_is_worse(each, before.get(each["name"])) for each in quake.summary["outcomes"]):
            quake.acknowledged = False
        self._unstored.add(quake.summary["event"])

    def _take(self, record: Record) -> None:
        if record["type"] == "drill" and "event" in record:
            (self._drills.add if record["state"] == "started" else self._drills.discard)(record["event"])
        if not summary.counts(record) or not self._is_live(record):
            return
        event = str(record["event"])
        if quake := self._quakes.get(event):
            self._add(quake, record)
        elif event in self._not_acted or summary.begins_a_summary(record):
            begun = self._not_acted.pop(event, None) or summary.begin(event, "live", record["time"])
            summary.add(begun, record, record["time"])
            self._keep(begun)

    def _is_live(self, record: SummarisedRecord) -> bool:
        if record["type"] == "report":
            return "status" not in record
        if record["type"] == "output" or record["type"] == "announcement":
            return record["event"] not in self._drills
        return record["type"] != "drill-report"

    def _add(self, quake: _Quake, record: SummarisedRecord) -> None:
        before = quake.summary["observed"], quake.summary["measured"]
        summary.add(quake.summary, record, record["time"])
        if earlier := self._not_acted.pop(quake.summary["event_id"] or "", None):
            summary.add_earlier_reports(quake.summary, earlier)
        if (quake.summary["observed"], quake.summary["measured"]) != before:
            quake.acknowledged = False
        self._unstored.add(quake.summary["event"])

    def _keep(self, begun: EventSummary) -> None:
        event = begun["event"]
        if not summary.acted(begun):
            self._not_acted[event] = begun
            if len(self._not_acted) > MAX_NOT_ACTED:
                del self._not_acted[next(iter(self._not_acted))]
            return
        order = 1 + max((each.order for each in self._quakes.values()), default=0)
        if len(self._quakes) >= MAX_KEPT:
            least = min(self._quakes.values(), key=lambda each: each.precedence).summary["event"]
            del self._quakes[least]
            self._unstored.add(least)
        self._quakes[event] = _Quake(begun, order)
        self._unstored.add(event)

    def note_faulty_sensors(self, event: str, names: Iterable[str]) -> None:
        quake = self._quakes.get(event)
        if quake and (new := [name for name in names if name not in quake.faulty_sensors]):
            quake.faulty_sensors = quake.faulty_sensors + new
            quake.acknowledged = False
            self._unstored.add(event)

    def shown(self) -> list[dict[str, Any]]:
        """Newest first: those that are not acknowledged, and always the newest."""
        kept = sorted(self._quakes.values(), key=lambda each: -each.order)
        waiting = [each for each in kept[1:] if not each.acknowledged]
        chosen = sorted(waiting, key=lambda each: each.precedence, reverse=True)[: MAX_SHOWN - 1]
        quakes = kept[:1] + sorted(chosen, key=lambda each: -each.order)
        return [{**each.summary, **each.remarks} for each in quakes]

    def acknowledge(self) -> list[str]:
        """Returns the events that were not acknowledged yet, newest first."""
        waiting = [each for each in self._quakes.values() if not each.acknowledged]
        for quake in waiting:
            quake.acknowledged = True
        events = [each.summary["event"] for each in sorted(waiting, key=lambda each: -each.order)]
        self._unstored.update(events)
        return events

    def missing_from(self, history: Callable[[str], list[Outcome] | None]) -> Iterator[OutcomeRecord]:
        """The journal writes the state ahead of the history, so a crash can leave outcomes only here."""
        for event, quake in self._quakes.items():
            if (written := history(event)) is not None:
                lost = (each for each in quake.summary["outcomes"] if each not in written)
                yield from (cast(OutcomeRecord, each) for each in lost)

    def take_changes(self) -> dict[str, str | None]:
        changes = {_KEY + event: _dump(self._quakes.get(event)) for event in self._unstored}
        self._unstored.clear()
        return changes


def _is_worse(outcome: Outcome, before: Outcome | None) -> bool:
    if outcome.get("release") == "failed" and not (before and before.get("release") == "failed"):
        return True
    return rank(outcome) < (rank(before) if before else _UNJUDGED)


def _dump(quake: _Quake | None) -> str | None:
    if quake is None:
        return None
    return to_json({"summary": quake.summary, "order": quake.order, **quake.remarks})


def _read(stored: Mapping[str, str]) -> Iterator[_Quake]:
    for key in (key for key in stored if key.startswith(_KEY)):
        try:
            quake = _Quake(**json.loads(stored[key]))
            quake.summary = summary.begin(key.removeprefix(_KEY), "live", "") | quake.summary
        except (ValueError, TypeError):
            log.error("the stored state '%s' cannot be read, and is passed over", key)
        else:
            yield quake
