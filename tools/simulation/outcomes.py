"""The manual's rules on outcomes, stated again without the controller, and judged on what the devices did."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from tools.simulation.duties import Duty, overlap
from tools.simulation.evidence import Evidence, Span
from tools.simulation.makes import GAP_S, LONGEST_S
from tools.simulation.plans import AMPLIFIER, MAKE, SPEAKER
from tools.simulation.quakes import Quake
from tools.simulation.resets import resets_of

LIMIT_S = 3.0
_INSTANT_S = 0.01
_RECORDED_S = 0.03
_SEISMOMETER = "seismometer"
_NUMBERED = re.compile(r" \(\d+\)$")


class Line(NamedTuple):
    at_s: float
    record: dict[str, Any]


def untrue(evidence: Evidence, quakes: list[Quake], duties: list[Duty]) -> Iterator[str]:
    quakes = [quake for quake in quakes if not quake.drill]
    lines = _lines_by_quake_and_role(evidence, quakes)
    for (name, role), own in lines.items():
        lives = [quake for quake in quakes if quake.name == name]
        places = [duty for duty in duties if any(wiring.role == role for wiring in duty.wirings)]
        yield from _false_movements(evidence, role, own, lives, places)
        for before, after in pairwise(own):
            is_same = before.record == after.record | {"time": before.record["time"]}
            # An output that was edited in between may count as a new one.
            was_edited = len(evidence.plans_between(before.at_s, after.at_s)) > 1
            if is_same and not (evidence.unsaved(before.at_s) or was_edited):
                yield f"the outcome of {role} in {name} is doubled"
    for quake in (each for each in quakes if each.sure):
        for role, claimed_s in _first_claims(evidence, quake).items():
            if not (own := lines.get((quake.name, role))):
                yield f"{role} has no outcome in {quake.name}"
            elif _had_no_excuse(evidence, quakes, quake, role, claimed_s, duties):
                results = ("done", "late") if _follows_a_make(role, claimed_s, duties) else ("done",)
                for at_s, record in own:
                    if record["result"] not in results or "release" in record:
                        yield f"{role} is sound, but at {at_s:.3f} its outcome in {quake.name} is {record}"


def _lines_by_quake_and_role(evidence: Evidence, quakes: list[Quake]) -> dict[tuple[str, str], list[Line]]:
    lines = defaultdict(list)
    began_s: dict[str, float] = {}
    roles: dict[tuple[str, str, str], str] = {}
    for at_s, record in evidence.timeline:
        event = record.get("event")
        if record["type"] == "report":
            began_s.setdefault(event, at_s)
        elif record["type"] == "outcome":
            name = _SEISMOMETER if "-" in event else event
            lives = [each for each in quakes if each.name == name]
            if name == _SEISMOMETER:
                lives = [each for each in lives if 0 <= began_s[event] - each.heard[0].at_s < _RECORDED_S]
            identity = event, record["name"], record["kind"]
            role = roles.setdefault(identity, _role_of(evidence, lives, record, at_s))
            # No rule names the amplifier, so its name is not among the claims.
            role = AMPLIFIER if record["kind"] == "amplifier" else role
            lines[name, role].append(Line(at_s, record))
    return lines


def _role_of(evidence: Evidence, lives: list[Quake], record: dict[str, Any], at_s: float) -> str:
    """An outcome has the name that its output had at its first claim. Two that had one name are numbered."""
    shown_as = record["name"]
    name = _NUMBERED.sub("", shown_as)
    claims = sorted((t, role) for quake in lives for role, t in _first_claims(evidence, quake).items())
    roles = [role for t, role in claims if t <= at_s and evidence.plan_at(t).names.get(role, role) == name]
    if any(evidence.unsaved(t) for t, _ in claims):
        # A crash has lost the first claims, and with them the names.
        roles = [role for role in roles if record["kind"] in _kinds(evidence, role)]
    if not roles:
        return evidence.plan_at(at_s).roles.get(name, name)
    return roles[0] if name == shown_as else roles[-1]


def _kinds(evidence: Evidence, role: str) -> set[str]:
    return {plan.targets[role].kind for _, plan in evidence.editions if role in plan.targets}


def _claims_s(evidence: Evidence, quake: Quake, role: str) -> list[float]:
    return [
        match.at_s
        for match in quake.matches
        if role in match.rule.then and role in evidence.plan_at(match.at_s).targets
    ]


def _first_claims(evidence: Evidence, quake: Quake) -> dict[str, float]:
    roles = {role for match in quake.matches for role in match.rule.then}
    return {role: times_s[0] for role in sorted(roles) if (times_s := _claims_s(evidence, quake, role))}


def _false_movements(
    evidence: Evidence, role: str, lines: list[Line], lives: list[Quake], duties: list[Duty]
) -> Iterator[str]:
    for at_s, record in lines:
        if record["result"] not in ("done", "late") or not duties:
            continue
        if duties[0].name == SPEAKER:
            yield f"{role} is {record['result']}, although its speaker has no sound device"
            continue
        ons = [span for duty in duties for span in _spans_on(duty, lives) if span[0] <= at_s]
        if role == AMPLIFIER:
            # It is claimed whenever its speaker begins, which only the controller decides.
            claims_s = [at_s - LIMIT_S - _INSTANT_S, at_s] if "release" not in record else [0.0]
            limit_s = LIMIT_S if "release" not in record else inf
        else:
            # An output that an edit has changed beyond recognition counts as new, and is numbered.
            is_new = record["name"] != lines[0].record["name"] or _NUMBERED.search(record["name"])
            firsts = 1 if all(each.sure for each in lives) and not is_new else None
            claims_s = [each for quake in lives for each in _claims_s(evidence, quake, role)[:firsts]]
            limit_s = LIMIT_S if record["result"] == "done" else inf
        if not any(overlap(each, each + limit_s + _INSTANT_S, ons) for each in claims_s if each <= at_s):
            yield f"{role} is {record['result']} in {record['event']} at {at_s:.3f}, but was not on then"


def _spans_on(duty: Duty, lives: list[Quake]) -> list[Span]:
    ends_s = [change.at_s for change in duty.changes[1:]] + [inf]
    spans = [(change.at_s, end_s) for change, end_s in zip(duty.changes, ends_s, strict=False) if change.on]
    # A sign that should show 0 need not switch.
    for heard in (each for quake in lives for each in quake.heard):
        if duty.target.carries == "countdown" and heard.arrival_s is not None:
            spans.append((heard.arrival_s - _INSTANT_S, inf))
        elif duty.target.carries == "intensity" and heard.intensity == 0:
            spans.append((heard.at_s, inf))
    return spans


def _follows_a_make(role: str, claimed_s: float, duties: list[Duty]) -> bool:
    """A make that is claimed during another waits for the gap after it."""
    makes = (each for each in duties if each.target.kind == MAKE and each.wirings[0].role == role)
    changes_s = (change.at_s for duty in makes for change in duty.changes)
    return any(claimed_s - GAP_S - LONGEST_S < at_s < claimed_s for at_s in changes_s)


def _had_no_excuse(
    evidence: Evidence, quakes: list[Quake], quake: Quake, role: str, claimed_s: float, duties: list[Duty]
) -> bool:
    """Nothing befell its device, the controller or the site file, and nothing cut its claim short."""
    duty = next((each for each in duties if any(wiring.role == role for wiring in each.wirings)), None)
    if duty is None or duty.name == SPEAKER or len(evidence.editions) > 1:
        return False
    is_outranked = any(spans for (kind, _), spans in evidence.faults.items() if kind == "outranked")
    if duty.trouble or duty.fires or duty.held_back or is_outranked or duty.prompt_s > 1:
        return False
    is_cut_short = any(each.name == quake.name and each.ended_s < inf for each in quakes)
    is_reset = any(claimed_s <= at_s <= claimed_s + LIMIT_S for at_s in resets_of(duty, evidence))
    return not (is_cut_short or is_reset)
