"""Checks of the `measured` conditions against the site's sensors, and of a site that has only sensors."""

from collections.abc import Collection, Iterator

from controller.i18n.catalogue import message
from controller.jma.intensity import Intensity
from controller.site.findings import Finding, warning
from controller.site.model import Site
from controller.site.sections.rules import OF_THE_BUILDING, When

# Footsteps or a slammed door beside a sensor measure class 2.
LOWEST_SOUND_THRESHOLD = Intensity.I3
_MET_BY_A_CONTACT = {"intensity", "zone", "lead_time_s", *OF_THE_BUILDING}


def check_measured(site: Site, *, complete: bool, damaged: Collection[str]) -> Iterator[Finding]:
    """Unless the site is `complete`, a rule or a feed may be missing only for a mistake of its own."""
    thresholds = {
        ("rules", name, "when", index, "measured"): when.measured
        for name, rule in site.rules.items()
        for index, when in enumerate(rule.when)
        if when.measured is not None
    }
    for at, threshold in thresholds.items():
        if not site.sensors and "sensors" not in damaged:
            yield Finding(at, message("check.measured.no-sensor"))
        elif threshold.lower_bound < LOWEST_SOUND_THRESHOLD.lower_bound:
            yield warning(at, message("check.measured.room-reaches"), code="room-reaches")
    if site.states("site") and site.site.agree > max(1, len(site.sensors)) and "sensors" not in damaged:
        yield Finding(("site", "agree"), message("check.measured.too-few-sensors", count=len(site.sensors)))
    if complete and site.sensors:
        yield from _check_sensors_are_used(site)
        yield from _check_rules_need_no_feed(site)


def _check_sensors_are_used(site: Site) -> Iterator[Finding]:
    for name in () if site.has_measured_rule else site.sensors:
        yield warning(("sensors", name), message("check.measured.unused-sensor"), code="unused-sensor")


def _check_rules_need_no_feed(site: Site) -> Iterator[Finding]:
    if site.feeds or not site.has_measured_rule:
        return
    for name, rule in site.rules.items():
        real = [when for when in rule.when if not when.drill]
        if real and all(_needs_a_feed(site, when) for when in real):
            yield warning(("rules", name, "when"), message("check.measured.needs-feed"), code="needs-feed")


def _needs_a_feed(site: Site, when: When) -> bool:
    if when.measured is not None:
        return not when.needs_only_shaking
    has_contact = any(each.intensity is not None for each in site.inputs.values())
    return not (has_contact and when.model_fields_set <= _MET_BY_A_CONTACT)
