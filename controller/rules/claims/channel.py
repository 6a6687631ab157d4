"""The claims on one output, and the command that follows from them."""

from controller.rules.claims import holds
from controller.rules.commands import Command
from controller.rules.events import AFTER_ARRIVAL_S, Claim, Event, Match
from controller.rules.instant import Instant, seconds_left
from controller.rules.latch_states import LatchTrigger
from controller.rules.lines import EngineStep, OutputLine
from controller.site.sections.timing import CarriedValue, Kind, OutputBehaviour


class Channel:
    def __init__(self, name: str, output: OutputBehaviour, changed: dict[int, Event | None]) -> None:
        self.name = name
        self.timing = output.timing
        self.released_on_fire = output.released_on_fire
        self.carries = output.value
        self.claims: dict[Event, Claim] = {}
        """The claims that are on, the oldest first."""
        self.releasing: dict[Event, Claim] = {}
        """The latches whose release the device has not taken yet: see `rules.latches`."""
        self.wanted = Command(name, False)
        self.on_since_s: float | None = None
        self.suppressed = False
        """A fire alarm keeps the output off. Its claims run on meanwhile."""
        self.inhibited = False
        """Maintenance holds back every claim but a latch that is on already."""
        self._kept_on_cancel = output.kept_on_cancel
        self._every_report = output.kind in (Kind.ELEVATOR, Kind.DOOR)
        self._changed = changed
        self._restart_pulse = False
        """Another event's pulse has been claimed, which the device must take anew even if it is on."""
        self._last: tuple[Event, Claim] | None = None

    @property
    def event_id(self) -> str | None:
        """The event that holds the output, or else the last that did."""
        cause = self._cause()
        return cause[0].id if cause else None

    @property
    def keeps_latch(self) -> bool:
        """A latch has it on, which maintenance does not release."""
        latches = (claim for claim in self.claims.values() if claim.latched)
        return not self.suppressed and any(not (self.inhibited and claim.held_back) for claim in latches)

    def set_inhibited(self, inhibited: bool) -> None:
        stays_on = self.keeps_latch
        self.inhibited = inhibited
        for event, claim in self.claims.items():
            claim.held_back = inhibited and not stays_on
            self.store(event)

    def _cause(self) -> tuple[Event, Claim] | None:
        return next(iter(self.claims.items()), None) or self._last

    def claim(self, event: Event, match: Match, now_s: float) -> None:
        claim = event.claims.get(self.name)
        # An edit of the site file can give a latched output a hold, which must not end the latch.
        was_latched = claim is not None and claim.latched
        if claim is None or (not claim.on and self._starts_again(claim, match, now_s)):
            claim = self._begin(event, match, now_s)
            if self.timing.pulse_s:
                claim.give_up_s = now_s
                self._restart_pulse = True
        if not claim.on:
            return
        if self.timing.hold_s and not was_latched:
            holds.extend(claim, match, self.timing.hold_s, now_s, every_report=self._every_report)
        elif claim.give_up_s is not None:
            arrival_s = claim.since_s if match.arrival_s is None else match.arrival_s
            claim.give_up_s = max(claim.give_up_s, max(claim.since_s, arrival_s) + AFTER_ARRIVAL_S)
        claim.for_speaker = False
        holds.remember(claim, match)
        self.store(event)

    def serve(self, earlier: Event, event: Event, match: Match, now_s: float) -> bool:
        """Whether an event that `event` took over has a claim that makes a new one needless."""
        claim = earlier.claims.get(self.name)
        if claim is None or event in self.claims:
            return False
        if not self.timing.pulse_s:
            return not claim.on and not holds.is_news(claim, match, now_s)
        if claim.on:
            # The pulse may still be waiting, and no cancel may withdraw it once shaking has asked for it.
            self.claim(earlier, match, now_s)
        return claim.on or claim.ends_s is not None

    def _begin(self, event: Event, match: Match, now_s: float) -> Claim:
        claim = holds.renew(event.claims.get(self.name), match, now_s)
        claim.held_back = self.inhibited and not self.keeps_latch
        event.claims[self.name] = self.claims[event] = claim
        return claim

    def store(self, event: Event) -> None:
        """The event has changed, and a restart must know."""
        self._changed[event.number] = event

    def hold_for_speaker(self, event: Event, until_s: float, now_s: float) -> None:
        """Keep this amplifier on while its speaker plays."""
        if event not in self.claims:
            claim = self._begin(event, Match("", None, None, None, None), now_s)
            claim.ends_s = now_s
            claim.for_speaker = True
        claim = self.claims[event]
        if claim.ends_s is not None and claim.ends_s < until_s:
            claim.ends_s = until_s
            self.store(event)

    def resume(self, event: Event, claim: Claim, *, adopted: bool = False) -> None:
        """Take over a claim from before a restart. The true event of an adopted one is not known."""
        if claim.on:
            self.claims[event] = claim
        elif claim.latched:
            self.releasing[event] = claim

    def _starts_again(self, claim: Claim, match: Match, now_s: float) -> bool:
        if self.timing.pulse_s:
            # The event has not had its one pulse if a cancel withdrew it, or if it was given up.
            was_given_up = claim.give_up_s is not None
            shaking_begins = match.measured is not None and claim.measured is None
            return claim.ends_s is None and (claim.cancelled or (was_given_up and shaking_begins))
        return holds.is_news(claim, match, now_s)

    def cancel_forecast(self, event: Event, now_s: float) -> None:
        """Leave of the event's claim only what its shaking asks for."""
        claim = event.claims[self.name]
        if claim.measured is None or (claim.measured_ends_s is not None and claim.measured_ends_s <= now_s):
            self.cancel(event)
            claim.cancelled = not claim.on
        elif claim.measured_ends_s is not None and not self._kept_on_cancel:
            claim.ends_s = claim.measured_ends_s
            self.store(event)

    def cancel(self, event: Event) -> None:
        if not self._kept_on_cancel:
            self.withdraw(event)
            if claim := self.releasing.pop(event, None):
                claim.latch = claim.latch.after(LatchTrigger.CANCELLED)
                self.store(event)

    def withdraw(self, event: Event) -> None:
        """End the event's claim early."""
        self._end(event)

    def _end(self, event: Event) -> None:
        if claim := self.claims.pop(event, None):
            claim.on = False
            self._last = event, claim
            self.store(event)

    def taken(self, on: bool, at_s: float, now_s: float) -> None:
        """The device holds this state now, and may have done so since `at_s`."""
        if on:
            self._begin_pulses(at_s, now_s)

    def _begin_pulses(self, at_s: float, now_s: float) -> None:
        for event, claim in self.claims.items():
            if claim.give_up_s is not None and self._shares(claim, at_s):
                claim.give_up_s = None
                claim.ends_s = self._pulse_end_s(now_s)
                self.store(event)

    def _pulse_end_s(self, now_s: float) -> float:
        """Timed from now: a device that had stalled may only just have carried out an unanswered write."""
        return now_s + (self.timing.pulse_s or 0)

    def _shares(self, claim: Claim, at_s: float) -> bool:
        """The pulse that began at `at_s` serves this waiting claim."""
        return True

    def settle(self, now: Instant, step: EngineStep) -> float | None:
        """Command any change. Returns when to settle again."""
        now_s = now.mono_s
        on = self._wants_on()
        wanted = Command(self.name, on, self._value(now_s) if on and self.carries else None)
        again = self._restart_pulse and on and self.wanted.on
        self._restart_pulse = False
        if again or wanted != self.wanted:
            step.commands.append(wanted._replace(again=True) if again else wanted)
            if on != self.wanted.on:
                step.lines.append(self._line(on, now.wall_s))
                self.on_since_s = now_s if on else None
            self.wanted = wanted
        return min(self._deadlines(now_s), default=None)

    def expire(self, now_s: float) -> bool:
        """End the claims whose time is up. True if one was a pulse that the device never took."""
        missed = False
        for event, claim in list(self.claims.items()):
            if claim.ends_s is not None and claim.ends_s <= now_s:
                self._end(event)
            elif claim.give_up_s is not None and claim.give_up_s <= now_s:
                self._end(event)
                missed = not self.suppressed
        return missed

    def _wants_on(self) -> bool:
        if self.inhibited and all(claim.held_back for claim in self.claims.values()):
            return False
        return bool(self.claims) and not self.suppressed

    def _line(self, on: bool, wall_s: float) -> OutputLine:
        cause = self._cause()
        if cause is None:
            return OutputLine(wall_s, self.name, on, None, None)
        event, claim = cause
        return OutputLine(wall_s, self.name, on, event.id, claim.rule or None, claim.needed if on else ())

    def _value(self, now_s: float) -> int | None:
        if self.carries is CarriedValue.INTENSITY:
            events = [event for event in self.claims if event.live] or self.claims
            classes = (each for event in events for each in (event.intensity, self.claims[event].measured))
            return max((int(each) for each in classes if each is not None), default=None)
        arrival_s = self._next_arrival_s(now_s)
        return None if arrival_s is None else seconds_left(arrival_s, now_s)

    def _next_arrival_s(self, now_s: float) -> float | None:
        known = [event.countdown_to_s for event in self.claims if event.countdown_to_s is not None]
        return min(known, key=lambda at_s: (seconds_left(at_s, now_s) == 0, at_s), default=None)

    def _deadlines(self, now_s: float) -> list[float]:
        times = [at_s for c in self.claims.values() for at_s in (c.ends_s, c.give_up_s) if at_s is not None]
        if self.carries is CarriedValue.COUNTDOWN and self.wanted.value:
            times.append((self._next_arrival_s(now_s) or now_s) - (self.wanted.value - 1))
        return times
