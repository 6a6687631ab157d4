"""When shaking starts a new event, and that earlier shaking never does."""

import pytest

from controller.rules import operations
from tests.rules.shaking.rig import OUTPUTS, RULES, Building, lamp_site, sensor_site
from tests.support.sites import T0

GAS_ONLY = sensor_site({"gas": OUTPUTS["gas"]}, {"shut": RULES["shut"]})


@pytest.mark.parametrize(("second", "makes"), [(34.5, [0]), (34.75, [0, 34.75])])
def test_shaking_is_a_new_event_after_30_s_under_the_lowest_threshold(second, makes):
    run = Building((0, 3, 4.0), (0, 200, 3.4), (second, second + 3, 4.0)).end(250)
    assert run.makes == makes


def test_the_lowest_threshold_of_the_site_keeps_the_event_going():
    assert Building((0, 3, 4.6), (20, 22, 3.6), (45, 48, 4.6)).end().makes == [0]


def test_a_threshold_for_drills_alone_is_not_the_lowest():
    site = sensor_site(rules=RULES | {"practice": {"when": {"drill": True, "measured": 3}, "then": "lift"}})
    run = Building((0, 3, 4.0), (0, 60, 3.0), (45, 48, 4.0), site=site).end()
    assert run.makes == [0, 45]


def test_a_new_event_is_measured_from_nothing():
    run = Building((0, 3, 6.0), (40, 43, 3.8), site=sensor_site({**OUTPUTS, "gas": {"pulse": "1s"}})).end()
    assert run.measured() == [(0, "6+", 6.0), (40, "4", 3.8)]
    assert (run.of("gas"), run.makes) == ([0, 1], [0, 40])


def test_a_tail_that_reaches_the_threshold_only_over_many_seconds_starts_no_event():
    class Tail(float):
        def over(self, seconds):
            return 5.0 if self - T0 < 3 or 140 <= self - T0 < 142 else 3.6 if seconds > 10 else 3.3

    run = Building()
    run.measurement = Tail
    assert run.end(200).makes == [0, 140]


def test_after_a_reset_the_window_that_is_still_high_latches_nothing():
    run = Building((0, 3, 5.2), site=GAS_ONLY).operate(26, operations.reset).end()
    assert (run.of("gas"), run.quakes) == ([0, 26], 1)


@pytest.mark.parametrize("again", [30, 45])
def test_after_a_reset_new_shaking_latches_again(again):
    run = Building((0, 3, 5.2), (again, again + 1, 4.6), site=GAS_ONLY).operate(26, operations.reset).end()
    assert run.of("gas") == [0, 26, again, 150]


def test_a_forced_reset_in_mid_shaking_stands_until_the_class_rises():
    run = Building((0, 20, 4.6), (12, 13, 5.1), site=GAS_ONLY).operate(5, operations.reset, force=True).end()
    assert run.of("gas") == [0, 5, 12, 150]


@pytest.mark.parametrize(("start", "makes"), [(13, [0]), (50, [0]), (75, [0, 75])])
def test_a_restart_in_mid_shaking_makes_no_second_time_within_a_minute(start, makes):
    run = Building((0, 80, 4.0)).restart(12, start).end(200)
    assert run.makes == makes
    assert run.of("lift")[-1] == 141.75


@pytest.mark.parametrize(("shaking", "makes"), [(52, [0]), (55, [0, 55])])
def test_the_low_first_values_of_a_sensor_that_has_come_back_do_not_end_the_quake(shaking, makes):
    assert Building((0, 12, 4.0), (shaking, 80, 4.0)).restart(12, 50).end(200).makes == makes


def test_a_restart_after_the_ground_went_quiet_does_not_hide_the_next_quake():
    assert Building((0, 3, 4.0), (45, 48, 4.0)).restart(12, 45).end().makes == [0, 45]


@pytest.mark.parametrize("reload", [12, 40, 70])
def test_a_reload_repeats_nothing(reload):
    run = Building((0, 20, 4.6)).reload(reload, sensor_site()).end()
    assert (run.makes, run.of("lift"), run.quakes) == ([0], [0, 81.75], 1)


@pytest.mark.parametrize(("before", "lamp"), [("5-", []), (3, [0, 3])])
def test_a_reload_that_adds_a_threshold_does_not_act_on_earlier_shaking(before, lamp):
    old = lamp_site({"measured": before}, hold="1s")
    new = lamp_site([{"measured": before}, {"measured": 4}], hold="60s")
    assert Building((0, 0.25, 4.0), site=old).reload(25, new).end().of("lamp") == lamp


def test_a_make_whose_record_a_crash_lost_is_taken_for_the_shaking_that_goes_on():
    run = Building((2, 20, 4.0)).until(1)
    run.apply(operations.found_on(run.engine, "pa", T0, run.now))
    assert run.end().of("pa") == [1, 10]
