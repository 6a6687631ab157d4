"""The reader's words for the values in a record, which the timeline and the commands' tables share."""

from collections.abc import Iterable, Mapping
from typing import Any

from controller.i18n.catalogue import Text, message, reader_language, term, text
from controller.i18n.part_names import part_name
from controller.jma.intensity import Intensity, round_intensity
from controller.timeline.outcomes import Outcome, result_text

_INTENSITIES = {each.label: each for each in Intensity}


def listed(parts: Iterable[str]) -> str:
    """Those that are not empty, with the language's comma."""
    return message("separator.list").join(filter(None, parts))


def intensity_words(label: str | None) -> str:
    """`5-` is 5弱 in Japanese."""
    if known := _INTENSITIES.get(label or ""):
        return message("intensity.label", label=known.label, japanese=known.japanese)
    return label or ""


def observed_words(label: str | None, preliminary: bool) -> str:
    words = intensity_words(label)
    return message("timeline.preliminary", intensity=words) if words and preliminary else words


def measured_text(value: float) -> Text:
    """A measured intensity as its class and its decimal: 5弱（4.6）. Quiet ground is shown as 0.0."""
    level = Intensity.of_value(value)
    label = text("intensity.label", label=level.label, japanese=level.japanese)
    return text("intensity.with-value", intensity=label, value=f"{max(0.0, round_intensity(value)):.1f}")


def measured_words(value: float | None) -> str:
    return "" if value is None else measured_text(value).in_language(reader_language.get())


def strength_words(quake: Mapping[str, Any]) -> list[str]:
    """A quake's forecast, measured and observed intensities. One that only shaking began has no forecast."""
    # A controller of an earlier release gives no measured value.
    measured = measured_words(quake.get("measured_value"))
    forecast = intensity_words(quake["intensity"]) or ("" if measured else message("table.unknown"))
    observed = observed_words(quake["observed"], quake["observed_preliminary"])
    facts = {"forecast": forecast, "measured": measured, "observed": observed}
    words = [message(f"command.status.{key}", intensity=each) for key, each in facts.items() if each]
    return [*words, cancel_words(quake.get("forecast_only", False))] if quake["cancelled"] else words


def cancel_words(forecast_only: bool) -> str:
    """A cancel withdraws a forecast, and never what was measured."""
    return message("table.flag.forecast-cancelled" if forecast_only else "table.flag.cancelled")


def outcome_words(outcome: Outcome) -> str:
    """Its name and its result, without the time and the cause."""
    result = result_text(outcome).in_language(reader_language.get())
    line = message("timeline.outcome.result", name=outcome["name"], result=result)
    return message("timeline.outcome.not-released", line=line) if outcome.get("release") == "failed" else line


def name_words(part: str, name: str) -> str:
    """`journal` is 履歴ファイル in Japanese. A name from the site file stays as it is."""
    return part_name(part, name).in_language(reader_language.get())


def fault_words(part: str, code: str) -> str:
    """A code that means something else for one part has its own entry for that part."""
    own = term("cause.{}", f"{part}.{code}")
    return term("cause.any.{}", code) if own == f"{part}.{code}" else own


def verdict_words(passed: bool) -> str:
    return message("timeline.passed" if passed else "timeline.failed")
