"""The table as JSON. Its keys and codes never change with the language, and each sentence is in every one."""

from collections.abc import Iterator

from controller.offline.explain import wording
from controller.offline.explain.delivery import arrival_after_s
from controller.offline.explain.quakes import AnyQuake, ContactQuake, MeasuredQuake, Source
from controller.offline.explain.table import CauseAndEffect, Effect, Row
from controller.offline.explain.trial import START_TIMES, Occasion
from controller.site.model import Site


def table_records(table: CauseAndEffect) -> Iterator[dict[str, object]]:
    for number, quake in enumerate(table.quakes, 1):
        yield {
            "type": "quake",
            "number": number,
            "quake": quake.key,
            "title": quake.title._asdict(),
        } | _facts(quake)
    for effect in table.effects:
        yield _effect(table.site, effect)


def _facts(quake: AnyQuake) -> dict[str, object]:
    if isinstance(quake, ContactQuake):
        return {"source": "input", "intensity": quake.intensity.label}
    if isinstance(quake, MeasuredQuake):
        return {"source": "measured", "intensity": quake.intensity.label}
    peak = quake.peak
    located = quake.source is not Source.PLUM
    return {
        "source": quake.source,
        "intensity": None if peak.intensity is None else peak.intensity.label,
        "long_period": peak.long_period,
        "warning": quake.warns_site,
        "magnitude": peak.magnitude,
        "distance_km": quake.distance_km if located else None,
        "lead_time_s": max(0, arrival_after_s(quake)) if located else None,
    }


def _effect(site: Site, effect: Effect) -> dict[str, object]:
    output = site.outputs.get(effect.name)
    return {
        "type": "output" if output else "announcement",
        "name": effect.name,
        "kind": output.kind if output else None,
        "follows": output.follows if output else None,
        "rules": effect.rules,
        "causes": [each._asdict() for each in wording.describe_causes(site, effect)],
        "timing": wording.describe_length(site, effect)._asdict(),
        "on_cancel": effect.on_cancel,
        "on_fire": effect.on_fire,
        "cases": [_case(row) for row in effect.rows],
    }


def _case(row: Row) -> dict[str, object]:
    settings = [
        {
            "occasion": each.occasion,
            "time": None if each.occasion is Occasion.IN_WINDOW else START_TIMES[each.occasion],
            "active_inputs": each.active_inputs,
        }
        for each in row.settings
    ]
    responses = row.responses.items()
    return {
        "settings": settings,
        "moved_by": {key: [span._asdict() for span in each.spans] for key, each in responses if each.spans},
        "not_moved_by": {key: each.reasons for key, each in responses if not each.spans},
    }
