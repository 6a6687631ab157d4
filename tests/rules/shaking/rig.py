"""A site with a sensor on a virtual clock, whose ground shakes in bursts. Times are seconds after T0."""

from typing import NamedTuple

from controller.jma.jst import parse_iso
from controller.offline.virtual_run import VirtualRun
from controller.rules import operations, recovery
from controller.rules.engine import Engine
from tests.support.sites import T0, make_site, report, switchings

RENEWED_S = 0.25
SENSORS = {"pit": {"type": "xsacc", "port": "/dev/ttyACM0"}}
OUTPUTS = {"lift": {"kind": "elevator"}, "pa": {"kind": "emergency-pa"}, "gas": {"kind": "valve"}}
RULES = {
    "stop": {"when": [{"intensity": 4}, {"measured": 4}], "then": "lift"},
    "tell": {"when": [{"warning": True}, {"measured": 4}], "then": "pa"},
    "shut": {"when": {"measured": "5-"}, "then": "gas"},
}
SPEECH = {"speakers": {"hall": {"device": "none"}}, "announcements": {"public": {"speaker": "hall"}}}


def sensor_site(outputs=OUTPUTS, rules=RULES, **sections):
    return make_site(outputs, rules, sensors=SENSORS, **sections)


def lamp_site(when, lamp=None, **rule):
    return sensor_site(
        {"lamp": {"kind": "lamp"} | (lamp or {})}, {"r": {"when": when, "then": "lamp"} | rule}
    )


SITE = sensor_site()


class Burst(NamedTuple):
    start_s: float
    end_s: float
    value: float


class SteadyMeasurement(NamedTuple):
    bursts: list[Burst]
    now_s: float

    def over(self, seconds):
        felt = (value for start_s, end_s, value in self.bursts if start_s <= self.now_s < end_s + seconds)
        return max(felt, default=0.0)


class Building(VirtualRun):
    """Each burst is (start, end, intensity). The latest 2 s hold a burst until 1.75 s after its end."""

    def __init__(self, *bursts, site=SITE):
        super().__init__(site, T0, stations=())
        self.bursts = [Burst(T0 + start, T0 + end, value) for start, end, value in bursts]
        self.measurement = lambda now_s: SteadyMeasurement(self.bursts, now_s)
        self._next_s = T0

    def until(self, at):
        """Measures four times a second, up to this time but not at it."""
        while self._next_s < T0 + at:
            self.run_until(self._next_s)
            self.apply(self.engine.measure(self.measurement(self.now_s), self.now))
            self._next_s += RENEWED_S
        self.run_until(T0 + at)
        return self

    def report(self, at, *forecast, issued=None, trusted=True, via=None, **fields):
        self.until(at)
        told = report(at if issued is None else issued, *forecast, **fields)
        self.apply(self.engine.receive(told, self.now, trusted=trusted, via=via))
        return self

    def cancel(self, at, **fields):
        return self.report(at, cancel=True, **fields)

    def operate(self, at, operation, *arguments, **options):
        self.until(at)
        self.apply(operation(self.engine, *arguments, self.now, **options))
        return self

    def restart(self, crash, start):
        """Only what was stored as text reaches the new engine, and the sensors begin from nothing."""
        self.until(crash)
        self.engine.memory.changed.update({event.number: event for event in self.engine.memory})
        stored = recovery.take_changes(self.engine.memory, self.engine.alerts.retained)
        self.now_s = self._next_s = T0 + start
        self.bursts = [each for each in self.bursts if each.end_s > self.now_s]
        self.engine = Engine(self.engine.site, *recovery.read_state({k: v for k, v in stored.items() if v}))
        self.apply(self.engine.resume(self.now))
        return self

    def reload(self, at, site):
        self.until(at)
        self.engine = self.engine.successor(site, site.outputs)
        self.apply(self.engine.resume(self.now))
        return self

    def end(self, at=150):
        """Runs on, resets the latches, and asserts the return to normal."""
        self.until(at)
        self.finish()
        assert self.snapshot().alert == []
        self.apply(operations.reset(self.engine, self.now))
        assert not any(command.on for command in self.snapshot().wanted.values())
        assert not any(event.busy for event in self.snapshot().events)
        assert self.engine.deadline_s is None
        return self

    def snapshot(self):
        return self.engine.snapshot(self.now)

    def of(self, name):
        """The times at which it went on and off in turn. A cancellation is the word."""
        found = [(at, state) for at, each, state in switchings(self.records()) if each == name]
        return [state if state == "cancel" else at for at, state in found]

    def lines_of(self, kind):
        return [each for each in self.records() if each["type"] == kind]

    def measured(self):
        lines = self.lines_of("measured")
        return [(parse_iso(each["time"]) - T0, each["intensity"], each["intensity_value"]) for each in lines]

    @property
    def makes(self):
        return self.of("pa")[::2]

    @property
    def quakes(self):
        return self.snapshot().alert_count
