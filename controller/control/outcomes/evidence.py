"""Gathers what is known of one claim: from the engine, the devices' answers and the parts' health.

A speaker gives no answer to a cue. But its stream is tried every two seconds and is watched while it plays,
so an announcement is on while each of its real speakers has it, has no fault, and has its amplifier on.
"""

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple

from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Fault, Health
from controller.control.failures import ProvenFailures
from controller.control.proof import output_fault, proof_stage, speaker_fault
from controller.i18n.catalogue import message
from controller.io.image.reads import READ_BACK_PERIOD_S
from controller.io.state import Stage
from controller.rules.engine import Engine
from controller.rules.events import Event
from controller.rules.views import OutputView, output_view, speaker_view
from controller.site.sections.devices import Device
from controller.site.sections.outputs import Output
from controller.site.sections.timing import Kind
from controller.timeline.outcomes import LIMIT_S, NO_ANSWER, Cause

HEARD_S = 1.0
# A feedback contact's fault follows a read or two after its limit, and a failure should name it.
FAULT_DELAY_S = 0.5
_TIMER_SLACK_S = 0.05


class Reason(NamedTuple):
    code: str
    detail: str = ""


class Seen(Enum):
    HELD_BACK = auto()
    QUEUED = auto()
    """It waits for another event's make, or for its speaker."""
    UNPROVEN = auto()
    OFF = auto()
    """It is commanded, and its device says that it is not on."""
    ON = auto()


class Evidence(NamedTuple):
    """What is known of one claim now."""

    seen: Seen
    reason: Reason | None = None
    """Its fault, or what holds it back."""
    ended: bool = False
    cancelled: bool = False
    commanded_s: float = 0.0
    proven_s: float | None = None
    """When its device last showed it switched on."""
    proof: str = ""
    limit_s: float = LIMIT_S
    least_s: float = 0.0
    """What is broken off sooner than this has not been heard, or not been read back."""


_FIRE = Reason(FaultCode.FIRE_ALARM)
_MAINTENANCE = Reason(FaultCode.MAINTENANCE)
# Of an announcement's speakers, the one that comes first here speaks for them all.
_DECIDING_FIRST = (Seen.OFF, Seen.UNPROVEN, Seen.ON, Seen.QUEUED, Seen.HELD_BACK)


class Answer(NamedTuple):
    on: bool
    stage: str
    at_s: float


class EvidenceReader:
    def __init__(self, health: Health, failures: ProvenFailures) -> None:
        self._health = health
        self._failures = failures
        self._answers: dict[str, Answer] = {}
        self._proven_s: dict[str, float] = {}

    def stage_changed(self, name: str, on: bool, stage: str, now_s: float) -> None:
        """`failures` has been told first."""
        self._answers[name] = Answer(on, stage, now_s)
        if on and self._failures.is_shown_on(name):
            self._proven_s[name] = now_s

    def keep_only(self, names: Collection[str]) -> None:
        self._answers = {name: each for name, each in self._answers.items() if name in names}
        self._proven_s = {name: at_s for name, at_s in self._proven_s.items() if name in names}

    def of_output(self, engine: Engine, name: str, event: Event) -> Evidence:
        output = engine.site.outputs[name]
        view = output_view(engine, name)
        claim = event.claims[name]
        seen, reason = self._state(engine, name, view)
        is_untaken_pulse = bool(output.timing.pulse_s) and claim.give_up_s is not None
        if output.kind is Kind.EMERGENCY_PA and is_untaken_pulse and _waits_for_a_make(view):
            seen = Seen.QUEUED
        elif not claim.on and claim.held_back:
            seen, reason = Seen.HELD_BACK, _MAINTENANCE
        elif not claim.on and seen is Seen.QUEUED:
            seen = Seen.UNPROVEN
        return Evidence(
            Seen.UNPROVEN if is_untaken_pulse and seen is Seen.ON else seen,
            reason,
            ended=not claim.on,
            cancelled=event.cancelled or claim.cancelled,
            commanded_s=view.on_since_s or claim.since_s,
            proven_s=None if is_untaken_pulse else self._proven_s.get(name),
            proof=proof_stage(output).value,
            limit_s=output.feedback.within_s if output.feedback else LIMIT_S,
            least_s=_time_to_notice_s(engine.site.devices[output.device]),
        )

    def _state(self, engine: Engine, name: str, view: OutputView) -> tuple[Seen, Reason | None]:
        if not view.wanted.on and (view.in_fire or view.in_maintenance):
            return Seen.HELD_BACK, _FIRE if view.in_fire else _MAINTENANCE
        fault = output_fault(self._health, name, engine.site.outputs[name])
        is_shown_on = self._failures.is_shown_on(name)
        if not view.wanted.on:
            return Seen.QUEUED, _reason(fault)
        if fault is None:
            return Seen.ON if is_shown_on else Seen.UNPROVEN, None
        return Seen.UNPROVEN if is_shown_on or fault.code in NO_ANSWER else Seen.OFF, _reason(fault)

    def of_announcement(self, engine: Engine, name: str, event: Event, now_s: float) -> Evidence:
        claim = event.claims[name]
        site = engine.site
        real = [each for each in site.announcements[name].speaker if not site.speakers[each].silent]
        states = [self._speaker_state(engine, each, name, event) for each in real]
        seen, reason = min(
            states,
            key=lambda state: (_DECIDING_FIRST.index(state[0]), state[1] is None),
            default=(Seen.HELD_BACK, Reason(Cause.SILENT_SPEAKER)),
        )
        amplifiers = [
            site.outputs[amplifier] for each in real if (amplifier := site.speakers[each].amplifier)
        ]
        return Evidence(
            seen,
            reason,
            ended=not claim.on,
            cancelled=event.cancelled or claim.cancelled,
            commanded_s=now_s,
            limit_s=max([LIMIT_S, *(each.feedback.within_s for each in amplifiers if each.feedback)]),
            least_s=HEARD_S + max((site.speakers[each].warm_up_s for each in real), default=0),
        )

    def _speaker_state(
        self, engine: Engine, speaker: str, name: str, event: Event
    ) -> tuple[Seen, Reason | None]:
        view = speaker_view(engine, speaker)
        if view.in_fire or view.in_maintenance:
            return Seen.HELD_BACK, _FIRE if view.in_fire else _MAINTENANCE
        amplifier_name = engine.site.speakers[speaker].amplifier
        amplifier: tuple[Seen, Reason | None] = Seen.ON, None
        if amplifier_name:
            amplifier = self._state(engine, amplifier_name, output_view(engine, amplifier_name))
        if amplifier[0] is Seen.HELD_BACK:
            return amplifier
        fault = speaker_fault(self._health, speaker)
        reason = None
        if fault:
            reason = Reason(fault.code, message("outcome.speaker", name=speaker, cause=fault.detail))
        if view.announcing != (name, event):
            return Seen.QUEUED, reason
        if reason:
            return Seen.OFF, reason
        link = self._health.link(Part.SPEAKER, speaker)
        if not (link.up or link.fault):
            return Seen.UNPROVEN, None
        if amplifier_name and amplifier[1]:
            detail = message("outcome.amplifier", name=amplifier_name, cause=amplifier[1].detail)
            return amplifier[0], Reason(amplifier[1].code, detail)
        return amplifier

    def was_taken(self, name: str, since_s: float) -> bool:
        """Its device has answered an "on" since then, so it needs a release."""
        answer = self._answers.get(name)
        return answer is not None and answer.on and answer.at_s >= since_s

    def is_released(self, name: str, output: Output) -> bool:
        answer = self._answers.get(name)
        return answer is not None and not answer.on and answer.stage == proof_stage(output)

    def release_limit_s(self, name: str, output: Output) -> float | None:
        """Feedback that stays on may be the twin's doing, so only its own fault counts against a release."""
        answer = self._answers.get(name)
        if output_fault(self._health, name, output):
            return LIMIT_S
        is_read_off = answer is not None and not answer.on and answer.stage == Stage.READ_BACK
        return None if is_read_off else LIMIT_S + FAULT_DELAY_S


def _time_to_notice_s(device: Device) -> float:
    """By then a device that was dead from the start has left a read unanswered."""
    return min(LIMIT_S, READ_BACK_PERIOD_S + device.timeout_s) - _TIMER_SLACK_S


def _reason(fault: Fault | None) -> Reason | None:
    return Reason(fault.code, fault.detail) if fault else None


def _waits_for_a_make(view: OutputView) -> bool:
    return view.has_timed_claim or not (view.wanted.on or view.in_maintenance)
