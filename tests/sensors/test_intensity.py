import math

import numpy as np
import pytest

from controller.jma.intensity import Intensity, round_intensity
from controller.sensors.intensity import instrumental_intensity
from controller.sensors.playback import play
from tests.support import needs
from tools.shaking.delivery import Form, arrivals, readings
from tools.shaking.records import delays_s, read_record, read_rows, variants


@pytest.fixture(scope="module")
def rows():
    return {row["record"]: row for row in read_rows(needs.shared("cases/ground-motion.tsv"))}


@pytest.fixture(scope="module")
def records(rows):
    return {name: read_record(row, needs.shared("data/ground-motion")) for name, row in rows.items()}


def test_every_whole_record_has_its_value_and_class(rows, records):
    assert len(records) == 40
    for name, record in records.items():
        value = instrumental_intensity(record.gal, 100)
        assert value == pytest.approx(record.value, abs=0.001), name
        assert round_intensity(value) == float(rows[name]["rounded"]), name
        assert Intensity.of_value(value).label == rows[name]["class"], name


@pytest.mark.parametrize("rate_hz", [50, 100, 200])
def test_a_circular_motion_of_1_hz_reads_as_the_formula_says_at_any_rate(rate_hz):
    angle = 2 * np.pi * np.arange(10 * rate_hz) / rate_hz
    gal = np.array([100 * np.sin(angle), 100 * np.cos(angle), np.full(len(angle), 980.0)])
    weight = math.sqrt(1 - math.exp(-8)) / math.sqrt(1 + 0.00694 + 0.0000241)
    assert instrumental_intensity(gal, rate_hz) == pytest.approx(
        2 * math.log10(100 * weight) + 0.94, abs=1e-4
    )


def test_a_constant_record_has_a_finite_intensity_of_class_0():
    assert -20 < instrumental_intensity(np.full((3, 100), 5.0), 100) < 0


@pytest.mark.parametrize(
    ("value", "stated"), [(4.494, 4.4), (4.496, 4.5), (4.59, 4.5), (-0.012, -0.1), (6.0, 6.0)]
)
def test_a_value_is_rounded_to_two_decimals_and_the_second_is_dropped(value, stated):
    assert round_intensity(value) == stated


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize("name", ["us1000778i_WTMC", "ci38457511_CI.CLC", "nc73291880_NP.1691"])
def test_the_guard_delays_no_crossing_of_the_most_sudden_records_by_half_a_second(records, name, form):
    record = records[name].part(6, 1)
    delays = delays_s(record, readings(arrivals(record.gal, form), form))
    assert len(delays) >= 2
    assert all(abs(each) <= 0.5 for each in delays.values()), delays


@pytest.mark.parametrize(
    ("name", "is_strong"), [("ci38457511_CI.JRC2", True), ("ci38038071_CE.23178", False)]
)
def test_a_changed_record_stays_on_its_side_of_class_4(records, name, is_strong):
    for title, _, sent in variants(records[name].part(5, 3).gal, Form.PACKETS, np.random.default_rng(1)):
        most = max(value for _, value in readings(sent, Form.PACKETS))
        assert (Intensity.of_value(most) >= Intensity.I4) == is_strong, title


def test_the_strongest_record_doubled_plays_as_class_7(records):
    *_, (_, last) = play(2 * records["us1000778i_WTMC"].part(5, 20).gal)
    assert last.over(60) == pytest.approx(6.363 + 0.602, abs=0.03)
