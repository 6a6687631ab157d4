"""Brings what a recipient was told into step with the controller's own summaries of its quakes. No I/O.

The notices start after the protection, and store their state a moment after the journal does. So a crash can
leave a quake that the journal knows and a recipient does not. `catch_up` finds that difference, and only the
difference is told.

Where nothing is stored, as for a new recipient or in the `state_dir` of an earlier release, the past is no
news. `adopt_the_past` takes it as told, so that only what happens next is told, such as a cancel.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from controller.jma.intensity import parse_intensity
from controller.jma.jst import parse_iso
from controller.notices.message import Notice
from controller.notices.notice_queue import GIVE_UP_S
from controller.notices.quake_state import Outcome, Quake
from controller.notices.quakes import QuakeNotices
from controller.site.model import Site
from controller.telegrams.model import Status
from controller.timeline.records import Record

Summary = Mapping[str, Any]


def adopt_the_past(notices: QuakeNotices, status: Mapping[str, Any], early: Sequence[Record]) -> None:
    """`early` are this run's records that have not been taken yet. A quake that began in them is news."""
    heard = {
        (each["event"], each["time"])
        for each in early
        if each["type"] == "report" or each["type"] == "measured"
    }
    for summary in reversed(status["quakes"]):
        if (summary["event"], summary["first"]) not in heard:
            _adopt(notices, summary)
    # An alert whose rules still wait for their delay has no summary yet.
    known = {*notices.quakes, *(event_id for event_id, _ in heard)}
    for event in status["events"]:
        if event["status"] == Status.LIVE.value and not event["cancelled"] and event["event"] not in known:
            notices.resume(event["event"], event["warning"])
            quake = notices.touch(event["event"], status["time"])
            quake.raise_intensity(event["intensity"])
            quake.raise_measured(event.get("measured_value"))
            quake.mark_told()


def catch_up(notices: QuakeNotices, status: Mapping[str, Any], site: Site) -> list[Notice]:
    """Outcomes and a risen forecast follow from `due`. What is too old to be sent is no news either."""
    untold = []
    stored_s = max((parse_iso(each.time) for each in notices.quakes.values()), default=0)
    for summary in reversed(status["quakes"]):
        last_s = parse_iso(summary["last"])
        is_known = summary["event"] in notices.quakes
        # The store keeps only the latest quakes, so it may have forgotten one that was told.
        is_forgotten = not is_known and last_s < stored_s
        if parse_iso(status["time"]) - last_s <= GIVE_UP_S and not is_forgotten:
            untold += _untold(notices, summary, site)
        elif not is_known:
            _adopt(notices, summary)
    return untold


def _adopt(notices: QuakeNotices, summary: Summary) -> None:
    quake = _take_values(notices, summary)
    quake.warned = summary["warning"]
    quake.cancelled = summary["cancelled"]
    quake.forecast_only = summary.get("forecast_only", False)
    if summary["observed"]:
        quake.observed = parse_intensity(summary["observed"])
        quake.observed_is_preliminary = summary["observed_preliminary"]
    quake.mark_told()


def _untold(notices: QuakeNotices, summary: Summary, site: Site) -> list[Notice]:
    quake = _take_values(notices, summary)
    untold = notices.warn(quake, site) if summary["warning"] else []
    notices.gather(quake)
    if summary["observed"]:
        untold += notices.observe(
            quake.event_id, summary["observed"], summary["observed_preliminary"], quake.time
        )
    if summary["cancelled"]:
        untold += notices.cancel(quake.event_id, quake.time, summary.get("forecast_only", False))
    return untold


def _take_values(notices: QuakeNotices, summary: Summary) -> Quake:
    quake = notices.touch(summary["event"], summary["last"])
    quake.acted = True
    quake.raise_intensity(summary["intensity"])
    quake.raise_measured(summary.get("measured_value"))
    quake.epicentre = quake.epicentre or summary["epicentre"]
    quake.magnitude = quake.magnitude or summary["magnitude"]
    quake.low_accuracy |= summary["low_accuracy"]
    recorded = (each for each in summary["outcomes"] if each["result"] != "not-recorded")
    quake.outcomes |= {each["name"]: Outcome.of(each) for each in recorded}
    return quake
