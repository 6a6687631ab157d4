"""Waveforms, from a meter on a virtual clock into the journal, and out again as files."""

import json
from contextlib import closing

import numpy as np
import pytest

from controller.common.spreadsheet import write_csv
from controller.console.simulation import marked
from controller.control.waveform_keeper import entry_of
from controller.jma.jst import iso
from controller.journal import pruning
from controller.journal.history import History
from controller.journal.store import Store
from controller.journal.waveforms import export_waveforms, waveform_rows
from controller.sensors import waveforms
from controller.sensors.intensity import instrumental_intensity
from controller.sensors.meters import SensorMeter
from controller.sensors.records import read_record
from controller.sensors.samples import Lines
from controller.sensors.waveforms import Piece, WaveformCutter
from tests.journal.rig import code, fill, reported, running, site_yaml, small_disk, stored, switched
from tests.journal.test_store import DAY_S, prune
from tests.support.sites import T0, eewctl
from tests.support.waiting import until


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path, 0, durable=False)) as store:
        yield store


def ground(seconds, shaking=(0, 0)):
    """A sensor's noise, with a swell of 1.3 Hz shaking between the two times."""
    times = np.arange(seconds * 100) / 100
    swell = np.sin(np.pi * np.clip((times - shaking[0]) / max(1, shaking[1] - shaking[0]), 0, 1))
    waves = np.sin(2 * np.pi * 1.3 * times + np.array([[0], [1], [2]])) * [[90], [60], [30]]
    return np.random.default_rng(1).normal(0, 0.25, waves.shape) + waves * swell


def pieces_of(gal, active, seconds=None, silent=()):
    """`active` gives the events at each second. The samples of the `silent` seconds are lost."""
    meter = SensorMeter(False, 0)
    cutter = WaveformCutter()
    pieces = []
    for second in range(1, (seconds or gal.shape[1] // 100) + 1):
        if second * 100 <= gal.shape[1] and second not in silent:
            meter.take(Lines(gal[:, (second - 1) * 100 : second * 100]), second)
        meter.advance(second)
        pieces += cutter.advance(active(second), {"pit": meter}, second, T0 + second)
    return pieces


def span(pieces):
    return round(pieces[0].started_wall_s - T0), round(
        pieces[-1].started_wall_s - T0 + pieces[-1].gal.shape[1] / 100
    )


def piece(event="A", gal=1.0, at=0, name="pit", seconds=15):
    """Noise, which does not compress."""
    samples = np.random.default_rng(at).uniform(-gal, gal, (3, seconds * 100))
    return entry_of(Piece(event, name, T0 + at, samples), T0 + at)


def events_with_waveform(folder):
    return list(dict.fromkeys(each["event"] for each in stored(folder, types=["waveform"])))


def test_shaking_that_outlasts_its_alert_is_kept_whole_and_measures_the_same(store, tmp_path):
    gal = ground(170, shaking=(45, 125))
    pieces = pieces_of(gal, lambda second: ["A"] if 50 <= second < 70 else [])
    began, ended = span(pieces)
    assert began == 20 and 150 <= ended <= 158
    store.write([reported(raw=b"<telegram/>"), *(entry_of(each, T0) for each in pieces)], {}, 0)
    (tmp_path / "site.yaml").write_text(site_yaml(tmp_path))
    written = eewctl("history", tmp_path / "site.yaml", "--waveforms", "A", tmp_path / "out")
    assert written.returncode == 0 and "eewctl measure" in written.stdout
    file = tmp_path / "out/A-1-pit.csv"
    rows = np.loadtxt(file, delimiter=",", skiprows=2, encoding="utf-8")
    assert np.abs(rows[:, 1:].T - gal[:, began * 100 : ended * 100]).max() < 10
    measured = json.loads(eewctl("measure", file, "--json").stdout)
    assert measured["intensity_value"] == pytest.approx(instrumental_intensity(gal, 100), abs=0.03)
    assert measured["start"] == iso(T0 + began)
    assert [each.raw for each in History(tmp_path).raw_telegrams("A")] == [b"<telegram/>"]

    again = eewctl("history", tmp_path / "site.yaml", "--waveforms", "A", tmp_path / "out")
    assert again.returncode == 2 and "exists already" in again.stderr


def test_an_alert_that_never_ends_has_one_waveform_of_bounded_length(monkeypatch):
    monkeypatch.setattr(waveforms, "MAX_LENGTH_S", 45)
    assert span(pieces_of(ground(80), lambda second: ["A"] if second >= 40 else [])) == (10, 55)


def test_an_event_that_comes_back_repeats_no_samples():
    pieces = pieces_of(ground(100), lambda second: ["A"] if second in (20, 55) else [])
    began, ended = span(pieces)
    assert sum(each.gal.shape[1] for each in pieces) == 100 * (ended - began)


@pytest.mark.parametrize("silent", [range(5, 45), range(53, 58), range(55, 75)])
def test_shaking_keeps_its_time_after_a_silence_of_a_sensor_with_no_timestamps(store, tmp_path, silent):
    gal = ground(112, shaking=(80, 84))
    pieces = pieces_of(gal, lambda second: ["A"] if 50 <= second < 60 else [], silent=silent)
    store.write([entry_of(each, T0) for each in pieces], {}, 0)
    record = read_record(export_waveforms(History(tmp_path), "A", tmp_path / "out"))
    sensed = record.start_s - T0 + np.flatnonzero(record.gal[0]) / 100
    assert sensed[0] >= 20 and not any((silent[0] < sensed) & (sensed < silent[-1]))
    assert record.start_s - T0 + np.abs(record.gal[0]).argmax() / 100 == pytest.approx(82, abs=0.5)


def test_a_flood_of_events_is_not_all_recorded_at_once():
    pieces = pieces_of(ground(12), lambda second: list(map(str, range(100))) if second > 10 else [])
    assert len({each.event for each in pieces}) == waveforms.MAX_AT_ONCE


def test_a_silent_sensors_old_minute_is_no_part_of_a_later_event():
    assert pieces_of(ground(10), lambda second: ["A"] if second == 100 else [], seconds=140) == []


def test_the_time_that_a_restart_lost_has_zeros_and_a_clock_that_jumps_adds_only_a_minute(store, tmp_path):
    store.write([piece(at=at, seconds=1) for at in (0, 1, 5, 5 * DAY_S, 2)], {}, 0)
    _, _, *rows = waveform_rows(History(tmp_path), "A", "pit")
    assert [row[0] for row in rows] == [number / 100 for number in range(6800)]
    assert [second for second in range(68) if any(rows[second * 100][1:])] == [0, 1, 5, 66, 67]


def test_a_simulations_marked_waveform_is_read_with_its_start(store, tmp_path):
    store.write([piece(at=0, seconds=2)], {}, 0)
    write_csv(tmp_path / "marked.csv", marked(waveform_rows(History(tmp_path), "A", "pit")))
    record = read_record([tmp_path / "marked.csv"])
    assert (record.start_s, record.length_s, record.unit) == (T0, 2, "gal")


def test_no_name_leads_a_file_out_of_its_folder_or_onto_another(store, tmp_path):
    store.write([piece("../A", name=name, seconds=1) for name in ("../地下", "..:地下")], {}, 0)
    files = export_waveforms(History(tmp_path), "../A", tmp_path / "out")
    assert set((tmp_path / "out").iterdir()) == set(files) and len(set(files)) == 2


def test_a_swarm_keeps_within_its_share_and_pushes_out_neither_its_main_shock_nor_an_action(store, tmp_path):
    events = ["main", *(f"after-{number}" for number in range(30))]
    for event in events:
        gal = 900 if event == "main" else 50
        store.write([switched(event=event), *(piece(event, gal, 15 * n) for n in range(10))], {}, 0)
        prune(store, 0, max_size="10MB")
    kept = events_with_waveform(tmp_path)
    assert kept[0] == "main" and kept[-1] == events[-1] and 10 < len(kept) < 20
    assert len(stored(tmp_path, types=["waveform"])) == 10 * len(kept)
    assert len(stored(tmp_path, types=["output"])) == len(events)
    assert store.file.stat().st_size < 4_000_000


def test_waveforms_are_bounded_in_number_and_age_with_the_journal(store, tmp_path, monkeypatch):
    monkeypatch.setattr(pruning, "MAX_WAVEFORM_EVENTS", 3)
    store.write([piece(str(gal), gal, seconds=1) for gal in (30, 10, 50, 20, 1)], {}, 0)
    prune(store, 0)
    assert events_with_waveform(tmp_path) == ["30", "50", "1"]
    prune(store, 31 * DAY_S, keep="30d")
    assert stored(tmp_path) == []


def test_a_waveform_ages_as_a_whole(store, tmp_path):
    for at in range(0, 150, 15):
        store.write([piece(at=at, seconds=1)], {}, at)
    prune(store, 30 * DAY_S + 70, keep="30d")
    assert stored(tmp_path) == []


def test_a_waveform_that_lost_a_piece_says_so_in_its_file_and_on_the_terminal(store, tmp_path):
    """As when it is pruned while it still grows, or the queue of a failed disk overflows."""
    pieces = pieces_of(ground(60), lambda second: ["A"] if second == 20 else [])
    (tmp_path / "site.yaml").write_text(site_yaml(tmp_path))
    for event, kept in {"whole": pieces, "late": pieces[1:], "holed": pieces[::2]}.items():
        store.write([entry_of(each._replace(event=event), T0) for each in kept], {}, 0)
        (file,) = export_waveforms(History(tmp_path), event, tmp_path / "out")
        assert ("missing" in file.read_text("utf-8")) is (event != "whole")
        assert read_record([file]).start_s == kept[0].started_wall_s
    written = eewctl("history", tmp_path / "site.yaml", "--waveforms", "late", tmp_path / "again")
    assert "pit: A part of this waveform is missing" in written.stdout


async def test_a_full_disk_is_a_storage_fault_and_the_waveform_waits_for_room(tmp_path):
    with small_disk(tmp_path / "disk") as disk:
        async with running(disk) as journal:
            filler = fill(disk)
            journal.write([piece(at=15 * number) for number in range(8)])
            await until(lambda: code(journal) == "full")
            filler.unlink()
            await until(lambda: code(journal) is None)
            await journal.flush()
            assert len(list(History(disk).waveform_pieces("A", "pit"))) == 8
