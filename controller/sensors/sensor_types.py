"""The table of sensor types: how a sensor of each `type` in the site file is read.

What a type's keys are is in its model, in `site/sections/sensors.py`. A test fails when a model has no entry
here.
"""

from collections.abc import Callable
from typing import NamedTuple

from controller.sensors.link import Link
from controller.sensors.raspberry_shake import ShakeLink
from controller.sensors.xsacc import XsaccLink


class SensorType(NamedTuple):
    link: Callable[..., Link]
    """Builds the link, from the sensor's model."""
    reports_gravity: bool
    """Its samples include gravity, by which the meter checks its scale."""


SENSOR_TYPE_TABLE = {
    "raspberry-shake": SensorType(ShakeLink, reports_gravity=True),
    "xsacc": SensorType(XsaccLink, reports_gravity=False),
}
