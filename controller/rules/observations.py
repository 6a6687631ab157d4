"""The intensities that JMA observed in the site's area. They are recorded and spoken, and switch nothing."""

from controller.rules.admission import by_fresh_clock
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep, TimelineNote
from controller.rules.memory import EventMemory
from controller.rules.speech.announcer import Announcer
from controller.telegrams.model import Observation
from controller.timeline.records import ObservedRecord

# JMA's first observed intensities come about two minutes after a quake. Much later they would only alarm.
OBSERVED_FRESH_S = 600


class Observations:
    def __init__(self, area: str, memory: EventMemory, announcer: Announcer) -> None:
        self._area = area
        self._memory = memory
        self._announcer = announcer

    def take(self, seen: Observation, now: Instant, step: EngineStep) -> None:
        """For an observation that `Admission` has not refused."""
        intensity = seen.intensities.get(self._area)
        event = self._memory.find_observed(seen.event_id, seen.origin_s)
        observed = ObservedRecord(
            type="observed",
            event=event.id if event else seen.event_id,
            product=seen.product,
            intensity=None if intensity is None else intensity.label,
            long_period=seen.long_periods.get(self._area),
        )
        if seen.preliminary:
            observed["preliminary"] = True
        step.lines.append(TimelineNote(now.wall_s, observed))
        fresh = by_fresh_clock(seen.issued_s, now, OBSERVED_FRESH_S)
        if event and fresh and intensity is not None and not event.cancelled:
            event.observed = True
            self._memory.touch(event, now.mono_s)
            self._announcer.observe(event, intensity, preliminary=seen.preliminary)
