"""Which of the entries that state `measured` match.

Such an entry can have two other kinds of condition. Those on the forecast are judged on one report, as in any
entry. The event remembers that they held, so the report may come before the shaking or after it. Those on the
building (its windows and inputs) are judged at the moment when the entry would match. `lead_time` always
holds, because shaking leaves no time.

An entry first matches only on news: the event's measured intensity crosses its threshold, the latest seconds
alone reach it, or the report that it lacked comes. So a window that opens after the ground is still starts
nothing. From then on it matches again whenever the latest seconds reach its threshold, which prolongs its
holds.

A drill measures nothing. It states a class, and its entries match at its arrival.
"""

from dataclasses import dataclass
from typing import NamedTuple

from controller.forecast.model import CLASS_TOPS, SiteForecast
from controller.jma.intensity import Intensity
from controller.rules.conditions import MEASURED, Conditions, Situation
from controller.rules.events import Countdown, Event, Match
from controller.rules.lines import ReportLine
from controller.rules.matching import MATCHED, ReportFacts, RuleMatcher
from controller.rules.measurement import LATEST_S, reaches
from controller.rules.surroundings import Circumstances
from controller.site.model import Site
from controller.site.sections.rules import NOT_OF_THE_FORECAST, OF_THE_BUILDING, DecimalIntensity, Rule, When

_NO_FORECAST = SiteForecast()


class Reading(NamedTuple):
    """One measurement of a shaken event, whose `measured` has been raised by it."""

    event: Event
    before: float | None
    """What the event had measured until now."""
    latest: float | None
    """The intensity of the latest seconds alone."""


def lowest_threshold(site: Site) -> Intensity | DecimalIntensity | None:
    """Of those that real shaking can meet."""
    whens = (when for rule in site.rules.values() for when in rule.when if not when.drill)
    thresholds = (when.measured for when in whens if when.measured is not None)
    return min(thresholds, key=lambda each: each.lower_bound, default=None)


def forecast_part(when: When) -> When | None:
    """An entry's conditions on the forecast, if it has any."""
    part = when.model_copy(update=dict.fromkeys(NOT_OF_THE_FORECAST))
    return part if any(value is not None for _, value in part) else None


@dataclass(frozen=True, slots=True)
class _Entry:
    key: str
    name: str
    rule: Rule
    threshold: Intensity | DecimalIntensity
    of_the_forecast: RuleMatcher | None
    of_the_building: Conditions

    def is_met_by(self, reading: Reading, now_s: float, circumstances: Circumstances) -> bool:
        event, before, latest = reading
        if not reaches(event.measured, self.threshold):
            return False
        if self.has_matched(event):
            return reaches(latest, self.threshold)
        is_news = reaches(latest, self.threshold) or not reaches(before, self.threshold)
        lacks_report = self.of_the_forecast is not None and self.key not in event.forecast_held
        return is_news and not lacks_report and not self.unmet_in_building(event, now_s, circumstances)

    def has_matched(self, event: Event) -> bool:
        return event.shaking is not None and self.key in event.shaking.matched_s

    def unmet_in_building(self, event: Event, now_s: float, circumstances: Circumstances) -> str | None:
        situation = Situation(_NO_FORECAST, event, 0.0, None, now_s, circumstances)
        return self.of_the_building.first_unmet(situation)

    def match(self, event: Event, measured: Intensity, arrival_s: float | None, *, is_news: bool) -> Match:
        needed = event.forecast_held.get(self.key, ())
        return Match(self.name, self.rule.hold_s, None, None, arrival_s, needed, measured, is_news)


class MeasuredRules:
    def __init__(self, site: Site) -> None:
        self._drills = site.drills
        self.entries = [
            _prepare(site, name, index, when, when.measured)
            for name, rule in site.rules.items()
            for index, when in enumerate(rule.when)
            if when.measured is not None
        ]

    def judge_shaking(self, reading: Reading, now_s: float, circumstances: Circumstances) -> list[Match]:
        matching = (entry for entry in self.entries if entry.is_met_by(reading, now_s, circumstances))
        return [_match(entry, reading.event, reading.before, now_s) for entry in matching]

    def judge_report(self, facts: ReportFacts, line: ReportLine, circumstances: Circumstances) -> list[Match]:
        """The entries that lacked only this report. Each entry's verdict is added to its rule's."""
        matches = []
        for entry in self.entries:
            verdict = self._judge_entry(entry, facts, circumstances)
            if isinstance(verdict, Match):
                matches.append(verdict)
                line.accepted += tuple(each for each in verdict.needed if each not in line.accepted)
                verdict = MATCHED
            verdicts = (line.verdicts[entry.name], verdict)
            line.verdicts[entry.name] = MATCHED if MATCHED in verdicts else ",".join(filter(None, verdicts))
        return matches

    def _judge_entry(self, entry: _Entry, facts: ReportFacts, circumstances: Circumstances) -> Match | str:
        event = facts.event
        if entry.has_matched(event):
            return MATCHED
        if entry.of_the_forecast:
            verdict = entry.of_the_forecast.judge(facts)
            if isinstance(verdict, str):
                return verdict
            known = event.forecast_held.get(entry.key, verdict.needed)
            event.forecast_held[entry.key] = min(known, verdict.needed, key=len)
        if unmet := entry.unmet_in_building(event, facts.now_s, circumstances):
            return unmet
        if event.drill:
            return self._judge_drill(entry, event, self._drills[event.drill].measured)
        if entry.of_the_forecast and event.shaking and reaches(event.measured, entry.threshold):
            return _match(entry, event, event.measured, facts.now_s)
        return MEASURED

    def _judge_drill(self, entry: _Entry, event: Event, stated: Intensity | None) -> str:
        """As in a forecast, a bare class counts as its top."""
        if stated is None or not reaches(CLASS_TOPS[stated], entry.threshold):
            return MEASURED
        event.countdowns[entry.key] = Countdown(entry.match(event, stated, None, is_news=True), 0.0)
        return MATCHED


def _prepare(site: Site, name: str, index: int, when: When, least: Intensity | DecimalIntensity) -> _Entry:
    rule = site.rules[name]
    zones = site.site.zones
    forecast = forecast_part(when)
    matcher = RuleMatcher(name, rule, (Conditions(forecast, zones),)) if forecast else None
    building = When.model_construct(**{field: getattr(when, field) for field in OF_THE_BUILDING})
    return _Entry(f"measured {index} {name}", name, rule, least, matcher, Conditions(building, zones))


def _match(entry: _Entry, event: Event, before: float | None, now_s: float) -> Match:
    """It is news if it is the entry's first, the class has risen, or the shaking has come back."""
    assert event.shaking is not None
    assert event.measured is not None
    last_s = event.shaking.matched_s.get(entry.key)
    event.shaking.matched_s[entry.key] = now_s
    measured = Intensity.of_value(event.measured)
    if last_s is None:
        return entry.match(event, measured, now_s, is_news=True)
    has_risen = before is not None and measured > Intensity.of_value(before)
    return entry.match(event, measured, None, is_news=has_risen or now_s - last_s > LATEST_S)
