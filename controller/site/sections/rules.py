"""The `rules` section: when to act, and with what."""

import re
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from controller.i18n.catalogue import message
from controller.jma.areas import areas_of
from controller.jma.intensity import Intensity, parse_intensity
from controller.site import values
from controller.site.window_text import Windows

OWN_AREA = "own"
"""Stands for the site's area among the codes of a `warning` condition."""
MAX_AFTER_S = 24 * 3600
OF_THE_BUILDING = ("drill", "during", "outside", "input")
"""The fields of `When` that ask nothing of a quake's strength, place or time left."""
NOT_OF_THE_FORECAST = ("measured", "lead_time_s", *OF_THE_BUILDING)
"""The fields of `When` that shaking can meet with no report. It leaves no time, so `lead_time` holds."""


class Accuracy(values.KeywordEnum):
    """The kinds of low-accuracy report."""

    LEVEL = "level"
    ONE_STATION = "one-station"
    DEEP = "deep"


def _warned_areas(value: object) -> frozenset[str]:
    words = [values.scalar(each) for each in (value if isinstance(value, list) else [value])]
    if not words or words[0].casefold() in values.FALSE_WORDS:
        raise ValueError(message("section.rule.absent-warning"))
    groups = ({OWN_AREA} if word.casefold() in values.TRUE_WORDS else areas_of(word) for word in words)
    return frozenset().union(*groups)


WarnedAreas = Annotated[
    frozenset[str],
    PlainValidator(_warned_areas),
    WithJsonSchema({"type": ["boolean", "string", "integer", "array"]}),
]


@dataclass(frozen=True, slots=True)
class DecimalIntensity:
    """A threshold on the instrumental scale, such as 4.7. It has the same attributes as an `Intensity`."""

    lower_bound: float

    @property
    def label(self) -> str:
        return str(self.lower_bound)

    @property
    def japanese(self) -> str:
        return self.label


def parse_threshold(text: str) -> Intensity | DecimalIntensity:
    if not (found := re.fullmatch(r"(?:(?:計測)?震度)? *([0-9]+\.[0-9]+)", text)):
        return parse_intensity(text)
    if not 0 < float(found[1]) <= 7:
        raise ValueError(message("section.rule.off-the-scale", text=text))
    return DecimalIntensity(float(found[1]))


Threshold = Annotated[
    Intensity | DecimalIntensity,
    values.parser(parse_threshold),
    values.written_as(["string", "number"], "4", "5-", "6弱", 4.7),
]


class When(values.Section):
    """Conditions that must all hold."""

    intensity: Threshold | None = None
    """The forecast is at least this class, or this decimal."""
    zone: values.Name | None = None
    """Adds this zone's offset: a building-response estimate, and no ground-motion forecast."""
    long_period: values.Integer | None = Field(None, ge=1, le=4)
    magnitude: values.Number | None = Field(None, gt=0, le=10)
    within_km: values.Distance | None = Field(None, alias="within", gt=0)
    """The epicentre is at most this far away."""
    lead_time_s: values.Duration | None = Field(None, alias="lead_time")
    """At most this much time is left. It also fires as the time runs down."""
    warning: WarnedAreas | None = None
    """true for the site's area, or a list of areas and prefectures."""
    from_report: values.Integer | None = Field(None, ge=1)
    drill: values.Flag | None = None
    during: Windows | None = Field(None, min_length=1)
    """The time in Japan is in this window, or in any of a list, such as "mon-fri 08:00-18:00"."""
    outside: Windows | None = Field(None, min_length=1)
    """The time in Japan is in none of these windows."""
    input: values.Name | None = None
    """This input, whose action is state, is active or cannot be read."""
    measured: Threshold | None = None
    """The building's own sensors have measured at least this class, or this decimal."""

    @property
    def needs_only_shaking(self) -> bool:
        """A real quake can meet it with no report."""
        stated = {field for field, value in self if value is not None}
        return self.measured is not None and not self.drill and stated.issubset(NOT_OF_THE_FORECAST)

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if self.drill is False:
            raise values.KeyMistakeError("drill", message("section.rule.drill-false"))
        if self.zone and self.intensity is None:
            raise values.KeyMistakeError("zone", message("section.rule.zone-needs-intensity"))
        if not self.model_fields_set:
            raise ValueError(message("section.rule.no-condition"))
        return self


class Rule(values.Section):
    """When a report meets the conditions, the rule switches these outputs and starts these announcements."""

    when: values.OneOrMore[When] = Field(min_length=1)
    """Every condition of a mapping must hold. In a list of mappings, any one of them is enough."""
    then: values.OneOrMore[values.Name] = Field(min_length=1)
    accept: values.OneOrMore[Accuracy] = ()
    """The low-accuracy reports that this rule acts on too."""
    hold_s: values.Duration | None = Field(None, alias="hold", gt=0)
    """Replaces the hold of this rule's held outputs."""
    after_s: values.Duration = Field(0.0, alias="after", le=MAX_AFTER_S)
    """The rule acts this long after its first match, unless the quake has been cancelled by then."""
