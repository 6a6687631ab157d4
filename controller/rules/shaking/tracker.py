"""Divides the measurement into events.

The measured intensity is that of the last minute, so it stays high long after the ground is still. It can
therefore neither tell when shaking has ended nor be trusted to start another event. The latest two seconds
alone do the first: shaking ends when they have stayed under the site's lowest threshold for 30 s. For the
second, nothing from before that end is measured again.

    QUIET ──the measurement reaches the lowest threshold──▶ SHAKING ──30 s under it──▶ LINGERING
      ▲                                                        ▲                           │
      │                                                        └──the latest 2 s reach it──┤
      └──────────────────────────────the last 30 s together are under it───────────────────┘

Shaking just under a threshold reaches it when many seconds are taken together. Without LINGERING, a long
quake's tail would start an event, and a make, every half minute. An engine also starts in that state, so
that a reload which lowers a threshold does not act on what the sensors still remember.

All that a restart needs is in the shaken event. A sensor that falls silent, or a controller that is away, has
not seen the ground go quiet. So shaking that was strong when last seen, and is strong soon after it is next
seen within a minute, is still the same event.
"""

from enum import Enum, auto
from math import inf

from controller.jma.intensity import Intensity
from controller.rules.events import Event
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep
from controller.rules.measurement import LATEST_S, WINDOW_S, Measurement, reaches
from controller.rules.memory import EventMemory
from controller.rules.shaking.joining import Joiner
from controller.rules.shaking.matching import Reading, lowest_threshold
from controller.rules.shaking.notes import MeasuredNotes
from controller.rules.shaking.state import Shaking
from controller.site.model import Site

QUIET_S = 30.0
UNSEEN_S = 60.0
LEAST_QUIET_S = 5.0
"""Quiet must have been seen for this long, because a sensor that has just come back reads too low."""
# A room and a sensor's own noise reach class 1.
FELT = Intensity.I2
"""From this class on, a forecast's event records its shaking even if that meets no threshold."""


class Ground(Enum):
    QUIET = auto()
    SHAKING = auto()
    LINGERING = auto()


class ShakingTracker:
    def __init__(self, site: Site, memory: EventMemory, joiner: Joiner) -> None:
        self.notes = MeasuredNotes(memory)
        self._memory = memory
        self._joiner = joiner
        self._lowest = lowest_threshold(site)
        self._event = joiner.last_shaken
        self._ground = Ground.SHAKING if self._event else Ground.LINGERING
        self._since_s = -inf
        """Nothing before this can start an event."""

    def take(self, measurement: Measurement, now: Instant, step: EngineStep) -> Reading | None:
        """What the rules need to know, if an event is being shaken."""
        if self._ground is Ground.SHAKING and self._event:
            if reading := self._follow(self._event, measurement, now, step):
                return reading
            self._ground = Ground.LINGERING
        if self._ground is Ground.LINGERING:
            self._since_s = now.mono_s - LATEST_S
            if not self._is_strong(measurement.over(QUIET_S)):
                self._ground = Ground.QUIET
        value = _measured_since(measurement, self._since_s, now.mono_s)
        if value is not None and self._is_strong(value):
            return self._begin(value, measurement, now, step)
        if reaches(value, FELT):
            self._note_weak_shaking(measurement, now, step)
        return None

    def _is_strong(self, value: float | None) -> bool:
        return self._lowest is not None and reaches(value, self._lowest)

    def _begin(self, value: float, measurement: Measurement, now: Instant, step: EngineStep) -> Reading:
        now_s = now.mono_s
        shaking = Shaking(max(self._since_s, now_s - WINDOW_S), now_s, now_s, now_s + UNSEEN_S)
        self._event = event = self._joiner.take_shaking(shaking, now)
        self._ground = Ground.SHAKING
        event.measured = max(value, event.measured or value)
        self.notes.write(event, now, step)
        return Reading(event, None, measurement.over(LATEST_S))

    def _follow(
        self, event: Event, measurement: Measurement, now: Instant, step: EngineStep
    ) -> Reading | None:
        """None once the event's shaking has ended."""
        shaking = event.shaking
        assert shaking is not None
        now_s = now.mono_s
        if now_s >= shaking.ends_s:
            return None
        latest = measurement.over(LATEST_S)
        quiet_ends_s = max(shaking.strong_s + QUIET_S, now_s + LEAST_QUIET_S)
        if self._is_strong(latest):
            shaking.strong_s = now_s
            shaking.ends_s = now_s + UNSEEN_S
            self._memory.touch(event, now_s)
        elif latest is not None and quiet_ends_s < shaking.ends_s:
            shaking.ends_s = quiet_ends_s
            self._memory.touch(event, now_s)
        before = event.measured
        self._raise(event, _measured_since(measurement, shaking.since_s, now_s), now, step)
        return Reading(event, before, latest)

    def _note_weak_shaking(self, measurement: Measurement, now: Instant, step: EngineStep) -> None:
        for event, opens_s in self._joiner.expecting(now.mono_s):
            value = _measured_since(measurement, max(opens_s, self._since_s), now.mono_s)
            if reaches(value, FELT):
                self._raise(event, value, now, step)

    def _raise(self, event: Event, value: float | None, now: Instant, step: EngineStep) -> None:
        if value is not None and (event.measured is None or value > event.measured):
            event.measured = value
            self._memory.touch(event, now.mono_s)
            self.notes.follow(event, now, step)


def _measured_since(measurement: Measurement, since_s: float, now_s: float) -> float | None:
    return measurement.over(min(WINDOW_S, max(LATEST_S, now_s - since_s)))
