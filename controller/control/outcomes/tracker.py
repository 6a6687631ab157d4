"""Keeps the trials of the live events, and stores them with the events, so that a restart loses none."""

import logging
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import chain, count

from pydantic import TypeAdapter, ValidationError

from controller.common.fault_codes import FaultCode
from controller.common.health import Health
from controller.control.failures import ProvenFailures
from controller.control.outcomes.evidence import Evidence, EvidenceReader, Reason, Seen
from controller.control.outcomes.trial import Phase, Trial, Verdict
from controller.io.image.equipment import Rewiring
from controller.rules import views
from controller.rules.engine import Engine
from controller.rules.events import Event
from controller.rules.instant import earliest
from controller.rules.latch_states import LatchState
from controller.rules.latches import state_of
from controller.timeline.outcomes import ANNOUNCEMENT, LIMIT_S, MOVED, Cause
from controller.timeline.records import OutcomeRecord

log = logging.getLogger(__name__)

_KEY = "outcomes/"
_REMOVED = "removed from the site file: "
# An edit that removes an output also removes its fault, so a short watch until then proves nothing.
_GONE = Evidence(Seen.UNPROVEN, ended=True, least_s=LIMIT_S)
Trials = dict[str, Trial]
"""One event's, by the names that the site file now gives its outputs and announcements.

The trial of one that has left the file stays under `_REMOVED`, so that no other takes over its name.
"""


@cache
def _adapter() -> TypeAdapter[Trials]:
    return TypeAdapter(Trials)


class OutcomeTracker:
    """`stored` holds what `take_changes` gave in earlier runs. Call `rewire` with each site file."""

    def __init__(
        self, engine: Engine, health: Health, failures: ProvenFailures, stored: Mapping[str, str]
    ) -> None:
        self._evidence = EvidenceReader(health, failures)
        self.deadline_s: float | None = None
        """When to `review` again, if nothing happens before."""
        self._trials = dict(_read(stored))
        self._stored = {key: text for key, text in stored.items() if key.startswith(_KEY)}
        self._events = {event.number: event for event in views.remembered_events(engine) if _has_acted(event)}
        self._open = set(self._trials)
        self._unstored: set[str] = set()
        self._news: list[OutcomeRecord] = []
        unjudged = [event for event in self._events.values() if event.id not in self._trials]
        for event in unjudged:
            # An earlier release served these claims, and nothing says how soon its devices answered.
            self._take_claims(engine, event)
            for trial in self._trials[event.id].values():
                trial.enter(Phase.CLOSED)

    def rewire(self, engine: Engine, rewiring: Rewiring, now_s: float) -> None:
        self._evidence.keep_only(rewiring.unchanged)
        former = {name: name for name in engine.site.announcements} | rewiring.outputs
        former = {name: old for name, old in former.items() if views.can_be_claimed(engine, name)}
        kept = set(former.values())
        moved = {name for name, old in former.items() if name == old} - rewiring.unchanged
        for event_id, trials in self._trials.items():
            rewired = {name: trials[old] for name, old in former.items() if old in trials}
            for old, trial in trials.items():
                before = trial.verdict, trial.release
                if old not in kept:
                    trial.follow(_GONE, now_s)
                    trial.enter(Phase.CLOSED)
                    self._tell(trial, before)
                    rewired[_REMOVED + trial.name] = trial
                elif trial.phase is Phase.RELEASING and old in moved:
                    # A read at its new address says nothing of the old one.
                    trial.enter(Phase.CLOSED)
            self._trials[event_id] = rewired
        self._expect_overdue_steps(engine, now_s)
        self._unstored.update(self._trials)

    def forget_time_away(self) -> None:
        """After a reboot that cannot be timed, whatever was due is late by an unknown time."""
        for trials in self._trials.values():
            for trial in trials.values():
                if trial.was_away and trial.result not in MOVED:
                    trial.first_s = None

    def _expect_overdue_steps(self, engine: Engine, now_s: float) -> None:
        """A step that fell due while the controller was away is late, however soon its device answers."""
        for event in views.remembered_events(engine):
            for name, due_s in views.waiting_claims(engine, event) if event.live else ():
                if due_s < now_s and name not in self._trials.get(event.id, ()):
                    self._unclaimed(engine, event.id, name, due_s).was_away = True

    def _unclaimed(self, engine: Engine, event_id: str, name: str, due_s: float) -> Trial:
        """The event's trial of this name. A new one stays closed until it is claimed."""
        trials = self._trials.setdefault(event_id, {})
        self._open.add(event_id)
        if name not in trials:
            shown_as = _unused_name(name, {trial.name for trial in trials.values()})
            trials[name] = Trial(event_id, shown_as, _kind(engine, name), (0, due_s), due_s, Phase.CLOSED)
        return trials[name]

    def stage_changed(self, name: str, on: bool, stage: str, now_s: float) -> bool:
        """True if a trial may be waiting for it."""
        self._evidence.stage_changed(name, on, stage, now_s)
        return bool(self._open)

    def take_engines_outcome(
        self, engine: Engine, outcome: OutcomeRecord, now_s: float
    ) -> OutcomeRecord | None:
        """The engine says what it held back for maintenance, and which overdue step it dropped.

        Returns the outcome in full, or None if the trial has one already.
        """
        trial = self._unclaimed(engine, outcome["event"], outcome["name"], now_s)
        if trial.verdict:
            return None
        if outcome["result"] == "inhibited":
            trial.hold_back(Reason(FaultCode.MAINTENANCE))
        elif trial.phase is Phase.CLOSED:
            trial.verdict = Verdict("failed", Reason(Cause.OVERDUE), rule=outcome.get("rule", ""))
        return trial.record()

    def review(self, engine: Engine, now_s: float, *, judge: bool = True) -> list[OutcomeRecord]:
        """The outcomes that are new. Call it before the engine's changes are taken.

        A controller that is stopping no longer commands what its engine claims, so it must not `judge`.
        """
        for number, event in views.changed_events(engine).items():
            if event is None and number in self._events:
                self._open.add(self._events.pop(number).id)
            elif event and _has_acted(event):
                self._events[number] = event
                self._take_claims(engine, event)
        self.deadline_s = None
        self._unstored |= self._open
        for event_id in sorted(self._open) if judge else ():
            self._review_event(engine, event_id, now_s)
        news = self._news
        self._news = []
        return news

    def _take_claims(self, engine: Engine, event: Event) -> None:
        self._trials.setdefault(event.id, {})
        self._open.add(event.id)
        for name, claim in event.claims.items():
            identity = event.number, claim.since_s
            trial = self._unclaimed(engine, event.id, name, claim.since_s)
            if identity > trial.claim:
                trial.renew(identity)
            elif identity == trial.claim and claim.on and trial.has_ended_unmoved:
                # A make that was withdrawn is claimed again if its "on" had closed the contact.
                trial.enter(Phase.WAITING)

    def _review_event(self, engine: Engine, event_id: str, now_s: float) -> None:
        trials = self._trials[event_id]
        events = [event for event in self._events.values() if event.id == event_id]
        is_over = not any(event.running(now_s) for event in events)
        for name, trial in trials.items():
            before = trial.verdict, trial.release
            if trial.phase in (Phase.WAITING, Phase.MOVED):
                self._follow(engine, name, trial, is_over, now_s)
            if trial.phase is Phase.RELEASING:
                self._follow_release(engine, name, trial, now_s)
            self._tell(trial, before)
        if all(trial.phase is Phase.CLOSED for trial in trials.values()):
            self._open.discard(event_id)
            if not events:
                del self._trials[event_id]

    def _follow(self, engine: Engine, name: str, trial: Trial, is_over: bool, now_s: float) -> None:
        event = self._events.get(trial.claim[0])
        has_moved = trial.phase is Phase.MOVED
        if event is None or name not in event.claims:
            evidence = _GONE
        elif has_moved and is_over and event.claims[name].latched and trial.result in MOVED:
            # What befalls a latch after its quake has lines of its own.
            trial.enter(Phase.CLOSED)
            return
        elif name in engine.site.outputs:
            evidence = self._evidence.of_output(engine, name, event)
        else:
            evidence = self._evidence.of_announcement(engine, name, event, now_s)
        if trial.outlasts_its_claim(evidence):
            evidence = evidence._replace(ended=False)
        self.deadline_s = earliest(self.deadline_s, trial.follow(evidence, now_s))
        if evidence.ended:
            was_on = trial.phase is Phase.MOVED or self._evidence.was_taken(name, trial.claim[1])
            needs_release = name in engine.site.outputs and (was_on or trial.release == "failed")
            trial.enter(Phase.RELEASING if needs_release else Phase.CLOSED)

    def _follow_release(self, engine: Engine, name: str, trial: Trial, now_s: float) -> None:
        output = engine.site.outputs[name]
        if state_of(engine, name) is LatchState.RELEASING:
            # If this release is withdrawn, the latch is rightly on. It has lines of its own either way.
            return
        if self._evidence.is_released(name, output):
            trial.released()
        elif not engine.wants_on(name):
            due_s = trial.await_release(self._evidence.release_limit_s(name, output), now_s)
            self.deadline_s = earliest(self.deadline_s, due_s)
        elif trial.release != "failed":
            # Its latch stands again, or another event holds it and will answer for its release.
            trial.enter(Phase.CLOSED)

    def _tell(self, trial: Trial, before: tuple[Verdict | None, str | None]) -> None:
        if (trial.verdict, trial.release) != before and (record := trial.record()):
            self._news.append(record)

    def take_changes(self) -> dict[str, str | None]:
        changes: dict[str, str | None] = {}
        for event_id in self._unstored:
            key = _KEY + event_id
            if event_id in self._trials:
                text = _adapter().dump_json(self._trials[event_id], exclude_defaults=True).decode()
                if text != self._stored.get(key):
                    changes[key] = self._stored[key] = text
            elif self._stored.pop(key, None):
                changes[key] = None
        self._unstored.clear()
        return changes


def _read(stored: Mapping[str, str]) -> Iterator[tuple[str, Trials]]:
    # Built now, at the start, and not after the first telegram.
    adapter = _adapter()
    for key in (key for key in stored if key.startswith(_KEY)):
        try:
            trials = adapter.validate_json(stored[key])
        except ValidationError:
            log.error("the stored state '%s' cannot be read, and is passed over", key)
        else:
            _start_waiting_afresh(trials.values())
            yield key.removeprefix(_KEY), trials


def _start_waiting_afresh(trials: Iterable[Trial]) -> None:
    """Nothing was seen while the controller was away, and each device needs time for its first answer."""
    for trial in trials:
        trial.enter(trial.phase)
        trial.was_away |= trial.phase is Phase.WAITING and trial.result not in MOVED


def _unused_name(name: str, used: Collection[str]) -> str:
    """An edit may have given an output the name under which an event knows another."""
    numbered = (f"{name} ({number})" for number in count(2))
    return next(each for each in chain([name], numbered) if each not in used)


def _has_acted(event: Event) -> bool:
    """An adopted latch has a live event, but no quake."""
    return event.live and event.acted_s is not None


def _kind(engine: Engine, name: str) -> str:
    return engine.site.outputs[name].kind.value if name in engine.site.outputs else ANNOUNCEMENT
