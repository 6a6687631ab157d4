"""The words of a quake's notices. What needs a person comes first, then the next step, then the rest."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from controller.drills.wording import intensity_text
from controller.i18n.catalogue import ENGLISH, Text, catalogue, text
from controller.notices.latches import Latch, latch_lines
from controller.notices.message import listed
from controller.notices.quake_state import Outcome, Quake
from controller.timeline.outcomes import AS_INTENDED, NO_ANSWER
from controller.timeline.words import measured_text

_PROBLEMS = ("failed", "not-confirmed", "not-released", "inhibited")
_OTHERS = ("late", "done", "not-started", "released")


def outcome_title(quake: Quake) -> Text:
    """A release can come days after its quake, and must not read as a new one."""
    words = {word for outcome in quake.outcomes.values() for word in _words(outcome, None)}
    if not quake.has_new_results():
        return text("notice.quake.not-released" if "not-released" in words else "notice.quake.released")
    if "failed" in words or "not-confirmed" in words:
        return text("notice.quake.failures")
    if "not-released" in words:
        return text("notice.quake.not-released")
    nothing_started = words == {"not-started"} and not quake.without_outcome()
    return text("notice.quake.not-done" if "inhibited" in words or nothing_started else "notice.quake.action")


def outcome_lines(quake: Quake, latches: Sequence[Latch]) -> list[Text]:
    """Every problem that stands is repeated, so that the latest notice is enough. A success is told once."""
    lines = problem_lines(quake)
    if unknown := quake.without_outcome():
        lines.append(text("notice.outcome.none-yet", names=listed(unknown)))
    lines += latch_lines(latches)
    lines += _grouped(quake, quake.changed(), _OTHERS)
    if quake.cancelled:
        lines.append(text("notice.quake.was-cancelled" if quake.withdrawn else "notice.quake.shaking-stands"))
    if quake.low_accuracy:
        lines.append(text("notice.quake.low-accuracy"))
    return [*lines, *facts(quake)]


def problem_lines(quake: Quake) -> list[Text]:
    lines = _grouped(quake, list(quake.outcomes), _PROBLEMS)
    return [*lines, text("notice.outcome.check")] if lines else []


def _grouped(quake: Quake, names: list[str], words: Sequence[str]) -> list[Text]:
    """One line for each of these words and each cause, in the order of the words."""
    groups: dict[str, dict[Text | None, list[str]]] = {word: defaultdict(list) for word in words}
    for name in names:
        outcome = quake.outcomes[name]
        for word in _words(outcome, quake.told_outcomes.get(name)):
            cause = None if word in ("not-released", "released") else _cause(outcome)
            if word in groups:
                groups[word][cause].append(name)
    lines = []
    for word, by_cause in groups.items():
        for cause, group in by_cause.items():
            line = text(f"notice.outcome.{word}", names=listed(group))
            lines.append(text("notice.outcome.because", line=line, cause=cause) if cause else line)
    return lines


def _words(outcome: Outcome, told: Outcome | None) -> Iterator[str]:
    word = outcome.result
    if word == "failed" and outcome.code in NO_ANSWER:
        word = "not-confirmed"
    if word == "inhibited" and outcome.code in AS_INTENDED:
        word = "not-started"
    if word in _PROBLEMS or told is None or told.result != outcome.result:
        yield word
    if outcome.release_failed:
        yield "not-released"
    elif told and told.release_failed:
        yield "released"


def _cause(outcome: Outcome) -> Text | None:
    key = f"cause.any.{outcome.code}"
    return text(key) if key in catalogue(ENGLISH) else None


def observed_text(quake: Quake) -> Text:
    assert quake.observed is not None
    key = "notice.quake.observed-preliminary" if quake.observed_is_preliminary else "notice.quake.observed"
    return text(key, intensity=intensity_text(quake.observed.label))


def measured_line(value: float) -> Text:
    return text("notice.quake.measured", intensity=measured_text(value))


def facts(quake: Quake) -> Iterator[Text]:
    if quake.measured_value is not None:
        yield measured_line(quake.measured_value)
    if quake.observed is not None:
        yield observed_text(quake)
    if quake.product == "input":
        yield text("notice.quake.contact")
    else:
        if quake.intensity is not None:
            yield text("notice.quake.intensity", intensity=intensity_text(quake.intensity.label))
        if quake.epicentre:
            yield text("notice.quake.epicentre", name=quake.epicentre)
        if quake.magnitude:
            yield text("notice.quake.magnitude", value=f"{quake.magnitude:.1f}")
    yield text("notice.quake.event", id=quake.event_id)
