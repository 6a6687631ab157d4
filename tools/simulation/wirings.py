"""Where each role was wired, and for how long, as the site file was edited."""

from dataclasses import dataclass, replace
from math import inf

from tools.simulation.evidence import Evidence
from tools.simulation.places import Place
from tools.simulation.plans import READY, SPEAKER, Plan, Target

# A countdown that fell due while the controller was down matches at the very instant of the start.
_TICK_S = 1e-5


@dataclass
class Wiring:
    """One role at one place, with one target. Renaming or respelling alone does not end it."""

    role: str
    place: Place | str
    target: Target
    from_s: float
    added_s: float
    """Since when the role has been in the file."""
    known_s: float
    """Since when the files let a controller follow this role: by its name, or else by its address."""
    before: "Wiring | None" = None
    to_s: float = inf
    vacated: bool = False
    """At its end the place left the file."""
    has_look_alike: bool = False
    """At its end the same point was taken on a device that had no output, which may be this one respelt."""

    @property
    def may_latch(self) -> bool:
        return self.target.timing == "latch" or bool(self.before and self.before.may_latch)


def find_wirings(evidence: Evidence) -> list[Wiring]:
    wirings: list[Wiring] = []
    current: dict[str, Wiring] = {}
    last = evidence.editions[0].plan
    for at_s, plan in evidence.editions:
        ended, current = current, {}
        for role, target in plan.targets.items():
            new = Wiring(role, plan.places.get(role, SPEAKER), target, at_s, at_s - _TICK_S, at_s - _TICK_S)
            if old := ended.get(role):
                followed = can_be_followed(role, last, plan)
                if followed and (old.place, old.target) == (new.place, new.target):
                    current[role] = ended.pop(role)
                    continue
                new = replace(
                    new, before=old, added_s=old.added_s, known_s=old.known_s if followed else new.known_s
                )
            current[role] = new
            wirings.append(new)
        for old in ended.values():
            old.to_s = at_s
            old.vacated = old.place not in plan.places.values()
            old.has_look_alike = old.vacated and _has_look_alike(old.place, last, plan)
        last = plan
    return wirings


def _has_look_alike(place: Place, old: Plan, new: Plan) -> bool:
    with_outputs = {target.device for target in old.targets.values()}
    if READY in old.places:
        with_outputs.add(old.places[READY].device)
    return any(each.point == place.point and each.device not in with_outputs for each in new.places.values())


def can_be_followed(role: str, old: Plan, new: Plan) -> bool:
    return (
        role not in new.places or old.names[role] == new.names[role] or old.address(role) == new.address(role)
    )
