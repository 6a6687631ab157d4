import numpy as np
import pytest

from controller.sensors.meters import SensorState, SiteMeter
from controller.sensors.samples import Packet
from tools.shaking.delivery import (
    AT_REST_GAL,
    Arrival,
    Form,
    arrivals,
    measurements,
    noise,
    readings,
    site_meter,
    with_losses,
)
from tools.shaking.motions import rise, sway, tilt


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def states(sent, form=Form.PACKETS):
    """Each state that the sensor went through, with the time at which it began."""
    meter, changes = site_meter(form), [(SensorState.STARTING, 0.0)]
    for at_s, _ in measurements(sent, meter):
        if meter.sensors["pit"].state is not changes[-1][0]:
            changes.append((meter.sensors["pit"].state, at_s))
    return [state.value for state, _ in changes[1:]], [at_s for _, at_s in changes[1:]]


def last_value(sent, form=Form.PACKETS, over_s=60):
    *_, (_, measurement) = measurements(sent, site_meter(form))
    return measurement.over(over_s)


def shaking(seconds, peak_gal, rng):
    return noise(seconds, rng) + sway(seconds, 0, seconds, 2, peak_gal)


@pytest.mark.parametrize("form", Form)
def test_a_sensor_that_starts_in_mid_shaking_counts_within_4_s(form, rng):
    read = readings(arrivals(shaking(5, 200, rng), form), form)
    assert next(at_s for at_s, value in read if value > 5) <= 4


@pytest.mark.parametrize("form", Form)
def test_a_sensor_is_silent_after_5_s_and_works_again_when_it_returns(form, rng):
    names, times_s = states(arrivals(noise(4, rng), form) + arrivals(noise(4, rng), form, 12), form)
    assert names == ["working", "silent", "working"]
    assert times_s == pytest.approx([2, 9, 14], abs=0.5)


def test_a_sensor_that_never_sends_is_silent_and_does_not_count():
    meter = site_meter(Form.PACKETS)
    assert meter.measurement(4.9).over(60) is None
    assert meter.sensors["pit"].state is SensorState.STARTING
    assert meter.measurement(5).over(60) is None
    assert meter.sensors["pit"].state is SensorState.SILENT


def test_a_sender_that_only_repeats_its_packets_is_silent(rng):
    sent = arrivals(noise(3, rng), Form.PACKETS)
    repeats = [Arrival(at_s + again_s, samples) for again_s in (3, 6) for at_s, samples in sent]
    assert states(sent + repeats)[0] == ["working", "silent"]


def test_a_sensor_that_keeps_restarting_before_it_has_settled_is_silent(rng):
    spurts = [each for at_s in range(5, 17, 3) for each in arrivals(noise(1, rng), Form.LINES, at_s)]
    assert states(arrivals(noise(3, rng), Form.LINES) + spurts, Form.LINES)[0] == ["working", "silent"]


def test_a_silent_component_is_a_fault_and_the_others_still_count(rng):
    sent = [each for each in arrivals(shaking(7, 200, rng), Form.PACKETS) if each.samples.component != 1]
    assert states(sent)[0] == ["silent"]
    assert last_value(sent) > 5


@pytest.mark.parametrize("value", [0.0, np.nan, 1e12])
def test_a_flat_component_is_a_fault_until_it_moves_and_the_others_still_count(value, rng):
    gal = shaking(11, 200, rng)
    gal[1, 300:1000] = value
    assert states(arrivals(gal, Form.LINES, lines=25), Form.LINES)[0] == ["working", "flat", "working"]
    assert last_value(arrivals(gal[:, :950], Form.LINES, lines=25), Form.LINES, 2) > 5


def test_a_wholly_flat_sensor_never_works_and_gives_no_value():
    sent = arrivals(np.zeros((3, 400)), Form.PACKETS)
    assert states(sent)[0] == ["flat"]
    assert last_value(sent) is None


@pytest.mark.parametrize("form", Form)
def test_a_sensor_that_loses_half_of_its_samples_has_a_fault_until_that_ends_and_still_counts(form, rng):
    lossy = with_losses(arrivals(noise(35, rng) + sway(35, 32, 3, 2, 200), form), 0.5, rng)
    names, times_s = states(lossy + arrivals(noise(28, rng), form, 35), form)
    assert names == ["working", "wrong-rate", "working"]
    assert 30 <= times_s[1] <= 32
    assert last_value(lossy, form) > 4.5


@pytest.mark.parametrize("rate_hz", [50, 200])
def test_a_sensor_that_samples_at_another_rate_has_a_fault(rate_hz, rng):
    sent = arrivals(noise(33 * rate_hz / 100, rng), Form.LINES)
    paced = [Arrival(at_s * 100 / rate_hz, samples) for at_s, samples in sent]
    assert states(paced, Form.LINES)[0] == ["working", "wrong-rate"]


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize(("pause_s", "is_stall"), [(4.5, False), (4.5, True), (28, False), (28, True)])
def test_neither_a_pause_nor_its_backlog_nor_a_few_losses_are_a_wrong_rate(form, pause_s, is_stall, rng):
    sent = with_losses(arrivals(noise(pause_s + 45, rng), form, lines=25), 0.05, rng)
    back_s = 11 + pause_s
    delayed = [Arrival(back_s, samples) for at_s, samples in sent if 11 < at_s < back_s and is_stall]
    sent = [each for each in sent if each.at_s <= 11] + delayed + [e for e in sent if e.at_s >= back_s]
    names, _ = states(sent, form)
    assert "wrong-rate" not in names
    assert names[-1] == "working"


@pytest.mark.parametrize(("scale", "counts"), [(0.5, True), (4, False)])
def test_a_wrong_scale_is_a_fault_and_counts_only_if_it_understates(scale, counts, rng):
    gal = noise(7, rng) + sway(7, 4, 3, 2, 200)
    sent = arrivals(scale * (gal + AT_REST_GAL) - AT_REST_GAL, Form.PACKETS)
    assert states(sent)[0] == ["far-from-gravity"]
    assert (last_value(sent) is not None) == counts


def test_a_step_away_from_gravity_is_a_fault_until_it_ends_and_hides_no_shaking(rng):
    gal = noise(19, rng) + 500 * (rise(19, 3, 0) - rise(19, 12, 0)) + sway(19, 9, 2, 2, 200)
    assert states(arrivals(gal, Form.PACKETS))[0] == ["working", "far-from-gravity", "working"]
    assert last_value(arrivals(gal[:, :1100], Form.PACKETS)) > 5


def test_neither_shaking_nor_lying_on_its_side_is_far_from_gravity(rng):
    gal = noise(14, rng) + sway(14, 3, 3, 1, 1500) + tilt(90 * rise(14, 5, 3), rng)
    assert states(arrivals(gal, Form.PACKETS))[0] == ["working"]


def test_earlier_shaking_stays_for_60_s_and_leaks_into_no_shorter_window(rng):
    sent = arrivals(noise(70, rng) + sway(70, 3, 4, 1, 1500), Form.PACKETS)
    at = dict(measurements(sent, site_meter(Form.PACKETS)))
    assert at[20].over(12.9) < 1.5 < 7 < at[20].over(15)
    assert at[68].over(60) < 1.5 < 7 < at[65].over(60)


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize("back_s", [6.3, 9, 40])
def test_shaking_from_before_a_silence_does_not_come_back_after_it(form, back_s, rng):
    sent = arrivals(shaking(5, 500, rng), form) + arrivals(noise(4, rng), form, back_s, clock_s=0)
    read = readings(sent, form, over_s=2)
    assert max(value for at_s, value in read if at_s > 8.5) < 2.4
    assert last_value(sent, form) > 5.5


@pytest.mark.parametrize(("form", "lines"), [(Form.PACKETS, 0), (Form.LINES, 1), (Form.LINES, 700)])
def test_shaking_that_arrives_in_a_burst_after_a_stall_counts_in_full(form, lines, rng):
    gal = noise(10, rng) + sway(10, 3, 1.5, 2, 200)
    backlog = arrivals(gal[:, 300:], form, 3, lines=lines)
    sent = arrivals(gal[:, :300], form) + [Arrival(10, each.samples) for each in backlog]
    assert last_value(sent, form) == pytest.approx(last_value(arrivals(gal, form), form), abs=0.03)


def test_a_repeat_of_old_shaking_is_not_shaking_now(rng):
    sent = arrivals(noise(12, rng) + sway(12, 3, 3, 2, 500), Form.PACKETS)
    repeats = [Arrival(at_s + 10, samples) for at_s, samples in sent if 3 < at_s <= 6]
    assert max(value for at_s, value in readings(sent + repeats, Form.PACKETS, 2) if at_s > 9) < 2.4


def test_the_last_packet_of_a_set_renews_and_a_lost_one_is_not_waited_for(rng):
    meter = site_meter(Form.PACKETS)
    renewed = [meter.take("pit", samples, at_s) for at_s, samples in arrivals(noise(3, rng), Form.PACKETS)]
    assert renewed[24:] == [False, False, True] * 4
    assert not meter.take("pit", Packet(0, 1.8e9 + 3, AT_REST_GAL[0] + noise(0.25, rng)[0]), 3.25)
    meter.measurement(3.4)
    assert meter.sensors["pit"].end == meter.sensors["pit"].gal.shape[1] == 325


def site_measurements(agree, *sent):
    """One for each time at which these sensors' samples arrive."""
    meter = SiteMeter({str(number): False for number in range(len(sent))}, 0.0, agree)
    named = [(at_s, str(number), samples) for number, each in enumerate(sent) for at_s, samples in each]
    measured = {}
    for at_s, name, samples in sorted(named, key=lambda each: each[0]):
        meter.take(name, samples, at_s)
        measured[at_s] = meter.measurement(at_s)
    return list(measured.values())


def lines_of(gal, start_s=0):
    return arrivals(gal, Form.LINES, start_s, lines=25)


def site_value(agree, *grounds):
    """The site's intensity at the end of the longest of these sensors' samples."""
    return site_measurements(agree, *map(lines_of, grounds))[-1].over(60)


def highest_agreed(*sent):
    return max(each.over(60) or 0.0 for each in site_measurements(2, *sent))


def test_the_highest_sensor_counts_or_with_agreement_the_second_highest(rng):
    grounds = [shaking(4, peak_gal, rng) for peak_gal in (30, 300, 3)]
    assert site_value(1, *grounds) == pytest.approx(5.6, abs=0.15)
    assert site_value(2, *grounds) == pytest.approx(3.6, abs=0.15)


def test_agreement_is_asked_only_of_working_sensors(rng):
    strong = shaking(9, 300, rng)
    assert site_value(2, strong, noise(9, rng)) < 1
    assert site_value(2, strong, noise(3, rng)) > 5
    assert site_value(2, strong, np.zeros((3, 900))) > 5


@pytest.mark.parametrize("failure", ["silent", "flat"])
def test_a_blow_that_the_other_sensor_did_not_feel_is_not_shaking_once_that_one_fails(failure, rng):
    struck = noise(15, rng) + sway(15, 3, 2, 2, 300)
    other = np.hstack((noise(8, rng), np.zeros((3, 700 if failure == "flat" else 0))))
    assert highest_agreed(lines_of(struck), lines_of(other)) < 2.4


def test_what_two_sensors_agreed_on_stays_when_one_fails(rng):
    shaken = noise(15, rng) + sway(15, 3, 2, 2, 300)
    assert site_value(2, shaken, shaken[:, :800]) > 5


@pytest.mark.parametrize("back_s", [7.5, None])
def test_a_sensor_that_the_quake_restarts_or_kills_does_not_hide_it_from_the_other(back_s, rng):
    shaken = noise(12, rng) + sway(12, 4, 3, 2, 300)
    other = lines_of(noise(4, rng)) + (lines_of(noise(4.5, rng), back_s) if back_s else [])
    assert highest_agreed(lines_of(shaken), other) > 5
