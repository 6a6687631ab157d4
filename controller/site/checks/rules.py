"""Checks of the rules against the rest of the site, and against JMA's recommendations."""

from collections.abc import Iterator
from math import inf

from controller.i18n.catalogue import message
from controller.jma.intensity import Intensity
from controller.site.checks.sound import MIN_HOLD_S
from controller.site.findings import Finding, Location, notice, warning
from controller.site.model import Site
from controller.site.sections.rules import Accuracy, Rule, When
from controller.site.sections.timing import Kind
from controller.site.values import suggest

# Long-period waves come after the S wave, and a tall building sways for minutes.
MIN_LONG_PERIOD_HOLD_S = 180


def check_rules(site: Site) -> Iterator[Finding]:
    for name, rule in site.rules.items():
        at = ("rules", name)
        for index, when in enumerate(rule.when):
            yield from _check_conditions(site, when, (*at, "when", index))
        yield from _check_targets(site, rule, at)
        yield from _check_long_period_hold(site, rule, at)
        if Accuracy.LEVEL in rule.accept and site.site.position is None:
            yield Finding((*at, "accept"), message("check.rule.level_needs_position"))


def _check_conditions(site: Site, when: When, at: Location) -> Iterator[Finding]:
    if when.within_km and site.site.position is None:
        yield Finding((*at, "within"), message("check.rule.within_needs_position"))
    zones = site.site.zones
    if when.zone and when.zone not in zones:
        fix = suggest(when.zone, list(zones)) if zones else message("check.add_under", section="site.zones")
        yield Finding((*at, "zone"), message("check.rule.unknown_zone", zone=when.zone, fix=fix))
    offset = zones[when.zone].offset if when.zone in zones else 0.0
    on_the_ground = inf if when.intensity is None else round(when.intensity.lower_bound - offset, 6)
    if on_the_ground < Intensity.I4.lower_bound and not site.site.has_own_forecast:
        key = "check.rule.low_threshold_in_zone" if offset else "check.rule.low_threshold"
        yield warning((*at, "intensity"), message(key), code="low-threshold")
    if when.model_fields_set <= {"magnitude", "from_report", "during", "outside", "input"}:
        yield warning(at, message("check.rule.matches_anywhere"), code="matches-anywhere")


def _check_targets(site: Site, rule: Rule, at: Location) -> Iterator[Finding]:
    outputs = {name: site.outputs[name] for name in rule.then if name in site.outputs}
    for name, output in outputs.items():
        is_emergency_pa = output.kind is Kind.EMERGENCY_PA
        if output.follows:
            yield Finding((*at, "then"), message("check.rule.output_follows", output=name))
        if rule.accept and (is_emergency_pa or output.timing.latch):
            advice = message("check.rule.low_accuracy_not_undone", output=name)
            yield warning((*at, "accept"), advice, code="low-accuracy-not-undone")
        if is_emergency_pa and not all(map(_suits_a_public_pa, rule.when)):
            advice = message("check.rule.pa_without_warning", output=name)
            yield warning((*at, "when"), advice, code="pa-without-warning")
        if output.kind is Kind.PA and _holds_under(MIN_HOLD_S, rule, output.timing.hold_s):
            yield warning(at, message("check.rule.short_pa_hold", output=name), code="short-pa-hold")
    if rule.hold_s and len(outputs) == len(rule.then) and not any(o.timing.hold_s for o in outputs.values()):
        yield warning((*at, "hold"), message("check.rule.nothing_to_hold"), code="nothing-to-hold")


def _check_long_period_hold(site: Site, rule: Rule, at: Location) -> Iterator[Finding]:
    holds_s = [site.outputs[name].timing.hold_s for name in rule.then if name in site.outputs]
    holds_s += [site.announcements[name].hold_s for name in rule.then if name in site.announcements]
    short = any(_holds_under(MIN_LONG_PERIOD_HOLD_S, rule, hold_s) for hold_s in holds_s)
    if short and any(when.long_period for when in rule.when):
        yield notice(at, message("check.rule.short_long_period_hold"))


def _holds_under(least_s: float, rule: Rule, own_hold_s: float | None) -> bool:
    """A rule's hold replaces its target's own. A pulse or a latch has no hold to replace."""
    return bool(own_hold_s and (rule.hold_s or own_hold_s) < least_s)


def in_step_with_warning(when: When) -> bool:
    """Whether the conditions are met only by a drill, or by a quake that JMA warns of."""
    return bool(when.warning or when.drill or (when.long_period or 0) >= 3)


def _suits_a_public_pa(when: When) -> bool:
    """JMA warns the areas of intensity 4 and more, so measuring that much is as good a reason."""
    is_strong = when.measured is not None and when.measured.lower_bound >= Intensity.I4.lower_bound
    return is_strong or in_step_with_warning(when)


def check_unused(site: Site) -> Iterator[Finding]:
    """Finds the announcements and the outputs that nothing can start."""
    named = {name for rule in site.rules.values() for name in rule.then}
    for name in site.announcements:
        if name not in named:
            yield warning(("announcements", name), message("check.unused.announcement"), code="unused")
    named |= {speaker.amplifier for speaker in site.speakers.values() if speaker.amplifier}
    for name, output in site.outputs.items():
        if name not in named and not output.follows:
            yield warning(("outputs", name), message("check.unused.output"), code="unused")
