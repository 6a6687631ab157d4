"""What a call into the engine gives back: an `EngineStep`, with its lines for the timeline.

A line is cheap to make on the alarm path. It is turned into its record only after the writes have left.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import cast

from controller.forecast.model import SiteForecast
from controller.jma.jst import iso
from controller.rules.commands import Command
from controller.rules.seen_reports import UnusedReason
from controller.rules.speech.cues import Cue
from controller.site.sections.rules import Accuracy
from controller.site.sections.zones import Zone
from controller.telegrams.model import Report, Status
from controller.timeline.records import OutputRecord, Record, ReportExtras, ReportRecord, on_or_off


@dataclass(slots=True)
class ReportLine:
    wall_s: float
    report: Report | None = None
    reason: UnusedReason | None = None
    detail: str | None = None
    feed: str | None = None
    forecast: SiteForecast = field(default_factory=SiteForecast)
    warned: bool = False
    low_accuracy: tuple[Accuracy, ...] = ()
    accepted: tuple[Accuracy, ...] = ()
    verdicts: dict[str, str] = field(default_factory=dict)
    zones: Mapping[str, Zone] = field(default_factory=dict)
    held_back: Collection[str] = ()
    """What maintenance kept from any match."""
    shaking_id: str | None = None
    """The id of the event, if shaking began it and this telegram's EventID has joined it."""
    forecast_only: bool = False

    def record(self) -> ReportRecord:
        report = self.report
        forecast = self.forecast
        record = ReportRecord(
            time=iso(self.wall_s),
            type="report",
            event=self.shaking_id or (report.event_id if report else None),
            serial=report.serial if report else None,
            used=self.reason is None,
            reason=self.reason.value if self.reason else None,
            intensity=None if forecast.intensity is None else forecast.intensity.label,
            intensity_value=forecast.intensity_value,
            long_period=forecast.long_period,
            arrival=None if forecast.arrival_s is None else iso(forecast.arrival_s),
            warning=self.warned,
            low_accuracy=[flag.value for flag in self.low_accuracy],
        )
        zones = {name: forecast.in_zone(zone.offset) for name, zone in self.zones.items()}
        extras = ReportExtras(
            product=report.product if report else "",
            part=report.part if report else "",
            status=report.status.value if report and report.status is not Status.LIVE else "",
            cancel=report.cancel if report else False,
            epicentre=(report.hypocentre.name or "") if report else "",
            magnitude=forecast.magnitude or 0,
            distance_km=round(forecast.distance_km or 0, 1),
            arrived=forecast.arrived,
            plum=forecast.plum,
            unknown=forecast.unknown.value if forecast.unknown else "",
            building_response_estimate={name: each.label for name, each in zones.items() if each is not None},
            accepted=[flag.value for flag in self.accepted],
            rules=self.verdicts,
            held_back=sorted(self.held_back),
            feed=self.feed or "",
            detail=self.detail or "",
            event_id=report.event_id if report and self.shaking_id else "",
            forecast_only=self.forecast_only,
        )
        # An empty value means that the key does not apply.
        return cast(ReportRecord, record | {key: value for key, value in extras.items() if value})


@dataclass(slots=True)
class OutputLine:
    wall_s: float
    name: str
    on: bool
    event: str | None
    rule: str | None
    accepted: tuple[Accuracy, ...] = ()

    def record(self) -> OutputRecord:
        state = on_or_off(self.on)
        record = OutputRecord(type="output", name=self.name, state=state, event=self.event, rule=self.rule)
        if self.accepted:
            record["accepted"] = [flag.value for flag in self.accepted]
        return {"time": iso(self.wall_s), **record}


@dataclass(slots=True)
class TimelineNote:
    """Any other line, such as a fault, an input or an operator's action: its record lacks only the time."""

    wall_s: float
    content: Record

    def record(self) -> Record:
        return cast(Record, {"time": iso(self.wall_s), **self.content})


Line = ReportLine | OutputLine | TimelineNote


@dataclass(slots=True)
class EngineStep:
    """What one call into the engine gives back: act on the commands first, and record the lines second."""

    commands: list[Command] = field(default_factory=list)
    cues: list[Cue] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)
    closing: list[Line] = field(default_factory=list)
    """Inside the engine: lines that belong after the switching that they cause."""
    missed: list[str] = field(default_factory=list)
    """Outputs whose pulse was given up, as their device never took it."""
    reset: bool = False
    """An operator has reset every latch. Whoever has the devices releases them."""
