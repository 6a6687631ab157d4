"""A drill report in words: its verdict, what it assumed, and why a drill failed or did not run."""

from typing import Literal

from controller.drills.problems import DrillProblem
from controller.i18n.catalogue import Text, as_text, in_every_language, joined, text
from controller.jma.intensity import BY_LABEL
from controller.timeline.records import DrillReportRecord, DrillResult


def verdict_of(judged: DrillResult, drill: DrillReportRecord) -> Literal["passed", "failed", "aborted"]:
    """The verdict on a drill, or on one of its outputs or announcements.

    An abort cuts the test short, and the quake that caused it may keep an output on. So in an aborted drill,
    only what had a fault has failed.
    """
    if judged["passed"]:
        return "passed"
    had_a_fault = bool(dict(judged).get("faults"))
    return "aborted" if drill["problem"] == DrillProblem.ABORTED and not had_a_fault else "failed"


def assumed_quake(drill: DrillReportRecord) -> Text:
    if "intensity" not in drill:
        return text("drill.page.not-recorded")
    facts = [text("drill.page.no-intensity")]
    if drill["intensity"]:
        facts = [text("drill.page.intensity", value=intensity_text(drill["intensity"]))]
    if drill["long_period"]:
        facts.append(text("drill.page.long-period", value=drill["long_period"]))
    if drill["warning"]:
        facts.append(text("drill.page.warning"))
    if measured := drill.get("measured"):
        facts.append(text("drill.page.measured", value=intensity_text(measured)))
    return joined(facts)


def intensity_text(label: str) -> Text:
    """`5-` is 5弱 in Japanese."""
    return text("intensity.label", label=label, japanese=BY_LABEL[label].japanese)


def faults_of(drill: DrillReportRecord) -> list[Text]:
    """Each fault that the drill met, once."""
    faults = (fault for each in drill["outputs"] + drill["announcements"] for fault in each["faults"])
    return list(map(in_every_language, dict.fromkeys(faults)))


def cause_of(cause: str) -> Text:
    """A cause that the catalogues lack, as from a later release's journal, is shown as it was recorded."""
    try:
        return text(f"drill.cause.{cause}")
    except KeyError:
        return as_text(cause)


def why(judged: DrillResult) -> Text | None:
    """Why a drill, or one of its outputs or announcements, failed."""
    if judged["problem"] not in list(DrillProblem):
        return None
    problem = text(f"drill.problem.{judged['problem']}")
    match judged:
        case {"cause": str(cause)} if cause:
            return text("drill.because", problem=problem, cause=cause_of(cause))
    return problem
