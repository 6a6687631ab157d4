"""The quake report: what one live quake made the building do, and what people have done since.

Everything comes from the journal, so the report can be made whether or not the controller runs. It says what
is known when it is made: a report made after the gas has been reopened also says who reopened it.
"""

import time
from collections.abc import Iterator
from typing import TypedDict

from controller.common.errors import UserError
from controller.common.fault_codes import Part
from controller.common.text import printable
from controller.i18n.catalogue import message
from controller.io.image.equipment import OLD_ADDRESS
from controller.jma.jst import iso, parse_iso
from controller.journal.history import History
from controller.journal.summary import NumberedSummary
from controller.reports import quake_wording
from controller.reports.quake_latches import QuakeLatch, follow_latch
from controller.reports.rendering import render_page
from controller.site.model import Site
from controller.timeline.outcomes import Outcome
from controller.timeline.records import OperatorRecord, Record, ReportRecord

_LIVE = "live"
_QUAKES_AT_ONCE = 50
_SHAKES_FOR_S = 60.0
"""The ground may still shake for this long after the last report, or the arrival that it forecast."""


class NoSuchQuakeError(UserError):
    pass


class QuakeReport(TypedDict):
    site: str
    area: str
    made: str
    quake: NumberedSummary
    arrival: str | None
    """The last arrival that was forecast."""
    long_period: int | None
    commanded: dict[str, str]
    """When each output and announcement was commanded. One that was on already has no entry."""
    latches: list[QuakeLatch]
    acknowledgements: list[OperatorRecord]
    """A quake is acknowledged again after an outcome has got worse, or a class has risen."""
    faulty_sensors: list[str]
    """Those that had a fault during the quake. What waits for `measured` may then have been missed."""


def quake_html(site: Site, history: History, event: str | None = None, simulated: bool = False) -> str:
    """One printable page, whose only style is `reports.drill.STYLE`. The rest is as for `quake_report`."""
    report = quake_report(site, history, event)
    return render_page(
        "quake.html",
        report=report,
        wording=quake_wording,
        simulated=simulated,
        has_sensors=bool(site.sensors),
    )


def quake_report(site: Site, history: History, event: str | None = None) -> QuakeReport:
    """By default it is of the latest quake that was acted on. Raises NoSuchQuakeError if there is none."""
    quake = _latest(history) if event is None else _named(history, event)
    for outcome in quake["outcomes"]:
        # An outcome that was worked out from an earlier version's records has no kind.
        if output := site.outputs.get(outcome["name"]):
            outcome.setdefault("kind", output.kind.value)
    since_s = parse_iso(quake["first"])
    records = list(history.records(event=quake["event"], types=("report", "output", "announcement", "latch")))
    forecasts = [each for each in records if each["type"] == "report" and _is_live_forecast(each)]
    latched = [each["name"] for each in quake["outcomes"] if _is_latch(site, each)]
    # An output that has been renamed since is released under its new name.
    latched += (each["name"].removesuffix(OLD_ADDRESS) for each in records if each["type"] == "latch")
    arrival = next((each["arrival"] for each in reversed(forecasts) if each["arrival"]), None)
    until_s = max(map(parse_iso, (quake["last"], arrival or quake["last"]))) + _SHAKES_FOR_S
    return {
        "site": site.site.name,
        "area": site.site.area.name,
        "made": iso(round(time.time())),
        "quake": quake,
        "arrival": arrival,
        "long_period": max((each["long_period"] or 0 for each in forecasts), default=0) or None,
        "commanded": _commanded(records),
        "latches": [
            follow_latch(site, history, quake["event"], since_s, name) for name in dict.fromkeys(latched)
        ],
        "acknowledgements": list(_acknowledgements(history, quake["event"], since_s)),
        "faulty_sensors": [name for name in site.sensors if _had_fault(history, name, since_s, until_s)],
    }


def _had_fault(history: History, sensor: str, since_s: float, until_s: float) -> bool:
    for record in history.records(until=until_s, types=["fault"], name=sensor, newest_first=True):
        if record["type"] != "fault" or record["part"] != Part.SENSOR:
            continue
        time_s = parse_iso(record["time"])
        if time_s >= since_s:
            return True
        # A fault ends with its run, and the next run raises it again if it still stands.
        return record["state"] == "raised" and not any(history.records(time_s, since_s, ["controller"]))
    return False


def _named(history: History, event: str) -> NumberedSummary:
    """A drill telegram may borrow a real quake's event, so one event can have two summaries."""
    summaries = history.quakes(event=history.event_named(event))
    if live := [each for each in summaries if each["status"] == _LIVE]:
        return live[0]
    key = "command.report.not-live" if summaries else "command.report.unknown"
    raise NoSuchQuakeError(message(key, event=printable(event, 80)))


def _latest(history: History) -> NumberedSummary:
    """Small and distant quakes are recorded all day, so one that was acted on goes before any later one."""
    for acted_only in (True, False):
        before = None
        while page := history.quakes(before, _QUAKES_AT_ONCE, acted_only):
            if live := [each for each in page if each["status"] == _LIVE]:
                return live[0]
            before = page[-1]["number"]
    key = "command.report.no-quake" if history.exists() else "command.history.none-yet"
    raise NoSuchQuakeError(message(key, file=history.file))


def _is_live_forecast(record: ReportRecord) -> bool:
    return record["used"] and record.get("status", _LIVE) == _LIVE


def _commanded(records: list[Record]) -> dict[str, str]:
    times: dict[str, str] = {}
    for record in records:
        if (record["type"] == "output" or record["type"] == "announcement") and record["state"] == "on":
            times.setdefault(record["name"], record["time"])
    return times


def _is_latch(site: Site, outcome: Outcome) -> bool:
    """What was held back was never switched. A valve that has left the site file is taken to have latched."""
    if outcome["result"] == "inhibited":
        return False
    output = site.outputs.get(outcome["name"])
    return output.timing.latch if output else outcome.get("kind") == "valve"


def _acknowledgements(history: History, event: str, since_s: float) -> Iterator[OperatorRecord]:
    for record in history.records(since_s, types=["operator"]):
        if record["type"] != "operator" or record["action"] != "acknowledge":
            continue
        if event in record.get("name", "").split(", "):
            yield record
