"""What shaking claims, for how long, and what a cancel leaves of it."""

import pytest

from controller.common.health import Health
from controller.control.readings import fixed_points
from controller.rules import operations
from controller.rules.lines import EngineStep
from tests.rules.shaking.rig import OUTPUTS, RULES, SPEECH, Building, lamp_site, sensor_site
from tests.support.sites import T0

EITHER = [{"intensity": 4}, {"measured": 4}]


def points(run):
    return fixed_points(run.engine.site, run.snapshot(), Health(), run.now_s, 0, None)


def test_shaking_alone_acts_at_once_and_a_hold_counts_from_the_last_strong_two_seconds():
    run = Building((5, 15, 4.6)).end()
    assert (run.of("lift"), run.of("pa"), run.of("gas")) == ([5, 76.75], [5, 15], [5, 150])


@pytest.mark.parametrize(
    ("threshold", "under", "reaching"), [(4, 3.494, 3.496), ("4.0", 3.994, 3.996), ("5+", 4.99, 5.0)]
)
def test_a_threshold_is_a_class_or_a_decimal_with_jmas_rounding(threshold, under, reaching):
    run = Building((0, 1, under), (5, 6, reaching), site=lamp_site({"measured": threshold})).end()
    assert run.of("lamp") == [5, 27.75]


def test_quiet_ground_and_a_sensor_that_does_not_count_change_nothing():
    class Silent:
        def over(self, seconds):
            return None

    run = Building((1, 3, 3.4)).until(10)
    assert run.engine.measure(Silent(), run.now) == EngineStep()
    assert (run.lines, run.engine.memory.changed, run.engine.deadline_s) == ([], {}, None)
    run.end()


def test_each_hold_follows_its_own_threshold():
    rules = {"a": {"when": {"measured": 4}, "then": "a"}, "b": {"when": {"measured": "5-"}, "then": "b"}}
    run = Building((0, 20, 4.0), (3, 5, 4.8), site=sensor_site({"a": {}, "b": {}}, rules)).end()
    assert (run.of("a"), run.of("b")) == ([0, 31.75], [3, 16.75])


def test_a_hold_counts_from_the_first_match_where_two_seconds_alone_never_reach_it():
    class Gradual(float):
        def over(self, seconds):
            return 3.6 if seconds > 5 and 10 <= self - T0 < 30 else 3.2

    run = Building(site=lamp_site({"measured": 4}, hold="5s"))
    run.measurement = Gradual
    assert run.end().of("lamp") == [10, 15]


def test_a_hold_that_has_ended_starts_again_when_the_shaking_comes_back_and_a_pulse_does_not():
    site = sensor_site(
        {"lamp": {}, "pa": OUTPUTS["pa"]}, {"r": {"when": {"measured": 4}, "then": ["lamp", "pa"]}}
    )
    run = Building((0, 1, 4.0), (20, 21, 4.0), site=site).end()
    assert (run.of("lamp"), run.makes) == ([0, 12.75, 20, 32.75], [0])


def test_shaking_switches_again_what_the_forecast_has_held_and_released():
    run = Building((25, 26, 4.0), site=lamp_site(EITHER)).report(0, 1, "6-", 0).end()
    assert run.of("lamp") == [0, 20, 25, 47.75]


def test_a_late_report_of_no_more_than_was_measured_switches_nothing_again():
    run = Building((0, 1, 4.6), site=lamp_site(EITHER, hold="5s")).report(12, 1, 4, -10).end()
    assert run.of("lamp") == [0, 7.75]


def test_a_make_that_the_device_never_takes_is_given_up_20_s_after_the_match_though_shaking_goes_on():
    run = Building((0, 40, 4.0))
    run.engine.taken = lambda *_: EngineStep()
    assert run.until(60).of("pa") == [0, 20]
    run.end()


def test_shaking_tries_once_more_a_make_that_was_given_up_for_the_forecast():
    run = Building((32, 70, 4.0))
    run.engine.taken = lambda *_: EngineStep()
    assert run.report(0, 1, 4, 10, warning=True).end().of("pa") == [0, 30, 32, 52]


@pytest.mark.parametrize(("cancel", "lamp"), [(12, [0, 32.75]), (40, [0, 40])])
def test_on_an_output_that_both_claim_a_cancel_leaves_the_shakings_hold(cancel, lamp):
    run = Building((10, 11, 4.0), site=lamp_site(EITHER)).report(0, 1, 4, 28).cancel(cancel).end()
    assert run.of("lamp") == lamp


def test_an_output_that_is_kept_on_cancel_keeps_the_forecasts_hold_too():
    site = lamp_site(EITHER, {"on_cancel": "keep"})
    assert Building((10, 11, 4.0), site=site).report(0, 1, 4, 28).cancel(12).end().of("lamp") == [0, 48]


def test_a_cancel_of_a_shaken_event_ends_the_forecasts_claims_and_is_not_announced():
    rules = RULES | {"early": {"when": {"intensity": 4}, "then": ["lamp", "public"]}}
    outputs = OUTPUTS | {"lamp": {}, "gas": {"kind": "valve", "on_cancel": "release"}}
    run = Building((5, 8, 4.6), site=sensor_site(outputs, rules, **SPEECH))
    shown = points(run.report(0, 1, "6-", 10, warning=True).cancel(7))
    assert [shown[key] for key in ("alert", "cancelled", "warning", "intensity")] == [
        True,
        False,
        False,
        None,
    ]
    run.end()
    assert run.of("lamp") == run.of("public") == [0, 7]
    assert (run.of("lift"), run.of("gas")) == ([0, 69.75], [5, 150])
    assert run.lines_of("report")[-1]["forecast_only"] is True


def test_a_cancel_stops_no_later_match():
    run = Building((5, 20, 4.0), (15, 16, 4.6)).report(0, 1, 4, 5).cancel(7).end()
    assert (run.of("gas"), run.of("lift"), run.quakes) == ([15, 150], [0, 81.75], 1)


@pytest.mark.parametrize(("value", "makes"), [(4.6, [0, 11]), (4.0, [0])])
def test_a_cancel_withdraws_a_waiting_make_only_if_it_is_the_forecasts(value, makes):
    rules = RULES | {"tell": {"when": [{"warning": True}, {"measured": "5-"}], "then": "pa"}}
    run = Building((45, 46, value), site=sensor_site(rules=rules))
    run.report(40, 1, None, 100, warning=True, event="other").report(41, 1, 4, 5, warning=True).cancel(
        47
    ).end(250)
    assert [at - 40 for at in run.makes] == makes


def test_shaking_makes_after_a_cancel_has_withdrawn_the_forecasts_make():
    rules = RULES | {"tell": {"when": [{"warning": True}, {"measured": "5-"}], "then": "pa"}}
    run = Building((5, 20, 4.0), (15, 16, 4.6), site=sensor_site(rules=rules))
    run.report(0, 1, None, 60, warning=True, event="other").report(1, 1, 4, 5, warning=True).cancel(7).end()
    assert run.makes == [0, 15]


@pytest.mark.parametrize(("value", "lamp"), [(4.6, [10, 30]), (4.0, [])])
def test_a_cancel_stops_an_after_step_only_if_shaking_has_not_matched_it(value, lamp):
    step = {"when": [{"intensity": 4}, {"measured": "5-"}], "then": "lamp", "after": "10s"}
    site = sensor_site(OUTPUTS | {"lamp": {"kind": "lamp"}}, RULES | {"step": step})
    assert Building((5, 6, value), site=site).report(0, 1, 4, 20).cancel(7).end().of("lamp") == lamp


def test_a_step_after_shaking_counts_its_hold_from_its_claim_and_from_later_shaking():
    site = lamp_site({"measured": 4}, after="10s")
    assert Building((0, 1, 4.0), site=site).end().of("lamp") == [10, 30]
    assert Building((0, 15, 4.0), site=site).restart(4, 6).end().of("lamp") == [10, 36.75]


def test_a_cancel_stops_the_forecasts_countdown():
    site = sensor_site(OUTPUTS | {"late": {}}, RULES | {"r": {"when": {"lead_time": "5s"}, "then": "late"}})
    assert Building((2, 3, 4.0), site=site).report(0, 1, 4, 20).cancel(7).end().of("late") == []


@pytest.mark.parametrize("shaking", [0, 3])
def test_a_report_that_starts_afresh_after_the_cancel_acts_again_with_no_second_make(shaking):
    site = sensor_site(OUTPUTS | {"lamp": {}}, RULES | {"r": {"when": {"intensity": 4}, "then": "lamp"}})
    run = Building((shaking, 5, 4.0), site=site).report(1, 1, 4, 4, warning=True).cancel(6)
    run.report(7, 2, 4, 0, issued=5).report(14, 1, 4, -9, warning=True).restart(15, 15).cancel(16).end()
    assert run.of("lamp") == [1, 6, 14, 16]
    assert len(run.makes) == run.quakes == 1


def test_an_advisory_cancel_ends_nothing_of_a_shaken_event():
    run = Building((5, 6, 4.0)).report(0, 1, 4, 20).cancel(7, trusted=False).end()
    assert run.of("lift") == [0, 80]


def test_a_sign_carries_the_measured_class_and_no_time_left():
    outputs = {
        "class": {"device": "relays", "register": 0, "value": "intensity"},
        "left": {"device": "relays", "register": 1, "value": "countdown"},
    }
    site = sensor_site(outputs, {"r": {"when": EITHER, "then": ["class", "left"]}})
    run = Building((2, 6, 4.6), (4, 5, 5.2), site=site).report(0, 1, 4, 10).report(3, 2, 4, 10).end()
    shown = {name: [each.value for _, each in run.commands if each.name == name] for name in outputs}
    assert shown == {"class": [40, 45, 50, None], "left": [10, 9, 0, None]}


def test_the_alert_lasts_while_the_ground_shakes_and_no_point_gives_the_measurement_as_a_forecast():
    run = Building((0, 30, 5.2), site=sensor_site({"gas": OUTPUTS["gas"]}, {"shut": RULES["shut"]}))
    shown = points(run.until(51.5))
    keys = ("alert", "acted", "warning", "intensity", "seconds-left", "magnitude", "alert-count")
    assert [shown[key] for key in keys] == [True, True, False, None, 0, None, 1]
    assert not points(run.until(51.75))["alert"]
    run.end()


def test_the_timeline_has_each_new_class_at_once_and_ends_with_the_highest_value():
    rising = [(at / 4, 10, 3.5 + at * 0.06) for at in range(24)]
    run = Building(*rising).end()
    assert run.measured() == [(0, "4", 3.5), (3.5, "4", 4.3), (4.25, "5-", 4.5), (7.75, "5-", 4.8)]
    assert next(run.records())["type"] == "measured"


def test_a_restart_does_not_lose_the_highest_value():
    run = Building((0, 2, 4.0), (1, 2, 4.3)).restart(2, 4).end()
    assert run.measured() == [(0, "4", 4.0), (4, "4", 4.3)]


def test_fire_keeps_off_what_it_releases():
    fire = {"fire": {"device": "relays", "discrete_input": 0, "action": "fire-alarm"}}
    outputs = {"horn": {"kind": "pa"}, "gas": OUTPUTS["gas"]}
    site = sensor_site(outputs, {"r": {"when": {"measured": 4}, "then": ["horn", "gas"]}}, inputs=fire)
    run = Building((5, 8, 4.0), site=site).operate(0, operations.set_input, "fire", True)
    run.operate(15, operations.set_input, "fire", False).end()
    assert (run.of("horn"), run.of("gas")) == ([15, 29.75], [5, 150])


def test_maintenance_holds_back_and_then_delivers_the_hold_and_the_latch_but_no_make():
    run = Building((5, 8, 4.6)).operate(0, operations.inhibit, list(OUTPUTS), 15, "me").end()
    assert (run.of("lift"), run.of("gas"), run.makes) == ([15, 69.75], [15, 150], [])
    assert [each["result"] for each in run.lines_of("outcome")] == ["inhibited"] * 3
