"""Reports that had acted by themselves, before a later one showed that they account for the shaking."""

import pytest

from controller.rules import operations
from controller.rules.lines import EngineStep
from controller.rules.snapshot import summarise
from controller.rules.speech.cues import Speech
from controller.telegrams.model import Hypocentre
from tests.rules.shaking.rig import OUTPUTS, RULES, SPEECH, Building, sensor_site
from tests.support.sites import T0

M7 = Hypocentre(magnitude=7.0)
SHAKING = "shaking-20300101000002000"


def prepared(then, **rule):
    outputs = OUTPUTS | {"amp": {"kind": "amplifier"}}
    return sensor_site(outputs, RULES | {"prepare": {"when": {"magnitude": 6}, "then": then} | rule})


def test_a_report_that_acted_before_it_could_join_gives_no_second_make_and_can_be_cancelled():
    run = Building((2, 5, 4.0), site=prepared("amp")).report(0, 1, hypocentre=M7)
    run.report(14, 2, 4, 0, warning=True).restart(15, 15).cancel(16).end()
    assert run.makes == [2]
    assert run.of("amp") == [0, 16]
    assert run.of("lift") == [2, 66.75]


def test_a_pulse_from_before_the_join_is_not_repeated():
    site = sensor_site(
        OUTPUTS | {"bell": {"pulse": "1s"}}, RULES | {"r": {"when": {"magnitude": 6}, "then": "bell"}}
    )
    run = Building((2, 5, 4.0), site=site).report(0, 1, hypocentre=M7).report(6, 2, 4, 0, hypocentre=M7).end()
    assert run.of("bell") == [0, 1]


def test_a_step_that_waited_before_the_join_is_taken_once_and_on_time():
    run = Building((2, 5, 4.0), site=prepared("amp", after="10s")).report(0, 1, hypocentre=M7)
    assert run.report(6, 2, 4, 0, hypocentre=M7).end().of("amp") == [10, 30]


def test_a_countdown_from_before_the_join_still_fires():
    site = sensor_site(
        OUTPUTS | {"late": {}},
        RULES | {"r": {"when": {"intensity": "5-", "lead_time": "5s"}, "then": "late"}},
    )
    run = Building((2, 5, 4.0), site=site).report(0, 1, "5-", 40).report(6, 2, 4, 14).end()
    assert run.of("late") == [15, 30]


def on_the_forecast(name, output):
    return sensor_site(OUTPUTS | {name: output}, RULES | {"r": {"when": {"intensity": 4}, "then": name}})


@pytest.mark.parametrize(("intensity", "valve"), [(4, [0, 70]), ("5-", [0, 70, 72, 150])])
def test_a_latch_that_was_reset_before_the_join_closes_again_only_on_news(intensity, valve):
    run = Building((45, 46, 4.0), site=on_the_forecast("valve", {"kind": "valve"})).report(0, 1, 4, 5)
    run.operate(70, operations.reset, force=True).report(72, 2, intensity, -30).end()
    assert run.lines_of("report")[-1]["event"].startswith("shaking-")
    assert run.of("valve") == valve


def test_a_hold_that_had_ended_before_the_join_is_not_started_again_by_the_same_forecast():
    run = Building((45, 46, 4.0), site=on_the_forecast("lamp", {"kind": "lamp"})).report(0, 1, 4, 5)
    assert run.report(50, 2, 4, -8).end().of("lamp") == [0, 25]


def test_a_cancel_does_not_withdraw_a_waiting_make_that_the_shaking_has_asked_for_too():
    rules = RULES | {"tell": {"when": [{"warning": True}, {"measured": "5-"}], "then": "pa"}}
    run = Building((2, 5, 4.0), (4, 5, 4.8), site=sensor_site(rules=rules))
    run.report(0, 1, None, warning=True, issued=-40, event="other").report(1, 1, 4, 40, warning=True)
    assert run.report(3, 2, 4, 5, warning=True).cancel(8).end().makes == [0, 11]


def test_a_cancel_withdraws_a_waiting_make_that_only_the_reports_asked_for():
    rules = RULES | {"tell": {"when": {"warning": True}, "then": "pa"}}
    run = Building((2, 5, 4.0), site=sensor_site(rules=rules))
    run.report(0, 1, None, warning=True, issued=-40, event="other").report(1, 1, 4, 40, warning=True)
    assert run.report(3, 2, 4, 5, warning=True).cancel(8).end().makes == [0]


def test_a_make_that_was_given_up_before_the_join_is_tried_again():
    rules = RULES | {"tell": {"when": [{"warning": True}, {"measured": "5-"}], "then": "pa"}}
    run = Building((40, 45, 4.0), (44, 45, 4.8), site=sensor_site(rules=rules))
    run.engine.taken = lambda *_: EngineStep()
    run.report(0, 1, 4, 5, warning=True).until(30)
    del run.engine.taken
    assert run.report(42, 2, 4, -2).end().of("pa") == [0, 25, 42, 52]


def joined_with_a_countdown_running(**sections):
    """The first report puts the arrival at 40 s. The ground shakes at 2 s, and the second report joins it."""
    outputs = OUTPUTS | {"sign": {"device": "relays", "register": 1, "value": "countdown", "hold": "60s"}}
    rules = RULES | {"r": {"when": {"intensity": 4}, "then": ["sign", *sections.get("announcements", ())]}}
    run = Building((2, 5, 4.0), site=sensor_site(outputs, rules, **sections))
    return run.report(0, 1, 4, 40).report(6, 2, 4, 4)


def test_nothing_counts_down_to_the_earlier_arrival():
    run = joined_with_a_countdown_running(**SPEECH)
    assert run.snapshot().wanted["sign"].value == 0
    assert summarise(run.snapshot().alert, run.now_s).arrival_s == T0 + 2
    assert run.cues[-1][1].what.arrival_s == T0 + 2
    run.end()


def test_the_speaker_does_not_call_it_a_second_quake():
    run = joined_with_a_countdown_running(**SPEECH).end()
    speeches = [cue.what for _, cue in run.cues if isinstance(cue.what, Speech)]
    assert len({each.event for each in speeches}) == 2
    assert not any(each.second_quake for each in speeches)


@pytest.mark.parametrize("restart", [False, True])
def test_the_screens_show_one_quake_until_the_last_of_its_holds_has_ended(restart):
    run = joined_with_a_countdown_running()
    if restart:
        run.restart(7, 7)
    for at, shown in ((8, [SHAKING]), (99, [SHAKING]), (101, [])):
        assert [each.id for each in run.until(at).snapshot().running_quakes(run.now_s)] == shown
    run.end()


def test_a_cancel_leaves_no_forecast_and_is_not_shown_as_an_all_clear():
    run = Building((2, 5, 4.0), site=prepared("amp")).report(3, 1, hypocentre=M7)
    snapshot = run.report(6, 2, 4, 0, hypocentre=M7).cancel(7).snapshot()
    assert not snapshot.last_acted.cancelled
    assert summarise(snapshot.alert, run.now_s).magnitude is None
    run.end()
