"""Every output and announcement that an event can claim. Only here do claims become commands and cues."""

from collections.abc import Collection, Iterable

from controller.rules.claims.channel import Channel
from controller.rules.claims.make import EmergencyPaChannel
from controller.rules.commands import ContactNews
from controller.rules.events import Event, Match
from controller.rules.instant import Instant, Timers, earliest
from controller.rules.lines import EngineStep
from controller.rules.speech.announcer import Announcer
from controller.rules.surroundings import Surroundings
from controller.site.model import Site
from controller.site.sections.timing import Kind, OutputBehaviour, Reaction


class ClaimTable:
    def __init__(
        self, site: Site, changed: dict[int, Event | None], surroundings: Surroundings | None = None
    ) -> None:
        self.outputs = {
            name: (EmergencyPaChannel if output.kind is Kind.EMERGENCY_PA else Channel)(name, output, changed)
            for name, output in site.outputs.items()
            if not output.follows
        }
        # An announcement is claimed and held like an output, but its speaker's arbiter decides when it is
        # heard.
        self.channels = self.outputs | {
            name: Channel(
                name, OutputBehaviour.model_construct(hold_s=each.hold_s, on_fire=Reaction.KEEP), changed
            )
            for name, each in site.announcements.items()
        }
        self._makes = {n: each for n, each in self.outputs.items() if isinstance(each, EmergencyPaChannel)}
        self.announcer = Announcer(site, self.channels, surroundings)
        self._timers: Timers[Channel] = Timers()
        self._unsettled: dict[Channel, None] = {}
        self._missed: list[str] = []

    @property
    def deadline_s(self) -> float | None:
        return earliest(self._timers.next_s(), self.announcer.deadline_s)

    @property
    def pulsing(self) -> bool:
        return any(each.claims and each.timing.pulse_s for each in self.outputs.values())

    def has_unsettled_make(self, now_s: float) -> bool:
        return any(each.is_unsettled(now_s) for each in self._makes.values())

    def is_making(self, name: str) -> bool:
        return name in self._makes and self._makes[name].wanted.on

    def take_over(self, old: "ClaimTable", unchanged: Collection[str]) -> None:
        for name in self._makes.keys() & old._makes.keys() & set(unchanged):
            self._makes[name].take_over(old._makes[name])

    def latched(self) -> list[str]:
        return [
            name
            for name, each in self.outputs.items()
            if each.releasing or any(claim.latched for claim in each.claims.values())
        ]

    def makes_ending(self) -> dict[str, float]:
        """When each make that has begun will end."""
        return {
            name: claim.ends_s
            for name, channel in self._makes.items()
            for claim in channel.claims.values()
            if claim.ends_s is not None
        }

    def claim(self, names: Iterable[str], event: Event, match: Match, now_s: float) -> None:
        for name in names:
            self.touch(name).claim(event, match, now_s)

    def refresh(self, event: Event) -> None:
        """The event's forecast changed, and some of its outputs may carry it as a number."""
        for name, claim in event.claims.items():
            if claim.on and self.channels[name].carries:
                self.touch(name)

    def cancel(self, event: Event) -> None:
        for name in _claimed(event):
            self.touch(name).cancel(event)
        self.announcer.cancel(event)

    def cancel_forecast(self, event: Event, now_s: float) -> None:
        """For a shaken event. Nothing is announced."""
        for name in _claimed(event):
            self.touch(name).cancel_forecast(event, now_s)

    def withdraw(self, event: Event) -> None:
        """End all its claims, latches too. A make that has begun finishes."""
        for name in _claimed(event):
            self.touch(name).withdraw(event)

    def release_latches(self) -> None:
        """At once, as where there is no device to wait for."""
        for name, channel in self.outputs.items():
            for event in [event for event, claim in channel.claims.items() if claim.latched]:
                self.touch(name).withdraw(event)

    def set_fire(self, active: bool) -> None:
        for name, channel in self.outputs.items():
            if channel.released_on_fire:
                self.touch(name).suppressed = active
                if active and channel.inhibited:
                    # The fire releases its latch, and the fire's end must not move what is being worked on.
                    channel.set_inhibited(True)
        for arbiter in self.announcer.arbiters.values():
            arbiter.silenced = active

    def taken(self, name: str, on: bool, at_s: float, now_s: float) -> None:
        if name in self.outputs and self.outputs[name].timing.pulse_s:
            self.touch(name).taken(on, at_s, now_s)

    def contact_news(self, name: str, news: ContactNews, at_s: float) -> None:
        if name in self._makes:
            self.touch(name)
            self._makes[name].contact_news(news, at_s)

    def wake(self, now_s: float) -> None:
        """End the claims whose time is up. Only a timer does, so every report of that instant goes first."""
        for channel in self._timers.take_due(now_s):
            if self.touch(channel.name).expire(now_s):
                self._missed.append(channel.name)

    def settle(self, now: Instant, step: EngineStep) -> None:
        """Add to the step what the changed claims call for."""
        channels = self._unsettled
        self._unsettled = {}
        step.missed += self._missed
        self._missed = []
        spoken = EngineStep() if self.announcer.arbiters else None
        if spoken:
            channels |= dict.fromkeys(self.announcer.settle(now, spoken))
        for channel in channels:
            self._timers.set(
                channel, channel.settle(now, step if channel.name in self.outputs else EngineStep())
            )
        if spoken:
            # The amplifier goes on ahead of its announcement, in the timeline too.
            step.lines += spoken.lines
            step.cues += spoken.cues

    def touch(self, name: str) -> Channel:
        """The channel, marked to be settled."""
        channel = self.channels[name]
        self._unsettled[channel] = None
        return channel


def _claimed(event: Event) -> list[str]:
    return [name for name, claim in event.claims.items() if claim.on or claim.latched]
