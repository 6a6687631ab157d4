"""Each sensor's last minute, thinned out for the page to draw."""

from typing import Any

import numpy as np

from controller.sensors.meters import WINDOW_S, SensorMeter
from controller.sensors.samples import RATE_HZ

COLUMNS = 120
STALE_S = 2.0
"""A trace that has not moved for this long is marked, which is before its sensor has the fault `silent`."""
_PER_COLUMN = round(WINDOW_S * RATE_HZ / COLUMNS)


def describe_trace(meter: SensorMeter, now_s: float) -> dict[str, Any]:
    is_fresh = bool(np.any(meter.window.arrived_at[-1:] > now_s - STALE_S))
    return {"live": meter.counts and is_fresh, "trace": _columns(meter)}


def _columns(meter: SensorMeter) -> list[list[float] | None]:
    """The lowest and highest gal of any component in each column, or None where nothing was sensed.

    The columns are fixed to the meter's count of samples, so that the trace scrolls and does not flicker.
    """
    held = meter.gal.shape[1]
    starts = np.arange((held - meter.end) % _PER_COLUMN, held, _PER_COLUMN)
    if not len(starts):
        return [None] * COLUMNS
    lowest = np.minimum.reduceat(meter.gal.min(axis=0), starts)
    highest = np.maximum.reduceat(meter.gal.max(axis=0), starts)
    columns: list[list[float] | None] = np.column_stack([lowest, highest]).round(1).tolist()
    for sample, silent_s in reversed(meter.window.breaks().items()):
        at = int(np.searchsorted(starts, sample))
        columns[at:at] = [None] * min(COLUMNS, round(silent_s * RATE_HZ / _PER_COLUMN))
    return ([None] * COLUMNS + columns)[-COLUMNS:]
