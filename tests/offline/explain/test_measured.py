"""What `check` and `explain` say of a site with sensors."""

import pytest

from controller.cli.check import check
from controller.cli.explain import explain
from controller.site.findings import FileMistakesError
from controller.site.loading.loader import parse_site
from tests.offline.explain.rig import DMDATA, SOUND, advice, changed, only_case, printed, table

PIT = "sensors:\n  pit: {type: xsacc, port: /dev/serial/by-id/usb-pit}\n"
NO_SENSOR = changed(
    *("when: {intensity: 4}", "when: [{intensity: 4}, {measured: 4}]"),
    *("when: {warning: true}", "when: [{warning: true}, {measured: 4}]"),
    *("when: {intensity: 6-}", "when: {measured: 5-}"),
)
BOTH = NO_SENSOR + PIT
NO_FEED = changed(f"feeds:\n  main: {DMDATA}\n", "", text=BOTH)
ONLY_SENSORS = changed("{intensity: 4}, ", "", "{warning: true}, ", "", text=NO_FEED)
CONTACT = "inputs:\n  meter: {device: relays, discrete_input: 0, action: quake, intensity: 6-}\n"
GAS_ON_FORECAST = changed("{measured: 5-}", "{intensity: 6-}", text=NO_FEED)


def mistakes(text):
    with pytest.raises(FileMistakesError) as refused:
        parse_site(text)
    return [each.text for each in refused.value.messages if each.level == "error"]


def test_measured_is_refused_on_a_site_with_no_sensor():
    found = mistakes(NO_SENSOR)
    assert len(found) == 3
    assert all("the site has no sensor" in each for each in found)


def test_agree_2_is_refused_with_fewer_than_two_sensors():
    agreeing = changed("name: Sound,", "name: Sound, agree: 2,", text=BOTH)
    [mistake] = mistakes(agreeing)
    assert "needs two sensors, and the site has 1" in mistake
    assert parse_site(agreeing + "  roof: {type: xsacc, port: /dev/serial/by-id/usb-roof}\n").site


def test_a_sensors_own_mistake_is_not_blamed_on_the_rules():
    [mistake] = mistakes(
        changed("type: xsacc", "type: xsac", "name: Sound,", "name: Sound, agree: 2,", text=BOTH)
    )
    assert "xsac" in mistake


@pytest.mark.parametrize(
    "text",
    [BOTH, NO_FEED, ONLY_SENSORS, GAS_ON_FORECAST + CONTACT],
    ids=["both", "either", "only", "contact"],
)
def test_a_sound_site_gets_no_warning(tmp_path, text):
    assert advice(tmp_path, text) == []
    assert [each.code for each in parse_site(text).advice] == []


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (SOUND + PIT, "no rule acts on this sensor"),
        (changed("{measured: 5-}", "{measured: 2.4}", text=BOTH), "a slammed door"),
        (GAS_ON_FORECAST, "needs a report and the site has no feed"),
        (changed("{measured: 5-}", "{measured: 5-, warning: true}", text=NO_FEED), "needs a report"),
        (changed("{measured: 5-}", "{measured: 5-, within: 100m}", text=BOTH), "write within: 100km"),
        (changed("[{intensity: 4}, {measured: 4}]", "{measured: 7}", text=BOTH), "outputs.elevators"),
        (changed("{warning: true}, {measured: 4}", "{measured: 3}", text=BOTH), "in step with its warning"),
        (BOTH + "drills:\n  d: {intensity: 7, allow: [gas]}\n", "such as measured: 5-"),
    ],
    ids=["unused", "room", "no-feed", "mixed", "never", "severe", "weak-pa", "drill"],
)
def test_a_mistake_gets_one_warning(tmp_path, text, warning):
    [found] = advice(tmp_path, text)
    assert warning in found


def test_the_table_shows_what_shaking_moves_with_a_report_and_without(tmp_path):
    effects = table(tmp_path, BOTH)
    gas, elevators = only_case(effects["gas"]), only_case(effects["elevators"])
    assert gas["moved_by"]["strong"] == [{"on_s": 11, "off_s": None}]
    assert gas["moved_by"]["measured:5-"] == [{"on_s": 0, "off_s": None}]
    assert gas["not_moved_by"]["moderate"] == gas["not_moved_by"]["measured:4"] == ["measured"]
    assert elevators["moved_by"]["moderate"] == [{"on_s": 0, "off_s": 80}]
    assert elevators["moved_by"]["measured:4"] == [{"on_s": 0, "off_s": 70}]
    assert elevators["not_moved_by"]["measured:3"] == ["no-report", "measured"]
    assert {len(spans) for spans in only_case(effects["pa"])["moved_by"].values()} == {1}
    assert (effects["elevators"]["on_cancel"], effects["gas"]["on_cancel"]) == ("ends", "stays-latched")


def test_a_site_with_only_sensors_is_explained_by_shaking_alone(tmp_path):
    elevators = table(tmp_path, ONLY_SENSORS)["elevators"]
    assert list(only_case(elevators)["moved_by"]) == ["measured:4", "measured:5-"]
    assert elevators["on_cancel"] == "runs-on"
    words = printed(explain, tmp_path, ONLY_SENSORS)
    assert "until 60 s after the shaking was last measured" in words
    assert "nothing is heard" not in words
    assert "JMA's first report" not in words


def test_the_table_says_what_no_cancel_releases_and_that_two_sensors_must_agree(tmp_path):
    words = printed(explain, tmp_path, BOTH)
    assert "On a cancel: released at once, unless measured shaking has claimed it" in words
    assert "agree" not in words and "unless measured" not in printed(explain, tmp_path, SOUND)
    agreeing = changed("name: Sound,", "name: Sound, agree: 2,", text=ONLY_SENSORS)
    assert "agree: 2" in printed(explain, tmp_path, agreeing + "  roof: {type: xsacc, port: /dev/roof}\n")


def test_check_counts_the_sensors_of_a_site_that_has_some(tmp_path):
    assert "feeds: 0, sensors: 1, outputs" in printed(check, tmp_path, ONLY_SENSORS)
    assert "sensors" not in printed(check, tmp_path, SOUND).split(";")[-1]
