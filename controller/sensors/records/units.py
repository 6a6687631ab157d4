"""The units of acceleration and the sampling rate, as files and people write them."""

import re

from controller.common.text import fold, printable
from controller.i18n.catalogue import message
from controller.sensors.records.record import RecordError, require_usable_rate

_STANDARD_GRAVITY_GAL = 980.665
GAL_PER_UNIT = {
    "gal": 1.0,
    "m/s2": 100.0,
    "mm/s2": 0.1,
    "g": _STANDARD_GRAVITY_GAL,
    "mg": _STANDARD_GRAVITY_GAL / 1000,
}
_PER_SECOND_SQUARED = re.compile(r"(cm|mm|m)(?:/|p|per)?(?:s|sec)(?:-?2|/?s|/?sec)")
_OTHER_SPELLINGS = {"gals": "gal", "ガル": "gal", "cm/s2": "gal"}


def unit_named(text: str) -> str | None:
    """The key of `GAL_PER_UNIT` that the text spells, as `m/s^2`, `m/s/s` and `mps2` do."""
    # The single character ㎨ unfolds with a division slash.
    word = re.sub(r"[\s_^*·・.]", "", fold(text)).replace("\u2215", "/")
    if found := _PER_SECOND_SQUARED.fullmatch(word):
        word = f"{found[1]}/s2"
    word = _OTHER_SPELLINGS.get(word, word)
    return word if word in GAL_PER_UNIT else None


def parse_unit(text: str) -> str:
    if unit := unit_named(text):
        return unit
    raise RecordError(message("record.not-a-unit", unit=printable(text, 40), units=", ".join(GAL_PER_UNIT)))


def parse_rate(text: str) -> float:
    """From `200` or `200 Hz`."""
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{0,20})?) *(?:hz)?", fold(text))
    if not found:
        raise RecordError(message("record.not-a-rate", text=printable(text, 40)))
    require_usable_rate(float(found[1]))
    return float(found[1])
