"""The engine's state at one instant, for everything outside `rules/` that shows it or waits for it."""

from collections.abc import Sequence
from dataclasses import dataclass

from controller.jma.intensity import Intensity
from controller.rules.commands import Command
from controller.rules.drill_runner import Arming
from controller.rules.events import Event
from controller.rules.inhibitions import Inhibition
from controller.site.sections.rules import OWN_AREA


@dataclass(frozen=True, slots=True)
class Snapshot:
    """Its events are the engine's own, so read them at once and never change them."""

    events: list[Event]
    """Every event that the engine remembers."""
    alert: list[Event]
    """The live events of the alert, including those that have ended. It is empty when there is no alert."""
    last_acted: Event | None
    drills: list[Event]
    armed: Arming | None
    acted: bool
    last_cancelled: bool
    alert_count: int
    active_inputs: frozenset[str]
    fire: bool
    testing: bool
    """A sound check or a probe is under way."""
    probing: bool
    wanted: dict[str, Command]
    """The last command of each output that rules can switch."""
    latched: list[str]
    pulsing: bool
    make_ends_s: dict[str, float]
    """When each make that has begun will end."""
    maintenance: tuple[Inhibition, ...] = ()
    releasing: tuple[str, ...] = ()
    """The latches that are commanded off and may still be on. The control loop adds them."""

    def running_quakes(self, now_s: float) -> list[Event]:
        """Of the alert, with one event for each quake: one that took another over stands for both."""
        running = {each.number for each in self.alert if each.running(now_s)}
        taken_over = {number for each in self.alert for number in each.took_over}
        quakes = (each for each in self.alert if each.number not in taken_over)
        return [each for each in quakes if running & {each.number, *each.took_over}]


@dataclass(frozen=True, slots=True)
class AlertSummary:
    """The events of one alert or drill, taken together."""

    warned: bool = False
    low_accuracy: bool = False
    intensity: Intensity | None = None
    long_period: int | None = None
    magnitude: float | None = None
    arrival_s: float | None = None


def summarise(events: Sequence[Event], now_s: float) -> AlertSummary:
    events = [event for event in events if not event.cancelled]
    arrivals = [event.countdown_to_s for event in events if event.countdown_to_s is not None]
    return AlertSummary(
        any(OWN_AREA in event.warned for event in events),
        any(event.low_accuracy for event in events),
        max((event.intensity for event in events if event.intensity is not None), default=None),
        max((event.long_period for event in events if event.long_period is not None), default=None),
        max((event.magnitude for event in events if event.magnitude is not None), default=None),
        min(arrivals, key=lambda at_s: (at_s <= now_s, at_s), default=None),
    )
