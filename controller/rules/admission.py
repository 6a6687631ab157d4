"""Decides whether a telegram is used, and if not, why not. The engine acts on what is admitted here.

The reasons are tested in this order: `duplicate`, `superseded`, `stale`, `cancelled` and `not-live`.
A cancel is never superseded or stale. The first two tests need the event's history, which `SeenReports`
keeps, and `RelayedReports` checks again once a relay has told of the event. Admitting a report or a cancel
adds it to that history, and begins its event if need be.
"""

from copy import deepcopy

from controller.rules.drill_runner import DrillRunner
from controller.rules.events import Event
from controller.rules.instant import Instant
from controller.rules.memory import EventMemory
from controller.rules.relayed import RelayedReports, Via
from controller.rules.seen_reports import SeenReports, UnusedReason
from controller.rules.surroundings import Surroundings
from controller.site.model import Site
from controller.telegrams.model import Observation, Report, Series, Status


class Admission:
    def __init__(
        self, site: Site, memory: EventMemory, drill_runner: DrillRunner, surroundings: Surroundings
    ) -> None:
        self._area = site.site.area.code
        self._max_age_s = site.site.max_age_s
        self._memory = memory
        self._drill_runner = drill_runner
        self._surroundings = surroundings

    def make_room(self, report: Report, via: Via, now: Instant) -> bool:
        """False if a relayed report or cancel would begin an event, and its relay may begin no more."""
        known = self._memory.find(report.status, report.event_id)
        begins = known is None or (known.reports_cancelled and not report.cancel)
        return not begins or self._memory.make_room_for(via.relay, now.mono_s)

    def admit_report(
        self, report: Report, trusted: bool, via: Via | None, event: Event | None, now: Instant
    ) -> tuple[Event, Instant] | UnusedReason:
        """The report's event, and the instant by the clock for which it is fresh.

        `event` is the one that is remembered under the report's id, if any.
        """
        if event and (reason := event.seen_reports.repeat(report, trusted, self._area)):
            self._memory.changed[event.number] = event
            if not event.relayed or event.relayed.confirms_refusal(report, trusted, via, self._area):
                return reason
        # When nothing vouches for any of the clocks that disagree, the report is the only evidence.
        undecided = bool(now.doubts_s) and not self._surroundings.clock_is_vouched_for()
        fresh_now = by_fresh_clock(report.issued_s, now, self._max_age_s, nearest=undecided)
        if fresh_now is None:
            return UnusedReason.STALE
        if event and event.seen_reports.cancelled(report, trusted):
            return UnusedReason.CANCELLED
        if not self._listens_for(report, now):
            return UnusedReason.NOT_LIVE
        if event is None or event.reports_cancelled:
            event = self._begin(report, event, now)
        if relayed := _relayed_reports(event, via):
            relayed.record(report, trusted, via, self._area, now)
        event.seen_reports.record(report, trusted, self._area)
        return event, fresh_now

    def admit_cancel(
        self, cancel: Report, trusted: bool, via: Via | None, now: Instant
    ) -> Event | UnusedReason:
        """The event to which the cancel applies."""
        if not self._listens_for(cancel, now):
            return UnusedReason.NOT_LIVE
        # A cancel that overtook its reports is remembered, so that they do not act.
        key = cancel.status, cancel.event_id
        event = self._memory.find(*key) or self._memory.begin(*key, now.mono_s)
        self._memory.touch(event, now.mono_s)
        if relayed := _relayed_reports(event, via):
            return relayed.take_cancel(event.seen_reports, cancel, trusted, via, now) or event
        return event.seen_reports.take_cancel(cancel, trusted) or event

    def refusal_of_observation(self, seen: Observation) -> UnusedReason | None:
        if seen.status is not Status.LIVE:
            return UnusedReason.NOT_LIVE
        classes = seen.intensities.get(self._area), seen.long_periods.get(self._area)
        return UnusedReason.IRRELEVANT if seen.cancel or classes == (None, None) else None

    def _begin(self, report: Report, cancelled: Event | None, now: Instant) -> Event:
        """An event that starts afresh keeps the history of the cancelled one."""
        event = self._memory.begin(report.status, report.event_id, now.mono_s)
        if cancelled:
            event.seen_reports = cancelled.seen_reports
            event.relayed = cancelled.relayed
        return event

    def _listens_for(self, report: Report, now: Instant) -> bool:
        if report.series is Series.LINE_TEST:
            return False
        if report.status is Status.LIVE:
            return True
        # A drill that has begun can be cancelled after its window has closed.
        begun = (
            report.cancel and self._memory.find(report.status, report.event_id) in self._drill_runner.running
        )
        return begun or bool(self._drill_runner.listening(report.status, now.mono_s))


def _relayed_reports(event: Event, via: Via | None) -> RelayedReports | None:
    """The event's `relayed`, which begins with the first telegram that comes through a relay."""
    if via and event.relayed is None:
        is_new = event.seen_reports == SeenReports()
        event.relayed = (
            RelayedReports(only_from=via.relay) if is_new else RelayedReports(deepcopy(event.seen_reports))
        )
    return event.relayed


def by_fresh_clock(
    issued_s: float, now: Instant, max_age_s: float, *, nearest: bool = False
) -> Instant | None:
    """The instant by the first plausible clock, or the nearest, for which a telegram is not stale.

    If that is not the corrected clock, the corrected time stays as a doubt.
    """
    times_s = (now.wall_s, *now.doubts_s)
    for wall_s in sorted(times_s, key=lambda each: abs(each - issued_s)) if nearest else times_s:
        if abs(wall_s - issued_s) <= max_age_s:
            return Instant(now.mono_s, wall_s, () if wall_s == now.wall_s else (now.wall_s,))
    return None
