import random
from contextlib import closing

import pytest

from controller.journal.history import History
from controller.journal.store import Store, read_state
from controller.site.sections.journal import Retention
from tests.journal.rig import entry, invalid, reported, stored, switched
from tests.support.sites import T0

DAY_S = 86400


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path, 0, durable=False)) as store:
        yield store


def prune(store, now_s, **limits):
    while store.prune(Retention(**limits), now_s):
        pass
    store.checkpoint()


def test_ten_years_leave_the_last_two(store, tmp_path):
    store.write([], {"gas": "latched"}, 0)
    for day in range(0, 3650, 5):
        at = day * DAY_S
        store.write([reported(at, str(day), b"raw"), switched(at, str(day))], {}, at)
        prune(store, at)
    days = [int(each["event"]) for each in History(tmp_path).quakes(limit=10_000)]
    assert days == list(range(3645, 3645 - 731, -5))
    assert len(stored(tmp_path)) == 2 * len(days)
    assert read_state(store.file) == {"gas": "latched"}


def test_a_wrong_date_deletes_nothing_and_age_adds_up_over_restarts(store, tmp_path):
    store.write([switched(-T0), switched(0), switched(50 * 365 * DAY_S)], {}, 0)
    prune(store, 20 * DAY_S, keep="30d")
    store.close()
    with closing(Store(tmp_path, 1e9)) as again:
        prune(again, 1e9 + 9 * DAY_S, keep="30d")
        assert len(stored(tmp_path)) == 3
        prune(again, 1e9 + 11 * DAY_S, keep="30d")
        assert stored(tmp_path) == []


@pytest.mark.parametrize("reason", ["invalid", None])
def test_a_flood_pushes_out_no_action_nor_the_reports_behind_it(store, tmp_path, reason):
    real = [reported(0, raw=b"cause"), switched(0), reported(1, raw=b"later"), entry("operator", 2)]
    store.write(real, {}, 0)
    for n in range(300):
        store.write([reported(n, f"F{n}", random.Random(n).randbytes(100_000), reason)], {}, n)
        prune(store, n, max_size="10MB")
    assert 9e6 < store.file.stat().st_size <= 10e6
    assert stored(tmp_path, limit=4) == [each.record for each in real]
    assert [each.raw for each in History(tmp_path).raw_telegrams("A")] == [b"cause", b"later"]
    assert (bool(stored(tmp_path, event="F0")), bool(stored(tmp_path, event="F299"))) == (False, True)
    assert History(tmp_path).quakes(event="F0") == []


def test_the_order_of_writing_outlasts_a_clock_step(store, tmp_path):
    written = [switched(at) for at in (100, 101, -5000, 102, 50, 9000, 103)]
    store.write(written, {}, 0)
    assert stored(tmp_path) == [each.record for each in written]
    assert stored(tmp_path, since=T0 + 50, until=T0 + 103) == [written[n].record for n in (0, 1, 3, 4)]


def test_filters_and_limits_hold_across_chunks(store, tmp_path):
    written = [switched(n, "AB"[n % 2], "xyz"[n % 3]) if n % 5 else invalid(b"") for n in range(1500)]
    store.write(written, {}, 0)
    records = [each.record for each in written]
    assert stored(tmp_path, newest_first=True, limit=450) == records[::-1][:450]
    assert stored(tmp_path, types=["report", "fault"]) == records[::5]
    both = [each for each in records if each["event"] == "A" and each["name"] == "y"]
    assert stored(tmp_path, event="A", name="y", types=["output"]) == both
    assert (
        stored(tmp_path, event="' OR 1 --")
        == stored(tmp_path, since=T0 + 1e6)
        == stored(tmp_path, limit=0)
        == []
    )


def test_a_paused_reader_does_not_make_the_log_grow(store, tmp_path):
    store.write([switched(n) for n in range(500)], {}, 0)
    reading = History(tmp_path).records()
    next(reading)
    for n in range(100):
        store.write([invalid(random.Random(n).randbytes(100_000))], {}, 0)
    assert store.file.with_name("journal.sqlite3-wal").stat().st_size < 4e6
    assert len(list(reading)) == 499


def test_a_quake_is_summed_up(store, tmp_path):
    written = [
        reported(0, intensity="5-", magnitude=6.1, epicentre="伊予灘"),
        reported(1, intensity="5+", magnitude=6.6, epicentre="豊後水道", warning=True, accepted=["deep"]),
        switched(1),
        entry("announcement", 1, name="public", state="on", event="A"),
        reported(2, intensity="7", reason="duplicate"),
        reported(3, intensity="4", magnitude=6.2),
        reported(4, cancel=True),
        switched(60, state="off"),
        entry("observed", 300, event="A", intensity="4"),
        entry("observed", 300, event="unwarned", intensity="1"),
        reported(400, intensity="7", status="drill", reason="not-live"),
    ]
    store.write(written, {}, 0)
    drill, live = History(tmp_path).quakes()
    assert (drill["status"], drill["reports"], drill["outputs"]) == ("drill", 1, [])
    assert live == {
        "number": 1,
        "event": "A",
        "status": "live",
        "first": "2030-01-01T00:00:00+09:00",
        "last": "2030-01-01T00:00:04+09:00",
        "epicentre": "豊後水道",
        "magnitude": 6.6,
        "intensity": "5+",
        "warning": True,
        "cancelled": True,
        "low_accuracy": True,
        "reports": 4,
        "outputs": [],
        "announcements": [],
        "observed": "4",
        "observed_preliminary": False,
        "measured": None,
        "measured_value": None,
        "forecast_only": False,
        "event_id": None,
        "commanded": ["lift", "public"],
        "outcomes": [
            {"type": "outcome", "name": name, "event": "A", "result": "not-recorded"}
            for name in ("lift", "public")
        ],
    }
    assert History(tmp_path).quakes(acted_only=True) == History(tmp_path).quakes(drill["number"]) == [live]
