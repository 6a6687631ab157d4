"""The last minute that the console draws."""

import numpy as np
import pytest

from controller.sensors.meters import SensorMeter
from controller.sensors.samples import Lines
from controller.sensors.traces import COLUMNS, describe_trace
from tests.support.sensors import shaking


@pytest.mark.parametrize(("silent_s", "shaken_ago_s"), [(0, 7), (20, 27), (600, None)])
def test_shaking_before_a_silence_is_drawn_as_old_as_it_is(silent_s, shaken_ago_s):
    gal = np.random.default_rng(1).normal(0, 0.25, (3, 1400))
    gal[:, 500:900] += shaking(4) * np.hanning(400)
    meter = SensorMeter(False, 0)
    for second in range(1, 15):
        now_s = second + (silent_s if second > 10 else 0)
        meter.take(Lines(gal[:, (second - 1) * 100 : second * 100]), now_s)
    drawn = describe_trace(meter, now_s)
    assert drawn["live"] and len(drawn["trace"]) == COLUMNS
    ago_s = [(COLUMNS - at - 0.5) / 2 for at, each in enumerate(drawn["trace"]) if each and each[1] > 100]
    assert (np.mean(ago_s) if ago_s else None) == pytest.approx(shaken_ago_s, abs=0.6)
