"""A summary lists as moved only what is proven to have moved, in this release's events and the last one's."""

import json
import sqlite3
from contextlib import closing

import pytest

from controller.journal.csv_rows import quake_rows, record_rows
from controller.journal.files import FILE_NAME
from controller.journal.history import History
from controller.journal.store import Store
from tests.journal.rig import entry, reported, switched


def outcome(name, result, **keys):
    line = entry("outcome", name=name, event="A", result=result)
    line.record.update({"kind": "door"} | keys)
    return line


def stage(at, reached, state="on"):
    return entry("stage", at, name="lift", state=state, stage=reached, event="A")


def fault(at, code, state="raised", part="output"):
    return entry("fault", at, part=part, name="lift", state=state, code=code, detail="why")


def keep(folder, *entries):
    with closing(Store(folder, 0, durable=False)) as store:
        store.write(entries, {}, 0)
    return History(folder)


def as_the_release_summed_it_up(folder, event="A"):
    with closing(sqlite3.connect(folder / FILE_NAME)) as db, db:
        [(text,)] = db.execute("SELECT json FROM quakes")
        quake = json.loads(text)
        quake |= {"event": event, "outputs": quake.pop("commanded")}
        del quake["outcomes"], quake["observed_preliminary"]
        db.execute("UPDATE quakes SET event = ?, json = ?", (event, json.dumps(quake, separators=(",", ":"))))


def results(quake):
    return [(each["name"], each["result"]) for each in quake["outcomes"]]


def test_the_latest_outcomes_are_listed_with_the_failures_first(tmp_path):
    history = keep(
        tmp_path,
        *(switched(name=name) for name in ("a", "b", "c", "d", "unjudged")),
        outcome("a", "done", took_s=0.12),
        outcome("b", "failed"),
        outcome("held", "inhibited", code="maintenance"),
        outcome("c", "done", release="failed"),
        outcome("b", "late", took_s=7.0, code="timed-out"),
        outcome("d", "failed", code="timed-out"),
        outcome("public", "done", kind="announcement"),
    )
    [quake] = history.quakes()
    assert [name for name, _ in results(quake)] == ["d", "c", "b", "held", "unjudged", "a", "public"]
    assert (quake["outputs"], quake["announcements"]) == (["a", "b", "c"], ["public"])
    row = dict(zip(*quake_rows([quake]), strict=True))
    assert list(row.values())[14:19] == ["d", "c", "b", "held", "unjudged"]
    assert row["動作結果（日本語） outcomes_ja"].split(" / ")[:3] == [
        "d: 動作未確認（応答がありません）",
        "c: 動作・解除未確認",
        "b: 遅れて動作（7.0 秒、応答がありません）",
    ]
    lines = [row[16:21] for row in record_rows(history.records(name="d"))][1:]
    assert lines[0][-1].startswith("動作指令 d")
    assert lines[1] == [
        "failed",
        None,
        "timed-out",
        None,
        "動作結果 d、地震 A、動作未確認、種類 ドア、応答がありません",
    ]


def test_a_quake_whose_every_output_was_held_back_has_acted(tmp_path):
    assert len(keep(tmp_path, reported(), outcome("gas", "inhibited")).quakes(acted_only=True)) == 1


@pytest.mark.parametrize(
    ("before", "after", "result"),
    [
        ([], [stage(0.1, "acknowledged"), stage(0.2, "read back")], "done"),
        ([], [stage(0.1, "read back"), stage(6, "confirmed")], "done"),
        ([], [stage(0.1, "read back"), fault(9, "timed-out")], "done"),
        ([], [stage(0.1, "acknowledged")], "not-recorded"),
        (
            [],
            [stage(0.1, "read back"), switched(5, state="off"), stage(5.1, "confirmed", "off")],
            "not-recorded",
        ),
        ([fault(-9, "timed-out"), fault(-5, "timed-out", "cleared")], [], "not-recorded"),
        ([], [fault(2, "lost", part="speaker")], "not-recorded"),
        ([], [switched(5, state="off"), fault(9, "timed-out")], "not-recorded"),
        ([fault(-86400, "timed-out")], [], "failed"),
        ([], [stage(0.1, "acknowledged"), fault(0.4, "mismatched")], "failed"),
        ([], [stage(0.1, "read back"), fault(3, "mismatched")], "failed"),
        ([], [fault(2, "timed-out"), stage(8, "read back"), fault(8, "timed-out", "cleared")], "late"),
    ],
)
def test_an_event_of_the_release_shows_what_its_lines_prove(tmp_path, before, after, result):
    history = keep(tmp_path, *before, reported(), switched(), *after)
    as_the_release_summed_it_up(tmp_path)
    [quake] = history.quakes(acted_only=True)
    assert (results(quake), quake["outputs"]) == ([("lift", result)], ["lift"] * (result in ("done", "late")))
    keep(tmp_path, entry("observed", 200, event="A", intensity="5-", product="VXSE51"))
    assert history.quakes() == [quake | {"observed": "5-", "observed_preliminary": True}]


@pytest.mark.parametrize("prefix", ["test", "probe", "adopted"])
def test_a_sound_check_a_probe_and_an_adopted_latch_are_no_quake(tmp_path, prefix):
    event = f"{prefix}-20300101000000000"
    keep(tmp_path, switched())
    as_the_release_summed_it_up(tmp_path, event)
    history = keep(tmp_path, entry("announcement", name="public", state="on", event=event + "1"))
    assert history.quakes() == []
    # A seismometer's input may have such a name.
    keep(tmp_path, reported(event=event + "2"), switched(event=event + "2"))
    assert len(history.quakes(acted_only=True)) == 1


def test_a_drill_lists_what_its_report_proves(tmp_path):
    outputs = [{"name": "lift", "confirmed": "00:00"}, {"name": "door", "confirmed": None}]
    history = keep(
        tmp_path,
        reported(status="drill"),
        switched(),
        switched(name="door"),
        entry("drill-report", event="A", outputs=outputs, announcements=[]),
    )
    [drill] = history.quakes(acted_only=True)
    assert (drill["outputs"], drill["commanded"], drill["outcomes"]) == (["lift"], ["lift", "door"], [])
