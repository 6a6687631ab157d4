"""Decides whether shaking and a report are one event.

They are if the report is live and uncancelled, has a forecast or a warning for the site, and accounts for the
time at which the shaking began (see `ExpectedShaking`). An event has one EventID and is shaken once. Joining
what is really two quakes would cost a make, and parting what is one only repeats it, so in doubt they are
two events.

If the report comes first, its event is simply given the shaking. If the shaking comes first, it has an event
with an id of its own, under which it has acted. That event then *takes over* the reports' event: it gets the
reports' history, the forecast and the steps that wait, and every later telegram with that EventID finds it.

The reports' event may have acted before it could be joined, such as on a magnitude alone. Its claims then
stay with it and run out by themselves. They count as the joined event's own: a cancel reaches them, and what
they have switched is not switched a second time.
"""

from collections import deque
from collections.abc import Iterable, Iterator

from controller.forecast.model import Assessment
from controller.rules.claims.table import ClaimTable
from controller.rules.evaluator import RuleEvaluator
from controller.rules.events import MAX_LEAD_S, Event, Match
from controller.rules.instant import Instant
from controller.rules.local_reports import local_event_id
from controller.rules.memory import EventMemory
from controller.rules.shaking.state import ExpectedShaking, Shaking
from controller.site.model import Site
from controller.telegrams.model import Report, Status

PREFIX = "shaking"
# Shaken events are at least 30 s apart, so these go further back than a report can be late.
MAX_SHAKEN = 20


class Joiner:
    def __init__(
        self, site: Site, memory: EventMemory, evaluator: RuleEvaluator, claim_table: ClaimTable
    ) -> None:
        self._area = site.site.area.code
        self._memory = memory
        self._evaluator = evaluator
        self._claim_table = claim_table
        self._expecting = {event: None for event in memory if event.expected and not event.shaking}
        """The events whose reports have forecast shaking that has not come, the oldest first."""
        began_s = {event: event.shaking.began_s for event in memory if event.shaking}
        self._shaken = deque(sorted(began_s, key=began_s.__getitem__), maxlen=MAX_SHAKEN)

    @property
    def last_shaken(self) -> Event | None:
        return self._shaken[-1] if self._shaken else None

    def expecting(self, now_s: float) -> Iterator[tuple[Event, float]]:
        """The events that are not shaken yet and whose shaking is due, each with the time since when."""
        for event in self._expecting:
            if event.expected and event.expected.opens_s <= now_s and _still_expects(event, now_s):
                yield event, event.expected.opens_s

    def take_shaking(self, shaking: Shaking, now: Instant) -> Event:
        """The event to which shaking that has just begun belongs."""
        expecting = (each for each in self._expecting if _still_expects(each, now.mono_s))
        gaps_s = {each: each.expected.gap_s(shaking.began_s) for each in expecting if each.expected}
        event = self._without_doubt({each: gap_s for each, gap_s in gaps_s.items() if gap_s is not None})
        if event is None:
            self._memory.forget_old(now.mono_s)
            event = self._memory.begin(Status.LIVE, local_event_id(PREFIX, now), now.mono_s, local=True)
            event.began_s = shaking.since_s
        event.shaking = shaking
        self._expecting.pop(event, None)
        self._shaken.append(event)
        self._memory.touch(event, now.mono_s)
        return event

    def take_report(self, event: Event, report: Report, assessment: Assessment, now: Instant) -> Event:
        """The event for which this admitted report counts: its own, or the shaken one that it joins."""
        if not event.live or event.shaking or not self._concerns_the_site(report, assessment):
            return event
        expected = event.expected = event.expected or ExpectedShaking()
        arrival_s = assessment.forecast.arrival_s
        if arrival_s is None:
            expected.issued_s = now.mono_s + report.issued_s - now.wall_s
        else:
            expected.arrival_s = now.mono_s + min(arrival_s - now.wall_s, MAX_LEAD_S)
        if self._shaken and (shaken := self._accounted_for(expected, report.event_id)):
            self._take_over(shaken, event)
            return shaken
        if event not in self._expecting:
            self._drop_oldest(now.mono_s)
            self._expecting[event] = None
        return event

    def share_claims(self, names: Iterable[str], event: Event, match: Match, now_s: float) -> list[str]:
        """Let the events that this one took over serve the match. Returns what it must still claim itself."""
        earlier = self._memory.taken_over_by(event)
        return [
            name
            for name in names
            if not any(self._claim_table.touch(name).serve(each, event, match, now_s) for each in earlier)
        ]

    def cancel_forecast(self, event: Event, now_s: float) -> None:
        """The ground cannot be cancelled. Only what the reports alone caused ends, and nothing is said."""
        self._evaluator.stop_forecast(event)
        for each in (event, *self._memory.taken_over_by(event)):
            each.forget_forecast()
            self._memory.changed[each.number] = each
            self._claim_table.cancel_forecast(each, now_s)

    def _concerns_the_site(self, report: Report, assessment: Assessment) -> bool:
        """A site with its own forecast computes one for every quake, so a class of 0 does not count."""
        forecast = assessment.with_deep or assessment.forecast
        return bool(forecast.intensity or forecast.long_period) or report.areas.warned(self._area)

    def _drop_oldest(self, now_s: float) -> None:
        """This runs on the alarm path, so it stops at the first event that is kept."""
        while (oldest := next(iter(self._expecting), None)) and not _still_expects(oldest, now_s):
            del self._expecting[oldest]

    def _accounted_for(self, expected: ExpectedShaking, event_id: str) -> Event | None:
        """The shaken event whose shaking these reports account for."""
        free = (each for each in self._shaken if _is_free_for(each, event_id))
        gaps_s = {each: expected.gap_s(each.shaking.began_s) for each in free if each.shaking}
        return self._without_doubt({each: gap_s for each, gap_s in gaps_s.items() if gap_s is not None})

    def _without_doubt(self, gaps_s: dict[Event, float]) -> Event | None:
        """The nearest in time, unless choosing it and not another could cost a pulse."""
        if len({self._pulses(event) for event in gaps_s}) > 1:
            return None
        return min(gaps_s, key=gaps_s.__getitem__, default=None)

    def _pulses(self, event: Event) -> frozenset[str]:
        """The outputs on which the event has had a pulse, or waits for one."""
        channels = self._claim_table.channels
        claimed = (name for name, claim in event.claims.items() if claim.on or claim.ends_s is not None)
        return frozenset(name for name in claimed if channels[name].timing.pulse_s)

    def _take_over(self, shaken: Event, reported: Event) -> None:
        self._expecting.pop(reported, None)
        self._memory.redirect(reported, shaken)
        shaken.take_reports_of(reported)
        self._evaluator.hand_over(reported, shaken)
        self._claim_table.refresh(reported)
        if reported.acted_s is None and reported.measured is None:
            self._memory.forget(reported)


def _still_expects(event: Event, now_s: float) -> bool:
    return event.expected is not None and not event.cancelled and now_s <= event.expected.closes_s


def _is_free_for(shaken: Event, event_id: str) -> bool:
    """It has no EventID yet, or it has this one and the report starts afresh after a cancel."""
    return shaken.local or (shaken.forecast_cancelled and shaken.reported_id == event_id)
