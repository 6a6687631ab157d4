"""A timeline record as one line that a person can read, in the reader's language."""

from typing import cast

from controller.common.text import display_width, printable
from controller.i18n.catalogue import ENGLISH, catalogue, message, reader_language, term, translated
from controller.jma.jst import parse_iso
from controller.timeline.outcomes import ANNOUNCEMENT, Outcome, result_text, shown_result
from controller.timeline.records import AnnouncementRecord, OutputRecord, Record, ReportRecord
from controller.timeline.words import (
    fault_words,
    intensity_words,
    listed,
    measured_words,
    name_words,
    verdict_words,
)

ESTIMATE = "a building-response estimate, and no ground-motion forecast"
"""Stands beside every intensity of a zone."""
_LABEL_COLUMNS = 6
# These fields hold a code, or a list of codes, whose words are in this family of the catalogues' keys.
_CODES = {
    "action": "console.action.{}",
    "after": "timeline.after.{}",
    "cause": "console.cause.{}",
    "kind": "kind.{}",
    "kinds": "timeline.notice.{}",
    "off": "console.stage.{}",
    "on": "console.stage.{}",
    "part": "part.{}",
    "problem": "drill.problem.{}",
    "refused": "console.cause.{}",
    "proof": "console.stage.{}",
    "release": "timeline.release.{}",
    "stage": "console.stage.{}",
    "state": "console.record-state.{}",
    "via": "timeline.via.{}",
}
# These hold a message, or a list of them. A refusal is a code where it has one.
_MESSAGES = ("cause", "detail", "faults", "refused")


def describe(record: Record) -> str:
    """Without the record's time."""
    if record["type"] == "report":
        line = _report(record)
    elif record["type"] == "output" or record["type"] == "announcement":
        state = term("timeline.command.{}", record["state"]).upper()
        line = f"{_label(state)} {record['name']} ({listed(_causes(record))})"
    elif record["type"] == "measured":
        measured = message("timeline.measured", intensity=measured_words(record["intensity_value"]))
        event = message("timeline.field.event", value=record["event"])
        line = f"{_label(term('console.record-type.{}', 'measured'))} {measured} ({event})"
    else:
        fields = listed(_field(record, key, value) for key, value in record.items())
        line = f"{_label(term('console.record-type.{}', record['type']))} {fields}"
    return printable(line, 600)


def _label(word: str) -> str:
    return word + " " * (_LABEL_COLUMNS - display_width(word))


def _causes(record: OutputRecord | AnnouncementRecord) -> list[str]:
    event = [message("timeline.field.event", value=record["event"])] if record.get("event") else []
    if record["type"] == "announcement":
        return event + ([message("timeline.field.partial")] if record.get("partial") else [])
    rule = [message("timeline.field.rule", value=record["rule"])] if record.get("rule") else []
    return rule + event + _accepted(record)


def _field(record: Record, key: str, value: object) -> str:
    if key == "passed":
        return "" if _is_aborted(record) else verdict_words(bool(value))
    if key in ("time", "type") or not value or (key, value) == ("kind", ANNOUNCEMENT):
        return ""
    shown = " ".join(_value(record, key, each) for each in (value if isinstance(value, list) else [value]))
    if f"timeline.field.{key}" in catalogue(reader_language.get()):
        return message(f"timeline.field.{key}", value=shown)
    # A later release may have stored a field that this one does not know.
    return key.replace("_", " ") + ("" if value is True else f" {shown}")


def _is_aborted(record: Record) -> bool:
    return record["type"] == "drill-report" and record.get("problem") == "aborted"


def _value(record: Record, key: str, value: object) -> str:
    if isinstance(value, dict):
        name = name_words(value.get("part", ""), str(value.get("name")))
        failed = value.get("passed") is False and (value.get("faults") or not _is_aborted(record))
        return f"{name} ({verdict_words(False)})" if failed else name
    if record["type"] == "outcome" and key == "result":
        return _result(cast(Outcome, record))
    if record["type"] == "outcome" and key == "code":
        return term("cause.any.{}", value)
    if record["type"] == "stage" and key == "state":
        return term("timeline.command.{}", value)
    if key == "name":
        return name_words(record.get("part", "") if record["type"] == "fault" else "", str(value))
    if record["type"] == "fault" and key == "code":
        return fault_words(record.get("part", ""), str(value))
    if record["type"] == "input" and key == "state":
        return term("timeline.input.{}", value)
    if key in ("intensity", "measured"):
        return intensity_words(str(value))
    words = term(_CODES[key], value) if key in _CODES else str(value)
    return translated(words) if key in _MESSAGES else words


def _result(outcome: Outcome) -> str:
    """English keeps the code, by which people search a log, unless that would suggest a hindrance."""
    if reader_language.get() == ENGLISH and shown_result(outcome) == outcome["result"]:
        return outcome["result"]
    return result_text(outcome).in_language(reader_language.get())


def _report(record: ReportRecord) -> str:
    serial = "" if record["serial"] is None else " " + message("timeline.serial", serial=record["serial"])
    name = f"{record['event']}{serial} {record.get('product', '')}" if record["event"] else ""
    if "event_id" in record:
        name += f" ({message('timeline.field.event_id', value=record['event_id'])})"
    if "part" in record:
        name = message("timeline.part", name=name, part=record["part"])
    label = _label(message("timeline.cancel" if record.get("cancel") else "timeline.report"))
    head = f"{label} {name}".rstrip()
    if not record["used"]:
        unused = message("timeline.not-used", code=term("console.unused.{}", record["reason"]))
        detail = f" ({translated(record['detail'])})" if "detail" in record else ""
        return f"{head}: {unused}{detail}"
    if record.get("forecast_only"):
        return f"{head}: " + message("timeline.only-the-forecast")
    if record.get("cancel"):
        return head
    return f"{head}: {listed(_forecast(record) + _accepted(record) + _held_back(record))}"


def _forecast(record: ReportRecord) -> list[str]:
    facts = [term("timeline.status.{}", record.get("status", "")), record.get("epicentre", "")]
    if "magnitude" in record:
        facts.append(f"M{record['magnitude']:.1f}")
    facts.append(_intensity(record))
    if record["intensity_value"] is not None:
        facts.append(message("timeline.computed", value=record["intensity_value"]))
    if record["long_period"]:
        facts.append(message("timeline.long-period", value=record["long_period"]))
    if record["arrival"]:
        left_s = max(0, parse_iso(record["arrival"]) - parse_iso(record["time"]))
        facts.append(message("timeline.arrives-in", seconds=left_s))
    marks = {"arrived": record.get("arrived"), "plum": record.get("plum"), "warning": record["warning"]}
    facts += [message(f"timeline.mark.{mark}") for mark, applies in marks.items() if applies]
    if zones := record.get("building_response_estimate"):
        # The label goes first, so that a line which is cut short still has it.
        estimates = " / ".join(f"{name} {intensity_words(each)}" for name, each in zones.items())
        facts.append(message("timeline.zones", what=ESTIMATE, estimates=estimates))
    if record["low_accuracy"]:
        facts.append(message("timeline.low-accuracy", kinds=_accuracies(record["low_accuracy"])))
    return facts


def _intensity(record: ReportRecord) -> str:
    why = term("timeline.unknown.{}", record.get("unknown") or "")
    if not record["intensity"]:
        return message("timeline.no-intensity") + (f" ({why})" if why else "")
    intensity = message("timeline.field.intensity", value=intensity_words(record["intensity"]))
    return message("timeline.not-from-hypocentre", intensity=intensity, code=why) if why else intensity


def _accepted(record: ReportRecord | OutputRecord) -> list[str]:
    accepted = record.get("accepted")
    return [message("timeline.accepted", kinds=_accuracies(accepted))] if accepted else []


def _held_back(record: ReportRecord) -> list[str]:
    names = record.get("held_back")
    return [message("timeline.held-back", names=" ".join(names))] if names else []


def _accuracies(kinds: list[str]) -> str:
    return " ".join(term("console.accuracy.{}", kind) for kind in kinds)
