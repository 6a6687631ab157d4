"""Invented movements of a sensor, in gal. Each is `seconds` long and begins at `at_s`."""

import numpy as np

from controller.sensors.samples import GRAVITY_GAL, RATE_HZ, Gal
from tools.shaking.delivery import noise


def since(seconds: float, at_s: float) -> Gal:
    """The time of each sample since `at_s`, which is negative before it."""
    return np.arange(round(seconds * RATE_HZ)) / RATE_HZ - at_s


def direction(rng: np.random.Generator) -> Gal:
    vector = rng.normal(size=(3, 1))
    return vector / np.linalg.norm(vector)


def rise(seconds: float, at_s: float, lasting_s: float, *, eased: bool = False) -> Gal:
    """Goes from 0 to 1, at a steady rate or eased at both ends as a hand moves."""
    share = np.clip(since(seconds, at_s) / max(lasting_s, 1e-9), 0, 1)
    return (1 - np.cos(np.pi * share)) / 2 if eased else share


def tilt(degrees: Gal, rng: np.random.Generator) -> Gal:
    """How gravity changes in a sensor that is tilted by this much at each sample."""
    angle, bearing = np.radians(degrees), rng.uniform(0, 2 * np.pi)
    return GRAVITY_GAL * np.array(
        [np.sin(angle) * np.cos(bearing), np.sin(angle) * np.sin(bearing), np.cos(angle) - 1]
    )


def without_gravity(gal: Gal, cut_hz: float, order: int) -> Gal:
    """What is left by a sensor that filters gravity out, with a Butterworth high-pass of order 1 or 2."""
    length = 1 << 13
    s = 1j * np.fft.rfftfreq(length, 1 / RATE_HZ) / cut_hz
    response = s / (1 + s) if order == 1 else s**2 / (s**2 + np.sqrt(2) * s + 1)
    return np.fft.irfft(np.fft.rfft(gal, length) * response, length)[:, : gal.shape[1]]


def decay(seconds: float, at_s: float, time_constant_s: float) -> Gal:
    time = since(seconds, at_s)
    return (time >= 0) * np.exp(-np.maximum(time, 0) / time_constant_s)


def knock(seconds: float, at_s: float, hertz: float, time_constant_s: float) -> Gal:
    return decay(seconds, at_s, time_constant_s) * np.sin(2 * np.pi * hertz * since(seconds, at_s))


def sway(seconds: float, at_s: float, lasting_s: float, hertz: float, peak_gal: float) -> Gal:
    """A sine on one horizontal, which starts and stops at once."""
    time = since(seconds, at_s)
    wave = ((time >= 0) & (time < lasting_s)) * np.sin(2 * np.pi * hertz * time)
    return np.array([[peak_gal], [0.0], [0.0]]) * wave


def door(seconds: float, at_s: float, rng: np.random.Generator) -> Gal:
    """A slammed door: 100 gal at 12 Hz."""
    return 100 * direction(rng) * knock(seconds, at_s, 12, 0.12)


def footsteps(seconds: float, at_s: float, lasting_s: float, rng: np.random.Generator) -> Gal:
    """Somebody walks past: each step rings the floor, mostly up and down."""
    floor_hz = rng.uniform(8, 20)
    times = np.arange(at_s, at_s + lasting_s, rng.uniform(0.45, 0.65))
    steps = sum(rng.uniform(0.5, 1) * knock(seconds, each, floor_hz, 0.08) for each in times)
    return 1.6 * floor_hz * np.array([[0.2], [0.2], [1.0]]) * steps


def room(seconds: float, rng: np.random.Generator) -> Gal:
    """A sensor's noise, a machine's hum, and about one walker and one door a minute."""
    gal = noise(seconds, rng) + 1.5 * direction(rng) * np.sin(2 * np.pi * 24.6 * since(seconds, 0))
    for _ in range(rng.poisson(seconds / 60)):
        gal += footsteps(seconds, rng.uniform(0, seconds), rng.uniform(3, 15), rng)
    for at_s in np.arange(0, seconds - 4, 6):
        if rng.random() < 0.1:
            gal += door(seconds, at_s + rng.uniform(0, 3), rng)
    return gal


def turned(gal: Gal, rng: np.random.Generator) -> Gal:
    """The same motion in a sensor that is mounted at another angle."""
    axes, _ = np.linalg.qr(rng.normal(size=(3, 3)))
    return axes @ gal
