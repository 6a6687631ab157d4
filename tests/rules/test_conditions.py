"""Every key of `when` has an entry in the table of conditions, and none matches by default."""

import pytest

from controller.forecast.model import SiteForecast
from controller.i18n.catalogue import text
from controller.rules.conditions import (
    CONDITIONS,
    MODIFIERS,
    Conditions,
    Situation,
    describe_conditions,
)
from controller.rules.events import Event
from controller.site.sections.rules import When
from controller.telegrams.model import Status
from tests.rules.shaking.rig import SENSORS
from tests.support.sites import make_site

# A value for each condition, and how people are told of it. A new condition needs a row here.
SAMPLES = {
    "drill": (True, "訓練時のみ", "only in a drill"),
    "intensity": ("5-", "震度5弱以上", "intensity 5- or more"),
    "long_period": (3, "長周期地震動階級3以上", "long-period class 3 or more"),
    "magnitude": (6.5, "M6.5以上", "M6.5 or more"),
    "within": ("100km", "震央まで 100 km 以内", "within 100 km"),
    "warning": (True, "愛媛県中予に警報", "a warning for 愛媛県中予"),
    "from_report": (2, "第2報以降", "from report 2"),
    "lead_time": ("10s", "猶予 10 秒以下", "at most 10 s left"),
    "measured": ("5-", "計測震度相当 5弱 以上", "measured intensity 5- or more"),
    "during": (["平日", "sat 8-12"], "平日かsat 8-12 の時間帯", "during 平日 or sat 8-12"),
    "outside": ("22:00-06:00", "22:00-06:00 以外の時間帯", "outside 22:00-06:00"),
    "input": ("in-use", "入力 in-use がオン", "in-use is active"),
}
OF_THE_BUILDING = {"during", "outside", "input"}


def site_with(when):
    position = {"latitude": 33.84, "longitude": 132.77}
    inputs = {"in-use": {"device": "relays", "discrete_input": 0, "action": "state"}}
    rules = {"rule": {"when": when, "then": "lamp"}}
    site = make_site({"lamp": {"kind": "lamp"}}, rules, site=position, inputs=inputs, sensors=SENSORS)
    return site, site.rules["rule"].when[0]


def test_every_key_of_the_site_model_has_an_entry_under_its_own_name():
    keys = {field.alias or name: name for name, field in When.model_fields.items() if name not in MODIFIERS}
    assert keys == {key: condition.field for key, condition in CONDITIONS.items()}


def test_a_key_without_an_entry_is_an_error_and_matches_nothing(monkeypatch):
    _, when = site_with({"magnitude": 6})
    lacking = {key: condition for key, condition in CONDITIONS.items() if key != "magnitude"}
    monkeypatch.setattr("controller.rules.conditions.CONDITIONS", lacking)
    with pytest.raises(LookupError, match="magnitude"):
        Conditions(when, {})


@pytest.mark.parametrize("key", CONDITIONS)
def test_where_nothing_is_known_no_condition_on_the_quake_holds_and_each_on_the_building_does(key):
    _, when = site_with({key: SAMPLES[key][0]})
    unknown = Situation(SiteForecast(), Event(1, "1", Status.LIVE, 0.0), 0.0, None, 0.0)
    assert Conditions(when, {}).first_unmet(unknown) == (None if key in OF_THE_BUILDING else key)


@pytest.mark.parametrize("key", CONDITIONS)
def test_each_condition_describes_itself_and_its_failure(key):
    value, japanese, english = SAMPLES[key]
    site, when = site_with({key: value})
    described = describe_conditions(when, site)
    assert (described.ja, described.en) == (japanese, english)
    assert all(text(f"condition.{key}.unmet"))


def test_lead_time_is_evaluated_last():
    assert list(CONDITIONS)[-1] == "lead_time"
