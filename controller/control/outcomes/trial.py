"""One output or announcement in one live event, from its claim to its release.

A trial is `WAITING` until there is proof. It is `failed` once its time is up, and `late` if the proof comes
after that. It is `inhibited` while it is held back on purpose, and `late` if it is delivered afterwards. Its
time starts with its claim, so a make that has to wait for another is late. An announcement that waits is not,
as its speaker is already telling people what to do.

Some things give no new answer: an output that was on already, and a speaker. They count as moved once they
have been shown on for `LIMIT_S` with no fault, which is long enough for a dead device to be noticed.

A trial that has `MOVED` still fails if its equipment is found off and is not brought back at once. Silence
does not undo a proof. When its claim ends it is `RELEASING` until its device shows it off.

The fields of `Trial` are part of the stored format.
"""

from dataclasses import dataclass, replace
from enum import StrEnum, auto
from typing import Literal, cast

from controller.common.fault_codes import FaultCode
from controller.control.failures import UNTAKEN_S
from controller.control.outcomes.evidence import FAULT_DELAY_S, Evidence, Reason, Seen
from controller.i18n.catalogue import message
from controller.site.sections.timing import Kind
from controller.timeline.outcomes import ANNOUNCEMENT, LIMIT_S, MOVED, Cause
from controller.timeline.records import OutcomeRecord

_UNCONFIRMED = Reason(Cause.UNCONFIRMED)
_EARLIER_MAKE = Reason(Cause.EARLIER_MAKE)


@dataclass(frozen=True, slots=True)
class Verdict:
    result: Literal["done", "late", "failed", "inhibited"]
    reason: Reason | None = None
    took_s: float | None = None
    proof: str = ""
    rule: str = ""


class Phase(StrEnum):
    WAITING = auto()
    MOVED = auto()
    RELEASING = auto()
    CLOSED = auto()


@dataclass(slots=True)
class Trial:
    event: str
    name: str
    """As the event first knew it, so that a rename does not give one output two outcomes."""
    kind: str
    claim: tuple[int, float]
    """The number of its event, and when it was claimed. A later claim has the greater pair."""
    first_s: float | None
    """When it was first due, whatever has held it up since. None if that was an unknown time ago."""
    phase: Phase = Phase.WAITING
    verdict: Verdict | None = None
    release: Literal["done", "failed"] | None = None
    was_away: bool = False
    """The controller stopped while this was due, so its time counts from `first_s`."""
    fault: Reason | None = None
    commanded_s: float | None = None
    shown_s: float | None = None
    """Since when it has been shown on with no new answer."""
    waiting_s: float | None = None
    """Since when it has waited: for its proof, for its return after it dropped out, or for its release."""

    @property
    def result(self) -> str | None:
        return self.verdict.result if self.verdict else None

    @property
    def has_ended_unmoved(self) -> bool:
        return self.phase in (Phase.RELEASING, Phase.CLOSED) and self.result in ("failed", "inhibited")

    def outlasts_its_claim(self, evidence: Evidence) -> bool:
        """An output that another event keeps on is watched for its whole time, however short this claim."""
        is_watched = self.phase is Phase.WAITING and self.shown_s is not None
        return is_watched and self.kind != ANNOUNCEMENT and evidence.seen is Seen.ON

    def record(self) -> OutcomeRecord | None:
        if (verdict := self.verdict) is None:
            return None
        code, detail = verdict.reason or ("", "")
        keys = {"name": self.name, "event": self.event, "result": verdict.result, "kind": self.kind}
        extras = {"took_s": verdict.took_s, "proof": verdict.proof, "code": str(code), "detail": detail}
        extras |= {"release": self.release, "rule": verdict.rule}
        given = {key: value for key, value in extras.items() if value not in (None, "")}
        return cast(OutcomeRecord, {"type": "outcome", **keys, **given})

    def renew(self, claim: tuple[int, float]) -> None:
        """The same event has claimed it again."""
        if self.result in MOVED:
            self.first_s = claim[1]
            self.fault = None
            self.was_away = False
        self.claim = claim
        self.commanded_s = None
        watched_since_s = self.shown_s if self.phase is Phase.WAITING else None
        self.enter(Phase.WAITING)
        self.shown_s = watched_since_s

    def enter(self, phase: Phase) -> None:
        self.phase = phase
        self.shown_s = self.waiting_s = None

    def follow(self, evidence: Evidence, now_s: float) -> float | None:
        """Returns when to look again, if time alone can change the outcome."""
        due_s = self._await_proof(evidence, now_s) if self.phase is Phase.WAITING else None
        if self.phase is Phase.MOVED:
            due_s = self._watch(evidence, now_s)
        return due_s

    def _await_proof(self, evidence: Evidence, now_s: float) -> float | None:
        seen = evidence.seen
        if seen in (Seen.HELD_BACK, Seen.QUEUED):
            self.commanded_s = self.commanded_s if evidence.ended else None
        elif self.commanded_s is None:
            self.commanded_s = max(self.claim[1], evidence.commanded_s)
        if (moved_s := self._moved_s(evidence, now_s)) is not None:
            self._moved(moved_s, evidence)
            return None
        if seen is Seen.HELD_BACK:
            self.shown_s = self.waiting_s = None
            self.hold_back(evidence.reason)
            return None
        self.fault = evidence.reason or self.fault
        if evidence.ended:
            self._ended_unproven(evidence)
            return None
        if seen is Seen.ON:
            self.shown_s = now_s if self.shown_s is None else self.shown_s
            return self.shown_s + LIMIT_S
        self.shown_s = None
        if seen is Seen.QUEUED and not evidence.reason:
            self.waiting_s = None
            return None
        self.waiting_s = now_s if self.waiting_s is None else self.waiting_s
        due_s = self.waiting_s + (
            LIMIT_S if evidence.reason else max(LIMIT_S, evidence.limit_s) + FAULT_DELAY_S
        )
        if now_s < due_s:
            return due_s
        self.fail(self.fault or _UNCONFIRMED)
        return None

    def _moved_s(self, evidence: Evidence, now_s: float) -> float | None:
        proven_s = evidence.proven_s
        if proven_s is not None and self.commanded_s is not None and proven_s >= self.commanded_s:
            return proven_s
        if self.shown_s is None or (evidence.reason and evidence.seen is not Seen.HELD_BACK):
            return None
        is_broken_off = evidence.ended or evidence.seen in (Seen.QUEUED, Seen.HELD_BACK)
        if is_broken_off and now_s >= self.shown_s + evidence.least_s:
            return self.shown_s
        return self.shown_s if evidence.seen is Seen.ON and now_s >= self.shown_s + LIMIT_S else None

    def _moved(self, at_s: float, evidence: Evidence) -> None:
        self.enter(Phase.MOVED)
        held_up = self.verdict if self.result not in MOVED else None
        from_s = self.first_s
        if self.kind == ANNOUNCEMENT and not (held_up or self.was_away):
            from_s = self.commanded_s or from_s
        took_s = None if from_s is None else round(max(0.0, at_s - from_s), 3)
        limit_s = min(evidence.limit_s, LIMIT_S) if self.result == "failed" else evidence.limit_s
        if took_s is None or took_s > limit_s:
            reason = self.fault or (held_up.reason if held_up else None)
            if reason is None and self.commanded_s and self.commanded_s > self.claim[1] + FAULT_DELAY_S:
                reason = _EARLIER_MAKE if self.kind == Kind.EMERGENCY_PA else None
            self.verdict = Verdict("late", None if reason == _UNCONFIRMED else reason, took_s, evidence.proof)
        elif self.result not in MOVED:
            # A speaker does not say when it began, so only a delay is known.
            self.verdict = Verdict(
                "done", None, None if self.kind == ANNOUNCEMENT else took_s, evidence.proof
            )

    def _ended_unproven(self, evidence: Evidence) -> None:
        was_commanded = self.commanded_s is not None
        if self.fault:
            self.fail(self.fault)
        elif self.result in MOVED or (self.verdict and not was_commanded):
            return
        elif self.kind == ANNOUNCEMENT and (self.shown_s is not None or evidence.seen is Seen.QUEUED):
            self.hold_back(Reason(Cause.CANCELLED if evidence.cancelled else Cause.NO_TURN))
        elif was_commanded:
            self.fail(_UNCONFIRMED)
        elif evidence.cancelled:
            self.hold_back(Reason(Cause.CANCELLED))
        else:
            self.fail(Reason(FaultCode.MISSED))

    def _watch(self, evidence: Evidence, now_s: float) -> float | None:
        assert self.verdict
        if self.result == "failed":
            if evidence.seen is Seen.ON:
                self.verdict = replace(self.verdict, result="late")
                self.waiting_s = None
            return None
        if evidence.ended or not evidence.reason or evidence.seen is Seen.HELD_BACK:
            self.waiting_s = None
        elif evidence.seen is Seen.OFF and self.waiting_s is None:
            self.waiting_s = now_s
            self.fault = evidence.reason
        if self.waiting_s is None or self.fault is None:
            return None
        if now_s < self.waiting_s + UNTAKEN_S:
            return self.waiting_s + UNTAKEN_S
        reason = Reason(Cause.DROPPED_OUT, message("outcome.dropped-out", cause=self.fault.detail))
        self.verdict = replace(self.verdict, result="failed", reason=reason)
        return None

    def await_release(self, limit_s: float | None, now_s: float) -> float | None:
        """With no limit, it waits for as long as it takes. Returns when to look again."""
        self.waiting_s = now_s if self.waiting_s is None else self.waiting_s
        if limit_s is None:
            return None
        if now_s < self.waiting_s + limit_s:
            return self.waiting_s + limit_s
        self.release = "failed"
        return None

    def released(self) -> None:
        if self.release == "failed":
            self.release = "done"
        self.enter(Phase.CLOSED)

    def hold_back(self, reason: Reason | None) -> None:
        """Whatever has been tried keeps the outcome that it had."""
        self.verdict = self.verdict or Verdict("inhibited", reason)

    def fail(self, reason: Reason) -> None:
        """The first fault that explains a failure stays, so a device that keeps failing gives one line."""
        if self.verdict is None or self.result != "failed" or self.verdict.reason == _UNCONFIRMED:
            self.verdict = Verdict("failed", reason)
