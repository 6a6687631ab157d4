"""A quake report in words. Nothing here says that equipment moved unless its outcome does."""

from typing import TYPE_CHECKING

from controller.drills.wording import intensity_text
from controller.i18n.catalogue import ENGLISH, Text, as_text, catalogue, joined, text
from controller.reports.quake_latches import LatchState, QuakeLatch
from controller.timeline.outcomes import (
    ANNOUNCEMENT,
    MOVED,
    NOT_STARTED,
    Outcome,
    cause_text,
    is_failure,
    result_text,
    shown_result,
)
from controller.timeline.words import measured_text

if TYPE_CHECKING:
    from controller.reports.quake import QuakeReport

_MARKS = {"done": "○", "late": "△", "inhibited": "△", "failed": "×", "not-recorded": "—", NOT_STARTED: "—"}


def verdict(report: "QuakeReport") -> Text:
    """The worst that any outcome says. What a faulty sensor did not start has no outcome."""
    outcomes = report["quake"]["outcomes"]
    if count := sum(map(is_failure, outcomes)):
        return text("quake-report.verdict.failed", count=count)
    if report["faulty_sensors"]:
        return text("quake-report.verdict.sensor-fault")
    for result in ("inhibited", "not-recorded", "late", NOT_STARTED, "done"):
        if any(shown_result(each) == result for each in outcomes):
            return text(f"quake-report.verdict.{result}")
    return text("quake-report.verdict.nothing")


def source(report: "QuakeReport") -> Text:
    quake = report["quake"]
    magnitude = quake["magnitude"] and f"M{quake['magnitude']:.1f}"
    facts = [each for each in (quake["epicentre"], magnitude) if each]
    return as_text(" ".join(facts)) if facts else text("table.unknown")


def forecast(report: "QuakeReport") -> Text:
    quake = report["quake"]
    if quake["measured"] and not quake["reports"]:
        return text("quake-report.no-report")
    facts = [_intensity(quake["intensity"]) if quake["intensity"] else text("timeline.no-intensity")]
    if report["long_period"]:
        facts.append(text("drill.page.long-period", value=report["long_period"]))
    facts += [text(f"table.flag.{key}") for key in ("warning", "low_accuracy", "cancelled") if quake.get(key)]
    return joined(facts)


def measured(report: "QuakeReport") -> Text:
    value = report["quake"]["measured_value"]
    return text("quake-report.not-measured") if value is None else measured_text(value)


def sensor_faults(report: "QuakeReport") -> Text:
    return text("quake-report.faulty-sensors", names=joined(report["faulty_sensors"]))


def observed(report: "QuakeReport") -> Text:
    quake = report["quake"]
    if not quake["observed"]:
        return text("quake-report.not-observed")
    intensity = _intensity(quake["observed"])
    return text("timeline.preliminary", intensity=intensity) if quake["observed_preliminary"] else intensity


def _intensity(label: str) -> Text:
    return text("drill.page.intensity", value=intensity_text(label))


def kind(outcome: Outcome) -> Text | None:
    if outcome.get("kind") == ANNOUNCEMENT:
        return text("drill.page.announcement")
    return _known(f"kind.{outcome.get('kind')}")


def result(outcome: Outcome) -> Text:
    if outcome.get("release") == "failed":
        return text("timeline.outcome.not-released", line=result_text(outcome))
    return result_text(outcome)


def mark(outcome: Outcome) -> str:
    return _MARKS["failed" if is_failure(outcome) else shown_result(outcome)]


def grounds(outcome: Outcome) -> Text | None:
    """The cause in a few words, or else the proof. A fault's whole detail is in the history."""
    return cause_text(outcome) or _known(f"console.stage.{outcome.get('proof')}")


def latch_state(latch: QuakeLatch, report: "QuakeReport") -> Text:
    """A latch on a valve that never moved holds no gas back, and must not read as if it did."""
    if latch["state"] not in (LatchState.LATCHED, LatchState.WITHDRAWN):
        return text(f"quake-report.latch.{latch['state']}")
    outcome = next((each for each in report["quake"]["outcomes"] if each["name"] == latch["name"]), None)
    if outcome and outcome["result"] not in MOVED:
        held = text("timeline.result.unconfirmed")
    elif outcome is None or latch.get("has_fault"):
        held = text("quake-report.latch.not-shown")
    else:
        held = _known(f"console.on.{outcome.get('kind')}") or text("console.on.other")
    return text(f"quake-report.latch.{latch['state']}", held=held)


def via(code: str) -> Text:
    return _known(f"timeline.via.{code}") or as_text(code)


def _known(key: str) -> Text | None:
    """The journal may hold a word of another release."""
    return text(key) if key in catalogue(ENGLISH) else None
