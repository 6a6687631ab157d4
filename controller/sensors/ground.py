"""Ground motion for a sensor that does not exist: records and invented shaking, on quiet ground.

`replay`, scenarios and `simulate` hand these samples to the real meter. A sensor never stops, so there is
ground before and after each record. It has a faint noise, because a sensor that gives a constant is faulty.
"""

import numpy as np

from controller.sensors.intensity import instrumental_intensity
from controller.sensors.records.record import Record
from controller.sensors.samples import COMPONENTS, RATE_HZ, Gal

INVENTED_S = 6.0
_NOISE_GAL = 0.02
# A record's offset is taken from this much of each end.
_END_S = 5.0
# Shaking is taken to arrive when it first reaches this share of its peak.
_ONSET_SHARE = 0.2
_INVENTED_HZ = np.array([[1.7], [2.3], [3.1]])
_INVENTED_SHARES = np.array([[1.0], [0.8], [0.4]])
_RISE_S = 0.5
_FALL_S = 2.0


class Ground:
    """What one sensor feels. Samples are numbered from 0, and shaking that overlaps adds up."""

    def __init__(self, seed: int = 0) -> None:
        self._noise = np.random.default_rng(seed)
        self._shaking: list[tuple[int, Gal]] = []

    @property
    def is_quiet(self) -> bool:
        """No shaking is under way, or still to come."""
        return not self._shaking

    def shake(self, first: int, gal: Gal) -> None:
        self._shaking.append((first, gal))

    def drop_from(self, number: int) -> None:
        """Forget the shaking that would begin at this sample or later."""
        self._shaking = [(first, gal) for first, gal in self._shaking if first < number]

    def samples(self, start: int, end: int) -> Gal:
        """Each call must ask for later samples than the last."""
        felt = self._noise.normal(0.0, _NOISE_GAL, (COMPONENTS, end - start))
        for first, gal in self._shaking:
            if first < end:
                part = gal[:, max(0, start - first) : end - first]
                at = max(0, first - start)
                felt[:, at : at + part.shape[1]] += part
        self._shaking = [(first, gal) for first, gal in self._shaking if first + gal.shape[1] > end]
        return felt


def as_sensed(record: Record) -> Gal:
    """The record at a sensor's rate, less its offset, so that it meets quiet ground with no step."""
    count = min(round(_END_S * record.rate_hz), record.gal.shape[1] // 2)
    offsets = record.gal[:, :count].mean(axis=1), record.gal[:, -count:].mean(axis=1)
    gal = record.gal - np.linspace(*offsets, record.gal.shape[1], axis=1)
    if record.rate_hz == RATE_HZ:
        return np.asarray(gal)
    import soxr

    return np.asarray(soxr.resample(np.ascontiguousarray(gal.T), record.rate_hz, RATE_HZ).T)


def onset_s(gal: Gal) -> float:
    """The second at which the strong shaking arrives."""
    lengths = np.linalg.norm(gal, axis=0)
    return int(np.argmax(lengths >= _ONSET_SHARE * lengths.max())) / RATE_HZ


def invented_shaking(intensity: float) -> Gal:
    """`INVENTED_S` of shaking that has this instrumental intensity."""
    seconds = np.arange(round(INVENTED_S * RATE_HZ)) / RATE_HZ
    envelope = np.clip(np.minimum(seconds / _RISE_S, (INVENTED_S - seconds) / _FALL_S), 0.0, 1.0)
    gal = _INVENTED_SHARES * envelope * np.sin(2 * np.pi * _INVENTED_HZ * seconds)
    # The intensity rises by 2 for each factor of 10.
    return np.asarray(gal * 10 ** ((intensity - instrumental_intensity(gal, RATE_HZ)) / 2))
