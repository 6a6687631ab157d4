"""`measured` beside other conditions, in drills, and on the speakers."""

import pytest

from controller.announce.wording import RoundStep, SentenceRole, sentence_of
from controller.drills.preview import preview
from controller.rules import operations
from controller.rules.speech.cues import Speech
from controller.site.sections.sound import Wording
from controller.telegrams.model import Hypocentre
from tests.rules.shaking.rig import OUTPUTS, RULES, SPEECH, Building, lamp_site, sensor_site

BOTH = {"measured": 4, "intensity": "5-"}


@pytest.mark.parametrize(("told", "lamp"), [(0, [10, 32.75]), (18, [18, 38])])
def test_a_forecast_and_a_measurement_in_one_entry_match_when_the_second_comes(told, lamp):
    run = Building((10, 11, 4.0), site=lamp_site(BOTH)).report(told, 1, "5-", 10 - told)
    assert run.end().of("lamp") == lamp


def test_neither_alone_is_enough_and_the_verdict_says_what_is_missing():
    run = Building((110, 111, 4.0), site=lamp_site(BOTH)).report(0, 1, "5-", 10)
    assert run.report(112, 1, 4, 0, event="B").end().of("lamp") == []
    assert [each["rules"] for each in run.lines_of("report")] == [{"r": "measured"}, {"r": "intensity"}]


def test_a_rule_with_several_entries_names_what_each_lacks():
    run = Building((5, 6, 4.0)).report(0, 1, 3, 5).report(7, 2, 3, 0).end()
    assert [each["rules"] for each in run.lines_of("report")] == [
        {"stop": "intensity,measured", "tell": "warning,measured", "shut": "measured"},
        {"stop": "matched", "tell": "matched", "shut": "measured"},
    ]


def test_a_weaker_report_does_not_take_back_the_forecast_that_held():
    run = Building((10, 11, 4.0), site=lamp_site(BOTH)).report(0, 1, "5-", 10).report(2, 2, 3, 8)
    assert run.end().of("lamp") == [10, 32.75]


@pytest.mark.parametrize(("cancel", "lamp"), [(5, []), (11, [15, 37.75])])
def test_a_cancel_takes_back_the_forecast_only_before_the_shaking(cancel, lamp):
    site = sensor_site(
        OUTPUTS | {"lamp": {"kind": "lamp"}},
        RULES | {"r": {"when": BOTH | {"measured": "5-"}, "then": "lamp"}},
    )
    run = Building((10, 16, 4.0), (15, 16, 4.6), site=site).report(0, 1, "5-", 10).cancel(cancel)
    assert run.end().of("lamp") == lamp


@pytest.mark.parametrize(("accept", "accepted"), [([], []), (["one-station"], [["one-station"]])])
def test_a_low_accuracy_report_counts_only_with_accept_and_the_line_says_so(accept, accepted):
    run = Building((10, 11, 4.0), site=lamp_site(BOTH, accept=accept))
    run.report(0, 1, "5-", 10, hypocentre=Hypocentre(magnitude=6.0, epicentre_rank=1)).end()
    assert [each["accepted"] for each in run.lines_of("output") if each["state"] == "on"] == accepted


def test_shaking_leaves_no_lead_time():
    site = lamp_site({"measured": 4, "lead_time": "3s"})
    assert Building((5, 6, 4.0), site=site).end().of("lamp") == [5, 27.75]
    assert Building((5, 6, 4.0), site=site).report(0, 1, 4, 20).end().of("lamp") == [5, 27.75]


@pytest.mark.parametrize(("shaking", "lamp"), [((40, 50), []), ((55, 65), [60, 86.75])])
def test_a_window_that_opens_counts_only_while_the_ground_still_shakes(shaking, lamp):
    site = lamp_site({"measured": 4, "during": "00:01-01:00"})
    assert Building((*shaking, 4.0), site=site).end().of("lamp") == lamp


def test_a_window_holds_when_nothing_vouches_for_the_clock():
    run = Building((5, 6, 4.0), site=lamp_site({"measured": 4, "during": "08:00-18:00"}))
    run.engine.surroundings.clock_is_vouched_for = lambda: False
    assert run.end().of("lamp") == [5, 27.75]


def test_an_input_is_judged_at_the_first_match_and_its_end_shortens_no_hold():
    inputs = {"in-use": {"device": "relays", "discrete_input": 0, "action": "state"}}
    rules = {"r": {"when": {"measured": 4, "input": "in-use"}, "then": "lamp"}}
    run = Building((0, 1, 4.0), (50, 60, 4.0), site=sensor_site({"lamp": {}}, rules, inputs=inputs))
    run.operate(10, operations.set_input, "in-use", True).operate(52, operations.set_input, "in-use", False)
    assert run.end().of("lamp") == [50, 71.75]


def drilled(**drill):
    return sensor_site(drills={"d": {"allow": list(OUTPUTS), "real_wording": True} | drill})


@pytest.mark.parametrize(
    ("drill", "lift", "gas"),
    [
        ({"intensity": 7}, [0, 70], []),
        ({"intensity": 4, "measured": "5-"}, [0, 70], [10, 70]),
        ({"measured": "5-"}, [0, 60], [0, 60]),
        ({"measured": 4, "lead_time": "5s"}, [5, 65], []),
    ],
)
def test_a_drill_measures_only_what_it_states_and_at_its_arrival(drill, lift, gas):
    site = drilled(**drill)
    run = Building(site=site).operate(0, operations.start_drill, "d", "me").end()
    assert (run.of("lift"), run.of("gas"), run.quakes, run.measured()) == (lift, gas, 0, [])
    assert ("gas" in [each["name"] for each in preview(site, "d")["moves"]]) == bool(gas)


def test_a_drills_shaking_moves_only_what_it_allows():
    run = Building(site=drilled(measured=7, allow="lift")).operate(0, operations.start_drill, "d", "me").end()
    assert {each["name"] for each in run.lines_of("output")} == {"lift"}


def test_real_shaking_aborts_a_drill_without_a_blip_and_has_a_make_of_its_own():
    run = Building((4, 5, 4.0), site=drilled(intensity=4, warning=True, measured="5-"))
    run.operate(0, operations.start_drill, "d", "me").end()
    assert (run.of("lift"), run.makes, run.of("gas")) == ([0, 66.75], [0, 11], [])
    assert run.lines_of("drill")[-1]["cause"] == "quake"


def speaking(*bursts):
    when = [{"intensity": 4}, {"measured": 4}]
    return Building(*bursts, site=sensor_site({}, {"r": {"when": when, "then": "public"}}, **SPEECH))


def speeches(run):
    return [cue.what for _, cue in run.cues if isinstance(cue.what, Speech)]


def words(wording, speech):
    roles = [SentenceRole.OPENING, SentenceRole.MESSAGE] + [SentenceRole.TIME_LEFT] * (
        wording is Wording.COUNTDOWN
    )
    sentences = (sentence_of(RoundStep(role), wording, speech, speech.start_s + 9) for role in roles)
    return [clip.name for sentence in sentences for clip in sentence.clips]


@pytest.mark.parametrize(
    ("wording", "said"),
    [(Wording.PLAIN, "plain"), (Wording.STAGED, "staged-now"), (Wording.COUNTDOWN, "arrived")],
)
def test_for_shaking_a_speaker_gives_no_figure_no_seconds_and_no_warning_chime(wording, said):
    (alone,) = speeches(speaking((0, 3, 5.2)).end())
    assert words(wording, alone) == ["chime", said]
    overtaken = speeches(speaking((5, 8, 5.2)).report(0, 1, 4, 24).end())[-1]
    assert words(wording, overtaken) == ["chime", said]


@pytest.mark.parametrize(("told", "shaking"), [(0, 12), (12, 0)])
def test_an_announcement_does_not_start_again_or_speak_of_another_quake_when_the_two_join(told, shaking):
    run = speaking((shaking, shaking + 3, 4.0)).report(told, 1, "5-", 0).cancel(16).end()
    assert run.of("public") == [0, shaking + 24.75]
    assert {(each.event, each.start_s, each.second_quake) for each in speeches(run)} == {
        (1, speeches(run)[0].start_s, False)
    }


@pytest.mark.parametrize(("value", "event"), [(4.0, "A"), (5.2, "shaking-20300101000005000")])
def test_shaking_takes_the_speaker_from_another_quake_only_if_it_is_stronger(value, event):
    run = speaking((5, 8, value)).report(0, 1, "5-", 40).until(10)
    assert run.lines_of("announcement")[-1]["event"] == event
    run.end()
