"""The table in words, for the terminal, the printed page and the warnings."""

from collections.abc import Iterable

from controller.i18n.catalogue import Text, as_text, joined, text
from controller.jma.intensity import Intensity
from controller.offline.explain.delivery import arrival_after_s
from controller.offline.explain.quakes import AnyQuake, MeasuredQuake, Quake, Source
from controller.offline.explain.shaking import SHAKING_S, measured_quakes
from controller.offline.explain.table import CauseAndEffect, Effect, Reaction, Row
from controller.offline.explain.trial import Occasion, Setting, Span
from controller.rules.conditions import CONDITIONS, describe_conditions
from controller.site.model import Site
from controller.site.sections.timing import Timing

NOTHING = as_text("—")
QUAKE_HEADINGS = tuple(
    f"explain.heading.{column}"
    for column in ("number", "quake", "intensity", "long-period", "warned", "source", "lead-time")
)


def describe_duration(seconds: float) -> Text:
    if seconds > 60 and seconds % 60 == 0:
        return text("explain.minutes", minutes=seconds / 60)
    return text("explain.seconds", seconds=round(float(seconds), 3))


def describe_timing(timing: Timing) -> Text:
    if timing.hold_s:
        return text("explain.timing.hold", duration=describe_duration(timing.hold_s))
    if timing.pulse_s:
        return text("explain.timing.pulse", duration=describe_duration(timing.pulse_s))
    return text("explain.timing.latch")


def describe_quake(quake: Quake) -> Text:
    intensity = _intensity(quake.peak.intensity)
    return text("explain.quake-in-brief", intensity=intensity, source=_source(quake))


def quake_cells(number: int, quake: AnyQuake) -> list[Text]:
    """One row under `QUAKE_HEADINGS`."""
    if not isinstance(quake, Quake):
        return [
            as_text(number),
            quake.title,
            _intensity(quake.intensity),
            *[NOTHING] * 2,
            text("explain.source.measured") if isinstance(quake, MeasuredQuake) else NOTHING,
            describe_duration(0),
        ]
    has_arrival = quake.source is not Source.PLUM
    return [
        as_text(number),
        quake.title,
        _intensity(quake.peak.intensity),
        as_text(quake.peak.long_period) if quake.peak.long_period else NOTHING,
        text("explain.warned") if quake.warns_site else NOTHING,
        _source(quake),
        describe_duration(max(0, arrival_after_s(quake))) if has_arrival else NOTHING,
    ]


def describe_target(site: Site, name: str) -> Text:
    """What it is, and where it is wired."""
    if name in site.announcements:
        return text("explain.announcement", speakers=joined(site.announcements[name].speaker))
    output = site.outputs[name]
    return text(
        "explain.output", kind=text(f"kind.{output.kind}"), device=output.device, address=output.address
    )


def describe_causes(site: Site, effect: Effect) -> list[Text]:
    """One text for each rule that moves it."""
    if effect.name in site.outputs and (point := site.outputs[effect.name].follows):
        return [text("explain.follows", point=point)]
    return [_describe_rule(site, name, effect.name) for name in effect.rules] or [
        text("explain.reason.no-rule")
    ]


def describe_length(site: Site, effect: Effect) -> Text:
    if effect.name in site.announcements:
        return _describe_timing_of(site, effect, Timing(hold_s=site.announcements[effect.name].hold_s))
    output = site.outputs[effect.name]
    if output.follows:
        return NOTHING
    if not any(effect.name in site.rules[rule].then for rule in effect.rules) and effect.rules:
        return text("explain.timing.amplifier")
    return _describe_timing_of(site, effect, output.timing)


def _describe_timing_of(site: Site, effect: Effect, timing: Timing) -> Text:
    by_shaking = {when.measured is not None for rule in effect.rules for when in site.rules[rule].when}
    if not timing.hold_s or not any(by_shaking):
        return describe_timing(timing)
    key = "explain.timing.hold-measured" if all(by_shaking) else "explain.timing.hold-either"
    return text(key, duration=describe_duration(timing.hold_s))


def describe_reaction(reaction: Reaction | None) -> Text:
    return text(f"explain.reaction.{reaction}") if reaction else NOTHING


def describe_cancel(site: Site, effect: Effect) -> Text:
    """The cancel was tried without shaking, so what it ended may stay on in a quake that shakes."""
    reaction = describe_reaction(effect.on_cancel)
    by_shaking = any(when.measured is not None for rule in effect.rules for when in site.rules[rule].when)
    if by_shaking and effect.on_cancel in (Reaction.ENDS, Reaction.ENDS_AND_SAYS_SO):
        return text("explain.reaction.unless-shaken", reaction=reaction)
    return reaction


def describe_settings(effect: Effect, row: Row) -> Text | None:
    """None if it does the same whenever the quake comes."""
    if len(effect.rows) == 1:
        return None
    inputs = max((each.active_inputs for other in effect.rows for each in other.settings), key=len)
    return joined(_describe_settings(row.settings, inputs), text("explain.separator.settings"))


def describe_spans(spans: Iterable[Span]) -> Text:
    return joined(
        text("explain.span.latched", start=each.on_s)
        if each.off_s is None
        else text("explain.span.timed", start=each.on_s, length=round(each.off_s - each.on_s, 3))
        for each in spans
    )


def unmoved_by(table: CauseAndEffect, row: Row) -> list[tuple[list[int], Text]]:
    """The numbers of the quakes that do not move it, grouped by their reason."""
    numbers: dict[tuple[str, ...], list[int]] = {}
    for number, quake in enumerate(table.quakes, 1):
        if reasons := row.responses[quake.key].reasons:
            numbers.setdefault(reasons, []).append(number)
    return [(found, describe_reasons(reasons)) for reasons, found in numbers.items()]


def describe_reasons(reasons: Iterable[str]) -> Text:
    return joined(
        (text(f"condition.{key}.unmet" if key in CONDITIONS else f"explain.reason.{key}") for key in reasons),
        text("separator.clauses"),
    )


def notes_on(site: Site) -> list[Text]:
    """What a reader must know in order to trust the table."""
    notes = [text("explain.note.invented"), text("explain.note.settings")]
    if site.site.agree > 1:
        notes.append(text("explain.note.agree"))
    if site.has_only_sensors:
        return [*notes, text("explain.note.only-sensors", seconds=SHAKING_S)]
    notes.append(text("explain.note.times"))
    if not site.feeds:
        notes.append(text("explain.note.no-feed"))
    if measured_quakes(site):
        notes.append(text("explain.note.shaking", seconds=SHAKING_S))
    if site.site.has_own_forecast:
        notes.append(text("explain.note.own-forecast"))
    if site.site.zones:
        notes.append(text("explain.note.zones"))
    return notes


def _describe_settings(settings: list[Setting], inputs: tuple[str, ...]) -> Iterable[Text]:
    """The inputs' state is named only where it matters, and so is the occasion."""
    occasions: dict[frozenset[tuple[str, ...]], list[Occasion]] = {}
    for occasion in dict.fromkeys(each.occasion for each in settings):
        states = frozenset(each.active_inputs for each in settings if each.occasion is occasion)
        occasions.setdefault(states, []).append(occasion)
    for states, found in occasions.items():
        when = joined(text(f"explain.occasion.{each}") for each in found)
        if not inputs or len(states) > 1:
            yield when
        else:
            key = "explain.inputs-active" if inputs in states else "explain.inputs-inactive"
            yield text(key, when=when, inputs=joined(inputs))


def _describe_rule(site: Site, name: str, target: str) -> Text:
    rule = site.rules[name]
    entries = joined(
        (describe_conditions(when, site) for when in rule.when), text("explain.separator.any-of")
    )
    remarks = []
    if rule.after_s:
        remarks.append(text("explain.rule-after", duration=describe_duration(rule.after_s)))
    if rule.accept:
        kinds = joined(text(f"console.accuracy.{each}") for each in rule.accept)
        remarks.append(text("explain.accepts", kinds=kinds))
    if rule.hold_s and (target in site.announcements or site.outputs[target].timing.hold_s):
        remarks.append(text("explain.rule-hold", duration=describe_duration(rule.hold_s)))
    if remarks:
        entries = text("explain.with-remarks", conditions=entries, remarks=joined(remarks))
    return text("explain.rule", rule=name, conditions=entries)


def _intensity(intensity: Intensity | None) -> Text:
    if intensity is None:
        return NOTHING
    return text("intensity.label", label=intensity.label, japanese=intensity.japanese)


def _source(quake: Quake) -> Text:
    if quake.source is Source.PLUM:
        return text("explain.source.plum")
    if quake.source is Source.LEVEL:
        return text("explain.source.level", km=quake.distance_km)
    magnitude = f"{quake.peak.magnitude:.1f}"
    return text("explain.source.hypocentre", magnitude=magnitude, km=quake.distance_km, depth=quake.depth_km)
