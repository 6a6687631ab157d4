"""The engine, which decides what a site does about each report.

People's safety rests on these decisions, so they must be testable without a building or a real clock. The
engine therefore does no I/O and has no clock. Each call brings one thing that happened (a telegram, a
measurement, a device's answer, or the passing of time) together with the time, and returns an `EngineStep` of
commands, cues and timeline lines. `deadline_s` says when to call `advance` next. The same calls always give
the same steps, so `run`, `replay`, scenarios, drills and the simulation all drive this one engine.

A report takes this path:

1. The forecaster works out what it means for the site.
2. `Admission` decides whether it is used, by its event's earlier reports, its age and its status.
3. The `RuleEvaluator` finds the rules that match.
4. `Actions` turns each match into claims in the `ClaimTable`, at once or after its rule's delay.
5. `settle` turns the changed claims into commands and cues.

A measurement from the building's own sensors joins that path at its fourth step: see `shaking`.

The engine has a bias. For a real quake, a needless action is better than a missed one. A drill or a test
never moves anything that was not named for it.

Only a site with windows or `input` conditions makes the engine ask anything, which is whether the clock and
those inputs can be relied on: see `surroundings`.

What operators and inputs ask of it is in `operations`. Code outside `rules/` reads it through `snapshot`.
"""

from collections.abc import Collection, Iterable, Mapping

from controller.forecast.assess import Forecaster
from controller.forecast.model import Assessment
from controller.rules import recovery
from controller.rules.actions import Actions
from controller.rules.admission import Admission
from controller.rules.alerts import AlertTracker, RetainedState
from controller.rules.claims.table import ClaimTable
from controller.rules.drill_runner import DrillRunner
from controller.rules.evaluator import RuleEvaluator
from controller.rules.events import Event
from controller.rules.instant import Instant, earliest
from controller.rules.lines import EngineStep, ReportLine
from controller.rules.maintenance import Maintenance
from controller.rules.measurement import Measurement
from controller.rules.memory import EventMemory
from controller.rules.observations import Observations
from controller.rules.relayed import Via
from controller.rules.seen_reports import UnusedReason
from controller.rules.shaking.joining import Joiner
from controller.rules.shaking.tracker import ShakingTracker
from controller.rules.snapshot import Snapshot
from controller.rules.surroundings import UNKNOWN, Circumstances, Surroundings
from controller.site.model import Site
from controller.site.sections.inputs import InputAction
from controller.site.sections.rules import OWN_AREA
from controller.telegrams.model import Content, Invalid, Irrelevant, Observation, Report


class Engine:
    def __init__(
        self, site: Site, events: Iterable[Event] = (), retained: RetainedState | None = None
    ) -> None:
        """With stored events, call `resume` next."""
        self.site = site
        self.memory = EventMemory(events)
        self.surroundings = Surroundings()
        self.claim_table = ClaimTable(site, self.memory.changed, self.surroundings)
        self.alerts = AlertTracker(retained or RetainedState())
        self.maintenance = Maintenance(site, self.alerts.retained, self.claim_table)
        self.forecaster = Forecaster(site.site)
        self._evaluator = RuleEvaluator(site)
        self.drill_runner = DrillRunner(site, self.claim_table, self._evaluator)
        self._admission = Admission(site, self.memory, self.drill_runner, self.surroundings)
        self._joiner = Joiner(site, self.memory, self._evaluator, self.claim_table)
        self._shaking = ShakingTracker(site, self.memory, self._joiner)
        self._actions = Actions(
            site=site,
            memory=self.memory,
            delays=self._evaluator.delays,
            claim_table=self.claim_table,
            alerts=self.alerts,
            drill_runner=self.drill_runner,
            maintenance=self.maintenance,
            joiner=self._joiner,
        )
        self._observations = Observations(site.site.area.code, self.memory, self.claim_table.announcer)
        self._has_sensors = bool(site.sensors)
        self.probe: Event | None = None
        self.unread_latches: set[str] = set()
        """The latching outputs whose device has not answered yet. Whoever has the devices fills it."""
        self.pulsed_outputs = {name for name, each in self.claim_table.outputs.items() if each.timing.pulse_s}
        """Only for these does `taken` matter."""
        self.explained = recovery.explained(self.memory)
        """The outputs that the stored events account for, if a device is found to have them on."""
        self._area = site.site.area.code
        whens = [when for rule in site.rules.values() for when in rule.when]
        self._state_inputs = {when.input for when in whens if when.input}
        self._asks_surroundings = any(when.during or when.outside or when.input for when in whens)

    @property
    def deadline_s(self) -> float | None:
        parts = (self.claim_table, self._evaluator, self._evaluator.delays, self.alerts, self.drill_runner)
        return earliest(*(part.deadline_s for part in (*parts, self.maintenance, self._shaking.notes)))

    @property
    def fire(self) -> bool:
        inputs = self.site.inputs
        return any(
            inputs[name].action is InputAction.FIRE_ALARM for name in self.alerts.retained.active_inputs
        )

    @property
    def testing(self) -> bool:
        """A sound check or a probe is under way."""
        return self.claim_table.announcer.testing or self.probing

    @property
    def probing(self) -> bool:
        return self.probe is not None and self.probe.busy

    def snapshot(self, now: Instant) -> Snapshot:
        retained = self.alerts.retained
        return Snapshot(
            events=list(self.memory),
            alert=self.alerts.alert(now.mono_s),
            last_acted=self.alerts.last_acted,
            drills=list(self.drill_runner.running),
            armed=self.drill_runner.armed,
            acted=retained.acted,
            last_cancelled=retained.last_cancelled,
            alert_count=retained.alert_count,
            active_inputs=frozenset(retained.active_inputs),
            fire=self.fire,
            testing=self.testing,
            probing=self.probing,
            wanted={name: channel.wanted for name, channel in self.claim_table.outputs.items()},
            latched=self.claim_table.latched(),
            pulsing=self.claim_table.pulsing or self.claim_table.has_unsettled_make(now.mono_s),
            make_ends_s=self.claim_table.makes_ending(),
            maintenance=self.maintenance.held,
        )

    def wants_on(self, output: str) -> bool:
        return output in self.claim_table.outputs and self.claim_table.outputs[output].wanted.on

    def event_id_of(self, output: str) -> str | None:
        """The event that holds the output, or else the last that did."""
        channel = self.claim_table.outputs.get(output)
        return channel.event_id if channel else None

    def take_changes(self) -> dict[str, str | None]:
        """What a store must write so that a restart can resume from here."""
        return recovery.take_changes(self.memory, self.alerts.retained)

    def live_latches(self) -> set[str]:
        """The outputs that a real quake has latched, by the names that its events have for them."""
        return {
            name
            for event in self.memory
            if event.live
            for name, claim in event.claims.items()
            if claim.latched
        }

    def last_deadline_s(self) -> float | None:
        """When everything but the latches will have ended."""
        ends_s = [
            *map(recovery.last_deadline_s, self.memory),
            *(each.until_s for each in self.maintenance.held),
        ]
        return max((at_s for at_s in ends_s if at_s is not None), default=None)

    def successor(self, site: Site, unchanged: Collection[str]) -> "Engine":
        """An engine for a changed site file, with the same events. Call its `rename` and `resume` next."""
        engine = Engine(site, self.memory, self.alerts.retained)
        engine.claim_table.take_over(self.claim_table, unchanged)
        engine.explained = self.explained.intersection(unchanged)
        return engine

    def rename(self, outputs: Mapping[str, str], inputs: Mapping[str, str], active: Collection[str]) -> None:
        """Give each output and input what was known under its former name, and set the `active` inputs."""
        announcements = {name: name for name in self.site.announcements}
        self.explained = {name for name, old in outputs.items() if old in self.explained}
        recovery.rename(self.memory, {**announcements, **outputs})
        self.explained |= recovery.explained(self.memory)
        known = self.alerts.retained.active_inputs
        self.alerts.retained.active_inputs = {name for name, old in inputs.items() if old in known}.union(
            active
        )

    def resume(self, now: Instant) -> EngineStep:
        """Take up stored events: holds go on, overdue ones end, latches stay, and drills do not resume."""
        self.alerts.retained.active_inputs.intersection_update(self.site.inputs)
        self.claim_table.set_fire(self.fire)
        self.maintenance.resume()
        for event in self.memory:
            recovery.reattach(event, self.site, self.claim_table)
        # The timeline already has these outputs as on.
        step = self.settle(now, EngineStep())
        step.lines.clear()
        self.maintenance.report_removed(now, step)
        self.maintenance.expire(now, step)
        for event in list(self.memory):
            if event.live:
                self._evaluator.delays.schedule(event)
                matches = self._evaluator.run_countdowns(event, now.mono_s, late=True)
                self._actions.take_matches(event, matches, now, step)
            else:
                self._evaluator.stop_countdowns(event)
                self.claim_table.withdraw(event)
        self.advance(now, step)
        step.commands = [channel.wanted for channel in self.claim_table.outputs.values() if channel.wanted.on]
        step.cues = list({cue.speaker: cue for cue in step.cues}.values())
        return step

    def receive(
        self,
        content: Content,
        now: Instant,
        *,
        feed: str | None = None,
        trusted: bool = True,
        via: Via | None = None,
    ) -> EngineStep:
        """Take one telegram. It goes ahead of any timer that is due at the same instant."""
        line = ReportLine(now.wall_s, feed=feed)
        step = EngineStep(lines=[line])
        match content:
            case Report() if via and not self._admission.make_room(content, via, now):
                line.reason = UnusedReason.INVALID
                line.detail = "refused: too many quakes that only this relay has told of are being acted on"
            case Report():
                line.report = content
                self.memory.forget_old(now.mono_s)
                take = self._take_cancel if content.cancel else self._take_report
                line.reason = take(content, trusted, via, now, line, step)
                if self._has_sensors:
                    line.shaking_id = self.memory.shaking_id(content.status, content.event_id)
            case Observation():
                line.detail = f"observed intensity, {content.product}"
                line.reason = self._admission.refusal_of_observation(content)
                if line.reason is None:
                    self._observations.take(content, now, step)
            case Invalid():
                line.reason = UnusedReason.INVALID
                line.detail = content.why
            case Irrelevant():
                line.reason = UnusedReason.IRRELEVANT
                line.detail = content.what
            case _:
                return EngineStep()
        if via and via.repeated and line.reason:
            step.lines.remove(line)
        return self.settle(now, step)

    def measure(self, measurement: Measurement, now: Instant) -> EngineStep:
        """Take the sensors' measurement. On quiet ground the step is empty, and nothing has changed."""
        step = EngineStep()
        reading = self._shaking.take(measurement, now, step)
        if reading is None:
            return step
        circumstances = self._circumstances(now) if self._asks_surroundings else UNKNOWN
        matches = self._evaluator.measured_rules.judge_shaking(reading, now.mono_s, circumstances)
        if matches:
            self.memory.touch(reading.event, now.mono_s)
            self._actions.take_matches(reading.event, matches, now, step)
        self.claim_table.refresh(reading.event)
        return self.settle(now, step)

    def advance(self, now: Instant, step: EngineStep | None = None) -> EngineStep:
        """Run the timers that are due."""
        step = step or EngineStep()
        self.maintenance.expire(now, step)
        for event in self._evaluator.take_due(now.mono_s):
            self.memory.touch(event, now.mono_s)
            self._actions.take_matches(event, self._evaluator.run_countdowns(event, now.mono_s), now, step)
        self._actions.take_due_steps(now, step)
        self._shaking.notes.wake(now, step)
        self.claim_table.wake(now.mono_s)
        self.alerts.wake(now.mono_s)
        return self.settle(now, step)

    def taken(self, name: str, on: bool, at_s: float, now: Instant) -> EngineStep:
        """An output's device has held this state since `at_s`."""
        self.claim_table.taken(name, on, at_s, now.mono_s)
        return self.settle(now, EngineStep())

    def use(
        self,
        event: Event,
        report: Report,
        assessment: Assessment,
        now: Instant,
        line: ReportLine,
        step: EngineStep,
    ) -> None:
        """Run a report through the rules."""
        self.memory.touch(event, now.mono_s)
        age_s = now.wall_s - (report.hypocentre.origin_s or report.issued_s)
        event.began_s = earliest(event.began_s, now.mono_s - age_s)
        if report.hypocentre.position:
            event.hypocentre = report.hypocentre
        self._evaluator.note_warnings(event, report.areas)
        line.warned = OWN_AREA in event.warned
        incomplete = event.seen_reports.is_part(report) and report.areas.forecast(self._area) is None
        circumstances = self._circumstances(now) if self._asks_surroundings else UNKNOWN
        matches = self._evaluator.judge(
            event, assessment, now, line, incomplete=incomplete, circumstances=circumstances
        )
        if self.alerts.retained.maintenance:
            line.held_back = self.maintenance.blocked()
        self._actions.take_matches(event, matches, now, step)
        self.claim_table.refresh(event)

    def settle(self, now: Instant, step: EngineStep) -> EngineStep:
        """Turn the claims into commands, cues and lines."""
        self.claim_table.settle(now, step)
        if self.drill_runner.running or self.drill_runner.armed:
            self.drill_runner.review(now, step)
            self.claim_table.settle(now, step)
        step.lines += step.closing
        step.closing = []
        return step

    def _circumstances(self, now: Instant) -> Circumstances:
        return self.surroundings.circumstances(now, self._state_inputs - self.alerts.retained.active_inputs)

    def _take_report(
        self, report: Report, trusted: bool, via: Via | None, now: Instant, line: ReportLine, step: EngineStep
    ) -> UnusedReason | None:
        event = self.memory.find(report.status, report.event_id)
        assessment = self.forecaster.assess(report, event.nearby_k if event and not event.cancelled else None)
        line.forecast = assessment.forecast
        line.low_accuracy = assessment.low_accuracy
        admitted = self._admission.admit_report(report, trusted, via, event, now)
        if isinstance(admitted, UnusedReason):
            line.warned = report.areas.warned(self._area)
            return admitted
        event, fresh_now = admitted
        if arming := self.drill_runner.listening(report.status, now.mono_s):
            self.drill_runner.begin(event, arming.name, arming.user, now, step)
        if self._has_sensors:
            event = self._joiner.take_report(event, report, assessment, fresh_now)
        self.use(event, report, assessment, fresh_now, line, step)
        return None

    def _take_cancel(
        self, cancel: Report, trusted: bool, via: Via | None, now: Instant, line: ReportLine, step: EngineStep
    ) -> UnusedReason | None:
        event = self._admission.admit_cancel(cancel, trusted, via, now)
        if isinstance(event, UnusedReason):
            return event
        if event.shaking:
            line.forecast_only = True
            self._joiner.cancel_forecast(event, now.mono_s)
            self.alerts.follow(event, now.mono_s)
        elif not event.cancelled:
            event.cancelled = True
            self._evaluator.stop_countdowns(event)
            self.alerts.note_cancel(event)
            # A drill that is over has no right to the speakers any more.
            if event.live or event in self.drill_runner.running:
                self.claim_table.cancel(event)
        return None
