"""The events that the engine remembers, and when it forgets one."""

from collections.abc import Iterable, Iterator

from controller.rules.events import Event
from controller.telegrams.model import Status

REMEMBER_S = 3600.0
MAX_EVENTS = 1000
# So that a flood from one relay pushes out only its own events.
MAX_EVENTS_OF_A_RELAY = 200
# Some services give an origin time only to the minute.
SAME_ORIGIN_S = 60.0


class EventMemory:
    def __init__(self, events: Iterable[Event] = ()) -> None:
        self._events = {event.number: event for event in sorted(events, key=lambda each: each.touched_s)}
        by_number = sorted(self._events.values(), key=_latest_number)
        reported = (event for event in by_number if not (event.local or event.taken_over))
        self._current = {(event.status, event.reported_id): event for event in reported}
        self._last_number = max(map(_latest_number, by_number), default=0)
        self.changed: dict[int, Event | None] = {}
        """What a store has yet to write: None for an event that was forgotten."""

    def __iter__(self) -> Iterator[Event]:
        return iter(self._events.values())

    def __len__(self) -> int:
        return len(self._events)

    def find(self, status: Status, event_id: str) -> Event | None:
        return self._current.get((status, event_id))

    def shaking_id(self, status: Status, event_id: str) -> str | None:
        """The id of the event that this EventID has joined, if shaking gave it an id of its own."""
        event = self.find(status, event_id)
        return event.id if event and event.id != event_id else None

    def find_observed(self, event_id: str | None, origin_s: float | None) -> Event | None:
        """The live event of an observation: by its id, or else the acted one nearest in origin time."""
        event = self.find(Status.LIVE, event_id or "")
        if event or origin_s is None:
            return event
        gaps_s = {
            each: abs(each.hypocentre.origin_s - origin_s)
            for each in self._current.values()
            if each.live and each.acted_s is not None and each.hypocentre.origin_s is not None
        }
        return min(
            (each for each in gaps_s if gaps_s[each] <= SAME_ORIGIN_S), key=gaps_s.__getitem__, default=None
        )

    def begin(self, status: Status, event_id: str, now_s: float, *, local: bool = False) -> Event:
        self._last_number += 1
        event = Event(self._last_number, event_id, status, now_s, local)
        self._events[event.number] = self.changed[event.number] = event
        if not local:
            self._current[status, event_id] = event
        return event

    def redirect(self, reported: Event, shaken: Event) -> None:
        """From now on, the telegrams of the first event find the second."""
        self._current[reported.status, reported.id] = shaken
        self.changed[reported.number] = reported

    def taken_over_by(self, event: Event) -> list[Event]:
        return [self._events[number] for number in event.took_over if number in self._events]

    def touch(self, event: Event, now_s: float) -> None:
        event.touched_s = now_s
        self._events.pop(event.number, None)
        self._events[event.number] = self.changed[event.number] = event

    def forget_old(self, now_s: float) -> None:
        """Forget idle events after an hour, or sooner when there are too many."""
        excess = len(self._events) - MAX_EVENTS
        idle: list[Event] = []
        for event in self._events.values():
            if len(idle) >= excess and event.touched_s > now_s - REMEMBER_S:
                break
            if not event.busy and not event.running(now_s):
                idle.append(event)
        for event in idle:
            self.forget(event)

    def make_room_for(self, relay: str, now_s: float) -> bool:
        """Whether this relay may begin another event. At its limit, its oldest idle one is forgotten."""
        if len(self._events) < MAX_EVENTS_OF_A_RELAY:
            return True
        begun = [each for each in self if each.relayed and each.relayed.only_from == relay]
        if len(begun) < MAX_EVENTS_OF_A_RELAY:
            return True
        idle = next((each for each in begun if not each.busy and not each.running(now_s)), None)
        if idle:
            self.forget(idle)
        return idle is not None

    def forget(self, event: Event) -> None:
        del self._events[event.number]
        self.changed[event.number] = None
        if self._current.get((event.status, event.reported_id)) is event:
            del self._current[event.status, event.reported_id]


def _latest_number(event: Event) -> int:
    """An event that took another over is as new as that one, whose number must not be given out again."""
    return max((event.number, *event.took_over))
