"""Finds the spikes and steps in one component.

Moving ground changes from each sample to the next, so its largest changes have many others of their size. A
jump is a change that is several times larger than all but a few of the recent ones. Jumps that follow each
other closely enclose bad samples: a spike, or a burst of them. A jump that stands alone is a step.

The first samples of sudden shaking look like jumps too, until more have followed. The guard therefore judges
the latest samples afresh at each renewal.
"""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from controller.sensors.samples import RATE_HZ, Gal

_COMPARED = 4 * RATE_HZ
"""A change is compared with this many of the latest."""
_LONGEST_BURST = 12
_JUMP_RATIO = 6.0
_LEAST_JUMP_GAL = 2.0


def least_jump_gal(gal: Gal) -> float:
    """The least change between two of these samples that is a jump."""
    changes = _changes(gal[-_COMPARED:])
    # A clipped sensor stands still at its limit. If that counted, its every move would be a jump.
    rank = max(_LONGEST_BURST + 2, int(np.count_nonzero(changes)) // 12)
    if len(changes) < rank:
        return _LEAST_JUMP_GAL
    return max(_LEAST_JUMP_GAL, _JUMP_RATIO * float(np.partition(changes, -rank)[-rank]))


def sound_samples(gal: Gal, jump_gal: float) -> NDArray[np.bool_]:
    """Tells for each sample that it is no part of a spike."""
    sound = np.ones(len(gal), dtype=bool)
    jumps = (_changes(gal) > jump_gal).nonzero()[0].tolist()
    for first, second in pairwise(jumps):
        if second - first <= _LONGEST_BURST:
            sound[first + 1 : second + 1] = False
    return sound


def without_steps(gal: Gal, jump_gal: float) -> Gal:
    """The samples with each step closed up."""
    closed_up = gal.copy()
    for before in (_changes(gal) > jump_gal).nonzero()[0]:
        closed_up[before + 1 :] -= gal[before + 1] - gal[before]
    return closed_up


def _changes(gal: Gal) -> Gal:
    return np.abs(gal[1:] - gal[:-1])
