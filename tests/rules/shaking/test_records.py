"""The timeline's words, the twins' digests, and the real meter on invented waves."""

import numpy as np

from controller.bms.digests import digests_of
from controller.drills.evidence import DrillEvidence
from controller.drills.wording import assumed_quake
from controller.i18n.catalogue import reading_in
from controller.rules import operations
from controller.sensors.playback import play
from controller.timeline.describe import describe
from tests.rules.shaking.rig import Building, lamp_site, sensor_site
from tests.support.sites import T0


def test_a_measurement_is_described_as_one_and_a_cancel_as_the_forecasts_alone():
    run = Building((0, 3, 4.66)).report(5, 1, 4, 0).cancel(8).end()
    measured, cancel = run.lines_of("measured")[0], run.lines_of("report")[-1]
    assert describe(measured) == "measured intensity 5- (4.6) (event shaking-20300101000000000)"
    assert describe(cancel).endswith("(event id A): the forecast only, as shaking was measured")
    with reading_in("ja"):
        assert "計測震度相当 5弱（4.6）" in describe(measured)


def test_twins_tell_a_measured_threshold_from_another_and_from_a_forecasts():
    whens = [{"measured": 4}, {"measured": "4.0"}, {"measured": "5-"}, {"intensity": 4}]
    assert len({digests_of(lamp_site(when)).rules for when in whens}) == len(whens)
    assert digests_of(lamp_site({"measured": "5弱"})) == digests_of(lamp_site({"measured": "5-"}))


def test_with_the_real_meter_a_weaker_second_quake_makes_again_and_does_not_latch_again():
    seconds = np.arange(6200) / 100
    strength = 150 * np.exp(-(((seconds - 14) / 2) ** 2)) + 35 * np.exp(-(((seconds - 56) / 2) ** 2))
    gal = np.random.default_rng(1).normal(0, 0.3, (3, seconds.size))
    gal[:2] += strength * [np.sin(2 * np.pi * seconds), np.cos(2 * np.pi * seconds)]
    measurements = {T0 + at_s: each for at_s, each in play(gal)}
    run = Building()
    run.measurement = lambda now_s: measurements[max(now_s, T0 + 0.25)]
    run.report(13, 1, 4, 0, warning=True).operate(50, operations.reset, force=True).end(62)
    assert len(run.makes) == run.quakes == 2
    assert run.of("gas")[1:] == [50]
    highest = {each["event"]: each["intensity"] for each in run.lines_of("measured")}
    assert list(highest.values()) == ["5+", "4"]


def test_a_drills_report_says_what_the_sensors_were_taken_to_measure():
    site = sensor_site(drills={"d": {"measured": "5-", "allow": "lift"}})
    evidence = DrillEvidence(site, {"type": "drill", "name": "d", "state": "started"}, ())
    assert assumed_quake(evidence.assumed).en.endswith("measured intensity 5-")
