"""One invented record gives the same samples, however it was saved."""

import gzip
import itertools
import re

import numpy as np
import pytest

from controller.sensors.records import Stated, read_record, read_records
from controller.sensors.records.files import is_record_file
from tests.sensors.records.rig import (
    START_S,
    jma_csv,
    knet_csv,
    rows_of,
    stamps_of,
    times_of,
    waves,
    write,
    write_knet,
)

GAL = waves(gal=1500)
TIMES = times_of(GAL)
BODY = rows_of(*GAL)
PLAIN = "h1_gal,h2_gal,ud_gal\n" + BODY
JAPANESE = "時刻(秒),南北(gal),東西(gal),上下(gal)\n" + rows_of(TIMES, *GAL)
FULL_WIDTH = str.maketrans("0123456789.,-", "０１２３４５６７８９．，－")
IN_METRES = rows_of(*GAL / 100)
IN_G = rows_of(*GAL / 980.665)
GROUPED = rows_of(*([f'"{each:,.3f}"' for each in component] for component in GAL))

SAVED = {
    "plain": PLAIN,
    "no headings": BODY,
    "gzip": gzip.compress(PLAIN.encode()),
    "a BOM and CRLF": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": JAPANESE.replace(",", "\t").encode("utf-16"),
    "Shift_JIS": JAPANESE.encode("cp932"),
    "semicolons and decimal commas": JAPANESE.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', BODY),
    "spaces and decimal commas": BODY.replace(",", "   ").replace(".", ","),
    "grouped thousands": GROUPED,
    "full-width digits": BODY.translate(FULL_WIDTH),
    "title rows": "Shake table, run 2\nPosition,35.1,139.2\n\n" + PLAIN,
    "blank lines and trailing commas": PLAIN.replace("\n", ",,\n\n,,,,\n"),
    "comments": "# made by a logger\n# x y z\n" + BODY.replace(",", " ") + "# end\n",
    "the vertical first": "UD,NS,EW\n" + rows_of(*GAL[[2, 0, 1]]),
    "the time last": "x,y,z,t\n" + rows_of(*GAL, TIMES),
    "an unnamed time": rows_of(TIMES + 5, *GAL),
    "a counter": ",x,y,z\n" + rows_of(np.arange(len(TIMES)), *GAL),
    "a counter headed count": "sample_count,x,y,z\n" + rows_of(np.arange(len(TIMES)), *GAL),
    "a counter headed n": "n,x,y,z\n" + rows_of(np.arange(len(TIMES)), *GAL),
    "milliseconds": "time_ms,ax,ay,az\n" + rows_of(TIMES * 1000, *GAL),
    "other columns": "note,Acc X,Acc Y,Acc Z,temp (C)\n" + rows_of(["ok"] * len(TIMES), *GAL, TIMES * 0 + 20),
    "an empty last column": "a_g,b_g,c_g,note\n" + rows_of(*GAL / 980.665),
    "unknown names": "ch1,ch2,ch3\n" + BODY,
    "m/s2": "N-S [m/s²],E-W [m/s^2],U-D [m/s/s]\n" + rows_of(*GAL / 100),
    "g": "acc_x_g,acc_y_g,acc_z_g\n" + rows_of(*GAL / 980.665),
    "mg in Japanese": "加速度X（mG）,加速度Y（mG）,加速度Z（mG）\n" + rows_of(*GAL / 0.980665),
    "a unit for each column": "x (g),y (m/s2),z (cm/s2)\n" + rows_of(GAL[0] / 980.665, GAL[1] / 100, GAL[2]),
    "a row of units": "time,x,y,z\ns,m/s2,m/s2,m/s2\n" + rows_of(TIMES, *GAL / 100),
    "a unit in a title": "単位: m/s2\nx,y,z\n" + rows_of(*GAL / 100),
    "a unit in a sentence": "Acceleration in m/s2, at most 1500 gal\nx,y,z\n" + IN_METRES,
    "a unit in a Japanese sentence": "単位はm/s2\nx,y,z\n" + IN_METRES,
    "g in a sentence": "# acceleration in g\n" + IN_G,
    "titles that only look like units": "Sensor in G wing, range 2 g\nsample count: 300\n" + BODY,
    "a unit as one character": "x(㎨),y(㎨),z(㎨)\n" + IN_METRES,
    "headings with another delimiter": "# x_g y_g z_g\n" + IN_G,
    "a comment under the headings": "x_g,y_g,z_g\n# station A, floor 1, north wing\n" + IN_G,
    "a filter beside a time column": "low-pass 30 Hz\nt,x,y,z\n" + rows_of(TIMES, *GAL),
    "a day-first date": rows_of(stamps_of(GAL, "17/04/2024 23:14:{:05.2f}"), *GAL),
}
DATED = {
    "JMA": jma_csv(GAL).replace("\n", "\r\n").encode("cp932"),
    "K-NET's CSV": knet_csv(GAL),
    "K-NET's CSV with tabs": knet_csv(GAL).replace(",", "\t"),
    "KiK-net's CSV": knet_csv(np.vstack([GAL / 4, GAL]), ",".join(f"{n}(gal)" for n in range(1, 7))),
    "UTC": "time,x,y,z\n" + rows_of(stamps_of(GAL, "2024-04-17T14:14:{:06.3f}Z"), *GAL),
    "a date of its own": "date,time,x,y,z\n" + rows_of(stamps_of(GAL, "2024/4/17,23:14:{:05.2f}"), *GAL),
    "a title": "start time: 2024-04-17T23:14:50+09:00\n" + PLAIN,
    "POSIX time": "timestamp,x,y,z\n" + rows_of([f"{START_S + each:.2f}" for each in TIMES], *GAL),
}


@pytest.mark.parametrize("form", [*SAVED, *DATED])
def test_a_file_as_people_save_it_gives_the_same_record(tmp_path, form):
    file = write(tmp_path / "record", (SAVED | DATED)[form])
    record = read_record([file])
    assert record.gal == pytest.approx(GAL, abs=1e-5)
    assert (record.rate_hz, record.start_s) == (100, START_S if form in DATED else None)
    assert is_record_file(file)


@pytest.mark.parametrize(
    ("text", "stated", "rate_hz"),
    [
        (jma_csv(GAL, 200), Stated(), 200),
        ("# sampling rate: 50 Hz\n" + BODY, Stated(), 50),
        ("# sampling rate: 50 Hz\n" + BODY.replace(",", " "), Stated(), 50),
        ("Sampling: 200Hz\n" + PLAIN, Stated(), 200),
        ("dt = 0.005\n" + PLAIN, Stated(), 200),
        ("サンプリング周期,5ms\n" + PLAIN, Stated(), 200),
        ("# samples per second: 200\n" + PLAIN, Stated(), 200),
        ("low-pass 30 Hz\n" + PLAIN, Stated(rate_hz=200), 200),
        (rows_of(np.round(times_of(GAL, 256), 3), *GAL), Stated(), 256),
        (rows_of(times_of(GAL, 62.5), *GAL), Stated(), 62.5),
        (BODY, Stated(rate_hz=200), 200),
        (rows_of(TIMES * 500, *GAL), Stated(rate_hz=200), 200),
    ],
    ids=[
        "JMA",
        "title",
        "spaces",
        "no word for rate",
        "interval",
        "period",
        "samples per second",
        "a filter",
        "rounded times",
        "no whole number",
        "stated",
        "times with no unit",
    ],
)
def test_the_rate_is_the_files_or_the_users(tmp_path, text, stated, rate_hz):
    assert read_record([write(tmp_path / "record", text)], stated).rate_hz == pytest.approx(rate_hz)


@pytest.mark.parametrize("headings", ["", "x,y,z\n", "x_accel_unit,y_accel_unit,z_accel_unit\n"])
def test_the_users_unit_stands_in_where_the_file_has_no_known_one(tmp_path, headings):
    file = write(tmp_path / "record", headings + rows_of(*GAL / 100))
    assert read_record([file], Stated("m/s2")).gal == pytest.approx(GAL)


def test_knets_files_are_one_record_in_any_order_and_under_any_name(tmp_path):
    gal = waves(rate_hz=200)
    files = write_knet(tmp_path, gal, 200)
    files[1] = write(tmp_path / "renamed.txt", files[1].read_text().replace("\n", "\r\n").encode("utf-16"))
    for order in itertools.permutations(files):
        record = read_record(order)
        assert record.motion_gal == pytest.approx(gal - gal.mean(axis=1, keepdims=True), abs=1e-3)
        assert (record.rate_hz, record.start_s) == (200, START_S)


def test_knets_duration_may_have_been_rounded_up(tmp_path):
    files = write_knet(tmp_path, GAL[:, :260])
    for file in files:
        file.write_text(file.read_text().replace("Time(s)  2", "Time(s)  3"))
    assert read_record(files).length_s == 2.6


def test_mixed_files_are_sorted_into_their_stations_and_sensors(tmp_path):
    borehole = write_knet(tmp_path, GAL / 10, station="XXXH01", directions="123", sensor="1")
    surface = write_knet(tmp_path, GAL, station="XXXH01", directions="456", sensor="2")
    other = write_knet(tmp_path, GAL / 100)
    mixed = [file for files in zip(borehole, surface, other, strict=True) for file in files]
    records = read_records([*mixed, write(tmp_path / "own.csv", PLAIN)])
    whole = records[-1].intensity
    assert [each.intensity - whole for each in records] == pytest.approx([-2, 0, -4, 0], abs=1e-3)
    assert records[1].name == f"{tmp_path}/XXXH01.{{EW2,NS2,UD2}}"


@pytest.mark.parametrize(
    "content",
    ["", "notes", "<Report>\n</Report>", "37 03 00 110311144640 C11\n110311144616\n9999=", b"\x1f\x8b!"],
)
def test_a_damaged_telegram_is_not_taken_for_a_record(tmp_path, content):
    assert not is_record_file(write(tmp_path / "telegram", content))
