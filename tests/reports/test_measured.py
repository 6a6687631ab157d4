"""Whoever reads of a quake gets its measured intensity beside the forecast, and never as one."""

import json

import pytest

from controller.cli.fleet import _print_overview
from controller.cli.status import _quake_line
from controller.control.recent_quakes import RecentQuakes
from controller.fleet.words import quake_news
from controller.i18n.catalogue import reading_in
from controller.journal.csv_rows import quake_rows, record_rows
from controller.notices.message import compose
from controller.notices.quakes import QuakeNotices
from controller.reports.quake import quake_html
from controller.site.sections.notices import NoticeLanguage
from tests.fleet.test_reading import published, row
from tests.journal.rig import entry, reported, site_in, switched
from tests.reports.guideline.test_sheet import answers, english
from tests.reports.test_quake import GAS, in_japanese, outcome, written
from tests.support.languages import english_in


def measured(at, label, value, event="A"):
    return entry("measured", at, event=event, intensity=label, intensity_value=value)


SHAKING = [measured(0, "4", 3.6), switched(name="gas"), outcome(), measured(3, "5-", 4.9)]
CANCELLED = [reported(intensity="6+", warning=True), *SHAKING, reported(5, cancel=True, forecast_only=True)]


def recent(entries):
    quakes = RecentQuakes({})
    quakes.take(each.record for each in entries)
    return quakes


def notices_of(entries):
    quakes = QuakeNotices()
    return [n for each in entries for n in quakes.take(each.record, GAS) + quakes.due(0, at_once=True)]


def in_words(notices):
    title, body, _ = compose("本館", notices, NoticeLanguage, waited_s=0, dropped=0)
    return f"{title}\n{body}"


async def test_shaking_alone_is_told_as_no_forecast_anywhere(tmp_path):
    history = await written(tmp_path, SHAKING)
    (quake,) = recent(SHAKING).shown()
    with reading_in("ja"):
        fleet = "\n".join(quake_news(row(published(quakes=[quake]))))
        told = [_quake_line(quake), fleet, in_words(notices_of(SHAKING))]
    for words in told:
        assert "計測震度相当" in words and "5弱（4.9）" in words
        assert not any(word in words for word in ("予想", "予報", "警報"))
    assert english_in(told[0] + told[1]) == []
    page = " ".join(in_japanese(quake_html(GAS, history)).text_content().split())
    assert "予想（最大） 対応する速報なし" in page and "計測震度相当 5弱（4.9）" in page


def fault(at, state="raised", part="sensor"):
    return entry("fault", at, part=part, name="pit", state=state, code="silent")


@pytest.mark.parametrize(
    ("before", "after", "is_told"),
    [
        ([fault(-9000)], [], True),
        ([fault(-9000)], [fault(5, "cleared")], True),
        ([], [fault(20), fault(25, "cleared")], True),
        ([fault(-9000), fault(-10, "cleared")], [fault(600)], False),
        ([fault(-9000), entry("controller", -100, state="started")], [], False),
        ([fault(-10, part="device")], [], False),
    ],
    ids=["standing", "ended-in-it", "began-in-it", "outside-it", "restarted", "namesake"],
)
async def test_the_report_is_not_all_done_if_a_sensor_was_down_in_the_quake(tmp_path, before, after, is_told):
    """What waits for `measured` then has no outcome, so nothing else shows that it may have been missed."""
    site = site_in(tmp_path, sensors={"pit": {"type": "xsacc", "port": "/dev/ttyACM0"}})
    quake = [reported(intensity="6+"), switched(name="gas"), outcome()]
    page = quake_html(site, await written(tmp_path, [*before, *quake, *after]))
    assert ("had a fault in this quake: pit" in page, "All done" not in page) == (is_told, is_told)


async def test_the_sheets_have_the_measured_value_in_their_last_columns_only(tmp_path):
    history = await written(tmp_path, CANCELLED)
    headings, cells = quake_rows(history.quakes())
    assert cells[-4:] == ["5-", 4.9, "5弱", None] and cells[headings.index("震度 intensity")] == "6+"
    headings, *lines = record_rows(history.records(types=["measured"]))
    assert [each[-2:] for each in lines] == [["4", 3.6], ["5-", 4.9]]
    assert [each[headings.index("震度 intensity")] for each in lines] == [None, None]


def test_a_cancel_of_a_measured_quake_is_no_all_clear_and_later_shaking_is_still_told():
    *_, cancel, risen = notices_of([*CANCELLED, measured(8, "6-", 5.6)])
    assert (cancel.kind, cancel.good) == ("cancel", False)
    assert "the building has shaken" in cancel.title.en and "withdrawn" not in in_words([cancel])
    assert risen.title.en.endswith("6- (5.6)")
    assert _quake_line(recent(CANCELLED).shown()[0]).endswith("5- (4.9), early warning cancelled")


def test_a_tremor_under_every_threshold_does_not_keep_a_cancelled_quake_standing():
    entries = [
        reported(intensity="6+", warning=True),
        switched(),
        measured(1, "2", 1.7),
        reported(5, cancel=True),
    ]
    assert notices_of(entries)[-1].title.en == "Earthquake alert cancelled"
    assert _quake_line(recent(entries).shown()[0]).endswith("2 (1.7), cancelled")


async def test_reports_from_before_they_joined_the_shaking_are_of_the_same_quake(tmp_path):
    first = reported(-2, "2030", b"first", magnitude=5.5, epicentre="豊後水道")
    entries = [first, *SHAKING, reported(4, raw=b"second", event_id="2030", intensity="5+", magnitude=5.0)]
    history = await written(tmp_path, entries)
    (quake,) = history.quakes()
    assert (quake["reports"], quake["epicentre"], quake["magnitude"]) == (2, "豊後水道", 5.5)
    assert recent(entries).shown()[0] | {"number": 2} == quake | {"acknowledged": False}
    assert [each.raw for each in history.raw_telegrams(history.event_named("2030"))] == [b"first", b"second"]
    assert "A / 2030" in quake_html(GAS, history, "2030")


def warnings_among(entries):
    return [each.title.ja for each in notices_of(entries)].count("緊急地震速報（警報）")


def test_a_warning_is_told_once_though_its_report_joins_the_shaking_later():
    warned = reported(-2, "2030", intensity="5+", warning=True)
    joined = reported(4, event_id="2030", intensity="5+", warning=True)
    assert notices_of([warned, *SHAKING, joined]) == notices_of([warned, *SHAKING])
    cancel = reported(5, event_id="2030", cancel=True, forecast_only=True)
    assert warnings_among([warned, *SHAKING, joined, cancel, joined]) == 2
    late = notices_of([warned, *SHAKING, joined, cancel, outcome(event="2030")])[-1]
    assert "stay on guard" in in_words([late])


def test_a_warning_after_the_cancel_of_a_shaken_quake_is_told_again():
    assert warnings_among([*CANCELLED, reported(6, intensity="5+", warning=True)]) == 2


def test_a_second_cancel_does_not_withdraw_a_quake_that_has_shaken():
    entries = [*CANCELLED, reported(6, intensity="4"), reported(7, cancel=True)]
    assert "the building has shaken" in notices_of(entries)[-1].title.en
    assert _quake_line(recent(entries).shown()[0]).endswith("early warning cancelled")


def test_a_fleet_tells_a_site_with_only_sensors_from_one_that_lost_its_feeds(capsys):
    no_feed = {"points": {"feeds-up": 0}}
    _print_overview([row(published(**no_feed)), row(published(**no_feed, healthy=False), name="b")])
    _, ready, not_ready, *_ = capsys.readouterr().out.splitlines()
    assert "only sensors" in ready and "0" in not_ready.split() and "sensors" not in not_ready


def test_only_a_rise_of_the_measured_class_is_news():
    assert len(notices_of([*SHAKING[:3], measured(1, "4", 4.4)])) == len(notices_of(SHAKING[:3]))
    quakes = recent(SHAKING[:3])
    quakes.acknowledge()
    quakes.take([measured(1, "4", 4.4).record])
    assert quakes.shown()[0]["acknowledged"]
    quakes.take([measured(2, "5-", 4.5).record])
    assert not quakes.shown()[0]["acknowledged"]


def test_a_fleet_passes_over_a_status_with_an_impossible_measured_value():
    status = json.loads(published(quakes=recent(SHAKING).shown()))
    status["quakes"][0]["measured_value"] = 1e308
    assert row(json.dumps(status).encode())["connection"] == "unreadable"


def test_the_guideline_sheet_names_the_sensors_and_misses_no_feed_of_a_site_that_has_only_them():
    sensors = {
        "sensors": {"pit": {"type": "xsacc", "port": "/dev/ttyACM0"}},
        "rules.stop.when": {"measured": 4},
    }
    items = answers(sensors)
    assert "pit. It is no forecast" in english(items["part1 18"]) and items["part1 18"].mark == "installer"
    assert "a cancel ends only what the forecast started" in english(items["part1 27"])
    assert "sensors" not in english(items["annex 11"])
    only = answers(sensors | {"feeds": None, "rules.warn": None, "drills": None})
    assert "only on its own sensors" in english(only["part2 2"]) and not only["part2 2"].departures
