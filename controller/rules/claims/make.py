"""The emergency PA's start contact.

An emergency PA (非常用放送設備) plays its own fixed message when this contact closes. One closing is a
*make*. A make that is too short may not start the PA, and one that is too long or repeated keeps it from
other use. The invariant is therefore that each event gets exactly one make, of the full pulse time as the
device sees it, and that the contact stays open for a second between two makes.

The pulse is timed from the device's answer and not from our command, because a device can be slow or away.
Until that answer the make can be withdrawn, as a cancel does. After it, nothing shortens or prolongs the
make. Events that claim the contact meanwhile wait, and share the next make.

An "on" that gets no answer leaves the make *in doubt*: the contact may have been closed since it was sent, or
may still be open. It is then not withdrawn, even by a cancel, until a read has decided. If the contact is
found closed, the make ends within 15 s of that first "on". If the device stays silent, the contact is opened
in good time all the same. Nothing then tells whether there was a make, so the events go on waiting for one: a
second make does less harm than none.

A contact can also be found open after the device has taken the "on", as when its relay sticks or its module
restarts. If it closes later, the make is timed anew.

`TRANSITIONS` holds the whole state machine. A trigger that a state does not list leaves it as it is.
"""

from enum import Enum, auto
from math import inf

from controller.rules.claims.channel import Channel
from controller.rules.commands import ContactNews
from controller.rules.events import Claim, Event, Match
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep
from controller.site.sections.timing import OutputBehaviour

GAP_S = 1.0
ANSWER_S = 10.0
"""How long a reload or a stop waits for a device to show the contact open."""
LATEST_END_S = 14.0
"""After an unanswered "on", a make ends by then. The rest of the 15 s is for the release to arrive."""
UNANSWERED_END_S = 13.0
"""The same on a device that is still silent, where the release may have to wait for a timeout or two."""


class MakeState(Enum):
    OPEN = auto()
    CLOSING = auto()
    """The "on" is commanded, and the device has not taken it yet."""
    IN_DOUBT = auto()
    """The "on" got no answer."""
    MADE = auto()
    INTERRUPTED = auto()
    """The pulse is being timed, but the contact was found open."""
    OPENING = auto()
    """The pulse has ended, and the device has not taken the "off" yet."""
    OPENING_IN_DOUBT = auto()
    """The time for a make in doubt is up, and the device has not answered yet."""
    GAP = auto()
    """The contact has just opened, and must stay open for `GAP_S`."""


class MakeTrigger(Enum):
    CLAIMED = auto()
    UNCLAIMED = auto()
    PULSE_BEGAN = auto()
    PULSE_ENDED = auto()
    UNANSWERED = auto()
    NOT_CLOSED = auto()
    DOUBT_TOO_LONG = auto()
    SEEN_OPEN = auto()
    """The device has taken the "off"."""
    GAP_ENDED = auto()


TRANSITIONS: dict[MakeState, dict[MakeTrigger, MakeState]] = {
    MakeState.OPEN: {
        MakeTrigger.CLAIMED: MakeState.CLOSING,
        # An "on" was withdrawn on its way, and may have closed the contact all the same.
        MakeTrigger.SEEN_OPEN: MakeState.GAP,
        MakeTrigger.UNANSWERED: MakeState.IN_DOUBT,
        # That "on" did close it, or a restart finds a make under way or just ended.
        MakeTrigger.PULSE_BEGAN: MakeState.MADE,
        MakeTrigger.PULSE_ENDED: MakeState.OPENING,
    },
    MakeState.CLOSING: {
        MakeTrigger.PULSE_BEGAN: MakeState.MADE,
        MakeTrigger.UNCLAIMED: MakeState.OPEN,
        MakeTrigger.UNANSWERED: MakeState.IN_DOUBT,
    },
    MakeState.IN_DOUBT: {
        MakeTrigger.PULSE_BEGAN: MakeState.MADE,
        MakeTrigger.NOT_CLOSED: MakeState.CLOSING,
        MakeTrigger.DOUBT_TOO_LONG: MakeState.OPENING_IN_DOUBT,
    },
    MakeState.MADE: {
        MakeTrigger.PULSE_ENDED: MakeState.OPENING,
        MakeTrigger.NOT_CLOSED: MakeState.INTERRUPTED,
    },
    MakeState.INTERRUPTED: {
        MakeTrigger.PULSE_ENDED: MakeState.OPENING,
        MakeTrigger.PULSE_BEGAN: MakeState.MADE,
    },
    MakeState.OPENING_IN_DOUBT: {
        MakeTrigger.SEEN_OPEN: MakeState.GAP,
        MakeTrigger.PULSE_ENDED: MakeState.OPENING,
    },
    MakeState.OPENING: {MakeTrigger.SEEN_OPEN: MakeState.GAP, MakeTrigger.PULSE_BEGAN: MakeState.MADE},
    MakeState.GAP: {MakeTrigger.GAP_ENDED: MakeState.OPEN, MakeTrigger.PULSE_BEGAN: MakeState.MADE},
}
_WANTED_ON = (MakeState.CLOSING, MakeState.IN_DOUBT, MakeState.MADE, MakeState.INTERRUPTED)
_IN_DOUBT = (MakeState.IN_DOUBT, MakeState.OPENING_IN_DOUBT)
_OPENING = (MakeState.OPENING, MakeState.OPENING_IN_DOUBT)


class EmergencyPaChannel(Channel):
    def __init__(self, name: str, output: OutputBehaviour, changed: dict[int, Event | None]) -> None:
        super().__init__(name, output, changed)
        self.state = MakeState.OPEN
        self._gap_ends_s = -inf
        self._last_on_s = -inf
        self._unanswered_s = inf
        """When the "on" was sent that put the make in doubt."""
        self._withdrawn: Event | None = None
        """Of the events whose "on" was withdrawn on its way to the device, the first to have claimed."""
        self._awaiting_open: list[Event] = []
        self._adopted: Event | None = None
        """Stands for the unknown event of a make that was found under way."""

    def _fire(self, trigger: MakeTrigger) -> None:
        self.state = TRANSITIONS[self.state].get(trigger, self.state)

    def _pulse_is_timed(self) -> bool:
        return any(claim.ends_s is not None for claim in self.claims.values())

    def resume(self, event: Event, claim: Claim, *, adopted: bool = False) -> None:
        super().resume(event, claim)
        if adopted:
            self._adopted = event
        if claim.opening:
            self._await_open(event)
        if self._pulse_is_timed():
            self._fire(MakeTrigger.PULSE_BEGAN)

    def take_over(self, old: "EmergencyPaChannel") -> None:
        """Carry on from the same contact's channel before a reload, with what no stored claim holds."""
        self._withdrawn = old._withdrawn
        self._gap_ends_s = old._gap_ends_s
        if old.state is MakeState.GAP:
            self._fire(MakeTrigger.SEEN_OPEN)

    def is_unsettled(self, now_s: float) -> bool:
        """The contact may be closed with no claim on it, or it has not been open for `GAP_S` yet."""
        if self.state is MakeState.IN_DOUBT:
            return True
        may_be_closed = self.state in _OPENING or self._withdrawn is not None
        return now_s < self._gap_ends_s or (may_be_closed and now_s < self._last_on_s + ANSWER_S)

    def claim(self, event: Event, match: Match, now_s: float) -> None:
        if self._adopted and self.name not in event.claims and self._may_have_caused(event, self._adopted):
            # A crash came between a make and its record. This is the quake that it was for.
            event.claims[self.name] = Claim(match.rule, now_s, on=False)
            self._adopted = None
        super().claim(event, match, now_s)
        # A make is never prolonged: this event waits for the next.
        self._restart_pulse = False

    def _may_have_caused(self, event: Event, adopted: Event) -> bool:
        """An adopted make is timed from its latest possible start. A later quake needs a make of its own."""
        ends_s = self.claims[adopted].ends_s if adopted in self.claims else None
        if ends_s is None or event.began_s is None:
            return False
        return event.live and event.began_s < ends_s - (self.timing.pulse_s or 0)

    def cancel(self, event: Event) -> None:
        self.withdraw(event)

    def withdraw(self, event: Event) -> None:
        if event in self.claims and self.claims[event].ends_s is None:
            self._end(event)

    def _end(self, event: Event) -> None:
        claim = self.claims[event]
        super()._end(event)
        if claim.ends_s is not None:
            self._await_open(event)
        elif self.state in (MakeState.CLOSING, MakeState.IN_DOUBT):
            earlier = self._withdrawn
            if earlier is None or claim.since_s < earlier.claims[self.name].since_s:
                self._withdrawn = event

    def _await_open(self, event: Event) -> None:
        """`opening` is stored, so that after a crash the closed contact is not taken for a new make."""
        event.claims[self.name].opening = True
        self._awaiting_open.append(event)
        if not self._pulse_is_timed():
            self._fire(MakeTrigger.PULSE_ENDED)

    def _shares(self, claim: Claim, at_s: float) -> bool:
        return claim.since_s <= at_s

    def taken(self, on: bool, at_s: float, now_s: float) -> None:
        if not on:
            self._taken_open(at_s)
        elif self.state is MakeState.OPENING_IN_DOUBT:
            self._found_closed_late(at_s, now_s)
        elif self.state not in (MakeState.MADE, MakeState.INTERRUPTED, MakeState.OPENING):
            self._taken_closed(at_s, now_s)
        self._withdrawn = None

    def contact_news(self, news: ContactNews, at_s: float) -> None:
        if news is ContactNews.NOT_CLOSED:
            self._fire(MakeTrigger.NOT_CLOSED)
        elif news is ContactNews.UNANSWERED and self.state not in _IN_DOUBT:
            self._unanswered_s = at_s
            self._fire(MakeTrigger.UNANSWERED)
        elif news is ContactNews.CLOSED and self.state is MakeState.INTERRUPTED:
            self._time_anew(at_s)

    def _time_anew(self, closed_s: float) -> None:
        """The events that were waiting when the contact closed share this make."""
        self._adopted = None
        self._begin_pulses(closed_s, closed_s)
        for event, claim in self.claims.items():
            if claim.ends_s is not None:
                claim.ends_s = max(claim.ends_s, self._pulse_end_s(closed_s))
                self.store(event)
        self._fire(MakeTrigger.PULSE_BEGAN)

    def _found_closed_late(self, at_s: float, now_s: float) -> None:
        """The make that was in doubt did begin, and has had its time."""
        self._begin_pulses(at_s, now_s)
        for event in [event for event, claim in self.claims.items() if claim.ends_s is not None]:
            self._end(event)
        self._fire(MakeTrigger.PULSE_ENDED)

    def _pulse_end_s(self, now_s: float) -> float:
        ends_s = super()._pulse_end_s(now_s)
        return min(ends_s, self._unanswered_s + LATEST_END_S) if self.state in _IN_DOUBT else ends_s

    def _taken_open(self, at_s: float) -> None:
        if self.state in _OPENING or (self._withdrawn and not self.claims):
            self._gap_ends_s = at_s + GAP_S
            self._fire(MakeTrigger.SEEN_OPEN)
        while self._awaiting_open:
            event = self._awaiting_open.pop()
            event.claims[self.name].opening = False
            self.store(event)

    def _taken_closed(self, at_s: float, now_s: float) -> None:
        served = any(self._shares(claim, at_s) for claim in self.claims.values())
        if self._withdrawn and not served:
            # The "on" crossed a cancel. The contact is closed, so the make must have its full length.
            revived = self._withdrawn.claims[self.name]
            revived.on = True
            self.claims[self._withdrawn] = revived
        self._begin_pulses(at_s, now_s)
        if not self._pulse_is_timed():
            self._begin_pulses(now_s, now_s)
        if self._pulse_is_timed():
            self._fire(MakeTrigger.PULSE_BEGAN)

    def settle(self, now: Instant, step: EngineStep) -> float | None:
        if self.wanted.on:
            self._last_on_s = now.mono_s
        if now.mono_s >= self._gap_ends_s:
            self._fire(MakeTrigger.GAP_ENDED)
        if now.mono_s >= self._unanswered_s + UNANSWERED_END_S:
            self._fire(MakeTrigger.DOUBT_TOO_LONG)
        if self.state is MakeState.OPENING_IN_DOUBT and not self.claims and self._last:
            # No event waits any more, so all that is left of this make is to see the contact open.
            self._await_open(self._last[0])
            self.store(self._last[0])
        self._fire(MakeTrigger.CLAIMED if self.claims else MakeTrigger.UNCLAIMED)
        return super().settle(now, step)

    def _wants_on(self) -> bool:
        return self.state in _WANTED_ON

    def _deadlines(self, now_s: float) -> list[float]:
        deadlines = super()._deadlines(now_s)
        if self.claims and self.state is MakeState.GAP:
            deadlines.append(self._gap_ends_s)
        if self.state is MakeState.IN_DOUBT:
            deadlines.append(self._unanswered_s + UNANSWERED_END_S)
        return deadlines
