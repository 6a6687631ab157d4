"""JMA's seismic intensity classes (震度階級)."""

import math
import re
from bisect import bisect_right
from enum import IntEnum

from controller.common.text import fold
from controller.i18n.catalogue import message


class Intensity(IntEnum):
    """A class, ordered by strength. Its number is the one that status points and registers carry."""

    I0 = 0
    I1 = 10
    I2 = 20
    I3 = 30
    I4 = 40
    I5_LOWER = 45
    I5_UPPER = 50
    I6_LOWER = 55
    I6_UPPER = 60
    I7 = 70

    @property
    def label(self) -> str:
        """As telegrams and the timeline write it: `4`, `5-`, `6+`."""
        return self.name[1:].replace("_LOWER", "-").replace("_UPPER", "+")

    @property
    def japanese(self) -> str:
        return self.label.replace("-", "弱").replace("+", "強")

    @property
    def lower_bound(self) -> float:
        """The least instrumental intensity of this class."""
        return (0.0, *_BOUNDS)[_CLASSES.index(self)]

    @staticmethod
    def of_value(value: float) -> "Intensity":
        """The class of an instrumental intensity, which JMA first rounds to two decimals."""
        return _CLASSES[bisect_right(_BOUNDS, value + 0.005)]


_CLASSES = tuple(Intensity)
_BOUNDS = (0.5, 1.5, 2.5, 3.5, 4.5, 5.0, 5.5, 6.0, 6.5)
BY_LABEL = {each.label: each for each in Intensity}


def round_intensity(value: float) -> float:
    """An instrumental intensity as JMA states it: rounded to two decimals, with the second then dropped."""
    return math.floor((value + 0.005) * 10) / 10


def parse_intensity(text: str) -> Intensity:
    """Read a class as people write it: `5-`, `5弱`, `震度５弱`, `5 lower`."""
    word = re.sub(r"\s|震度|shindo", "", fold(text))
    word = re.sub(r"(強|-?upper)$", "+", word)
    word = re.sub(r"(弱|-?lower|ー|–)$", "-", word)
    if word in ("5", "6"):
        raise ValueError(message("jma.intensity.ambiguous", number=word))
    if word not in BY_LABEL:
        raise ValueError(message("jma.intensity.unknown", text=text, labels=", ".join(BY_LABEL)))
    return BY_LABEL[word]
