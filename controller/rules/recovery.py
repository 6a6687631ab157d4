"""What survives a restart, as text for a key-value store.

A controller can crash in the middle of a quake. It must then neither release what is held nor serve the quake
a second time. All that it needs is in its events and its retained state, so those are stored, each under a
key of its own, a few milliseconds after every change. Their times are on a timebase that continues across
restarts, so a hold resumes for the time that it has left, and one that ran out meanwhile ends at once.

The site file may have changed in between, so claims are first moved to the outputs' new names, and
`reattach` drops whatever names something that is gone. A reload
takes the same path as a restart.

State can be lost too. An entry that cannot be read is passed over, because it must not keep the controller
from starting. A latch that is then found on is adopted (see `operations.adopt`), so the gas stays shut.
"""

import logging
from collections.abc import Mapping
from functools import cache
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from controller.rules.alerts import RetainedState
from controller.rules.claims.table import ClaimTable
from controller.rules.delays import MAX_LATE_S, rename_targets
from controller.rules.events import AFTER_ARRIVAL_S, Event
from controller.rules.memory import EventMemory
from controller.site.model import Site

T = TypeVar("T")
log = logging.getLogger(__name__)

_EVENT_KEY = "event/"
RETAINED_KEY = "standing"


@cache
def _adapter(kind: type[T]) -> TypeAdapter[T]:
    """Building one is slow, and commands that store nothing never need it."""
    return TypeAdapter(kind)


def take_changes(memory: EventMemory, retained: RetainedState) -> dict[str, str | None]:
    """The keys that changed since the last call. None deletes a key."""
    changes = {f"{_EVENT_KEY}{number}": _dump(event) for number, event in memory.changed.items()}
    memory.changed.clear()
    return changes | {RETAINED_KEY: _adapter(RetainedState).dump_json(retained).decode()}


def _dump(event: Event | None) -> str | None:
    return _adapter(Event).dump_json(event, exclude_defaults=True, by_alias=True).decode() if event else None


def read_state(stored: Mapping[str, str]) -> tuple[list[Event], RetainedState]:
    # Built now, at the start, and not after the first telegram.
    event_adapter = _adapter(Event)
    events = []
    retained = RetainedState()
    for key, text in stored.items():
        try:
            if key.startswith(_EVENT_KEY):
                events.append(event_adapter.validate_json(text))
            elif key == RETAINED_KEY:
                retained = _adapter(RetainedState).validate_json(text)
        except ValidationError:
            log.error("the stored state '%s' cannot be read, and is passed over", key)
    return events, retained


def explained(memory: EventMemory) -> set[str]:
    """The outputs whose stored claims say when they end. A pulse not seen to begin has no end yet."""
    claims = (each for event in memory for each in event.claims.items())
    delivered = ((name, claim) for name, claim in claims if not claim.held_back)
    return {
        name
        for name, claim in delivered
        if claim.opening or claim.latched or (claim.on and claim.give_up_s is None)
    }


def last_deadline_s(event: Event) -> float | None:
    times_s = [
        at_s for claim in event.claims.values() if claim.on for at_s in (claim.ends_s, claim.give_up_s)
    ]
    times_s.append(event.shaking_until_s)
    times_s.append(event.shaking.ends_s if event.shaking else None)
    times_s.append(event.expected.closes_s if event.expected else None)
    times_s += [delay.due_s + MAX_LATE_S for delay in event.delays.values()]
    if event.countdowns:
        times_s += [arrival_s + AFTER_ARRIVAL_S for arrival_s in event.arrivals.values()]
    return max((at_s for at_s in times_s if at_s is not None), default=None)


def rename(memory: EventMemory, former_names: Mapping[str, str]) -> None:
    """Give each output and announcement what the events had under its former name."""
    for event in memory:
        rename_targets(event, former_names)
        claims = {name: event.claims[old] for name, old in former_names.items() if old in event.claims}
        held_back = {name for name, old in former_names.items() if old in event.held_back}
        if claims != event.claims or held_back != event.held_back or event.delays:
            event.claims = claims
            event.held_back = held_back
            memory.changed[event.number] = event


def reattach(event: Event, site: Site, claim_table: ClaimTable) -> None:
    """Give the event's claims back to their channels."""
    event.claims = {name: claim for name, claim in event.claims.items() if name in claim_table.channels}
    event.countdowns = {key: each for key, each in event.countdowns.items() if each.match.rule in site.rules}
    for delay in event.delays.values():
        delay.then = tuple(name for name in delay.then if name in claim_table.channels)
    event.announced = {
        speaker: name
        for speaker, name in event.announced.items()
        if name in site.announcements and speaker in site.announcements[name].speaker
    }
    claim_table.announcer.resume(event)
    for name, claim in event.claims.items():
        if claim.on or claim.latched or claim.opening:
            claim_table.touch(name).resume(event, claim)
