"""What the building's own sensors measure in the set of quakes, on a site whose rules ask them.

Each quake shakes the site as hard as its last forecast says, from its arrival. The set also gains shaking of
which no report tells, in each class at which a rule starts to act and in the class below the lowest.
"""

from collections.abc import Iterator
from typing import NamedTuple

from controller.forecast.model import CLASS_TOPS, SiteForecast
from controller.jma.intensity import Intensity
from controller.offline.explain.delivery import arrival_after_s
from controller.offline.explain.quakes import MeasuredQuake, Quake
from controller.offline.virtual_run import VirtualRun
from controller.rules.conditions import MEASURED, Conditions, Situation
from controller.rules.matching import MATCHED
from controller.rules.shaking.matching import forecast_part
from controller.rules.surroundings import Circumstances
from controller.site.model import Site
from controller.site.sections.rules import When

SHAKING_S = 10
NO_REPORT = "no-report"
_READINGS_PER_S = 4
_TOP_OF_THE_SCALE = 7.0


class SteadyShaking(NamedTuple):
    """A measurement that is the same over any time."""

    value: float

    def over(self, seconds: float) -> float:
        return self.value


def measured_quakes(site: Site) -> list[MeasuredQuake]:
    """Empty unless a rule states `measured`."""
    whens = (when for rule in site.rules.values() for when in rule.when)
    stated = {Intensity.of_value(when.measured.lower_bound) for when in whens if when.measured is not None}
    below = [each for each in Intensity if stated and each < min(stated)]
    return [MeasuredQuake(each) for each in sorted(stated.union(below[-1:]))]


def readings_of(quake: Quake | MeasuredQuake, start_s: float) -> Iterator[tuple[float, SteadyShaking]]:
    """As in a forecast, a bare class counts as its top."""
    intensity = quake.peak.intensity if isinstance(quake, Quake) else quake.intensity
    if intensity is None:
        return
    begins_s = start_s + (max(0, arrival_after_s(quake)) if isinstance(quake, Quake) else 0)
    shaking = SteadyShaking(min(CLASS_TOPS[intensity], _TOP_OF_THE_SCALE))
    for count in range(SHAKING_S * _READINGS_PER_S + 1):
        yield begins_s + count / _READINGS_PER_S, shaking


def verdicts_on_shaking(run: VirtualRun, start_s: float, of_reports: dict[str, str]) -> dict[str, str]:
    """Each rule's verdict. Shaking may have matched after the last report, or with no report at all."""
    site = run.engine.site
    snapshot = run.engine.snapshot(run.now)
    circumstances = Circumstances((start_s,), frozenset(site.inputs) - snapshot.active_inputs)
    shaken = next((event for event in snapshot.events if event.shaking), None)

    def unmet(when: When) -> str:
        if when.measured is None or forecast_part(when):
            return NO_REPORT
        if shaken is None:
            return MEASURED
        situation = Situation(SiteForecast(), shaken, 0.0, start_s, start_s, circumstances)
        return Conditions(when, site.site.zones).first_unmet(situation) or MATCHED

    verdicts = of_reports or {name: ",".join(map(unmet, rule.when)) for name, rule in site.rules.items()}
    claims = shaken.claims.values() if shaken else ()
    return verdicts | {rule: MATCHED for claim in claims for rule in claim.rules}
