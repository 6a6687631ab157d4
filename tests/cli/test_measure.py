"""`eewctl measure`: real records, the plot, and a message for each kind of bad file."""

import csv
import gzip
import json
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from controller.common.errors import UserError
from controller.sensors.records import read_records
from controller.sensors.records.files import MAX_FILE_MIB, is_record_file
from controller.sensors.records.record import MAX_SAMPLES
from tests.sensors.records.rig import (
    jma_csv,
    knet_ascii,
    knet_csv,
    rows_of,
    times_of,
    waves,
    write,
    write_knet,
)
from tests.support.languages import english_in
from tests.support.needs import shared

GAL = waves()
TIMES = times_of(GAL)
BODY = rows_of(*GAL)
PLAIN = "ns,ew,ud\n" + BODY
KNET = knet_ascii(GAL[0], "N-S")


def with_line(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


MISTAKES = {
    "an unknown unit": ("x_counts,y_counts,z_counts\n" + BODY, "unit 'counts'"),
    "an unknown unit in brackets": ("a (ft/s2),b (ft/s2),c (ft/s2)\n" + BODY, "unit 'ft/s2'"),
    "a velocity": ("NS (cm/s),EW (cm/s),UD (cm/s)\n" + BODY, "unit 'cm/s'"),
    "JMA's unit": (jma_csv(GAL).replace("gal(cm/s/s)", "kine"), "unit 'kine'"),
    "a velocity in a title": ("Velocity (cm/s)\n" + PLAIN, "unit 'cm/s'"),
    "counts in a title": ("Unit: (counts)\n" + PLAIN, "unit 'counts'"),
    "two units in the titles": ("Recorded in m/s2\nConverted to gal\n" + PLAIN, "unit 'm/s2, gal'"),
    "a part of a unit": ("x_milli_g,y_milli_g,z_milli_g\n" + BODY, "unit 'milli_g'"),
    "a frequency that may be the rate": ("Frequency: 200 Hz\n" + PLAIN, "mentions 200 Hz"),
    "one component twice": ("ns,ns,ud\n" + BODY, "component is missing"),
    "raw counts": (rows_of(*GAL[:2], GAL[2] + 3768100), "raw counts"),
    "two components": ("ns,ew\n" + rows_of(*GAL[:2]), "component is missing"),
    "a time and two components": (rows_of(TIMES, *GAL[:2]), "component is missing"),
    "a temperature for the third": ("x,y,temp (C)\n" + BODY, "component is missing"),
    "four components": (rows_of(*GAL, GAL[0]), "4 columns could be"),
    "a gap": (rows_of(TIMES + (TIMES > 1), *GAL), ":102: the sampling is uneven"),
    "a lost row": (with_line(rows_of(TIMES, *GAL), 50, ""), ":51: the sampling is uneven"),
    "a change of rate": (rows_of(np.maximum(TIMES, 1.2 * TIMES - 0.3), *GAL), "its rate changes"),
    "the newest first": (rows_of(TIMES[::-1], *GAL), "runs back"),
    "times with no unit": (rows_of(TIMES * 1000, *GAL), "no usable sampling rate"),
    "a row a second": ("time,x,y,z\n" + rows_of(TIMES * 100, *GAL), "no usable sampling rate"),
    "volts": ("ch1 (V),ch2 (V),ch3 (V)\n" + BODY, "unit 'v'"),
    "a slow rate": (jma_csv(GAL, 1), "1 Hz cannot be used"),
    "an empty cell": (with_line(PLAIN, 9, "1,,3"), ":9: column 2 is empty"),
    "NaN": (with_line(PLAIN, 9, "1,2,NaN"), ":9: column 3 holds 'NaN'"),
    "a bad first row": (with_line(BODY, 1, "#DIV/0!,2,3"), ":1: column 1 holds '#DIV/0!'"),
    "a decimal comma among commas": (with_line(PLAIN, 9, "1,5,2,3"), ":9: this row has 4 cells"),
    "a doubtful comma": ("x;y;z\n" + "1,234;5;6\n7;8;9\n" * 100, "could be a decimal mark"),
    "a cut row": (PLAIN + "1.5,2", ":302: the last row is incomplete"),
    "a cut gzip": (gzip.compress(PLAIN.encode())[:-20], "cut short"),
    "a cut K-NET file": (KNET[:-1200], "of the 300 samples"),
    "a cut K-NET header": (KNET[:300], "'Memo.'"),
    "a K-NET scale of zero": (KNET.replace("/6182761", "/0"), ":14: the K-NET header has no readable 'Scale"),
    "one K-NET file": (KNET, "the EW component of this record is missing"),
    "too short": (rows_of(*GAL[:, :20]), "too short"),
    "no samples": ("ns,ew,ud\n", "no rows of samples"),
    "no motion": ("0,0,980\n" * 300, "no component ever changes"),
    "a workbook": (b"PK\x03\x04" + bytes(99), "workbook"),
    "no text": (b"\x81\xff" * 99, "not text"),
    "too many samples": ("0\n" * (2 * MAX_SAMPLES + 999), "over 1,000,000 samples"),
}


def test_every_real_record_has_its_intensity(eewctl):
    with shared("cases/ground-motion.tsv").open() as table:
        cases = list(csv.DictReader(table, delimiter="\t"))
    files = [shared(f"data/ground-motion/{case['record']}.csv.gz") for case in cases]
    status, printed, _ = eewctl("measure", *files, "--json")
    assert (status, len(cases)) == (0, 40)
    for case, result in zip(cases, map(json.loads, printed.splitlines()), strict=True):
        assert case["record"] in result["file"]
        assert result["intensity_value"] == pytest.approx(float(case["value"]), abs=0.001)
        assert (result["intensity"], result["intensity_rounded"]) == (case["class"], float(case["rounded"]))
        assert result["peak_gal"] == pytest.approx(float(case["peak_gal"]), abs=0.06)


def test_the_rate_and_the_unit_do_not_change_the_intensity(eewctl, tmp_path):
    fast = write(tmp_path / "fast.csv", rows_of(*waves(rate_hz=500) / 980.665))
    calls = [[write(tmp_path / "a.csv", PLAIN)], [fast, "--unit", "G", "--rate", "500Hz"]]
    calls.append(write_knet(tmp_path, waves(rate_hz=200), 200))
    usual, *others = (json.loads(eewctl("measure", *call, "--json")[1]) for call in calls)
    for other in others:
        assert other["intensity_value"] == pytest.approx(usual["intensity_value"], abs=0.01)
        assert other["peak_gal"] == pytest.approx(usual["peak_gal"], rel=0.01)
    assert others[1]["start"] == "2024-04-17T23:14:50+09:00"
    assert re.search(
        r"a\.csv +6弱 +5\.6 +348\.\d +3\.0 +100 +gal", eewctl("measure", *calls[0], "--lang", "ja")[1]
    )


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_bad_file_gets_its_cause_in_both_languages(eewctl, tmp_path, mistake):
    content, cause = MISTAKES[mistake]
    file = write(tmp_path / "bad.csv", content)
    status, printed, english = eewctl("measure", file)
    assert (status, printed) == (2, "")
    assert english.startswith(f"{file}:") and cause in english
    # With --json the message is worded in English, and is then translated.
    status, printed, japanese = eewctl("measure", file, "--json", "--lang", "ja")
    assert (status, printed, english_in(japanese)) == (2, "", [])
    assert "ください" in japanese


def test_a_mistake_in_the_call_gets_its_cause(eewctl, tmp_path):
    jma = write(tmp_path / "jma.csv", jma_csv(GAL))
    north, east, _ = write_knet(tmp_path, GAL)
    longer = write(tmp_path / "longer", knet_ascii(waves(4)[2], "U-D"))
    packed = write(tmp_path / "packed.gz", gzip.compress(bytes(1024 * 1024), 1) * (MAX_FILE_MIB + 1))
    for call, cause in [
        ([jma, "--unit", "g"], "own unit is gal, but g was stated"),
        ([jma, "--rate", "200"], "own sampling rate is 100 Hz, but 200 Hz"),
        ([jma, "--unit", "kine"], "--unit: 'kine' is not"),
        ([jma, "--rate", "0"], "--rate: a sampling rate of 0 Hz"),
        ([jma, "--plot", jma], "ends in .svg"),
        ([jma, "--plot", tmp_path / "absent/a.svg"], "cannot be written"),
        ([tmp_path / "absent"], "cannot be read"),
        ([tmp_path], "cannot be read"),
        ([north, east, write(tmp_path / "copy", KNET)], "two files hold the NS"),
        ([north, east, longer], "differ in length"),
        ([north, east, write(tmp_path / "cut", knet_ascii(GAL[2], "U-D")[:-200])], "differ in length"),
        ([packed], "over 32 MiB"),
    ]:
        status, printed, error = eewctl("measure", *call)
        assert (status, printed) == (2, "") and cause in error, error


def test_the_plot_keeps_a_single_peak_and_shows_a_name_as_text(eewctl, tmp_path):
    gal = waves(30, gal=10)
    gal[0, 1500] = 100
    file = write(tmp_path / "<b>&.csv", "<i>,b,c\n" + rows_of(*gal))
    assert eewctl("measure", file, "--plot", tmp_path / "plot.svg")[0] == 0
    drawing = etree.parse(tmp_path / "plot.svg")
    assert "<b>&.csv" in "".join(drawing.getroot().itertext())
    lines = [re.findall(r"([\d.]+),(-?[\d.]+)", each.get("points")) for each in drawing.iter("{*}polyline")]
    first, _, _, meter = (np.array(each, dtype=float) for each in lines)
    assert first[first[:, 1].argmin()] == pytest.approx([420, 0], abs=1.5)
    assert meter[-1, 1] < meter[0, 1]


PIECES = [",", ";", "\t", " ", "\n", '"', "#", "(", "=", "-", ".", "e999", "9" * 30, ":", "/", "\0", "時", ""]


@settings(max_examples=120)
@given(
    st.sampled_from(
        [jma_csv(GAL[:, :101]), knet_csv(GAL[:, :101]), KNET, rows_of(TIMES[:101], *GAL[:, :101])]
    ),
    st.lists(
        st.tuples(st.integers(0, 600), st.integers(0, 9), st.sampled_from(PIECES)), min_size=1, max_size=4
    ),
)
def test_a_damaged_file_is_refused_or_has_an_intensity(tmp_path_factory, text, edits):
    for at, length, piece in edits:
        text = text[:at] + piece + text[at + length :]
    file = write(tmp_path_factory.getbasetemp() / "damaged.csv", text)
    is_record_file(file)
    with suppress(UserError):
        assert all(np.isfinite(each.intensity) for each in read_records([file]))
