"""What the engine wants of one output or speaker, for a reader that cannot afford a whole `Snapshot`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from controller.rules.commands import Command
from controller.rules.delays import targets_of
from controller.rules.engine import Engine
from controller.rules.events import Event
from controller.rules.speech.cues import Topic


class OutputView(NamedTuple):
    wanted: Command
    on_since_s: float | None
    in_fire: bool
    """A fire input keeps it off."""
    in_maintenance: bool
    has_timed_claim: bool
    """For an emergency PA, a make has begun."""


class SpeakerView(NamedTuple):
    announcing: tuple[str, Event | None] | None
    """The announcement of a quake that it gives, and that quake."""
    in_fire: bool
    in_maintenance: bool


def output_view(engine: Engine, name: str) -> OutputView:
    channel = engine.claim_table.outputs[name]
    has_timed_claim = any(claim.ends_s is not None for claim in channel.claims.values())
    return OutputView(
        channel.wanted, channel.on_since_s, channel.suppressed, channel.inhibited, has_timed_claim
    )


def speaker_view(engine: Engine, name: str) -> SpeakerView:
    arbiter = engine.claim_table.announcer.arbiters[name]
    turn = arbiter.current
    announcing = (turn.announcement, turn.event) if turn and turn.topic is Topic.QUAKE else None
    return SpeakerView(announcing, arbiter.silenced, arbiter.inhibited)


def wanted_value(engine: Engine, name: str) -> int | None:
    """What a sign should show. None for any other output."""
    channel = engine.claim_table.outputs.get(name)
    return channel.wanted.value if channel else None


def can_be_claimed(engine: Engine, name: str) -> bool:
    return name in engine.claim_table.channels


def remembered_events(engine: Engine) -> Iterable[Event]:
    return iter(engine.memory)


def waiting_claims(engine: Engine, event: Event) -> Iterator[tuple[str, float]]:
    """What the event will claim when a delay or a countdown ends, and when that is."""
    for delay in event.delays.values():
        yield from ((name, delay.due_s) for name in targets_of(delay, engine.site))
    for countdown in event.countdowns.values():
        rule = engine.site.rules.get(countdown.match.rule)
        if rule and (arrival_s := event.last_arrival_s(rule.accept)) is not None:
            after_s = 0.0 if countdown.match.rule in event.delays_over else rule.after_s
            yield from ((name, arrival_s - countdown.lead_time_s + after_s) for name in rule.then)


def changed_events(engine: Engine) -> Mapping[int, Event | None]:
    """By number, since the engine's changes were last taken. None stands for one that is forgotten."""
    return engine.memory.changed
