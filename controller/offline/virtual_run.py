"""Drives the engine on a virtual clock, with devices that take every command at once.

People need to know what a site's rules would do, without waiting for a quake and without moving equipment.
The answer is worth having only if it comes from the code that runs in a real quake. The engine does no I/O
and has no clock: it is told the time, and says when it next needs to be called. So this module drives the
same engine as the running controller, and replaces only the clock and the devices.

The clock jumps from one telegram or deadline to the next, and never runs back. Hours therefore pass in
milliseconds, and the same input always gives the same timeline. A telegram goes ahead of a timer that is due
at the same instant, as it does in the running controller. A measurement goes between the two.

Every device is perfect here. A virtual run shows what the rules decide and when. It cannot show a slow
network, a device that refuses a write, or a clock that is wrong.
"""

import math
from collections.abc import Iterable, Iterator

from controller.rules.commands import Command
from controller.rules.engine import Engine
from controller.rules.instant import Instant
from controller.rules.lines import EngineStep, Line
from controller.rules.measurement import Measurement
from controller.rules.speech.cues import Cue
from controller.site.model import Site
from controller.site.station_files import nearby_stations
from controller.site.stations import Station
from controller.telegrams.model import Content
from controller.timeline.records import AnnouncementRecord, OutputRecord, Record


class VirtualRun:
    """One engine on a virtual clock, with all the lines, commands and cues that it has given."""

    def __init__(self, site: Site, start_s: float, stations: Iterable[Station] | None = None) -> None:
        """Without `stations`, the site's own list is read."""
        self.engine = Engine(site)
        self.engine.forecaster.use_stations(nearby_stations(site.site) if stations is None else stations)
        self.now_s = start_s
        self.lines: list[Line] = []
        self.commands: list[tuple[float, Command]] = []
        self.cues: list[tuple[float, Cue]] = []
        self._measurements: Iterator[tuple[float, Measurement]] = iter(())
        self._next_measurement: tuple[float, Measurement] | None = None

    @property
    def now(self) -> Instant:
        return Instant(self.now_s, self.now_s)

    def run_until(self, wall_s: float) -> None:
        """Move the clock to this time. Timers that are due exactly then have yet to run."""
        self._take_measurements(before_s=wall_s)
        self._run_timers(before_s=wall_s)
        self.now_s = max(self.now_s, wall_s)

    def receive(self, content: Content, at_s: float, *, trusted: bool = True) -> None:
        self.run_until(at_s)
        self.apply(self.engine.receive(content, self.now, trusted=trusted))

    def measure_at(self, measurements: Iterable[tuple[float, Measurement]]) -> None:
        """The engine gets each of these as the clock passes its time. They must be in order."""
        self._measurements = iter(measurements)
        self._next_measurement = next(self._measurements, None)

    def finish(self) -> None:
        """Run on until every measurement has been taken, and every timer has ended."""
        self._take_measurements(before_s=math.inf)
        self._run_timers(before_s=math.inf)

    def _take_measurements(self, before_s: float) -> None:
        while self._next_measurement and self._next_measurement[0] < before_s:
            at_s, measurement = self._next_measurement
            self._run_timers(before_s=at_s)
            self.now_s = max(self.now_s, at_s)
            self.apply(self.engine.measure(measurement, self.now))
            self._next_measurement = next(self._measurements, None)

    def _run_timers(self, before_s: float) -> None:
        while (due_s := self.engine.deadline_s) is not None and due_s < before_s:
            self.now_s = max(self.now_s, due_s)
            self.apply(self.engine.advance(self.now))

    def apply(self, step: EngineStep) -> None:
        """Keep what the engine gave, and tell it that each command was carried out."""
        self.lines += step.lines
        self.commands += [(self.now_s, command) for command in step.commands]
        self.cues += [(self.now_s, cue) for cue in step.cues]
        for command in step.commands:
            self.apply(self.engine.taken(command.name, command.on, self.now_s, self.now))

    def records(self) -> Iterator[Record]:
        return (line.record() for line in self.lines)

    def switchings(self) -> Iterator[OutputRecord | AnnouncementRecord]:
        return (each for each in self.records() if each["type"] == "output" or each["type"] == "announcement")
