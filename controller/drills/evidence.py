"""What the timeline shows of one drill, and whether that is a pass.

A drill is held to prove that the equipment would move in a quake, so a command or its acknowledgement proves
nothing. An output passes only when it was seen on and then seen off again, with no fault of its own or of its
device. It is seen through its feedback contact where it has one, and otherwise by a read-back. Nothing can
hear an announcement, so it passes unless it was cut short, or its speaker or its amplifier failed.

The last release is seen only after the drill has ended, so the evidence is gathered for a little longer.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import cast

from controller.common.fault_codes import Part
from controller.control.failures import MISSED
from controller.drills.problems import DrillProblem
from controller.io.state import Stage
from controller.jma.intensity import BY_LABEL
from controller.site.model import Site
from controller.site.sections.drills import STATUS_POINTS
from controller.site.sections.timing import Kind
from controller.timeline import records

RESTORE_S = 5.0
"""How long a device has to show a release: two read-backs."""


@dataclass(slots=True)
class _Switching:
    """When one output was switched on and off, and when each was seen."""

    commanded: str | None = None
    confirmed: str | None = None
    released: str | None = None
    release_confirmed: str | None = None


class DrillEvidence:
    """One drill from its start until its last release is seen. Events that overlap are one drill."""

    def __init__(
        self, site: Site, opening: records.DrillRecord, faults: Iterable[records.PartStatus]
    ) -> None:
        """`opening` is the record that started or armed it, and `faults` are those present at that time."""
        self.name = opening["name"]
        self.listens = self.name in site.drills and bool(site.drills[self.name].listen)
        self.ended: str | None = None
        self.cause: str | None = None
        """What aborted it."""
        self.events: list[str] = []
        self.underruns_before: Mapping[str, int] = {}
        """Each speaker's count when the drill began."""
        self.assumed = records.DrillReportExtras(intensity=None, long_period=None, warning=False)
        if self.name in site.drills and (measured := site.drills[self.name].measured) is not None:
            self.assumed["measured"] = measured.label
        self._site = site
        self._opening = opening
        self._running = 0
        self._outputs: dict[str, _Switching] = {}
        self._speech_started: dict[str, str] = {}
        self._speech_ended: dict[str, str | None] = {}
        self._faults = {(fault["part"], fault["name"]): fault["detail"] for fault in faults}

    @property
    def empty(self) -> bool:
        return not (self._outputs or self._speech_started)

    @property
    def complete(self) -> bool:
        """The drill has ended and every release has been seen, so nothing more can be learnt."""
        switched = (each for each in self._outputs.values() if each.commanded)
        return self.ended is not None and all(each.release_confirmed for each in switched)

    @property
    def patience_s(self) -> float:
        """How long after the end a release may still be confirmed. A make that has begun finishes first."""
        waits_s = [0.0]
        for name, switching in self._outputs.items():
            output = self._site.outputs[name]
            wait_s = output.feedback.within_s if output.feedback else 0.0
            if output.kind is Kind.EMERGENCY_PA and not switching.released:
                wait_s += output.timing.pulse_s or 0
            waits_s.append(wait_s)
        return RESTORE_S + max(waits_s)

    def take(self, record: records.Record) -> None:
        match record["type"]:
            case "drill" if self.ended is None:
                self._take_drill(record)
            case "report" if record["used"] and record["event"] in self.events:
                self._take_report(record)
            case "output":
                self._take_output(record)
            case "stage" if record["name"] in self._outputs:
                self._take_stage(record)
            case "announcement" if self.ended is None and "topic" not in record:
                self._take_announcement(record)
            case "fault" if record["state"] == "raised":
                self._faults[record["part"], record["name"].removesuffix(MISSED)] = record["detail"]

    def _take_drill(self, record: records.DrillRecord) -> None:
        if record["state"] == "started":
            self.events.append(record["event"])
            self._running += 1
        elif record["state"] in ("ended", "aborted"):
            for name in record["claimed"]:
                if name in self._site.outputs:
                    self._outputs.setdefault(name, _Switching())
            self._running -= 1
            self.cause = record.get("cause") or self.cause
            self.ended = None if self._running else record["time"]

    def _take_report(self, record: records.ReportRecord) -> None:
        """A drill by telegram has many reports, and assumes the strongest values of any."""
        assumed = self.assumed
        labels = filter(None, (assumed["intensity"], record["intensity"]))
        assumed["intensity"] = max(labels, key=BY_LABEL.__getitem__, default=None)
        assumed["long_period"] = max(assumed["long_period"] or 0, record["long_period"] or 0) or None
        assumed["warning"] |= record["warning"]

    def _take_output(self, record: records.OutputRecord) -> None:
        switching = self._outputs.get(record["name"])
        if record["state"] == "off":
            if switching and switching.commanded and not switching.released:
                switching.released = record["time"]
        elif record["event"] in self.events and self.ended is None:
            switching = self._outputs.setdefault(record["name"], _Switching())
            switching.commanded = switching.commanded or record["time"]
            switching.released = switching.release_confirmed = None

    def _take_stage(self, record: records.StageRecord) -> None:
        switching = self._outputs[record["name"]]
        if record["stage"] != self._proof(record["name"]) or not switching.commanded:
            return
        if record["state"] == "on" and not switching.released:
            switching.confirmed = switching.confirmed or record["time"]
        elif record["state"] == "off" and switching.released:
            switching.release_confirmed = switching.release_confirmed or record["time"]

    def _take_announcement(self, record: records.AnnouncementRecord) -> None:
        if record["event"] not in self.events:
            return
        if record["state"] == "on":
            self._speech_started.setdefault(record["name"], record["time"])
            self._speech_ended[record["name"]] = None
        elif record["state"] == "off":
            self._speech_ended[record["name"]] = record["time"]

    def _proof(self, name: str) -> Stage:
        return Stage.CONFIRMED if self._site.outputs[name].feedback else Stage.READ_BACK

    def drill_report(self, underruns: Mapping[str, int] | None = None) -> records.DrillReportRecord:
        """`underruns` has each speaker's count as it is now."""
        outputs = {name: self._output_result(name) for name in self._outputs}
        announcements = [self._announcement_result(name, outputs) for name in self._speech_started]
        for each in announcements:
            each["underruns"] = sum(self._underruns_of(name, underruns or {}) for name in each["speakers"])
        problem = None
        if self.cause or self.ended is None:
            problem = DrillProblem.ABORTED
        elif self.empty:
            problem = DrillProblem.NOTHING_MOVED if self.events else DrillProblem.NO_TELEGRAM
        elif not all(each["passed"] for each in (*outputs.values(), *announcements)):
            problem = DrillProblem.PART_FAILED
        report = records.DrillReportRecord(
            type="drill-report",
            event=self.events[0] if self.events else None,
            name=self.name,
            user=self._opening["user"],
            started=self._opening["time"],
            ended=self.ended,
            passed=problem is None,
            problem=problem,
            cause=self.cause,
            outputs=list(outputs.values()),
            announcements=announcements,
        )
        cast(records.DrillReportExtras, report).update(self.assumed | self._unmoved())
        return report

    def _underruns_of(self, speaker: str, counts: Mapping[str, int]) -> int:
        """A speaker that has been opened again counts from nothing."""
        count = counts.get(speaker, 0)
        before = self.underruns_before.get(speaker, 0)
        return count - before if count >= before else count

    def _unmoved(self) -> records.DrillReportExtras:
        drill = self._site.drills.get(self.name)
        allowed = drill.allow if drill else ()
        tried = {*self._outputs, *self._speech_started, STATUS_POINTS}
        live_rules = (rule for rule in self._site.rules.values() if not all(each.drill for each in rule.when))
        named = dict.fromkeys(target for rule in live_rules for target in rule.then)
        return {
            "untested": [name for name in allowed if name not in tried],
            "not_allowed": [name for name in named if name not in tried and name not in allowed],
        }

    def _output_result(self, name: str) -> records.DrillOutputResult:
        output = self._site.outputs[name]
        times = self._outputs[name]
        faults = self._faults_of([(Part.DEVICE, output.device), (Part.OUTPUT, name)])
        problem = None
        if not times.commanded:
            problem = DrillProblem.NOT_SWITCHED if self.cause else DrillProblem.ALREADY_ON
        elif not times.confirmed:
            problem = DrillProblem.NOT_ON
        elif not times.release_confirmed:
            problem = DrillProblem.NOT_OFF
        elif faults:
            problem = DrillProblem.FAULT
        return records.DrillOutputResult(
            name=name,
            kind=output.kind.value,
            proof=self._proof(name).value,
            commanded=times.commanded,
            confirmed=times.confirmed,
            released=times.released,
            release_confirmed=times.release_confirmed,
            passed=problem is None,
            problem=problem,
            faults=faults,
        )

    def _announcement_result(
        self, name: str, outputs: dict[str, records.DrillOutputResult]
    ) -> records.DrillAnnouncementResult:
        speakers = {each: self._site.speakers[each] for each in self._site.announcements[name].speaker}
        faults = self._faults_of((Part.SPEAKER, each) for each in speakers)
        amplifiers = [outputs[each.amplifier] for each in speakers.values() if each.amplifier in outputs]
        problem = None
        if faults:
            problem = DrillProblem.FAULT
        elif self.cause:
            problem = DrillProblem.CUT_SHORT
        elif any(each["commanded"] and not each["confirmed"] for each in amplifiers):
            problem = DrillProblem.AMPLIFIER
        return records.DrillAnnouncementResult(
            name=name,
            speakers=list(speakers),
            silent=all(each.silent for each in speakers.values()),
            started=self._speech_started[name],
            ended=self._speech_ended[name],
            passed=problem is None,
            problem=problem,
            faults=faults,
        )

    def _faults_of(self, parts: Iterable[tuple[Part, str]]) -> list[str]:
        return [f"{name}: {self._faults[part, name]}" for part, name in parts if (part, name) in self._faults]
