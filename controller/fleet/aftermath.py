"""The part of a site's status that says what its last quakes did, and what is still latched. No I/O.

It is still worth reading when the site has gone silent, which a quake may well cause. So it carries the time
at which it was true, and a reader takes the latest copy that any broker has.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from controller.jma.intensity import BY_LABEL
from controller.timeline.outcomes import is_failure

MAX_QUAKES = 3
MAX_FAILED = 10
MAX_LATCHES = 20
MAX_NAME_CHARS = 100


class Aftermath(TypedDict, total=False):
    known_at: str | None
    state: str | None
    quakes: list[dict[str, Any]] | None
    """Newest first. A reader has None for a site that does not say, as one of the first release."""
    latches: list[dict[str, Any]] | None
    """None as for `quakes`. Only an empty list means that nothing is latched."""
    latch_count: int | None
    """It counts those that the list has no room for too."""


def aftermath(status: Mapping[str, Any]) -> Aftermath:
    """From the controller's status. An outcome's detail stays on the site, as it names internal addresses."""
    if "latches" not in status:
        return Aftermath()
    return Aftermath(
        known_at=status["time"],
        state=status["state"],
        quakes=[_short_quake(each) for each in _worth_telling(status["quakes"])],
        latches=[_short_latch(each) for each in status["latches"][:MAX_LATCHES]],
        latch_count=len(status["latches"]),
    )


def says_the_same(one: Aftermath, other: Aftermath) -> bool:
    return one | {"known_at": None} == other | {"known_at": None}


def _worth_telling(quakes: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """The newest, and the worst of those that wait: an aftershock must not hide the main shock."""

    def gravity(quake: Mapping[str, Any]) -> tuple[bool, int]:
        return any(map(is_failure, quake["outcomes"])), strength(quake)

    worst = sorted(quakes[1:], key=gravity, reverse=True)[: MAX_QUAKES - 1]
    return [*quakes[:1], *(each for each in quakes[1:] if each in worst)]


def strength(quake: Mapping[str, Any]) -> int:
    """The highest of its forecast, measured and observed classes, as the status point counts them."""
    labels = (quake["intensity"], quake.get("measured"), quake["observed"])
    return max((int(BY_LABEL[each]) for each in labels if each in BY_LABEL), default=0)


def _short_quake(quake: Mapping[str, Any]) -> dict[str, Any]:
    failed = [each for each in quake["outcomes"] if is_failure(each)]
    kept = ("intensity", "observed", "observed_preliminary", "cancelled", "acknowledged")
    return {
        "event": quake["event"][:MAX_NAME_CHARS],
        "time": quake["first"] or None,
        **{key: quake[key] for key in kept},
        **{key: quake[key] for key in ("measured", "measured_value", "forecast_only") if quake.get(key)},
        "failed": [_named(each, "result", "code", "release") for each in failed[:MAX_FAILED]],
        "failed_count": len(failed),
    }


def _short_latch(latch: Mapping[str, Any]) -> dict[str, Any]:
    return _named(latch, "kind", "state", "reachable", "on")


def _named(entry: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {"name": entry["name"][:MAX_NAME_CHARS]} | {key: entry.get(key) for key in keys}
