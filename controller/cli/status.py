"""`eewctl status`"""

import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controller.cli.common import (
    AsJson,
    SiteFile,
    client_for,
    headings_for,
    print_json,
    print_table,
    ready_or_not,
)
from controller.common.text import printable
from controller.i18n.catalogue import ENGLISH, message, reader_language, term
from controller.timeline.outcomes import is_failure, outcome_text
from controller.timeline.words import (
    cancel_words,
    fault_words,
    intensity_words,
    listed,
    measured_words,
    name_words,
    strength_words,
)

if TYPE_CHECKING:
    from controller.timeline.records import PartStatus


def status(site_file: SiteFile, as_json: AsJson = False) -> None:
    ask = client_for(site_file)
    state = ask("status")
    if as_json:
        print_json(state)
        return
    ready = ready_or_not(state["healthy"])
    doing = term("table.state.{}", state["state"])
    print(
        printable(
            message("command.status.title", site=state["site"], area=state["area"], ready=ready, state=doing)
        )
    )
    # A controller that has run since before an upgrade gives no quakes and no readiness.
    for line in _quakes(state.get("quakes", ()), site_file):
        print(printable(line, 600))
    if "readiness" in state:
        for line in _reasons(state["readiness"]):
            print(printable(line, 600))
    for line in _remarks(state):
        print(printable(line, 600))
    print()
    print_table(headings_for("output", "state", "stage", "fault"), map(_output_cells, state["outputs"]))
    print()
    print_table(headings_for("part", "name", "state"), map(_part_cells, state["links"]))
    if sensors := state.get("sensors"):
        print()
        print_table(headings_for("sensor", "type", "measured now"), map(_sensor_cells, sensors))
    for device, facts in state.get("learnt", {}).items():
        listed = "; ".join(_in_readers_language(fact) for fact in facts.values())
        print(printable(message("command.status.learnt", name=device, facts=listed), 600))


def _quakes(quakes: Sequence[dict[str, Any]], site_file: Path) -> Iterator[str]:
    """The quakes in which something failed come first."""
    waiting = [each for each in quakes if not each["acknowledged"]]
    for quake in sorted(waiting, key=lambda each: not any(map(is_failure, each["outcomes"]))):
        yield _quake_line(quake)
        for outcome in quake["outcomes"]:
            mark = "!" if is_failure(outcome) else " "
            yield f"  {mark} {outcome_text(outcome).in_language(reader_language.get())}"
        if sensors := quake.get("faulty_sensors"):
            yield f"  ! {message('quake-report.faulty-sensors', names=listed(sensors))}"
    if waiting:
        command = shlex.join(["eewctl", "acknowledge", str(site_file)])
        yield message("command.status.how-to-acknowledge", command=command)


def _quake_line(quake: dict[str, Any]) -> str:
    facts = [quake["epicentre"], *strength_words(quake)]
    time = quake["first"][:19].replace("T", " ")
    return message("command.status.quake", event=quake["event"], time=time, facts=listed(facts))


def _output_cells(output: dict[str, Any]) -> list[str]:
    state = message("table.output.on" if output["on"] else "table.output.off")
    if output["latched"]:
        state = message("table.output.latched", state=state)
    name = name_words("output", output["name"])
    fault = message("table.output.fault") if output["fault"] else ""
    return [name, state, term("console.stage.{}", output["stage"]), fault]


def _part_cells(part: "PartStatus") -> list[str]:
    if code := part.get("code"):
        state = fault_words(part["part"], code)
    else:
        state = term("table.state.{}", "up" if part["up"] else "starting")
    return [term("part.{}", part["part"]), name_words(part["part"], part["name"]), state]


def _sensor_cells(sensor: dict[str, Any]) -> list[str]:
    measured = measured_words(sensor["intensity_value"]) if sensor["working"] else ""
    return [sensor["name"], sensor["type"], measured or message("table.unknown")]


def _in_readers_language(sentences: dict[str, str]) -> str:
    """A controller of another release may not have the reader's language."""
    return sentences.get(reader_language.get(), sentences[ENGLISH])


def _reasons(readiness: dict[str, Any]) -> Iterator[str]:
    """English is followed by Japanese, as in the first line, for the building's own staff."""
    for reason in readiness["reasons"]:
        sentences = [reason["consequence"], reason["why"], reason["advice"]]
        yield from _reason_lines("-", *map(_in_readers_language, sentences))
        if reader_language.get() == ENGLISH:
            yield from _reason_lines(" ", *(each["ja"] for each in sentences))
    if readiness["more_reasons"]:
        yield message("command.status.more-reasons", count=readiness["more_reasons"])


def _reason_lines(mark: str, consequence: str, why: str, advice: str) -> list[str]:
    return [f"{mark} {consequence}", f"    {why}", f"    {advice}"]


def _remarks(state: dict[str, Any]) -> Iterator[str]:
    for each in state["faults"]:
        yield message(
            "command.status.fault",
            part=term("part.{}", each["part"]),
            name=name_words(each["part"], each["name"]),
            detail=each["detail"],
        )
    for warning in state["warnings"]:
        yield message("command.warning", detail=warning)
    if twin := state.get("twin"):
        yield message(f"command.status.twin.{twin['state']}", name=twin["name"])
        if twin["outputs_on"]:
            yield message("command.status.twin-has-on", names=", ".join(twin["outputs_on"]))
    if state["fire"]:
        yield message("command.status.fire")
    for each in state.get("maintenance", ()):
        yield message("command.status.maintenance", **each)
    yield from map(_event_line, state["events"])
    if drill := state["drill"]["armed"]:
        yield message("command.status.armed", name=drill, until=state["drill"]["armed_until"])


def _event_line(event: dict[str, Any]) -> str:
    intensity = intensity_words(event["intensity"])
    if measured := measured_words(event.get("measured_value")):
        facts = [intensity and message("command.status.forecast", intensity=intensity)]
        facts.append(message("command.status.measured", intensity=measured))
    else:
        facts = [message("timeline.field.intensity", value=intensity or message("table.unknown"))]
    facts += [message(f"table.flag.{key}") for key in ("warning", "low_accuracy") if event[key]]
    if event["cancelled"] or event.get("forecast_cancelled"):
        facts.append(cancel_words(not event["cancelled"]))
    if event["seconds_left"] is not None:
        facts.append(message("command.status.time-left", seconds=event["seconds_left"]))
    status = term("timeline.status.{}", event["status"])
    return message("command.status.event", status=status, event=event["event"], facts=listed(facts))
