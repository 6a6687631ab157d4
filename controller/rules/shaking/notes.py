"""Which of an event's measured values go on the timeline.

The value rises several times a second while shaking grows. A new class is written at once. A rise within a
class waits a little for the next, so an event has few lines, and the last has its highest value.
"""

from controller.jma.intensity import Intensity, round_intensity
from controller.rules.events import Event
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep, TimelineNote
from controller.rules.memory import EventMemory
from controller.timeline.records import MeasuredRecord

WAIT_S = 3.0


class MeasuredNotes:
    def __init__(self, memory: EventMemory) -> None:
        self._memory = memory
        # A restart can come between a rise and its line.
        self._due_s = {event: event.touched_s for event in memory if _has_risen(event)}

    @property
    def deadline_s(self) -> float | None:
        return min(self._due_s.values(), default=None)

    def follow(self, event: Event, now: Instant, step: EngineStep) -> None:
        """The event's measured intensity has risen."""
        written = event.measured_written
        if written is None or Intensity.of_value(event.measured or 0) > Intensity.of_value(written):
            self.write(event, now, step)
        elif _has_risen(event):
            self._due_s.setdefault(event, now.mono_s + WAIT_S)

    def wake(self, now: Instant, step: EngineStep) -> None:
        for event in [event for event, due_s in self._due_s.items() if due_s <= now.mono_s]:
            self.write(event, now, step)

    def write(self, event: Event, now: Instant, step: EngineStep) -> None:
        assert event.measured is not None
        self._due_s.pop(event, None)
        event.measured_written = value = round_intensity(event.measured)
        self._memory.touch(event, now.mono_s)
        label = Intensity.of_value(event.measured).label
        record = MeasuredRecord(type="measured", event=event.id, intensity=label, intensity_value=value)
        step.lines.append(TimelineNote(now.wall_s, record))


def _has_risen(event: Event) -> bool:
    return event.measured is not None and round_intensity(event.measured) != event.measured_written
