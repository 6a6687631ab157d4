"""Decides whether shaking and a report are one event.

They are if the report is live and uncancelled, has a forecast or a warning for the site, and accounts for the
time at which the shaking began (see `ExpectedShaking`). An event has one EventID and is shaken once. Joining
what is really two quakes would cost a make, and parting what is one only repeats it, so in doubt they are
two events.

If the report comes first, its event is simply given the shaking. If the shaking comes first, it has an event
with an id of its own, under which it has acted. That event then *takes over* the reports' event: it gets the
reports' history, the forecast and the steps that wait, and every later telegram with that EventID finds it.

The reports' event may have acted before it could be joined, such as on a magnitude alone. Its claims then
stay with it and run out by themselves. A cancel still reaches them, and a pulse is not given a second time.
"""

from collections import deque
from collections.abc import Iterable, Iterator

from controller.forecast.model import Assessment
from controller.rules.claims.table import ClaimTable
from controller.rules.evaluator import RuleEvaluator
from controller.rules.events import MAX_LEAD_S, Event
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
        began_s = {event: event.shaking.began_s for event in memory if event.shaking}
        self._shaken = deque(sorted(began_s, key=began_s.__getitem__), maxlen=MAX_SHAKEN)

    @property
    def last_shaken(self) -> Event | None:
        return self._shaken[-1] if self._shaken else None

    def expecting(self, now_s: float) -> Iterator[tuple[Event, float]]:
        """The events that are not shaken yet and whose shaking is due, each with the time since when."""
        self._drop_overdue(now_s)
        for event in self._expecting:
            if event.expected and event.expected.opens_s <= now_s:
                yield event, event.expected.opens_s

    def take_shaking(self, shaking: Shaking, now: Instant) -> Event:
        """The event to which shaking that has just begun belongs."""
        self._drop_overdue(now.mono_s)
        gaps_s = {each: each.expected.gap_s(shaking.began_s) for each in self._expecting if each.expected}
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
        free = (each for each in self._shaken if _is_free_for(each, report.event_id))
        gaps_s = {each: expected.gap_s(each.shaking.began_s) for each in free if each.shaking}
        if shaken := self._without_doubt({each: at_s for each, at_s in gaps_s.items() if at_s is not None}):
            self._take_over(shaken, event)
            return shaken
        if event not in self._expecting:
            self._drop_overdue(now.mono_s)
            self._expecting[event] = None
        return event

    def not_yet_served(self, names: Iterable[str], event: Event) -> list[str]:
        """Without the pulses that were given, or still wait, for an event that this one took over."""
        served = {name for each in self._memory.taken_over_by(event) for name in self._pulses(each)}
        return [name for name in names if name not in served]

    def cancel_forecast(self, event: Event, now_s: float) -> None:
        """The ground cannot be cancelled. Only what the reports alone caused ends, and nothing is said."""
        self._evaluator.stop_forecast(event)
        event.forget_forecast()
        self._claim_table.cancel_forecast(event, now_s)
        for earlier in self._memory.taken_over_by(event):
            earlier.cancelled = True
            self._memory.changed[earlier.number] = earlier
            self._claim_table.cancel_forecast(earlier, now_s)

    def _concerns_the_site(self, report: Report, assessment: Assessment) -> bool:
        """A site with its own forecast computes one for every quake, so a class of 0 does not count."""
        forecast = assessment.with_deep or assessment.forecast
        return bool(forecast.intensity or forecast.long_period) or report.areas.warned(self._area)

    def _drop_overdue(self, now_s: float) -> None:
        self._expecting = {
            event: None
            for event in self._expecting
            if event.expected and not event.cancelled and now_s <= event.expected.closes_s
        }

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
        if reported.acted_s is None and reported.measured is None:
            self._memory.forget(reported)


def _is_free_for(shaken: Event, event_id: str) -> bool:
    """It has no EventID yet, or it has this one and the report starts afresh after a cancel."""
    return shaken.local or (shaken.forecast_cancelled and shaken.reported_id == event_id)
