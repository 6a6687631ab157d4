"""Runs the rules over a used report, and over the `lead_time` countdowns that they start."""

from controller.forecast.model import Assessment
from controller.rules.delays import DelayTimer
from controller.rules.events import AFTER_ARRIVAL_S, MAX_LEAD_S, Event, Match
from controller.rules.instant import Instant, Timers
from controller.rules.lines import ReportLine
from controller.rules.matching import MATCHED, ReportFacts, RuleMatcher, blanket_flag
from controller.rules.shaking.matching import MeasuredRules
from controller.rules.surroundings import UNKNOWN, Circumstances
from controller.site.model import Site
from controller.site.sections.rules import OWN_AREA, Accuracy
from controller.telegrams.model import Areas


class RuleEvaluator:
    def __init__(self, site: Site) -> None:
        self._rules = site.rules
        self._zones = site.site.zones
        self._matchers = [RuleMatcher.of(name, rule, self._zones) for name, rule in site.rules.items()]
        self._area = site.site.area.code
        self._other_areas = {
            code for rule in site.rules.values() for when in rule.when for code in when.warning or ()
        } - {OWN_AREA}
        self._timers: Timers[Event] = Timers()
        self.delays = DelayTimer(site)
        self.measured_rules = MeasuredRules(site)

    @property
    def deadline_s(self) -> float | None:
        return self._timers.next_s()

    def note_warnings(self, event: Event, areas: Areas) -> None:
        if OWN_AREA not in event.warned and areas.warned(self._area):
            event.warned.add(OWN_AREA)
        if self._other_areas:
            event.warned.update([code for code in self._other_areas - event.warned if areas.warned(code)])

    def judge(
        self,
        event: Event,
        assessment: Assessment,
        now: Instant,
        line: ReportLine,
        *,
        incomplete: bool = False,
        circumstances: Circumstances = UNKNOWN,
    ) -> list[Match]:
        """The rules that match. Each rule's verdict goes on the line, and the event learns the forecast.

        `incomplete` marks a part of a telegram that lacks the site's area. Another part may have an earlier
        arrival for that area, so the arrival that is computed from this one puts off no known arrival.
        """
        forecast = assessment.forecast
        now_s = now.mono_s
        flag = blanket_flag(assessment)
        event.nearby_k = assessment.nearby_k
        line.zones = self._zones
        arrival_s = None
        if forecast.arrival_s is not None:
            arrival_s = now_s + min(forecast.arrival_s - now.wall_s, MAX_LEAD_S)
            if incomplete:
                arrival_s = min(arrival_s, event.arrivals.get(flag or "", arrival_s))
            event.note_arrival(flag or "", arrival_s)
        elif forecast.arrived:
            event.note_arrival(flag or "", min(now_s, event.arrivals.get(flag or "", now_s)))
        facts = ReportFacts(event, assessment, arrival_s, now_s)
        matches = []
        for matcher in self._matchers:
            verdict = matcher.judge(facts, circumstances)
            if isinstance(verdict, Match):
                matches.append(verdict)
                for each in verdict.needed:
                    if each not in line.accepted:
                        line.accepted += (each,)
            line.verdicts[matcher.name] = verdict if isinstance(verdict, str) else MATCHED
        if self.measured_rules.entries:
            matches += self.measured_rules.judge_report(facts, line, circumstances)
        if assessment.with_deep and Accuracy.DEEP in line.accepted:
            line.forecast = assessment.with_deep
        # What no rule accepted is not shown or spoken either.
        countdowns = event.countdowns.values()
        if not flag or flag in line.accepted or any(flag in each.match.needed for each in countdowns):
            event.learn(line.forecast, arrival_s, now_s)
        if event.countdowns:
            matches += self.run_countdowns(event, now_s)
        return matches

    def run_countdowns(self, event: Event, now_s: float, *, late: bool = False) -> list[Match]:
        """The matches whose time has run down. Each follows the last arrival that its rule knows."""
        matches = []
        waiting = []
        for key, countdown in list(event.countdowns.items()):
            match = countdown.match
            match.arrival_s = event.last_arrival_s(self._rules[match.rule].accept)
            due_s = now_s if match.arrival_s is None else match.arrival_s - countdown.lead_time_s
            is_delayed = self._rules[match.rule].after_s and match.rule not in event.delays_over
            if late and due_s <= now_s and is_delayed:
                # Its delay began while the controller was stopped, and has its own limit on lateness.
                self.delays.defer(event, event.countdowns.pop(key).match, due_s)
            elif late and max(due_s, match.arrival_s or due_s) + AFTER_ARRIVAL_S < now_s:
                # It ran down while the controller was stopped, and the shaking is long past.
                del event.countdowns[key]
            elif due_s <= now_s:
                matches.append(event.countdowns.pop(key).match)
            else:
                waiting.append(due_s)
        self._timers.set(event, min(waiting, default=None))
        return matches

    def stop_countdowns(self, event: Event) -> None:
        """The event will claim nothing more, so its delays stop too."""
        self.delays.stop(event)
        event.countdowns.clear()
        self._timers.set(event, None)

    def stop_forecast(self, event: Event) -> None:
        """Its reports will claim nothing more. The delays that its shaking has matched go on."""
        self.delays.stop_forecast(event)
        event.countdowns.clear()
        self._timers.set(event, None)

    def hand_over(self, reported: Event, shaken: Event) -> None:
        """What waits for the first event now waits for the second. Call `judge` with the second next."""
        shaken.countdowns |= reported.countdowns
        self.delays.hand_over(reported, shaken)
        self.stop_countdowns(reported)

    def take_due(self, now_s: float) -> list[Event]:
        return self._timers.take_due(now_s)
