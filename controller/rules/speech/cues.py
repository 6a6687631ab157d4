"""What the engine asks of the speakers. Times are on the engine's monotonic clock."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from controller.jma.intensity import Intensity
from controller.telegrams.model import Status

MESSAGE_S = 15.0
"""A cancellation or an observed intensity keeps the speaker from the next such message for this long."""


class Topic(StrEnum):
    QUAKE = "quake"
    """Repeats until the next cue. Each of the others is said once."""
    CANCEL = "cancel"
    OBSERVED = "observed"
    SOUND_CHECK = "sound-check"
    TIME_SIGNAL = "time-signal"


@dataclass(frozen=True, slots=True)
class Speech:
    """The same topic, announcement and event again is the same speech with newer facts, not a restart."""

    topic: Topic
    announcement: str
    event: int
    start_s: float
    """When the amplifier has warmed up."""
    status: Status = Status.LIVE
    warned: bool = False
    intensity: Intensity | None = None
    """The highest forecast so far, or for OBSERVED what was measured."""
    long_period: int | None = None
    arrival_s: float | None = None
    """None for PLUM, and when unknown."""
    low_accuracy: bool = False
    second_quake: bool = False
    """It follows another quake's announcement on this speaker."""
    volume: float | None = None
    """Replaces the speaker's own, in its quiet hours."""
    partial: bool = False
    """For CANCEL: another quake that this speaker announced still stands."""
    preliminary: bool = False
    """For OBSERVED: the intensity comes from a 震度速報."""
    shaken: bool = False
    """The building's own sensors have met a threshold, so a forecast's figures are out of date."""


class StopSpeaking(StrEnum):
    AFTER_SENTENCE = "after-sentence"
    AT_ONCE = "at-once"


class Cue(NamedTuple):
    """Replaces whatever the speaker was last told."""

    speaker: str
    what: Speech | StopSpeaking
