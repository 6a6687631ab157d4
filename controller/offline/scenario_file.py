"""The scenario file: steps at stated times, and every switching that is expected."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from controller.common.errors import UserError
from controller.common.text import fold
from controller.i18n.catalogue import message
from controller.offline.moment import Moment
from controller.rules.seen_reports import UnusedReason
from controller.site import values
from controller.site.findings import FileMistakesError, Finding, Location
from controller.site.loading.document import Document, read_document
from controller.site.loading.validation import validate
from controller.site.model import Site
from controller.site.sections.rules import Threshold, WarnedAreas
from controller.telegrams.model import Status

if TYPE_CHECKING:
    from controller.sensors.records import Record

# Each of these makes a step something other than a report, and may come with the keys beside it.
_OTHER_STEPS = {
    **dict.fromkeys(("observed", "input_on", "input_off", "drill", "reset"), ()),
    "measured": ("for_s",),
    "record": ("unit", "rate"),
}


def _one_of(words: list[str]) -> BeforeValidator:
    def read(text: str) -> str:
        if fold(text) not in words:
            fix = values.suggest(text, words)
            raise ValueError(message("offline.scenario.unknown-word", word=text, fix=fix))
        return fold(text)

    return values.reader(read)


class Method(values.KeywordEnum):
    """How JMA arrived at a report."""

    NORMAL = "normal"
    ONE_STATION = "one-station"
    LEVEL = "level"
    PLUM = "plum"


class Product(values.KeywordEnum):
    """The JMA telegram that a step stands for."""

    VXSE43 = "vxse43"
    VXSE44 = "vxse44"
    VXSE45 = "vxse45"


class ScenarioAction(values.Section):
    """One of a scenario's steps. It is a report for the site's area, unless a key says otherwise."""

    at_s: values.Duration = Field(alias="at", le=86400)
    quake: values.Name = "A"
    serial: values.Integer | None = Field(None, ge=1)
    intensity: values.IntensityClass | None = None
    long_period: values.Integer | None = Field(None, ge=0, le=4)
    lead_time_s: values.Duration | None = Field(None, alias="lead_time")
    warning: WarnedAreas | None = None
    magnitude: values.Number | None = Field(None, le=10)
    depth_km: values.Distance = Field(10.0, alias="depth")
    distance_km: values.Distance | None = Field(None, alias="distance", le=3000)
    stations: dict[str, values.Number] = Field(default_factory=dict)
    """Real-time intensities on bedrock, by station code. They make the step a VXSE47."""
    method: Method = Method.NORMAL
    product: Product = Product.VXSE45
    status: Annotated[Status, _one_of(list(Status))] = Status.LIVE
    cancel: values.Flag = False
    age_s: values.Duration = Field(0.0, alias="age")
    advisory: values.Flag = False
    verdict: Annotated[str, _one_of(["used", *UnusedReason])] | None = None
    observed: values.IntensityClass | None = None
    input_on: values.Name | None = None
    input_off: values.Name | None = None
    drill: values.Name | None = None
    reset: Annotated[str, _one_of(["true", "force"])] | None = None
    measured: Threshold | None = None
    """The sensors measure this from `at` on. As in a forecast, a bare class counts as its top."""
    for_s: values.Duration = Field(10.0, alias="for", le=3600)
    record: values.OneOrMore[values.FilePath] = ()
    """The sensors feel this record, whose first sample is at `at`."""
    unit: values.Name | None = None
    rate: values.Name | None = None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        for key, companions in _OTHER_STEPS.items():
            if self.states(key) and self.model_fields_set - {key, "at_s", "quake", *companions}:
                raise values.KeyMistakeError(key, message("offline.scenario.step-of-its-own"))
            if not self.states(key) and (alone := next(filter(self.states, companions), None)):
                text = message("offline.scenario.goes-with", key=key)
                raise values.KeyMistakeError(alone.removesuffix("_s"), text)
        return self

    @cached_property
    def read_record(self) -> "Record":
        """Raises UserError for a mistake in the files, and ValueError for one in `unit` or `rate`."""
        from controller.sensors.records import Stated, read_record
        from controller.sensors.records.units import parse_rate, parse_unit

        unit = parse_unit(self.unit) if self.unit else None
        return read_record(self.record, Stated(unit, parse_rate(self.rate) if self.rate else None))


class Expected(values.Section):
    """The outputs and announcements that must switch at one time."""

    at_s: values.Duration = Field(alias="at")
    on: values.OneOrMore[values.Name] = ()
    off: values.OneOrMore[values.Name] = ()
    cancel: values.OneOrMore[values.Name] = ()
    within_s: values.Duration = Field(0.0, alias="within")
    """It may be this much earlier or later."""

    @model_validator(mode="after")
    def _expects_something(self) -> Self:
        if not (self.on or self.off or self.cancel):
            raise values.KeyMistakeError("at", message("offline.scenario.expects-nothing"))
        return self


class Scenario(values.Section):
    start_s: Moment | None = Field(None, alias="start")
    """The date and time of `at: 0s`, for rules with windows."""
    unreadable: values.OneOrMore[values.Name] = ()
    """The inputs that cannot be read."""
    only: values.OneOrMore[values.Name] = ()
    """If any are named, only these outputs and announcements are compared."""
    steps: tuple[ScenarioAction, ...] = Field(min_length=1)
    expect: tuple[Expected, ...]
    """Every switching, in any order. An empty list asserts that nothing moves."""


def load_scenarios(path: Path, site: Site) -> tuple[dict[str, Scenario], Document]:
    document = read_document(path)
    if not isinstance(document.data, dict) or not document.data:
        nothing = Finding((), message("offline.scenario.empty-file"))
        raise FileMistakesError(document.place([nothing]))
    scenarios = {}
    findings = []
    for name, data in document.data.items():
        scenario, found = validate(Scenario, data, (name,), path.parent)
        findings += found
        if scenario:
            scenarios[name] = scenario
            findings += _check_against_site(scenario, site, (name,))
    if findings or document.mistakes:
        raise FileMistakesError(document.mistakes + document.place(findings))
    return scenarios, document


def _check_against_site(scenario: Scenario, site: Site, at: Location) -> list[Finding]:
    known = [*site.outputs, *site.announcements]
    named = [((*at, "only"), name, known) for name in scenario.only]
    named += [((*at, "unreadable"), name, list(site.inputs)) for name in scenario.unreadable]
    for index, expected in enumerate(scenario.expect):
        names = (*expected.on, *expected.off, *expected.cancel)
        named += [((*at, "expect", index), name, list(scenario.only) or known) for name in names]
    for index, step in enumerate(scenario.steps):
        uses = ((step.input_on, site.inputs), (step.input_off, site.inputs), (step.drill, site.drills))
        named += [((*at, "steps", index), name, list(section)) for name, section in uses if name]
    findings = []
    for location, name, choices in named:
        if name not in choices:
            text = message("offline.scenario.unknown-name", name=name, fix=values.suggest(name, choices))
            findings.append(Finding(location, text))
    for index, step in enumerate(scenario.steps):
        stated = (step.intensity, step.long_period, step.lead_time_s, step.warning)
        if step.stations and any(each is not None for each in stated):
            text = message("offline.scenario.stations-alone")
            findings.append(Finding((*at, "steps", index, "stations"), text))
        if step.distance_km is not None and site.site.position is None:
            text = message("offline.scenario.needs-position")
            findings.append(Finding((*at, "steps", index, "distance"), text))
        findings += _check_shaking(step, site, (*at, "steps", index))
    return findings


def _check_shaking(step: ScenarioAction, site: Site, at: Location) -> list[Finding]:
    key = next(filter(step.states, ("measured", "record")), None)
    if key and not site.sensors:
        return [Finding((*at, key), message("offline.scenario.needs-sensors"))]
    if key == "record":
        try:
            _ = step.read_record
        except (UserError, ValueError) as error:
            return [Finding((*at, key), str(error))]
    return []
