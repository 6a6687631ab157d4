import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.sensors.meters import SiteMeter
from controller.sensors.samples import Gap, Lines, Packet
from controller.sensors.sequence import Sequence


def packet(number, clock_s=1.8e9):
    """Each sample's value is its place in the true order."""
    return Packet(0, clock_s + number / 4, np.arange(25.0 * number, 25 * (number + 1)))


def sequenced(packets):
    sequence = Sequence()
    for number, each in enumerate(packets):
        sequence.take(each, number / 4)
    return sequence.between(0, sequence.end)[0]


def test_late_and_repeated_packets_go_where_they_belong():
    assert sequenced(map(packet, (0, 2, 1, 1, 3, 0))).tolist() == list(range(100))


def test_a_lost_packet_leaves_its_samples_missing():
    assert np.isnan(sequenced(map(packet, (0, 2)))).nonzero()[0].tolist() == list(range(25, 50))


@pytest.mark.parametrize("jump_s", [-1.8e9, -20, -1, 7, 3600])
def test_a_jump_of_the_clock_loses_no_sample(jump_s):
    packets = [packet(number, 1.8e9 + jump_s * (number >= 8)) for number in range(12)]
    assert sequenced(packets).tolist() == list(range(300))


def test_one_wrong_timestamp_does_not_move_the_clock():
    gal = sequenced(packet(number, 1.8e9 + 3600 * (number == 2)) for number in range(6))
    assert gal[75:].tolist() == list(range(75, 150))


def test_timestamps_that_jitter_make_no_gap():
    assert sequenced(packet(number, 0.012 * (number % 2)) for number in range(6)).tolist() == list(range(150))


def test_a_clock_that_stands_still_does_not_silence_the_sensor():
    gal = sequenced(packet(number, -number / 4) for number in range(9))
    assert gal.tolist() == list(range(225))


ANY_FLOAT = st.floats() | st.floats(-1000, 1000)
COUNTS = st.sampled_from((0, 1, 25, 25, 25, 300, 6999, 8000))
STAMPS = st.floats() | st.integers(-40, 400).map(lambda number: number / 4)
SAMPLES = st.one_of(
    st.builds(
        lambda *given: Packet(*given[:2], np.full(*given[2:])), st.integers(0, 2), STAMPS, COUNTS, ANY_FLOAT
    ),
    st.builds(lambda count, value: Lines(np.full((3, count), value)), COUNTS, ANY_FLOAT),
    st.just(Gap()),
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.lists(st.tuples(SAMPLES, st.sampled_from((0, 0.25, 0.5, 6, 1000))), max_size=20))
def test_any_samples_give_a_finite_intensity_or_none(sent):
    meter, now = SiteMeter({"pit": True}, 0.0), 0.0
    for samples, wait_s in sent:
        now += wait_s
        meter.take("pit", samples, now)
        value = meter.measurement(now).over(60)
        assert value is None or np.isfinite(value)
