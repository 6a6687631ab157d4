"""The table of conditions: how each key of a rule's `when` is evaluated, and how it is described to people.

A condition is a field of `When` in the site model and one entry of `CONDITIONS`. Its words are in the
catalogues, under `condition.KEY`. A stated field that has no entry is an error and is never skipped, because
a skipped condition would let its rule match every quake.

An unknown value of the quake satisfies no condition. It is the other way round for the time of day and for an
input, which only narrow a rule: `surroundings` says why.

An entry that states `measured` can match with no report, so `shaking.matching` judges its conditions apart.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from controller.forecast.model import SiteForecast
from controller.i18n.catalogue import Text, joined, text
from controller.jma.areas import require_area
from controller.jma.intensity import Intensity
from controller.rules.events import Event
from controller.rules.measurement import reaches
from controller.rules.surroundings import UNKNOWN, Circumstances
from controller.site.model import Site
from controller.site.sections.rules import OWN_AREA, DecimalIntensity, When
from controller.site.sections.zones import Zone
from controller.site.windows import Window

LEAD_TIME = "lead_time"
MEASURED = "measured"
# 4.3 + 0.4 must reach 4.7, whatever binary fractions make of it.
_ROUNDING = 1e-9


class Situation(NamedTuple):
    """What a condition is evaluated against."""

    forecast: SiteForecast
    event: Event
    zone_offset: float
    arrival_s: float | None
    """The last arrival time that the rule may use, from this report or an earlier one."""
    now_s: float
    circumstances: Circumstances = UNKNOWN


class Condition(NamedTuple):
    field: str
    """The field of `When` that holds the condition's value."""
    holds: Callable[[Any, Situation], bool]
    """Given that value. It runs on the alarm path."""
    describe: Callable[[When, Site], Text] | None = None
    """Without it, the description is `condition.KEY.stated` with that value as its {value}."""


def _at_least(value: float | None, threshold: float) -> bool:
    return value is not None and value >= threshold


def _at_most(value: float | None, limit: float) -> bool:
    return value is not None and value <= limit


def _intensity_holds(threshold: Intensity | DecimalIntensity, now: Situation) -> bool:
    if isinstance(threshold, DecimalIntensity):
        return _at_least(now.forecast.strength, threshold.lower_bound - _ROUNDING - now.zone_offset)
    intensity = now.forecast.in_zone(now.zone_offset) if now.zone_offset else now.forecast.intensity
    return _at_least(intensity, threshold)


def _lead_time_holds(lead_time_s: float, now: Situation) -> bool:
    return now.arrival_s is not None and now.arrival_s - lead_time_s <= now.now_s


def _threshold_text(threshold: Intensity | DecimalIntensity | None) -> Text:
    assert threshold is not None
    return text("intensity.label", label=threshold.label, japanese=threshold.japanese)


def _describe_intensity(when: When, site: Site) -> Text:
    stated = text("condition.intensity.stated", value=_threshold_text(when.intensity))
    return text("condition.intensity.in-zone", condition=stated, zone=when.zone) if when.zone else stated


def _describe_warning(when: When, site: Site) -> Text:
    codes = (site.site.area.code if code == OWN_AREA else code for code in sorted(when.warning or ()))
    names = dict.fromkeys(require_area(code).name for code in codes)
    return text("condition.warning.stated", value=joined(names, text("separator.either")))


def _either(windows: Iterable[Window] | None) -> Text:
    return joined((window.text for window in windows or ()), text("separator.either"))


# They are evaluated in this order, and the timeline names the first that fails. `lead_time` is last, because
# a rule that lacks nothing else starts a countdown.
CONDITIONS: dict[str, Condition] = {
    "drill": Condition("drill", lambda _, now: bool(now.event.drill)),
    "intensity": Condition("intensity", _intensity_holds, _describe_intensity),
    "long_period": Condition("long_period", lambda least, now: _at_least(now.forecast.long_period, least)),
    "magnitude": Condition("magnitude", lambda least, now: _at_least(now.forecast.magnitude, least)),
    "within": Condition("within_km", lambda most_km, now: _at_most(now.forecast.distance_km, most_km)),
    "warning": Condition("warning", lambda areas, now: bool(areas & now.event.warned), _describe_warning),
    "from_report": Condition(
        "from_report", lambda least, now: now.event.seen_reports.forecast_serial >= least
    ),
    MEASURED: Condition(
        "measured",
        lambda least, now: reaches(now.event.measured, least),
        lambda when, _: text("condition.measured.stated", value=_threshold_text(when.measured)),
    ),
    "during": Condition(
        "during",
        lambda windows, now: now.circumstances.may_be_during(windows),
        lambda when, _: text("condition.during.stated", value=_either(when.during)),
    ),
    "outside": Condition(
        "outside",
        lambda windows, now: now.circumstances.may_be_outside(windows),
        lambda when, _: text("condition.outside.stated", value=_either(when.outside)),
    ),
    "input": Condition("input", lambda name, now: name not in now.circumstances.inactive_inputs),
    LEAD_TIME: Condition("lead_time_s", _lead_time_holds),
}
MODIFIERS = {"zone"}
"""The fields of `When` that change how another condition is evaluated, and have no entry of their own."""


def stated_conditions(when: When) -> dict[str, Condition]:
    """The entries of the conditions that `when` states, in the table's order."""
    stated = {field for field, value in when if value is not None} - MODIFIERS
    if missing := stated - {condition.field for condition in CONDITIONS.values()}:
        raise LookupError(f"CONDITIONS has no entry for {', '.join(sorted(missing))}")
    return {key: condition for key, condition in CONDITIONS.items() if condition.field in stated}


def describe_conditions(when: When, site: Site) -> Text:
    descriptions = (
        describe(when, site) if describe else text(f"condition.{key}.stated", value=getattr(when, field))
        for key, (field, _, describe) in stated_conditions(when).items()
    )
    return joined(descriptions, text("separator.all-of"))


class Conditions:
    """One entry of a rule's `when`, prepared so that the alarm path evaluates only what it states."""

    def __init__(self, when: When, zones: Mapping[str, Zone]) -> None:
        self.when = when
        self.zone_offset = zones[when.zone].offset if when.zone else 0.0
        self._tests = [
            (key, condition.holds, getattr(when, condition.field))
            for key, condition in stated_conditions(when).items()
        ]

    def first_unmet(self, situation: Situation) -> str | None:
        """The key of the first condition that fails."""
        for key, holds, value in self._tests:
            if not holds(value, situation):
                return key
        return None
