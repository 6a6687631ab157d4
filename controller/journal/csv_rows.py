"""The history as rows for a spreadsheet, under headings in Japanese and English.

Spreadsheets rely on the columns, so they never change with the reader's language, and new ones go at the end.
"""

from collections.abc import Iterable, Iterator, Mapping

from controller.i18n.catalogue import ENGLISH, reading_in, term, text
from controller.journal.summary import EventSummary
from controller.timeline.describe import describe
from controller.timeline.outcomes import outcome_text
from controller.timeline.records import Record
from controller.timeline.words import intensity_words, observed_words

_JAPANESE = "ja"
_TIMES = ("time", "first", "last")
_RECORD_KEYS = (
    *("time", "type", "event", "serial", "status", "name", "state", "rule", "user"),
    *("epicentre", "magnitude", "intensity", "warning", "low_accuracy", "reason", "text"),
    *("result", "took_s", "code", "release", "text_ja"),
    *("measured", "measured_value"),
)
_QUAKE_KEYS = (
    *("first", "last", "event", "status", "epicentre", "magnitude", "intensity", "observed"),
    *("warning", "cancelled", "low_accuracy", "reports", "outputs", "announcements"),
    *("failed", "release_failed", "late", "inhibited", "not_recorded", "observed_preliminary"),
    *("status_ja", "intensity_ja", "observed_ja", "outcomes_ja"),
    *("measured", "measured_value", "measured_ja", "event_id"),
)


def record_rows(records: Iterable[Record]) -> Iterator[list[object]]:
    return _rows(_RECORD_KEYS, map(_record_cells, records))


def quake_rows(quakes: Iterable[EventSummary]) -> Iterator[list[object]]:
    return _rows(_QUAKE_KEYS, map(_quake_cells, quakes))


def _record_cells(record: Record) -> dict[str, object]:
    with reading_in(ENGLISH):
        english = describe(record)
    with reading_in(_JAPANESE):
        cells = {**record, "text": english, "text_ja": describe(record)}
    if record["type"] == "measured":
        # A sheet that takes the highest of the column `intensity` must not take this for a forecast.
        cells["measured"] = cells.pop("intensity")
        cells["measured_value"] = record["intensity_value"]
    return cells


def _quake_cells(quake: EventSummary) -> dict[str, object]:
    outcomes = quake.get("outcomes", [])
    cells: dict[str, object] = dict(quake)
    for result in ("failed", "late", "inhibited", "not-recorded"):
        cells[result.replace("-", "_")] = [each["name"] for each in outcomes if each["result"] == result]
    cells["release_failed"] = [each["name"] for each in outcomes if each.get("release") == "failed"]
    cells["outcomes_ja"] = " / ".join(outcome_text(each).ja for each in outcomes)
    with reading_in(_JAPANESE):
        cells["status_ja"] = term("timeline.status.{}", quake["status"])
        cells["intensity_ja"] = intensity_words(quake["intensity"])
        cells["measured_ja"] = intensity_words(quake.get("measured"))
        cells["observed_ja"] = observed_words(quake["observed"], quake.get("observed_preliminary", False))
    return cells


def _rows(keys: tuple[str, ...], records: Iterable[Mapping[str, object]]) -> Iterator[list[object]]:
    # People's spreadsheets find a column by its heading, so a further language adds nothing to it.
    headings = [text(f"csv.{key}") for key in keys]
    yield [f"{heading.ja} {heading.en}" for heading in headings]
    for record in records:
        yield [_cell(key, record.get(key)) for key in keys]


def _cell(key: str, value: object) -> object:
    if key in _TIMES:
        # Excel takes a time with a T or a zone for text.
        return str(value).removesuffix("+09:00").replace("T", " ")
    return ", ".join(map(str, value)) if isinstance(value, list) else value
