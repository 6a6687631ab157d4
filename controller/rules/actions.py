"""Turns the matches of rules into claims, at once or when a rule's delay has ended.

Not all that a rule names is claimed. A drill moves only what it allows, maintenance holds its equipment back,
and nothing is switched again that the same quake has switched under another event. A real quake's first match
ends any drill.
"""

from dataclasses import dataclass

from controller.rules.alerts import AlertTracker
from controller.rules.claims.table import ClaimTable
from controller.rules.delays import DelayTimer, DueStep
from controller.rules.drill_runner import DrillRunner
from controller.rules.events import Event, Match
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep, TimelineNote
from controller.rules.maintenance import Maintenance
from controller.rules.memory import EventMemory
from controller.rules.shaking.joining import Joiner
from controller.site.model import Site
from controller.timeline.records import OutcomeRecord


@dataclass(frozen=True, slots=True, kw_only=True)
class Actions:
    site: Site
    memory: EventMemory
    delays: DelayTimer
    claim_table: ClaimTable
    alerts: AlertTracker
    drill_runner: DrillRunner
    maintenance: Maintenance
    joiner: Joiner

    def take_matches(self, event: Event, matches: list[Match], now: Instant, step: EngineStep) -> None:
        if matches and event.live:
            self.alerts.close_alert(now.mono_s)
            if self.drill_runner.running or self.drill_runner.armed:
                self.drill_runner.abort("quake", now, step)
        for match in matches:
            rule = self.site.rules[match.rule]
            event.low_accuracy |= bool(match.needed)
            if rule.after_s and self.delays.defer(event, match, now.mono_s):
                self.memory.changed[event.number] = event
            else:
                self._claim(rule.then, event, match, now, step)
        self.alerts.follow(event, now.mono_s)

    def take_due_steps(self, now: Instant, step: EngineStep) -> None:
        for due in self.delays.take_due(now.mono_s):
            self._take_step(due, now, step)

    def _take_step(self, due: DueStep, now: Instant, step: EngineStep) -> None:
        event, match, names, dropped = due
        self.memory.touch(event, now.mono_s)
        if names:
            self._claim(names, event, match, now, step)
        for name in dropped if event.live else ():
            failed = OutcomeRecord(
                type="outcome", name=name, event=event.id, result="failed", rule=match.rule
            )
            step.lines.append(TimelineNote(now.wall_s, failed))
        self.alerts.follow(event, now.mono_s)

    def _claim(
        self, names: tuple[str, ...], event: Event, match: Match, now: Instant, step: EngineStep
    ) -> None:
        claimable = names if event.live else self.drill_runner.allowed(event, names)
        if event.took_over:
            claimable = self.joiner.share_claims(claimable, event, match, now.mono_s)
        if self.alerts.retained.maintenance:
            claimable = self.maintenance.screen(claimable, event, now, step)
        self.claim_table.claim(claimable, event, match, now.mono_s)
        self.alerts.note_action(event, now.mono_s)
