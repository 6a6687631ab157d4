"""Chooses what one speaker says.

A quake always goes ahead of a one-off message, such as a cancellation or a sound check. Which quake is
announced follows from the claims alone, so one that had to wait needs no queue: it is announced when the
other's claim ends, if its own is still on.

Listeners cannot tell two quakes apart. So a weaker quake does not interrupt a stronger one's shaking, and a
cancellation is *partial*, which is no all-clear, while another quake that they heard of still stands.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from controller.jma.intensity import Intensity
from controller.rules.claims.channel import Channel
from controller.rules.events import Event
from controller.rules.lines import EngineStep
from controller.rules.speech.cues import MESSAGE_S, Cue, Speech, StopSpeaking, Topic
from controller.site.model import Site
from controller.site.sections.rules import OWN_AREA
from controller.site.sections.sound import SecondQuake

MAX_WAITING_MESSAGES = 8
KEEP_SPEAKER_S = 10.0
"""Under `larger`, a quake keeps its speaker from a weaker one until this long after its arrival."""
STANDS_S = 600.0
"""A quake stands for this long after its announcement's hold has ended, unless it is cancelled."""


class SpeechRequest(NamedTuple):
    topic: Topic
    announcement: str
    event: Event
    observed: Intensity | None = None


class SpeakerArbiter:
    def __init__(self, name: str, site: Site, channels: dict[str, Channel]) -> None:
        speaker = site.speakers[name]
        own = {key: each for key, each in site.announcements.items() if name in each.speaker}
        self.name = name
        self.announcements = [channels[key] for key in own]
        self.amplifier = channels[speaker.amplifier] if speaker.amplifier else None
        self.current: SpeechRequest | None = None
        self.silenced = False
        """By a fire alarm."""
        self.inhibited = False
        """By maintenance."""
        self.volume: float | None = None
        """Set in the speaker's quiet hours. A speech keeps the volume at which it began."""
        self.announced: set[Event] = set()
        """The events that it has announced, and that may still stand."""
        self._policies = {key: each.second_quake or speaker.second_quake for key, each in own.items()}
        self._warm_up_s = speaker.warm_up_s
        self._messages: deque[SpeechRequest] = deque(maxlen=MAX_WAITING_MESSAGES)
        self._speech: Speech | None = None

    @property
    def cancels_partly(self) -> bool:
        return self._speech is not None and self._speech.partial

    def queue(self, request: SpeechRequest) -> None:
        """Say something once, when no quake is being announced."""
        if request.topic is Topic.OBSERVED:
            self._drop_messages(lambda each: each.topic is Topic.OBSERVED and each.event is request.event)
        self._messages.append(request)

    def settle(self, now_s: float, step: EngineStep) -> float | None:
        """Cue any change, and keep the amplifier on for it. Returns when to settle again."""
        before = self.current
        self.current = self._choose(now_s)
        if self.current is None:
            if before:
                cut_short = self.silenced or self.inhibited or before.event.aborted
                step.cues.append(
                    Cue(self.name, StopSpeaking.AT_ONCE if cut_short else StopSpeaking.AFTER_SENTENCE)
                )
            self._speech = None
            return None
        topic, announcement, event, observed = self.current
        speech = (
            self._speech
            if self.current == before and self._speech
            else self._begin(self.current, before, now_s)
        )
        if topic is Topic.QUAKE:
            # After a restart, a claim that ran out meanwhile is chosen for no time, and is never heard.
            heard = (event.claims[announcement].ends_s or now_s) >= now_s
            if heard:
                self._note_announced(event, announcement, now_s)
            speech = replace(
                speech,
                warned=OWN_AREA in event.warned,
                intensity=event.intensity,
                long_period=event.long_period,
                arrival_s=event.countdown_to_s,
                low_accuracy=event.low_accuracy,
                shaken=event.shaking is not None or event.claims[announcement].measured is not None,
            )
        elif observed is not None and event.observed_said.get(self.name) != observed:
            event.observed_said[self.name] = observed
            self.announcements[0].store(event)
        if speech != self._speech:
            step.cues.append(Cue(self.name, speech))
        self._speech = speech
        ends_s = event.claims[announcement].ends_s if topic is Topic.QUAKE else speech.start_s + MESSAGE_S
        if self.amplifier and ends_s is not None:
            # The amplifier's own hold lets the last sentence finish.
            tail_s = self.amplifier.timing.hold_s or 0
            until_s = ends_s + tail_s if topic is Topic.QUAKE else max(ends_s, speech.start_s + tail_s)
            self.amplifier.hold_for_speaker(event, until_s, now_s)
        if topic is not Topic.QUAKE:
            return ends_s
        gives_way_s = _gives_way_s(event)
        return gives_way_s if gives_way_s is not None and gives_way_s > now_s else None

    def _note_announced(self, event: Event, announcement: str, now_s: float) -> None:
        if event.announced.get(self.name) != announcement:
            event.announced[self.name] = announcement
            self.announcements[0].store(event)
        if event not in self.announced:
            self.announced = self._standing(now_s) | {event}

    def _standing(self, now_s: float) -> set[Event]:
        """The live quakes that it has announced lately, and that were not cancelled."""
        claims = {each: each.claims.get(each.announced.get(self.name, "")) for each in self.announced}
        return {
            event
            for event, claim in claims.items()
            if event.live and not event.cancelled and claim and now_s <= (claim.ends_s or now_s) + STANDS_S
        }

    def _begin(self, request: SpeechRequest, before: SpeechRequest | None, now_s: float) -> Speech:
        topic, announcement, event, observed = request
        on_since_s = self.amplifier.on_since_s if self.amplifier else None
        start_s = max(now_s, (now_s if on_since_s is None else on_since_s) + self._warm_up_s)
        # A quake that follows a drill, or a quake that was cancelled, is the first that people hear of.
        first = before.event if before and before.topic is topic is Topic.QUAKE else event
        second = not first.is_same_quake(event) and first.status is event.status and not first.cancelled
        return Speech(
            topic,
            announcement,
            event.number,
            start_s,
            event.status,
            intensity=observed,
            second_quake=second,
            volume=self.volume,
            partial=topic is Topic.CANCEL and bool(self._standing(now_s)),
            preliminary=topic is Topic.OBSERVED and event.observed_preliminary,
        )

    def _choose(self, now_s: float) -> SpeechRequest | None:
        if self.silenced or self.inhibited:
            self._messages.clear()
            return None
        message = self.current if self.current and self.current.topic is not Topic.QUAKE else None
        if quake := self._winning_quake(now_s):
            return quake
        self._drop_messages(lambda each: each.event.aborted)
        if (
            message
            and self._speech
            and now_s < self._speech.start_s + MESSAGE_S
            and not message.event.aborted
        ):
            return message
        return self._messages.popleft() if self._messages else None

    def _drop_messages(self, is_obsolete: Callable[[SpeechRequest], bool]) -> None:
        for message in list(filter(is_obsolete, self._messages)):
            self._messages.remove(message)

    def _winning_quake(self, now_s: float) -> SpeechRequest | None:
        # For one event, the announcement listed last wins.
        claimed = {event: channel.name for channel in self.announcements for event in channel.claims}
        winner = None
        for event in sorted(claimed, key=self._first_claimed):
            if winner is None or _takes_over(event, winner, self._policies[claimed[winner]], now_s):
                winner = event
        return SpeechRequest(Topic.QUAKE, claimed[winner], winner) if winner else None

    def _first_claimed(self, event: Event) -> tuple[float, int]:
        return min(
            each.claims[event].since_s for each in self.announcements if event in each.claims
        ), event.number


def _takes_over(second: Event, first: Event, policy: SecondQuake, now_s: float) -> bool:
    if policy is not SecondQuake.LARGER:
        return policy is SecondQuake.LATEST
    stronger = _strength(second) > _strength(first)
    gives_way_s = _gives_way_s(first)
    return stronger or (gives_way_s is not None and gives_way_s <= now_s)


def _strength(event: Event) -> int:
    """The higher of its forecast and its measured class. An unknown one is weaker than any."""
    return max((each for each in (event.intensity, event.measured_class) if each is not None), default=-1)


def _gives_way_s(event: Event) -> float | None:
    """When a weaker quake may take its speaker. With no arrival time, it keeps that until its hold ends."""
    shaken_s = event.shaking.began_s if event.shaking else None
    arrival_s = max((at_s for at_s in (event.arrival_s, shaken_s) if at_s is not None), default=None)
    return None if arrival_s is None else arrival_s + KEEP_SPEAKER_S
