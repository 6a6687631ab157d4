"""The summary of one event, as the list of quakes shows it. It is built up record by record.

A command is not a movement. So an `output` or `announcement` line adds a name only to `commanded`. It is
listed as moved when its outcome says so, or for a drill when the drill's report does.
"""

import re
from collections.abc import Iterable, Mapping
from typing import TypedDict, TypeGuard, cast

from controller.jma.intensity import BY_LABEL, Intensity
from controller.timeline.outcomes import ANNOUNCEMENT, MOVED, Outcome, worst_first
from controller.timeline.records import (
    AnnouncementRecord,
    DrillReportRecord,
    MeasuredRecord,
    ObservedRecord,
    OutcomeRecord,
    OutputRecord,
    Record,
    ReportRecord,
)

NO_QUAKE_PREFIXES = ("test-", "probe-", "adopted-")
"""Begin the event of a sound check, a probe and an adopted latch. It has no report, and is no quake."""
_NO_QUAKE = re.compile(f"({'|'.join(NO_QUAKE_PREFIXES)})[0-9]+")
_SAY_NOTHING_NEW = ("invalid", "irrelevant", "duplicate")
_RESULTS = (*MOVED, "failed", "inhibited")
_PRELIMINARY_PRODUCT = "VXSE51"

SummarisedRecord = (
    ReportRecord | ObservedRecord | OutputRecord | AnnouncementRecord | OutcomeRecord | DrillReportRecord
    | MeasuredRecord
)  # fmt: skip


class EventSummary(TypedDict):
    """The magnitude and the intensities are the highest that were reported. Times are ISO 8601 in JST."""

    event: str
    status: str
    first: str
    last: str
    epicentre: str | None
    magnitude: float | None
    intensity: str | None
    warning: bool
    cancelled: bool
    low_accuracy: bool
    reports: int
    outputs: list[str]
    """Only those that moved, as for `announcements`."""
    announcements: list[str]
    observed: str | None
    observed_preliminary: bool
    commanded: list[str]
    outcomes: list[Outcome]
    """The worst first. Only a live event has any."""
    measured: str | None
    """The class of `measured_value`."""
    measured_value: float | None
    """The highest that the building's own sensors measured, rounded as JMA rounds."""
    forecast_only: bool
    """A cancel left the quake standing, as its shaking had met a threshold. So does every later one."""
    event_id: str | None
    """JMA's EventID, where shaking began the event and its reports joined it."""


class NumberedSummary(EventSummary):
    """A summary as it is read back. A later event has a higher number."""

    number: int


def counts(record: Record) -> TypeGuard[SummarisedRecord]:
    """Whether the record adds to the summary of its event."""
    if record["type"] == "report":
        return bool(record.get("event")) and record.get("reason") not in _SAY_NOTHING_NEW
    if record["type"] == "output" or record["type"] == "announcement":
        return bool(record.get("event")) and record.get("state") == "on"
    if record["type"] == "outcome":
        return bool(record.get("event") and record.get("name")) and record.get("result") in _RESULTS
    if record["type"] == "measured":
        return bool(record.get("event")) and isinstance(record.get("intensity_value"), int | float)
    return (record["type"] == "observed" or record["type"] == "drill-report") and bool(record.get("event"))


def begins_a_summary(record: SummarisedRecord) -> bool:
    """Whether its event is listed even if nothing has been recorded of it before."""
    if record["type"] == "observed" or record["type"] == "drill-report":
        return False
    return record["type"] == "report" or not _NO_QUAKE.fullmatch(str(record["event"]))


def begin(event: str, status: str, time: str) -> EventSummary:
    return {
        "event": event,
        "status": status,
        "first": time,
        "last": time,
        "epicentre": None,
        "magnitude": None,
        "intensity": None,
        "warning": False,
        "cancelled": False,
        "low_accuracy": False,
        "reports": 0,
        "outputs": [],
        "announcements": [],
        "observed": None,
        "observed_preliminary": False,
        "commanded": [],
        "outcomes": [],
        "measured": None,
        "measured_value": None,
        "forecast_only": False,
        "event_id": None,
    }


def add(summary: EventSummary, record: SummarisedRecord, time: str) -> None:
    """Each list is replaced and never changed, so a shallow copy of a summary stays as it was."""
    if record["type"] == "observed":
        _add_observation(summary, record)
    elif record["type"] == "measured":
        summary["last"] = time
        _add_measurement(summary, record["intensity_value"])
    elif record["type"] == "outcome":
        add_outcomes(summary, [record])
    elif record["type"] == "drill-report":
        summary["outputs"] = [each["name"] for each in record.get("outputs", ()) if each.get("confirmed")]
        played = (each for each in record.get("announcements", ()) if each.get("passed"))
        summary["announcements"] = [each["name"] for each in played if not each.get("silent")]
    else:
        summary["last"] = time
        if record["type"] != "announcement":
            summary["low_accuracy"] |= bool(record.get("accepted"))
        if record["type"] == "report":
            _add_report(summary, record)
        elif (name := record.get("name")) not in summary["commanded"]:
            summary["commanded"] = [*summary["commanded"], name]


def add_outcomes(summary: EventSummary, records: Iterable[OutcomeRecord]) -> None:
    """Each call sorts them all, so a large site's outcomes are added together."""
    set_outcomes(summary, [*summary["outcomes"], *(cast(Outcome, each) for each in records)])


def set_outcomes(summary: EventSummary, outcomes: Iterable[Outcome]) -> None:
    summary["outcomes"] = worst_first(outcomes)
    # What moved is listed in the order of its commands, and then what was on already.
    order = {name: place for place, name in enumerate(summary["commanded"])}
    moved = [each for each in summary["outcomes"] if each["result"] in MOVED]
    moved.sort(key=lambda each: order.get(each["name"], len(order)))
    summary["outputs"] = [each["name"] for each in moved if each.get("kind") != ANNOUNCEMENT]
    summary["announcements"] = [each["name"] for each in moved if each.get("kind") == ANNOUNCEMENT]


def acted(summary: EventSummary) -> bool:
    """A rule claimed something for it, whether or not that moved."""
    return any(summary.get(key) for key in ("commanded", "outcomes", "outputs", "announcements"))


def _add_observation(summary: EventSummary, record: Mapping[str, object]) -> None:
    before = summary["observed"]
    summary["observed"] = _stronger(before, record.get("intensity"))
    if summary["observed"] and summary["observed"] == record.get("intensity"):
        is_preliminary = bool(record.get("preliminary")) or record.get("product") == _PRELIMINARY_PRODUCT
        was_final = summary["observed"] == before and not summary["observed_preliminary"]
        summary["observed_preliminary"] = is_preliminary and not was_final


def _add_measurement(summary: EventSummary, value: float) -> None:
    if summary["measured_value"] is None or value > summary["measured_value"]:
        summary["measured"] = Intensity.of_value(value).label
        summary["measured_value"] = value


def _add_report(summary: EventSummary, record: ReportRecord) -> None:
    summary["reports"] += 1
    summary["event_id"] = record.get("event_id") or summary["event_id"]
    if not record.get("used"):
        summary["epicentre"] = summary["epicentre"] or record.get("epicentre")
        return
    summary["cancelled"] = bool(record.get("cancel"))
    summary["forecast_only"] |= bool(record.get("forecast_only"))
    summary["epicentre"] = record.get("epicentre") or summary["epicentre"]
    _raise_forecast(summary, record)


def add_earlier_reports(summary: EventSummary, earlier: EventSummary) -> None:
    """`earlier` has what its reports said under JMA's EventID, before they joined its shaking."""
    summary["reports"] += earlier["reports"]
    summary["epicentre"] = summary["epicentre"] or earlier["epicentre"]
    if not earlier["cancelled"]:
        _raise_forecast(summary, earlier)


def _raise_forecast(summary: EventSummary, forecast: Mapping[str, object]) -> None:
    summary["intensity"] = _stronger(summary["intensity"], forecast.get("intensity"))
    summary["warning"] |= bool(forecast.get("warning"))
    if isinstance(magnitude := forecast.get("magnitude"), int | float):
        summary["magnitude"] = max(magnitude, summary["magnitude"] or magnitude)


def _stronger(*labels: object) -> str | None:
    known = [BY_LABEL[str(label)] for label in labels if str(label) in BY_LABEL]
    return max(known).label if known else None
