"""Whether one rule matches a report, and if not, why not."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from controller.forecast.model import Assessment
from controller.rules.conditions import LEAD_TIME, Conditions, Situation
from controller.rules.events import Countdown, Event, Match
from controller.rules.surroundings import UNKNOWN, Circumstances
from controller.site.sections.rules import Accuracy, Rule
from controller.site.sections.zones import Zone

MATCHED = "matched"
IGNORED = "low-accuracy"


class ReportFacts(NamedTuple):
    """One used report, as the rules see it."""

    event: Event
    assessment: Assessment
    arrival_s: float | None
    now_s: float


def blanket_flag(assessment: Assessment) -> Accuracy | None:
    """The flag that hides a whole report from a rule that does not accept it. `deep` hides only values."""
    flags = assessment.low_accuracy
    return flags[0] if flags and flags[0] is not Accuracy.DEEP else None


@dataclass(slots=True)
class RuleMatcher:
    name: str
    rule: Rule
    entries: tuple[Conditions, ...]

    @classmethod
    def of(cls, name: str, rule: Rule, zones: Mapping[str, Zone]) -> "RuleMatcher":
        """For the rule's entries that a report alone can meet."""
        return cls(name, rule, tuple(Conditions(when, zones) for when in rule.when if when.measured is None))

    def judge(self, facts: ReportFacts, circumstances: Circumstances = UNKNOWN) -> Match | str:
        """The match, or else the keys of the conditions that failed. It may start a countdown."""
        event, assessment, _, now_s = facts
        flag = blanket_flag(assessment)
        if flag and flag not in self.rule.accept:
            return IGNORED if self.entries else ""
        deep = assessment.with_deep if Accuracy.DEEP in self.rule.accept else None
        forecast = deep or assessment.forecast
        matches: list[Match] = []
        failures: list[str] = []
        for index, entry in enumerate(self.entries):
            lead_time_s = entry.when.lead_time_s
            arrival_s = facts.arrival_s if lead_time_s is None else event.last_arrival_s(self.rule.accept)
            situation = Situation(forecast, event, entry.zone_offset, arrival_s, now_s, circumstances)
            if unmet := entry.first_unmet(situation):
                failures.append(unmet)
            if unmet not in (None, LEAD_TIME):
                continue
            needed: tuple[Accuracy, ...] = (flag,) if flag else ()
            if deep and entry.first_unmet(situation._replace(forecast=assessment.forecast)) != unmet:
                needed += (Accuracy.DEEP,)
            match = Match(
                self.name, self.rule.hold_s, forecast.intensity, forecast.long_period, arrival_s, needed
            )
            if unmet is None:
                matches.append(match)
            elif lead_time_s is not None and arrival_s is not None:
                _start_countdown(event, f"{index} {self.name}", Countdown(match, lead_time_s))
        return min(matches, key=lambda each: len(each.needed)) if matches else ",".join(failures)


def _start_countdown(event: Event, key: str, countdown: Countdown) -> None:
    # No downgrade: a weaker report does not replace the match that is already counting down.
    running = event.countdowns.get(key)
    if running is None or (countdown.match.intensity or 0) >= (running.match.intensity or 0):
        event.countdowns[key] = countdown
