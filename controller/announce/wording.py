"""Which clips make up an announcement: a round is a list of steps, and each step is one sentence.

In each language, a quake's round first says that it is an earthquake and what to do. Those words depend on
no forecast, so nothing can delay them. Figures, and the news that it is a second quake, come after them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from controller.announce import phrases
from controller.announce.phrases import CHIME, COUNTS, TONE, WARNING_CHIME, Clip, intensity_phrase
from controller.jma.intensity import Intensity
from controller.rules.speech.cues import Speech, Topic
from controller.site.sections.sound import JAPANESE, Wording
from controller.telegrams.model import Status

GAP_S = 0.12
"""The silence between two clips."""
LATE_S = 0.1
"""A second is left unspoken when it would start later than this after its time."""
INSTRUCTION_S = 4.0
"""People must have heard what to do this long after a speaker starts."""
_WORDED = (Topic.QUAKE, Topic.SOUND_CHECK)
"""The topics that use the announcement's own chime and wording."""


@dataclass(frozen=True, slots=True)
class AnnouncementScript:
    """All that the planner knows of one announcement."""

    wording: Wording
    languages: tuple[str, ...]
    lengths_s: Mapping[Clip, float]
    own: frozenset[Clip] = frozenset()
    """The clips that the site has replaced."""

    def length_s(self, clips: tuple[Clip, ...]) -> float:
        return sum(self.lengths_s[clip] + GAP_S for clip in clips if clip in self.lengths_s)

    def instructs_in_message(self, language: str) -> bool:
        """Whether the message itself says what to do. A site's own three stages are taken to."""
        if self.wording is Wording.STAGED:
            return all(Clip(language, name) in self.own for name in phrases.STAGES)
        return self.wording is Wording.PLAIN

    def is_instruction(self, clip: Clip) -> bool:
        """Whether the clip says what to do."""
        if clip.name in phrases.STAGES and self.instructs_in_message(clip.language):
            return True
        return clip.name in ("plain", "protect", "staged-far")


class SentenceRole(Enum):
    """What a sentence does in its round. The opening is the chime, after any marker of a drill or test."""

    OPENING = auto()
    MESSAGE = auto()
    TIME_LEFT = auto()
    ADVICE = auto()
    CLOSING = auto()
    MARKER = auto()


class RoundStep(NamedTuple):
    """One place in a round. Its words are chosen only when its turn comes."""

    part: SentenceRole
    language: str = JAPANESE


class Sentence(NamedTuple):
    """Clips that are played one after another, and the time at which the first starts."""

    start_s: float
    clips: tuple[Clip, ...]


def round_of(script: AnnouncementScript, topic: Topic) -> list[RoundStep]:
    languages = (JAPANESE,) if topic is Topic.TIME_SIGNAL else script.languages
    steps = [RoundStep(SentenceRole.OPENING)]
    steps += [RoundStep(part, each) for each in languages for part in _roles(script, topic, each)]
    # Someone who came in halfway must not be left with the words of a real alarm.
    return [*steps, RoundStep(SentenceRole.CLOSING)] if topic is Topic.SOUND_CHECK else steps


def _roles(script: AnnouncementScript, topic: Topic, language: str) -> Iterator[SentenceRole]:
    # The opening has just given the Japanese marker.
    if language != JAPANESE:
        yield SentenceRole.MARKER
    if topic in _WORDED and not script.instructs_in_message(language):
        yield SentenceRole.ADVICE
    yield SentenceRole.MESSAGE
    if topic in _WORDED and script.wording is Wording.COUNTDOWN:
        yield SentenceRole.TIME_LEFT


def instruction_end_s(script: AnnouncementScript, speech: Speech) -> float:
    """How long after its start a quake's first round has said what to do."""
    clips: list[Clip] = []
    for step in round_of(script, speech.topic):
        clips += sentence_of(step, script.wording, speech, speech.start_s).clips
    last = next(index for index, clip in enumerate(clips) if script.is_instruction(clip))
    return script.length_s(tuple(clips[: last + 1])) - GAP_S


def sentence_of(step: RoundStep, wording: Wording, speech: Speech, now_s: float) -> Sentence:
    """What a step says if its turn comes now. A number of seconds waits until it is true."""
    start_s = now_s
    match step.part:
        case SentenceRole.OPENING:
            names = [*_marker(speech), _chime(speech).name]
        case SentenceRole.MESSAGE:
            names = _message(wording, speech, now_s)
        case SentenceRole.TIME_LEFT:
            start_s, name = _time_left(speech.arrival_s, now_s)
            names = [name]
        case SentenceRole.ADVICE:
            names = ["quake", "protect"]
        case SentenceRole.MARKER | SentenceRole.CLOSING:
            names = _marker(speech)
    return Sentence(start_s, tuple(Clip(step.language, name) for name in names))


def next_count(arrival_s: float | None, now_s: float) -> Sentence | None:
    """The next of the last ten seconds."""
    if arrival_s is None:
        return None
    left = min(phrases.LAST_SECONDS, int(arrival_s - now_s + LATE_S))
    return Sentence(max(now_s, arrival_s - left), (COUNTS[left - 1],)) if left >= 1 else None


def countdown_intensity(speech: Speech) -> Intensity | None:
    """With no arrival time a countdown gives no number of any kind. Nor does it once shaking is measured."""
    return None if speech.arrival_s is None or speech.shaken else speech.intensity


def _marker(speech: Speech) -> list[str]:
    """The phrase that tells listeners that this is a drill or a test, if it is one."""
    if speech.status is Status.DRILL:
        return ["drill"]
    if speech.topic is Topic.TIME_SIGNAL:
        return []
    return ["test"] if speech.status is not Status.LIVE or speech.topic is Topic.SOUND_CHECK else []


def _chime(speech: Speech) -> Clip:
    if speech.topic not in _WORDED:
        return TONE
    return WARNING_CHIME if speech.warned else CHIME


def _message(wording: Wording, speech: Speech, now_s: float) -> list[str]:
    match speech.topic:
        case Topic.CANCEL if speech.partial:
            return ["cancel-partial"]
        case Topic.CANCEL | Topic.TIME_SIGNAL:
            return [speech.topic.value]
        case Topic.OBSERVED:
            if speech.intensity is None:
                return []
            caveat = ["preliminary"] if speech.preliminary else []
            return ["observed", intensity_phrase(speech.intensity), *caveat]
    another = ["second-quake"] if speech.second_quake else []
    doubt = ["low-accuracy"] if speech.low_accuracy else []
    match wording:
        case Wording.PLAIN:
            return ["plain", *another]
        case Wording.STAGED:
            left_s = 0 if speech.arrival_s is None else speech.arrival_s - now_s
            stage = "far" if left_s > phrases.FAR_S else "soon" if left_s > phrases.LAST_SECONDS else "now"
            return [f"staged-{stage}", *another]
        case Wording.LONG_PERIOD:
            figure = [f"long-period-{speech.long_period}", *doubt] if speech.long_period else []
            return [*another, "long-period", *figure]
        case Wording.COUNTDOWN:
            intensity = countdown_intensity(speech)
            figure = [] if intensity is None else [intensity_phrase(intensity)]
            return [*another, *figure, *(() if speech.arrival_s is None or speech.shaken else doubt)]


def _time_left(arrival_s: float | None, now_s: float) -> tuple[float, str]:
    if arrival_s is None:
        return now_s, "imminent"
    seconds = int(arrival_s - now_s + LATE_S)
    if seconds > phrases.FAR_S:
        return now_s, "over-a-minute" if seconds > 60 else "over-30-seconds"
    if seconds < 1:
        return now_s, "arrived"
    return max(now_s, arrival_s - seconds), f"seconds-{seconds}"


_INTENSITIES = tuple(map(intensity_phrase, Intensity))
_PHRASES = {
    Wording.PLAIN: ("plain",),
    Wording.STAGED: (*phrases.STAGES, "quake", "protect"),
    Wording.LONG_PERIOD: (
        *("long-period", "quake", "protect", "low-accuracy"),
        *(f"long-period-{n}" for n in phrases.LONG_PERIOD_CLASSES),
    ),
    Wording.COUNTDOWN: (
        *("quake", "imminent", "arrived", "over-30-seconds", "over-a-minute", "protect", "low-accuracy"),
        *_INTENSITIES,
        *(f"seconds-{n}" for n in phrases.SPOKEN_SECONDS),
    ),
}


def can_do_without(wording: Wording, name: str) -> bool:
    """Whether a language that is not built in is still spoken when the site has not recorded this phrase."""
    if name == "quake":
        return wording is not Wording.COUNTDOWN
    if name == "protect":
        return wording is Wording.STAGED
    return name in ("cancel-partial", "preliminary")


def needed_clips(wording: Wording, languages: tuple[str, ...], observed: bool) -> Iterator[Clip]:
    """Every clip that such an announcement can come to play."""
    yield from (*phrases.CHIMES, phrases.TIME_SIGNAL)
    names = [*_PHRASES[wording], "second-quake", "cancel", "cancel-partial", "drill", "test"]
    names += ["observed", "preliminary", *_INTENSITIES] if observed else []
    yield from (Clip(language, name) for language in languages for name in dict.fromkeys(names))
    if wording is Wording.COUNTDOWN:
        yield from COUNTS
