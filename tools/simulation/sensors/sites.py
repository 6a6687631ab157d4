"""Invented sites with a sensor. Each output has one rule, which bears its name."""

from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

import yaml

from controller.site.loading.loader import parse_site
from tools.simulation.places import DEVICES
from tools.simulation.plans import CLASSES, FEEDS, MAKE, SPEAKER, Plan

PA, ANNOUNCEMENT = "pa", "public"
THRESHOLDS = {"3": 2.5, "4": 3.5, "4.2": 4.2, "5-": 4.5, "5+": 5.0}


class Target(NamedTuple):
    """An output or the announcement, with its rule."""

    name: str
    hold_s: float | None
    """None for a latch and for the emergency PA."""
    intensity: int | None
    measured: str | None
    needs_both: bool = False
    """Otherwise either the forecast or the measurement is enough."""
    after_s: float = 0
    kept_on_cancel: bool = False

    @property
    def threshold(self) -> float | None:
        return THRESHOLDS[self.measured] if self.measured else None


class SensorSite(NamedTuple):
    plan: Plan
    targets: list[Target]

    @property
    def lowest(self) -> float:
        return min(each.threshold for each in self.targets if each.threshold)


@lru_cache(maxsize=64)
def invent_site(number: int) -> SensorSite:
    chance = Random(f"sensor site {number}")
    targets = [Target(PA, None, chance.choice((4, 5, 6)), chance.choice(("4", "4", "5-")))]
    targets += [_output(chance, f"output-{n}") for n in range(chance.randint(2, 4))]
    file: dict[str, Any] = {
        "site": {"name": "Simulated", "area": 621},
        "feeds": {name: {"type": "websocket", "url": f"ws://127.0.0.1/{name}"} for name in FEEDS},
        "sensors": {"pit": {"type": "raspberry-shake", "host": "127.0.0.1", "from": "127.0.0.1"}},
        "devices": {"relays": DEVICES["relays"]},
        "outputs": {each.name: _output_entry(each, coil) for coil, each in enumerate(targets)},
        "speakers": {SPEAKER: {"device": "none"}},
        "announcements": {ANNOUNCEMENT: {"speaker": SPEAKER}},
    }
    targets.append(Target(ANNOUNCEMENT, 20, 4, chance.choice((None, "4", "5-"))))
    file["rules"] = {each.name: _rule_entry(each) for each in targets}
    text = yaml.safe_dump(file, sort_keys=False, default_flow_style=None)
    return SensorSite(Plan(parse_site(text).site, text=text), targets)


def _output(chance: Random, name: str) -> Target:
    basis = chance.choice(("forecast", "measured", "measured", "either", "either", "both"))
    return Target(
        name,
        hold_s=chance.choice((None, 4, 20, 60)),
        intensity=None if basis == "measured" else chance.randint(4, 6),
        measured=None if basis == "forecast" else chance.choice(list(THRESHOLDS)),
        needs_both=basis == "both",
        after_s=chance.choice((0, 0, 0, 5, 15)),
        kept_on_cancel=chance.random() < 0.25,
    )


def _output_entry(target: Target, coil: int) -> dict[str, Any]:
    address = {"device": "relays", "coil": coil}
    if target.name == PA:
        return {"kind": MAKE, **address}
    timing = {"hold": f"{target.hold_s}s"} if target.hold_s else {"latch": True}
    return {**address, **timing, "on_cancel": "keep" if target.kept_on_cancel else "release"}


def _rule_entry(target: Target) -> dict[str, Any]:
    stated = {"intensity": target.intensity and CLASSES[target.intensity], "measured": target.measured}
    conditions = {key: value for key, value in stated.items() if value}
    when = conditions if target.needs_both else [{key: value} for key, value in conditions.items()]
    return {"when": when, "then": [target.name]} | ({"after": f"{target.after_s}s"} if target.after_s else {})
