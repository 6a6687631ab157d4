"""`eewctl history`"""

import shlex
import time
from collections.abc import Iterator
from itertools import chain, islice
from os.path import realpath
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.common import AsJson, SiteFile, open_site, print_rows, print_timeline, tell
from controller.common.errors import UserError
from controller.common.text import fold, narrow, printable
from controller.i18n.catalogue import message, term
from controller.jma.jst import parse_iso
from controller.timeline.outcomes import NOT_STARTED, is_failure, shown_result
from controller.timeline.words import (
    cancel_words,
    intensity_words,
    listed,
    measured_words,
    observed_words,
    outcome_words,
)

if TYPE_CHECKING:
    from controller.journal.history import History
    from controller.journal.summary import NumberedSummary


def history(
    site_file: SiteFile,
    since: Annotated[str | None, typer.Option(metavar="WHEN")] = None,
    until: Annotated[str | None, typer.Option(metavar="WHEN")] = None,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", metavar="TYPE"),
    ] = None,
    event: Annotated[str | None, typer.Option("--event", metavar="EVENT")] = None,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME")] = None,
    limit: Annotated[int | None, typer.Option(metavar="N", min=1, max=100_000)] = None,
    quakes: Annotated[bool, typer.Option("--quakes")] = False,
    as_json: AsJson = False,
    csv: Annotated[Path | None, typer.Option("--csv", metavar="FILE")] = None,
    export: Annotated[
        tuple[str, Path] | None,
        typer.Option("--export", metavar="EVENT FOLDER"),
    ] = None,
    waveforms: Annotated[
        tuple[str, Path] | None,
        typer.Option("--waveforms", metavar="EVENT FOLDER"),
    ] = None,
) -> None:
    from controller.common.spreadsheet import write_csv
    from controller.journal.csv_rows import quake_rows, record_rows
    from controller.journal.history import History

    has_other_options = any((since, until, types, event, name, limit, quakes, as_json, csv))
    if export and (has_other_options or waveforms):
        raise UserError(message("command.history.export-alone"))
    if waveforms and has_other_options:
        raise UserError(message("command.history.waveforms-alone"))
    if csv and as_json:
        raise UserError(message("command.history.csv-or-json"))
    if quakes and types:
        raise UserError(message("command.history.quakes-have-no-type"))
    since_s, until_s = _period(since, until)
    journal = History(open_site(site_file).site.state_dir)
    if export:
        return _export(journal, site_file, journal.event_named(narrow(export[0])), export[1])
    if waveforms:
        return _export_waveforms(journal, journal.event_named(narrow(waveforms[0])), waveforms[1])
    own_folder = realpath(journal.file.parent)
    if csv and Path(realpath(csv)).is_relative_to(own_folder) and csv.suffix.lower() != ".csv":
        raise UserError(message("command.history.among-own-files", file=csv))
    event = journal.event_named(narrow(event)) if event else event
    name = narrow(name) if name else name
    sheet = None if str(csv) == "-" else csv
    if quakes:
        summaries = list(islice(_quakes(journal, since_s, until_s, event, name), limit))[::-1]
        if not summaries:
            _tell_nothing_found(journal)
        if csv:
            return write_csv(sheet, quake_rows(summaries))
        return print_rows(summaries if as_json else _quake_rows(summaries), as_json)
    records = journal.records(since_s, until_s, _types(journal, types), event, name, limit, bool(limit))
    if limit:
        records = reversed(list(records))
    # One record is read before anything is written, so that an unreadable journal empties no file.
    if not (first := list(islice(records, 1))):
        _tell_nothing_found(journal)
    if csv:
        return write_csv(sheet, record_rows(chain(first, records)))
    return print_timeline(chain(first, records), as_json)


def _period(since: str | None, until: str | None) -> tuple[float | None, float | None]:
    from controller.journal.period import parse_moment

    since_s = None if since is None else parse_moment(since, time.time())
    until_s = None if until is None else parse_moment(until, time.time(), end=True)
    if since_s is not None and until_s is not None and since_s >= until_s:
        raise UserError(message("command.history.period-reversed"))
    return since_s, until_s


def _types(journal: "History", given: list[str] | None) -> set[str]:
    from controller.journal.entry import TYPES
    from controller.site.values import suggest

    words = {fold(word) for each in given or () for word in narrow(each).split(",")}
    for word in sorted(words.difference(TYPES)):
        if not list(journal.records(types=[word], limit=1)):
            fix = suggest(word, list(TYPES))
            raise UserError(message("command.history.unknown-type", word=printable(word, 60), fix=fix))
    return words


def _quakes(
    journal: "History", since_s: float | None, until_s: float | None, event: str | None, name: str | None
) -> Iterator["NumberedSummary"]:
    before = None
    while page := journal.quakes(before, limit=500, event=event):
        before = page[-1]["number"]
        for quake in page:
            if (
                (since_s is None or parse_iso(quake["last"]) >= since_s)
                and (until_s is None or parse_iso(quake["first"]) < until_s)
                and (
                    name is None or name in quake["commanded"] + [each["name"] for each in quake["outcomes"]]
                )
            ):
                yield quake


def _tell_nothing_found(journal: "History") -> None:
    key = "command.history.nothing-matches" if journal.exists() else "command.history.none-yet"
    tell(message(key, file=journal.file))


def _quake_rows(quakes: list["NumberedSummary"]) -> list[dict[str, object]]:
    """The table is wide, so it has a column for the measured intensity only if a quake has one."""
    rows = list(map(_quake_row, quakes))
    if not any(row["measured"] for row in rows):
        for row in rows:
            del row["measured"]
    return rows


def _quake_row(quake: "NumberedSummary") -> dict[str, object]:
    notes = {key: message(f"table.flag.{key}") for key in ("warning", "cancelled", "low_accuracy")}
    notes["cancelled"] = cancel_words(quake["forecast_only"])
    flags = [note for key, note in notes.items() if quake.get(key)]
    if quake["status"] != "live":
        flags.insert(0, term("timeline.status.{}", quake["status"]))
    troubles = [
        each
        for each in quake["outcomes"]
        if shown_result(each) not in ("done", NOT_STARTED) or is_failure(each)
    ]
    return (
        {"time (JST)": quake["first"][:19].replace("T", " ")}
        | {"event": quake["event"], "needs attention": listed(map(outcome_words, troubles))}
        | {key: quake[key] for key in ("epicentre", "magnitude")}
        | {
            "intensity": intensity_words(quake["intensity"]),
            "measured": measured_words(quake["measured_value"]),
            "observed": observed_words(quake["observed"], quake["observed_preliminary"]),
        }
        | {"reports": quake["reports"], "notes": listed(flags)}
        | {"switched": listed(quake["outputs"] + quake["announcements"])}
    )


def _export(journal: "History", site_file: Path, event: str, folder: Path) -> None:
    from controller.journal.export import UNUSED_FOLDER, export

    played, unused = export(journal.raw_telegrams(event), folder)
    if not played + unused:
        raise UserError(message("command.history.no-telegram", event=printable(event, 80)))
    print(message("command.history.exported", count=played + unused, folder=folder))
    if unused:
        print(message("command.history.unused", count=unused, folder=UNUSED_FOLDER))
    if played:
        replay = shlex.join(["eewctl", "replay", str(site_file), str(folder), "--in-order"])
        print(message("command.history.how-to-play", command=replay))


def _export_waveforms(journal: "History", event: str, folder: Path) -> None:
    from controller.journal.waveforms import export_waveforms, lacks_a_piece, sensors_with_waveform

    files = export_waveforms(journal, event, folder)
    if not files:
        raise UserError(message("command.history.no-waveform", event=printable(event, 80)))
    for file in files:
        print(message("command.explain.wrote", file=file))
    for sensor in sensors_with_waveform(journal, event):
        if lacks_a_piece(journal, event, sensor):
            print(f"{printable(sensor, 80)}: {message('command.history.waveform-incomplete')}")
    print(message("command.history.how-to-measure", command=shlex.join(["eewctl", "measure", str(files[0])])))
