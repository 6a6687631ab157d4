"""The digests that twins compare, and how one's outputs are matched with the other's."""

import copy

import pytest
import yaml

from controller.bms.digests import digests_of
from controller.bms.pair import PairProfile, TwinOutputs
from controller.bms.points import PointTable, PointValues
from controller.site.loading.loader import parse_site

SITE = yaml.safe_load("""
site: {name: A, area: 621, latitude: 33.84, longitude: 132.77, forecast: larger, arv400: 1.2,
       zones: {top: {offset: 0.5}}}
devices:
  relays: {type: modbus-tcp, host: 127.0.0.1}
outputs:
  lift-1: {kind: elevator, device: relays, coil: 0}
  lift-2: {kind: elevator, device: relays, coil: 1}
  gas: {kind: valve, device: relays, coil: 2}
  pa: {kind: emergency-pa, device: relays, coil: 3}
  amp: {kind: amplifier, device: relays, coil: 4}
inputs:
  open: {device: relays, discrete_input: 0, action: state}
speakers:
  hall: {device: none, amplifier: amp}
announcements:
  public: {speaker: hall}
rules:
  low: {when: {intensity: 4}, then: [lift-1, public]}
  high: {when: [{intensity: 4.7, zone: top}, {long_period: 2, within: 100km}], then: lift-2}
  shut: {when: {intensity: 5+, during: mon-tue 08:00-18:00, input: open}, then: gas, after: 2s}
  warn: {when: {warning: true}, then: pa}
""")
SIGN = {"device": "relays", "register": 0, "value": "countdown"}


def site(changes=()):
    """Each change is a dotted path and its new value. None removes the key."""
    whole = copy.deepcopy(SITE)
    for path, value in dict(changes).items():
        *parents, key = path.split(".")
        section = whole
        for each in parents:
            section = section[each]
        section.pop(key, None)
        if value is not None:
            section[key] = value
    return parse_site(yaml.safe_dump(whole, sort_keys=False, allow_unicode=True)).site


def renamed(output, rule, name):
    then = [name if each == output else each for each in site().rules[rule].then]
    return {f"outputs.{output}": None, f"outputs.{name}": SITE["outputs"][output], f"rules.{rule}.then": then}


def differences(changes):
    ours, theirs = PairProfile(site()), digests_of(site(changes))
    return ours.area_differs(theirs), ours.rules_differ(theirs)


def test_a_files_digests_are_the_same_in_every_release():
    """Otherwise upgrading one twin puts the pair in fault. Undo the change, or raise PAIR_VERSION."""
    assert digests_of(site()) == (621, 12832, 9175, 9087, 41159)


@pytest.mark.parametrize(
    "changes",
    [
        {"site.name": "B", "site.area": "愛媛県中予", "site.latitude": 33.8401, "site.margin": 0},
        {"outputs.lift-1": {"kind": "elevator", "device": "relays", "coil": 9, "point": 40, "invert": True}},
        {"outputs.lift-1.hold": "1min", "outputs.gas.latch": True, "outputs.gas.on_cancel": "keep"},
        {"outputs.lift-2.hold": "5s", "rules.high.hold": "60s", "outputs.pa.pulse": "10s"},
        {"rules.low.then": "public", "rules.other": {"when": {"intensity": "震度4"}, "then": "lift-1"}},
        {"rules.high.when": SITE["rules"]["high"]["when"][::-1], "rules.shut.after": "2000ms"},
        {"rules.warn.when.warning": 621, "rules.shut.when.during": ["tue 08:00-18:00", "mon 08:00-18:00"]},
        {"rules.practice": {"when": {"drill": True}, "then": "lift-2"}},
        {"outputs.sign": SIGN, "rules.low.then": ["sign", "public", "lift-1"]},
        {
            "speakers.hall": {"device": "USB"},
            "outputs.amp": {"device": "relays", "coil": 4, "follows": "alert"},
        },
        renamed("lift-1", "low", "z"),
    ],
)
def test_spelling_and_wiring_make_no_difference(changes):
    assert differences(changes) == (False, False)


@pytest.mark.parametrize(
    "changes", [{"site.area": 620}, {"site.forecast": "site"}, {"site.arv400": 1.3}, {"site.margin": 0.2}]
)
def test_another_forecast_is_a_difference_of_the_area_alone(changes):
    assert differences(changes) == (True, False)


@pytest.mark.parametrize(
    "changes",
    [
        {"rules.low.when.intensity": "5-"},
        {"rules.low.when.from_report": 2},
        {"rules.low.accept": "deep"},
        {"rules.low.then": "lift-1"},
        {"rules.low.then": ["lift-2", "public"], "rules.high.then": "lift-1"},
        {"rules.high.hold": "90s"},
        {"rules.shut.after": None},
        {"rules.shut.when.input": None},
        {"rules.shut.when.during": "mon-wed 08:00-18:00"},
        {"rules.warn.when.warning": [621, 620]},
        {"site.zones.top.offset": 1},
        {"outputs.lift-1.kind": "door"},
        {"outputs.lift-1.on_fire": "release"},
        {"outputs.gas.on_cancel": "release"},
        {"outputs.gas.hold": "60s"},
        {"outputs.pa.pulse": "12s"},
        {"announcements.public.wording": "countdown"},
    ],
)
def test_another_action_is_a_difference_of_the_rules_alone(changes):
    assert differences(changes) == (False, True)


OTHER_NAMES = renamed("lift-1", "low", "z")
OTHER_RULES = {"rules.shut.after": None}


@pytest.mark.parametrize(
    ("changes", "theirs", "on", "maybe_on"),
    [
        (OTHER_RULES, "lift-2 gas", "lift-2 gas", ""),
        ({}, "amp", "", "amp"),
        ({"outputs.sign": SIGN, "rules.warn.then": ["pa", "sign"]}, "sign pa", "pa", ""),
        (OTHER_NAMES, "z gas", "gas", "lift-1 lift-2"),
        (OTHER_NAMES, "z lift-2", "lift-1 lift-2", ""),
        (OTHER_NAMES | OTHER_RULES, "gas", "", "lift-1 lift-2 gas pa amp"),
        (OTHER_NAMES | OTHER_RULES, "", "", ""),
    ],
)
def test_an_output_is_said_to_be_on_only_where_the_match_is_certain(changes, theirs, on, maybe_on):
    read = PairProfile(site(changes)).points(PointValues(outputs_on=frozenset(theirs.split())))
    assert PairProfile(site()).outputs_of_twin(read) == ({*on.split()}, {*maybe_on.split()})


def test_a_latch_that_has_left_the_twins_file_may_be_any_of_ours():
    profile = PairProfile(site())
    read = profile.points(PointValues(retired_latches=1))
    assert profile.outputs_of_twin(read) == TwinOutputs(maybe_on={"gas"})


def test_the_largest_sites_points_are_within_a_released_clients_reach_and_leave_the_sensors_theirs():
    points = PointTable({f"out{n}": n for n in range(1000)}).points
    numbers = [each.number for each in points if each.kind == "number"]
    assert len(set(numbers)) == len(numbers) and max(numbers) < 125
    assert [each.name for each in points if (each.kind, each.number) == ("number", 11)] == ["measured"]
