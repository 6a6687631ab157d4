"""Shaking and a report are one event, with one make, only when nothing puts that in doubt."""

from dataclasses import replace

import pytest

from controller.jma.intensity import Intensity
from controller.rules import operations
from controller.rules.instant import Instant
from controller.rules.relayed import Via
from controller.rules.shaking.state import ExpectedShaking
from controller.telegrams.model import ListedAreas, Status
from tests.rules.shaking.rig import OUTPUTS, RULES, Building, Burst, sensor_site
from tests.support.sites import T0, report


@pytest.mark.parametrize(("shaking", "quakes"), [(19.75, 2), (20, 1), (40, 1), (70, 1), (70.25, 2)])
def test_shaking_joins_an_earlier_report_from_20_s_before_to_30_s_after_its_arrival(shaking, quakes):
    run = Building((shaking, shaking + 3, 4.0)).report(0, 1, 4, 40, warning=True).end()
    assert run.makes == [0, shaking][:quakes]
    assert run.quakes == quakes


@pytest.mark.parametrize(("arrival", "quakes"), [(9.75, 2), (10, 1), (40, 1), (60, 1), (60.25, 2)])
def test_a_report_joins_earlier_shaking_in_the_same_window(arrival, quakes):
    run = Building((40, 43, 4.0)).report(55, 1, 4, arrival - 55, warning=True).end()
    assert run.makes == [40, 55][:quakes]
    assert run.quakes == quakes


@pytest.mark.parametrize(("shaking", "quakes"), [(19.75, 2), (20, 1), (70, 1), (70.25, 2)])
def test_with_no_arrival_the_issue_time_counts_and_not_the_time_of_receipt(shaking, quakes):
    run = Building((shaking, shaking + 3, 4.0)).report(52, 1, 4, issued=40, warning=True, plum=True).end()
    assert len(run.makes) == quakes


def test_a_later_report_with_no_arrival_does_not_hide_the_known_one():
    run = Building((45, 48, 4.0)).report(0, 1, 4, 40, warning=True).report(1, 2, 4, plum=True).end()
    assert run.makes == [0]


@pytest.mark.parametrize("forecast", [{"warning": True}, {"intensity": 3}, {"long_period": 1}])
def test_a_warning_or_any_forecast_for_the_site_joins(forecast):
    run = Building((5, 8, 4.0)).report(0, **forecast).end()
    assert {each["event"] for each in run.records()} == {"A"}


@pytest.mark.parametrize("intensity", [None, 0])
def test_a_report_of_a_quake_elsewhere_does_not_join(intensity):
    run = Building((5, 8, 4.0)).report(0, 1, intensity, 5).report(6, 2, intensity, 0).end()
    assert {each["event"] for each in run.lines_of("report")} == {"A"}
    assert {each["event"] for each in run.lines_of("output")} == {"shaking-20300101000005000"}


def test_a_cancelled_report_does_not_join():
    run = Building((15, 18, 4.0)).report(0, 1, 4, 15, warning=True).cancel(12).end()
    assert run.makes == [0, 15]
    assert run.of("lift") == [0, 12, 15, 79.75]


def test_a_drill_telegram_does_not_join():
    site = sensor_site(drills={"national": {"listen": "drill", "allow": "lift", "machinery": True}})
    run = Building((5, 8, 4.0), site=site).operate(0, operations.start_drill, "national", "me")
    run.report(1, 1, 4, 4, status=Status.DRILL).end()
    assert run.makes == [5]
    assert run.lines_of("measured")[0]["event"].startswith("shaking-")


def test_a_stale_report_does_not_join():
    run = Building((5, 8, 4.0)).report(70, 1, 4, 5, issued=0).end()
    assert [(each["event"], each["used"]) for each in run.lines_of("report")] == [("A", False)]


def test_shaking_keeps_its_id_and_every_line_of_the_report_that_joined_leads_to_it():
    run = Building((0, 3, 4.0)).report(5, 1, 4, 0).report(6, 1, 4, 0, issued=5).cancel(8).end()
    assert {each["event"] for each in run.records()} == {"shaking-20300101000000000"}
    assert [each["event_id"] for each in run.lines_of("report")] == ["A", "A", "A"]
    assert len(run.snapshot().events) == 1


@pytest.mark.parametrize("shaking", [0, 13])
def test_an_event_takes_one_event_id_so_a_second_quake_has_its_own_make(shaking):
    run = Building((shaking, shaking + 3, 4.0)).report(1, 1, 4, 10, warning=True)
    run.report(15, 1, 4, 0, warning=True, event="B").end()
    assert run.makes == [min(shaking, 1), 15]


def test_a_report_accounts_for_one_shaking_only():
    run = Building((1, 2, 4.0), (40, 41, 4.0)).report(0, 1, 4, 20, warning=True).end()
    assert run.makes == [0, 40]


def test_of_two_reports_that_have_both_made_the_nearer_gets_the_shaking():
    run = Building((30, 33, 4.0)).report(0, 1, 4, 15, warning=True)
    run.report(12, 1, 4, 20, warning=True, event="B").end()
    assert run.makes == [0, 12]
    assert run.lines_of("measured")[0]["event"] == "B"


def test_in_doubt_between_a_report_that_has_made_and_one_that_has_not_the_shaking_makes():
    run = Building((15, 18, 4.0)).report(0, 1, 4, 15, warning=True).report(1, 1, 4, 20, event="B").end()
    assert run.makes == [0, 15]


def test_a_report_that_reaches_the_site_only_in_a_later_serial_still_joins():
    run = Building((2, 5, 4.0)).report(0, 1).report(14, 3, 4, 0, warning=True).report(15, 2, 4, 0).end()
    assert run.makes == [2]
    assert run.quakes == 1
    assert run.lines_of("report")[-1]["reason"] == "superseded"


@pytest.mark.parametrize("route", [{"trusted": False}, {"via": Via("hub")}])
@pytest.mark.parametrize("shaking", [0, 13])
def test_advisory_and_relayed_reports_join_and_the_trusted_copy_makes_no_second(route, shaking):
    run = Building((shaking, shaking + 3, 4.0)).report(1, 1, 4, 10, warning=True, **route)
    run.report(14, 2, 4, 0, warning=True).end()
    assert len(run.makes) == run.quakes == 1


def test_a_joined_event_is_found_again_after_a_restart():
    run = Building((0, 3, 4.0)).report(4, 1, 4, 0).restart(12, 13).report(14, 2, 4, 0, warning=True).end()
    assert run.makes == [0]
    assert {each["event"] for each in run.lines_of("report")} == {"shaking-20300101000000000"}


@pytest.mark.parametrize(("told", "shaking"), [(0, 15), (15, 0)])
def test_a_restart_between_the_report_and_the_shaking_parts_nothing(told, shaking):
    run = Building((shaking, shaking + 3, 4.0))
    if told < shaking:
        run.report(told, 1, 4, 10, warning=True).restart(12, 13)
    else:
        run.restart(12, 13).report(told, 1, 4, 0, warning=True)
    assert run.end().makes == [0]


class WrongClock(Building):
    doubts_s = ()

    @property
    def now(self):
        return Instant(self.now_s, self.now_s - 86400 * 365, self.doubts_s and (self.now_s,))


def test_shaking_needs_no_right_clock_and_joins_by_the_clock_for_which_the_report_is_fresh():
    run = WrongClock((0, 3, 5.0))
    run.doubts_s = True
    run.report(12, 1, 4, 0, warning=True).end()
    assert [(at - T0, each.name) for at, each in run.commands if each.on] == [
        (0, "lift"),
        (0, "pa"),
        (0, "gas"),
    ]


def test_a_warning_for_another_area_does_not_join():
    run = Building((5, 8, 4.0))
    run.receive(replace(report(), areas=ListedAreas({}, frozenset({"620"}))), T0)
    assert run.end().lines_of("measured")[0]["event"] != "A"


def test_a_forecasts_event_records_shaking_that_meets_no_threshold_and_can_still_be_cancelled():
    run = Building((0, 1, 3.4), (32, 35, 2.7), (100, 101, 3.0)).report(5, 1, "5-", 25).cancel(40).end()
    assert run.measured() == [(32, "3", 2.7)]
    assert run.of("lift") == [5, 40]
    assert run.snapshot().last_acted.intensity is Intensity.I5_LOWER


@pytest.mark.parametrize("told", [False, True])
def test_after_a_reboot_that_cannot_be_timed_shaking_is_a_new_quake(told):
    site = sensor_site({"pa": OUTPUTS["pa"]}, {"tell": RULES["tell"]})
    run = Building(site=site).report(0, 1, 3, 0, warning=True) if told else Building((0, 12, 4.0), site=site)
    start = run.until(12).engine.last_deadline_s() - T0 + 0.25
    run.bursts.append(Burst(T0 + start, T0 + start + 3, 4.0))
    assert run.restart(12, start).end(200).makes == [0, start]


def test_a_swarms_reports_are_not_all_looked_at_again_for_each_new_one(monkeypatch):
    run = Building()
    for number in range(50):
        run.report(0, 1, 4, 20, event=str(number))
    looked_at = []
    closes_s = ExpectedShaking.closes_s.fget
    monkeypatch.setattr(
        ExpectedShaking, "closes_s", property(lambda it: looked_at.append(it) or closes_s(it))
    )
    run.report(0, 1, 4, 20, event="last")
    assert len(looked_at) <= 1
    run.end()
