"""What a site file means for a real quake, as a few numbers that twins can compare. No I/O.

Twins have their own devices, feeds, speakers, signs and drills, and each file has its own order and spelling.
None of that enters a digest. What enters is each output's behaviour and each announcement's wording, with the
conditions under which they start. A default counts as if it had been stated.

Twins are upgraded one at a time, so a file must have the same digests in every release. They are therefore
taken from JSON that is built here, and never from `hash`, `repr` or a dump of the model. A key that is not
stated leaves no trace, so a new key changes no digest of a file that does not use it. Any other change to
this module needs a new `PAIR_VERSION`, which makes the two releases "not compared".
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from controller.bms.points import MODBUS_UNKNOWN
from controller.site.model import Site
from controller.site.sections.outputs import Output
from controller.site.sections.place import PLAUSIBLE_GROUND, Place
from controller.site.sections.rules import OWN_AREA, Rule, When
from controller.site.windows import Window

PAIR_VERSION = 1
# This is about 100 m, so two people who look the building up on a map mostly agree.
POSITION_DECIMALS = 3


class Digests(NamedTuple):
    """Each fits one status point."""

    area: int
    """The area's own code, so that a fault can name the twin's area."""
    forecast: int
    rules: int
    """No name enters it, so renaming an output changes nothing."""
    names: int
    """The kinds and names of the compared outputs."""
    named_rules: int
    """Which output has which rules. It can be compared only where `names` is the same."""


def compared_outputs(site: Site) -> list[str]:
    """The outputs that both twins must have, by kind and then by name. One twin alone may drive a sign."""
    named = {name for rule in site.rules.values() if _real_conditions(rule) for name in rule.then}
    kinds = {name: each.kind.value for name, each in site.outputs.items() if not each.carries_number}
    return sorted(named & kinds.keys(), key=lambda name: (kinds[name], name))


def digests_of(site: Site) -> Digests:
    triggers = _triggers(site)
    names = compared_outputs(site)
    outputs = [_output(site.outputs[name], triggers[name]) for name in names]
    # Each twin may divide the same announcement among its own speakers in its own way.
    announcements = {
        _json([each.wording.value, each.spoken_languages, trigger, float(hold_s or each.hold_s)])
        for name, each in site.announcements.items()
        for trigger, hold_s in triggers[name]
    }
    return Digests(
        area=int(site.site.area.code),
        forecast=_digest(_forecast(site.site)),
        rules=_digest([sorted(outputs), sorted(announcements)]),
        names=_digest([[site.outputs[name].kind.value, name] for name in names]),
        named_rules=_digest(outputs),
    )


class _Trigger(NamedTuple):
    """One way in which an output or an announcement is started."""

    conditions: str
    hold_s: float | None


def _triggers(site: Site) -> dict[str, set[_Trigger]]:
    """It makes no difference how the rules are named, split or joined."""
    triggers: dict[str, set[_Trigger]] = defaultdict(set)
    for rule in site.rules.values():
        accepted = sorted({each.value for each in rule.accept})
        for when in _real_conditions(rule):
            conditions = _json([_conditions(when, site.site), accepted, float(rule.after_s)])
            for name in rule.then:
                triggers[name].add(_Trigger(conditions, rule.hold_s))
    return triggers


def _real_conditions(rule: Rule) -> list[When]:
    return [when for when in rule.when if not when.drill]


def _conditions(when: When, place: Place) -> dict[str, object]:
    """By the keys of the site file, which stay when a field is renamed."""
    stated = {When.model_fields[field].alias or field: value for field, value in when if value is not None}
    if when.intensity is not None:
        stated["intensity"] = when.intensity.label
    if when.measured is not None:
        stated["measured"] = when.measured.label
    if when.zone and when.zone in place.zones:
        stated["zone"] = float(place.zones[when.zone].offset)
    if when.within_km:
        stated["within"] = [round(when.within_km, 3), _position(place)]
    if when.warning:
        stated["warning"] = sorted({OWN_AREA if code == place.area.code else code for code in when.warning})
    if when.during:
        stated["during"] = _windows(when.during)
    if when.outside:
        stated["outside"] = _windows(when.outside)
    if when.input:
        # What an input stands for is a matter of its wiring.
        stated["input"] = True
    return stated


def _windows(windows: Iterable[Window]) -> list[tuple[str, int, int]]:
    return sorted({(str(day.value), *hours) for each in windows for day in each.days for hours in each.hours})


def _output(output: Output, triggers: set[_Trigger]) -> str:
    timing = output.timing
    starts = {
        _json([conditions, timing.hold_s and float(hold_s or timing.hold_s)])
        for conditions, hold_s in triggers
    }
    pulse_s = timing.pulse_s and float(timing.pulse_s)
    return _json([output.kind.value, pulse_s, output.kept_on_cancel, output.released_on_fire, sorted(starts)])


def _forecast(place: Place) -> dict[str, object]:
    if not place.has_own_forecast:
        return {}
    ground = {key: float(getattr(place, key)) for key in PLAUSIBLE_GROUND if place.states(key)}
    return {"mode": place.forecast.value, "at": _position(place), "margin": float(place.margin), **ground}


def _position(place: Place) -> list[float]:
    return [round(float(degrees), POSITION_DECIMALS) for degrees in place.position or ()]


def _json(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"))


def _digest(value: object) -> int:
    return int.from_bytes(hashlib.sha256(_json(value).encode()).digest()) % MODBUS_UNKNOWN
