"""Plays one quake of the set through the real engine, and measures when each thing is on."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from controller.jma.jst import parse_iso
from controller.offline.explain.delivery import Carried, reports_of
from controller.offline.explain.quakes import AnyQuake, ContactQuake, Quake
from controller.offline.explain.shaking import (
    SteadyShaking,
    measured_quakes,
    readings_of,
    verdicts_on_shaking,
)
from controller.offline.virtual_run import VirtualRun
from controller.rules import operations
from controller.rules.lines import ReportLine
from controller.site.model import Site
from controller.site.sections.inputs import InputAction
from controller.site.sections.rules import When
from controller.telegrams.model import Report

WINDOW_FIELDS = ("during", "outside")


class Occasion(StrEnum):
    """When the quake comes."""

    DAY = "day"
    NIGHT = "night"
    HOLIDAY = "holiday"
    IN_WINDOW = "in-window"
    """Whenever the rules' windows allow. It is played with those conditions cleared."""


# The first two are a Wednesday. The holiday is Marine Day, a Monday.
START_TIMES = {
    Occasion.DAY: "2025-06-11T14:00:00+09:00",
    Occasion.NIGHT: "2025-06-11T02:00:00+09:00",
    Occasion.HOLIDAY: "2025-07-21T14:00:00+09:00",
    Occasion.IN_WINDOW: "2025-06-11T14:00:00+09:00",
}


class Setting(NamedTuple):
    """The state of the building when the quake comes."""

    occasion: Occasion
    active_inputs: tuple[str, ...] = ()

    @property
    def start_s(self) -> float:
        return parse_iso(START_TIMES[self.occasion])


class Interruption(NamedTuple):
    """Something that happens during the quake. No report or measurement follows it."""

    after_s: float
    happen: Callable[[VirtualRun], None]


class Span(NamedTuple):
    """One time for which a thing is on, in seconds from JMA's first report. A latch has no end."""

    on_s: float
    off_s: float | None


@dataclass(frozen=True, slots=True)
class Trial:
    spans: dict[str, list[Span]]
    """For each output and announcement that moved."""
    verdicts: dict[str, str]
    """Each rule's verdict on the last report, which is the strongest. It is empty if nothing came."""
    cancels_announced: frozenset[str]


def play(
    site: Site,
    quake: AnyQuake,
    setting: Setting,
    carried: frozenset[Carried],
    interruption: Interruption | None = None,
    *,
    shakes: bool = True,
) -> Trial:
    """Unless it `shakes`, the forecast was wrong and the sensors measure nothing."""
    if setting.occasion is Occasion.IN_WINDOW:
        site = _without_windows(site)
    start_s = setting.start_s
    # No quake of the set has real-time intensities, so PLUM's stations are not needed.
    run = VirtualRun(site, start_s, stations=())
    close_inputs(run, setting.active_inputs)
    news: list[tuple[float, Report | SteadyShaking]] = []
    if isinstance(quake, Quake):
        news += [(report.issued_s, report) for report in reports_of(quake, site.site, start_s, carried)]
    if isinstance(quake, ContactQuake):
        close_inputs(run, [quake.input])
    elif shakes and measured_quakes(site):
        news += readings_of(quake, start_s)
    until_s = start_s + interruption.after_s if interruption else math.inf
    for at_s, each in sorted(news, key=lambda each: each[0]):
        if at_s <= until_s:
            _tell(run, each, at_s)
    if interruption:
        run.run_until(start_s + interruption.after_s)
        interruption.happen(run)
    run.finish()
    trial = _measure(run, start_s)
    if any(isinstance(each, SteadyShaking) for _, each in news):
        return replace(trial, verdicts=verdicts_on_shaking(run, start_s, trial.verdicts))
    return trial


def _tell(run: VirtualRun, news: Report | SteadyShaking, at_s: float) -> None:
    if isinstance(news, Report):
        run.receive(news, at_s)
    else:
        run.run_until(at_s)
        run.apply(run.engine.measure(news, run.now))


def close_inputs(run: VirtualRun, names: Iterable[str]) -> None:
    for name in names:
        run.apply(operations.set_input(run.engine, name, True, run.now))


def state_inputs(site: Site) -> tuple[str, ...]:
    return tuple(name for name, each in site.inputs.items() if each.action is InputAction.STATE)


def has_windows(site: Site) -> bool:
    return any(states(when, *WINDOW_FIELDS) for rule in site.rules.values() for when in rule.when)


def states(when: When, *fields: str) -> bool:
    return any(getattr(when, field) is not None for field in fields)


def without(when: When, *fields: str) -> When:
    """The entry with these conditions cleared."""
    return when.model_copy(update={field: None for field in fields if states(when, field)})


def _without_windows(site: Site) -> Site:
    rules = {
        name: rule.model_copy(update={"when": tuple(without(when, *WINDOW_FIELDS) for when in rule.when)})
        for name, rule in site.rules.items()
    }
    return site.model_copy(update={"rules": rules})


def _measure(run: VirtualRun, start_s: float) -> Trial:
    spans: dict[str, list[Span]] = {}
    cancels = set()
    for record in run.switchings():
        name = record["name"]
        at_s = round(parse_iso(record["time"]) - start_s, 3)
        if record["state"] == "on":
            spans.setdefault(name, []).append(Span(at_s, None))
        elif record["state"] == "off":
            spans[name][-1] = spans[name][-1]._replace(off_s=at_s)
        else:
            cancels.add(name)
    judged = [line.verdicts for line in run.lines if isinstance(line, ReportLine) and line.verdicts]
    return Trial(spans, judged[-1] if judged else {}, frozenset(cancels))
