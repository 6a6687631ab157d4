"""Records and stated shaking in `eewctl replay` and `eewctl test`, through the real meter and engine."""

import csv
import json

import numpy as np
import pytest

from tests.sensors.records.rig import START_S, jma_csv, rows_of, waves, write, write_knet
from tests.support.needs import shared
from tests.support.running import telegram
from tests.support.sites import site_text, switchings

SENSORS = {
    "pit": {"type": "xsacc", "port": "/dev/ttyACM0"},
    "roof": {"type": "xsacc", "port": "/dev/ttyACM1"},
}
OUTPUTS = {
    "lift": {"kind": "elevator", "hold": "20s"},
    "pa": {"kind": "emergency-pa"},
    "gas": {"kind": "valve"},
}
RULES = {
    "stop": {"when": [{"intensity": 4}, {"measured": 4}], "then": ["lift", "pa"]},
    "shut": {"when": {"measured": "5-"}, "then": "gas"},
}
# It has intensity 5.6, and reaches 5- at about this second.
STRONG = waves(6)
CROSSING_S = 1.75


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "site.yaml", site_text(OUTPUTS, RULES, sensors=SENSORS))
    write(tmp_path / "agree.yaml", site_text(OUTPUTS, RULES, sensors=SENSORS, site={"agree": 2}))
    write(tmp_path / "none.yaml", site_text({"lift": {}}, {"r": {"when": {"intensity": 4}, "then": "lift"}}))
    write(tmp_path / "report.xml", telegram("4", 5, issued_s=START_S - 5))
    write(tmp_path / "jma.csv", jma_csv(STRONG).encode("cp932"))
    write(tmp_path / "bare.csv", rows_of(*STRONG))
    return tmp_path


def replayed(eewctl, *arguments):
    status, printed, error = eewctl("replay", *arguments, "--json")
    assert status == 0, error
    return [json.loads(line) for line in printed.splitlines()]


def times_on(records, name):
    return [at_s for at_s, *what in switchings(records, START_S) if what == [name, "on"]]


@pytest.mark.parametrize("rate_hz", [50, 100, 200])
def test_a_record_of_any_rate_plays_at_its_own_time_and_is_one_quake_with_its_report(eewctl, folder, rate_hz):
    write_knet(folder, waves(6, rate_hz), rate_hz)
    records = replayed(eewctl, "site.yaml", "XXX001.UD", "report.xml", "XXX001.NS", "XXX001.EW")
    assert times_on(records, "lift") == times_on(records, "pa") == [-5]
    assert times_on(records, "gas") == [pytest.approx(CROSSING_S, abs=0.5)]
    assert len({each["event"] for each in records if each["type"] in ("report", "measured")}) == 1
    assert [each["intensity"] for each in records if each["type"] == "measured"][-1] == "6-"
    assert {name: state for _, name, state in switchings(records)} == {
        "lift": "off",
        "pa": "off",
        "gas": "on",
    }


def test_a_real_record_acts_when_it_crosses(eewctl, folder):
    with shared("cases/ground-motion.tsv").open() as table:
        case = next(each for each in csv.DictReader(table, delimiter="\t") if each["record"].endswith("TOW2"))
    file = shared(f"data/ground-motion/{case['record']}.csv.gz")
    records = replayed(eewctl, "site.yaml", file, "--record-start", "2024-04-17 23:14:50")
    assert times_on(records, "lift")[0] == pytest.approx(float(case["reaches_4"]), abs=0.5)
    assert times_on(records, "gas") == [pytest.approx(float(case["reaches_5-"]), abs=0.5)]


@pytest.mark.parametrize(
    ("arguments", "start_s"),
    [
        (["bare.csv"], -5),
        (["bare.csv", "--record-start", "-8s"], -13),
        (["jma.csv", "--record-start", "2031-04-17T23:14:50.5+09:00"], 2556 * 86400 + 0.5),
    ],
)
def test_a_record_is_placed_by_the_first_telegram_or_the_option(eewctl, folder, arguments, start_s):
    records = replayed(eewctl, "site.yaml", "report.xml", *arguments)
    assert times_on(records, "gas") == [pytest.approx(start_s + CROSSING_S, abs=0.5)]
    assert ("has no start time" in eewctl("replay", "site.yaml", "report.xml", *arguments)[2]) == (
        start_s == -5
    )


def test_records_that_overlap_are_different_sensors(eewctl, folder):
    write(folder / "weak.csv", jma_csv(STRONG / 100))
    assert times_on(replayed(eewctl, "site.yaml", "weak.csv", "jma.csv"), "gas")
    assert times_on(replayed(eewctl, "agree.yaml", "jma.csv"), "gas")
    assert not switchings(replayed(eewctl, "agree.yaml", "weak.csv", "jma.csv"))
    status, _, error = eewctl("replay", "site.yaml", "weak.csv", "jma.csv", *write_knet(folder, STRONG))
    assert status == 2 and "3 records overlap" in error


def test_the_offset_of_a_quiet_record_is_no_shaking(eewctl, folder):
    write(folder / "quiet.csv", rows_of(*STRONG / 1000 + np.array([[-64], [-86], [980]])))
    assert replayed(eewctl, "site.yaml", "quiet.csv") == []


def test_a_record_that_cannot_be_played_says_why(eewctl, folder):
    write(folder / "holed.csv", jma_csv(STRONG) + "1,,3\n1,2,3\n")
    for call, cause in [(["site.yaml", "holed.csv"], "is empty"), (["none.yaml", "jma.csv"], "no sensors")]:
        status, _, error = eewctl("replay", *call)
        assert status == 2 and cause in error
    status, printed, error = eewctl("replay", "none.yaml", "jma.csv", "report.xml")
    assert status == 0 and "no sensors" in error and "lift" in printed


SCENARIOS = """
stated shaking is exact:
  only: [lift, gas]
  steps: [{at: 1.1s, measured: 4, for: 7.3s}, {at: 3s, measured: 4.5, for: 1s}]
  expect: [{at: 1.1s, on: lift}, {at: 3s, on: gas}, {at: 28.4s, off: lift}]
too weak:
  steps: [{at: 0s, measured: 3.4, for: 2min}]
  expect: []
one quake is one make, and a later one is another:
  only: pa
  steps: [{at: 0s, measured: 4}, {at: 4s, intensity: 5-, lead_time: 0s}, {at: 45s, measured: 4}]
  expect: [{at: 0s, on: pa}, {at: 10s, off: pa}, {at: 45s, on: pa}, {at: 55s, off: pa}]
a record among stated shaking:
  only: gas
  steps: [{at: 0s, measured: 4}, {at: 10s, record: fast.csv, unit: m/s2, rate: 200Hz}]
  expect: [{at: 11.75s, on: gas, within: 500ms}]
"""


def test_a_scenario_states_shaking_or_plays_a_record(eewctl, folder):
    (folder / "own").mkdir()
    write(folder / "own/fast.csv", rows_of(*waves(6, 200) / 100))
    status, printed, error = eewctl("test", "site.yaml", write(folder / "own/good.yaml", SCENARIOS))
    assert status == 0 and "4 passed" in printed, printed + error
    late = write(folder / "own/late.yaml", SCENARIOS.replace("11.75s", "13s"))
    status, printed, _ = eewctl("test", "site.yaml", late)
    assert status == 1 and "at 13s: expected gas on, got nothing" in printed


@pytest.mark.parametrize(
    ("site", "step", "cause"),
    [
        ("none", "measured: 4", "needs a sensor"),
        ("site", "measured: 5", "5-"),
        ("site", "measured: 4, intensity: 4", "step of its own"),
        ("site", "intensity: 4, for: 3s", "nothing without measured"),
        ("site", "record: absent.csv", "absent.csv: cannot be read"),
        ("site", "record: []", "hold 0 records"),
        ("site", "record: bare.csv, unit: kine", "'kine' is not"),
    ],
)
def test_a_mistake_in_a_step_of_shaking_has_its_line(eewctl, folder, site, step, cause):
    write(folder / "s.yaml", f"a:\n  expect: []\n  steps:\n    - {{at: 0s, {step}}}\n")
    status, _, error = eewctl("test", f"{site}.yaml", "s.yaml")
    assert status == 2 and error.startswith("s.yaml:4: ") and cause in error, error
