"""A sample of each family of disturbances. tools/ground_motion.py runs them all."""

from itertools import islice

import numpy as np
import pytest

from controller.sensors.intensity import instrumental_intensity
from tools.shaking.delivery import Form, arrivals, highest, noise, readings, with_losses
from tools.shaking.disturbances import FAMILIES, Scene
from tools.shaking.motions import door, footsteps, knock, rise, room, sway, tilt

CLASS_3 = 2.495
CLASS_4 = 3.495


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_disturbance_is_not_shaking(family, rng):
    for first, form in enumerate(Form):
        for name, sent in islice(FAMILIES[family](Scene(noise(11, rng), 3.1, form, rng)), first, None, 11):
            assert -2 < highest(sent, form) < CLASS_3, name


@pytest.mark.parametrize("family", FAMILIES)
def test_a_disturbance_does_not_hide_shaking(family, rng):
    seconds = 13 if family == "restarts" else 7
    ground = noise(seconds, rng) + np.roll(sway(seconds, 3, seconds, 1.5, 100), 1, axis=0)
    for name, sent in islice(FAMILIES[family](Scene(ground, 3.1, Form.PACKETS, rng)), 1, None, 19):
        assert highest(sent, Form.PACKETS) > CLASS_4, name


def test_a_tilt_would_read_as_shaking_without_the_guard(rng):
    assert instrumental_intensity(tilt(5 * rise(20, 8, 0), rng), 100) > CLASS_4


def test_separate_tilts_do_not_add_up_to_swings(rng):
    degrees = sum(30 * (-1) ** number * rise(18, 3 + 2.5 * number, 0.5) for number in range(6))
    assert highest(arrivals(noise(18, rng) + tilt(degrees, rng), Form.PACKETS), Form.PACKETS) < CLASS_3


def test_spikes_that_keep_coming_do_not_add_up_to_swings(rng):
    gal = noise(8, rng)
    gal[0, 300::40] += 20_000
    assert highest(arrivals(gal, Form.PACKETS), Form.PACKETS) < CLASS_3


def test_a_tilt_among_footsteps_is_not_shaking(rng):
    gal = noise(10, rng) + footsteps(10, 2, 8, rng) + tilt(5 * rise(10, 6, 1), rng)
    assert highest(arrivals(gal, Form.PACKETS), Form.PACKETS) < CLASS_3


def test_a_slow_drift_makes_no_step_at_the_edges_of_the_window(rng):
    gal = noise(70, rng) + 100 * rise(70, 0, 70)
    assert highest(arrivals(gal, Form.PACKETS), Form.PACKETS) < CLASS_3


def test_a_gap_does_not_stretch_the_crest_of_a_slammed_door(rng):
    for lost_from_s in (4.02, 4.06):
        sent = arrivals(noise(6, rng) + door(6, 8 - lost_from_s - 0.25, rng), Form.PACKETS)
        assert highest([each for each in sent if each.at_s != 4.25], Form.PACKETS) < CLASS_3


@pytest.mark.parametrize("form", Form)
def test_a_sensor_that_rings_as_it_restarts_is_not_shaking(form, rng):
    ringing = noise(6, rng) + 500 * knock(6, 0, 2, 0.3)
    assert highest(arrivals(ringing, form) + arrivals(ringing, form, 8, clock_s=0), form) < CLASS_3


def test_a_noisy_room_with_lost_packets_is_not_shaking(rng):
    gal = room(40, rng) + footsteps(40, 5, 15, rng) + door(40, 22, rng)
    assert highest(with_losses(arrivals(gal, Form.PACKETS), 0.05, rng), Form.PACKETS) < CLASS_3


@pytest.mark.parametrize(("hertz", "lasting_s"), [(0.2, 12), (0.5, 6), (2, 3), (10, 2), (20, 2)])
def test_slow_and_fast_shaking_both_count(hertz, lasting_s, rng):
    gal = noise(3 + lasting_s, rng) + sway(3 + lasting_s, 3, lasting_s, hertz, 300)
    excess = highest(arrivals(gal, Form.PACKETS), Form.PACKETS) - instrumental_intensity(gal, 100)
    assert -0.1 < excess < 0.6


def test_a_sensor_that_clips_nearly_all_the_time_still_counts(rng):
    gal = (noise(7, rng) + sway(7, 3, 4, 1, 2000)).clip(-200, 200)
    assert highest(arrivals(gal, Form.PACKETS), Form.PACKETS) > 5.5


@pytest.mark.parametrize("form", Form)
def test_the_latest_2_s_fall_as_soon_as_the_shaking_has_left_them(form, rng):
    read = readings(arrivals(noise(13, rng) + sway(13, 3, 5.1, 1.3, 900), form), form, over_s=2)
    assert min(value for at_s, value in read if 5 < at_s < 8.1) > 6
    assert max(value for at_s, value in read if at_s > 10.5) < CLASS_3
