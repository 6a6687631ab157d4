"""Delivers samples to the meter on a virtual clock, as each kind of sensor does."""

import math
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from controller.sensors.meters import SiteMeasurement, SiteMeter
from controller.sensors.samples import GRAVITY_GAL, RATE_HZ, Gal, Gap, Lines, Packet, Samples

PACKET = 25
NOISE_GAL = 0.3
AT_REST_GAL = np.array([[-64.0], [-86.0], [0.956 * GRAVITY_GAL]])
"""What one real Raspberry Shake read at rest."""
TICK_S = 0.25


class Form(StrEnum):
    PACKETS = "packets"
    """One component at a time, with a timestamp and with gravity."""
    LINES = "lines"
    """Three components with no timestamp, and without gravity."""


class Arrival(NamedTuple):
    at_s: float
    samples: Samples


def noise(seconds: float, rng: np.random.Generator) -> Gal:
    return rng.normal(0, NOISE_GAL, (3, round(seconds * RATE_HZ)))


def arrivals(
    gal: Gal, form: Form, start_s: float = 0.0, clock_s: float = 1.8e9, lines: int = 5
) -> list[Arrival]:
    """Each packet, or each read of so many lines, arrives as its last sample ends."""
    if form is Form.LINES:
        starts = range(0, gal.shape[1], lines)
        return [Arrival(start_s + (at + lines) / RATE_HZ, Lines(gal[:, at : at + lines])) for at in starts]
    read = gal + AT_REST_GAL
    return [
        Arrival(
            start_s + (at + PACKET) / RATE_HZ,
            Packet(component, clock_s + start_s + at / RATE_HZ, read[component, at : at + PACKET]),
        )
        for at in range(0, gal.shape[1], PACKET)
        for component in range(3)
    ]


def with_losses(sent: list[Arrival], share: float, rng: np.random.Generator) -> list[Arrival]:
    """A lost packet leaves no trace, and lost lines leave the mark of a gap."""
    lost = rng.random(len(sent)) < share
    return [
        Arrival(each.at_s, Gap()) if is_lost else each
        for each, is_lost in zip(sent, lost, strict=True)
        if not (is_lost and isinstance(each.samples, Packet))
    ]


def site_meter(form: Form) -> SiteMeter:
    return SiteMeter({"pit": form is Form.PACKETS}, 0.0)


def measurements(sent: Iterable[Arrival], meter: SiteMeter) -> Iterator[tuple[float, SiteMeasurement]]:
    """Yields a measurement at each renewal, and four times a second while there is none."""
    asked_s = None
    for at_s, samples in sent:
        asked_s = at_s if asked_s is None else asked_s
        while asked_s + TICK_S < at_s - 1e-6:
            asked_s += TICK_S
            yield asked_s, meter.measurement(asked_s)
        if meter.take("pit", samples, at_s):
            asked_s = at_s
            yield at_s, meter.measurement(at_s)


def readings(sent: Iterable[Arrival], form: Form, over_s: float = 60.0) -> list[tuple[float, float]]:
    """The time and intensity of each measurement that has one."""
    values = ((at_s, each.over(over_s)) for at_s, each in measurements(sent, site_meter(form)))
    return [(at_s, value) for at_s, value in values if value is not None]


def highest(sent: Iterable[Arrival], form: Form) -> float:
    """The highest intensity that was ever read, over the whole window or over the latest 2 s."""
    values = (each.over(over_s) for _, each in measurements(sent, site_meter(form)) for over_s in (2, 60))
    return max((value for value in values if value is not None), default=-math.inf)
