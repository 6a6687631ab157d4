"""`eewctl fleet`"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.common import FAILED, AsJson, headings_for, print_table, ready_or_not, tell, warn
from controller.common.errors import UserError
from controller.common.text import printable
from controller.i18n.catalogue import ENGLISH, message, reader_language, translated
from controller.timeline.words import listed

if TYPE_CHECKING:
    from controller.fleet.removal import Removal
    from controller.fleet.status import MemberStatus
    from controller.site.sections.fleet import Fleet


def fleet(
    brokers: Annotated[list[str], typer.Argument(metavar="BROKER...")],
    username: Annotated[str, typer.Option()],
    password_env: Annotated[str | None, typer.Option()] = None,
    password_file: Annotated[Path | None, typer.Option()] = None,
    ca_file: Annotated[Path | None, typer.Option()] = None,
    as_json: AsJson = False,
    expect: Annotated[list[str] | None, typer.Option(metavar="USERNAME")] = None,
    expect_file: Annotated[Path | None, typer.Option()] = None,
    remove: Annotated[list[str] | None, typer.Option(metavar="USERNAME")] = None,
) -> None:
    from controller.fleet.expected import names_in_file, names_in_options
    from controller.site.loading.validation import validate
    from controller.site.sections.fleet import Fleet

    given = {"password_env": password_env, "password_file": password_file, "ca_file": ca_file}
    keys = {"brokers": brokers, "username": username} | {key: str(v) for key, v in given.items() if v}
    section, mistakes = validate(Fleet, keys, (), Path())
    if section is None:
        raise UserError("\n".join(printable(f"{each.location[0]}: {each.text}", 600) for each in mistakes))
    if remove and (expect or expect_file):
        raise UserError(message("command.fleet.remove-alone"))
    if remove:
        _remove(section, names_in_options("--remove", remove), as_json)
        return
    expected = names_in_options("--expect", expect or ()) + (
        names_in_file(expect_file) if expect_file else []
    )
    _show(section, expected, as_json)


def _show(section: "Fleet", expected: list[str], as_json: bool) -> None:
    import asyncio

    from controller.fleet.survey import survey

    rows, troubles = asyncio.run(survey(section, expected))
    lines = [printable(f"{url}: {detail}", 600) for url, detail in troubles.items()]
    if len(troubles) == len(section.brokers):
        raise UserError("\n".join(lines))
    for line in lines:
        warn(line)
    if all(row["connection"] == "missing" for row in rows):
        tell(message("command.fleet.no-site"))
    if as_json:
        for row in rows:
            # This prints ASCII, as another machine wrote the text and it may hold terminal control codes.
            print(json.dumps(row))
    elif rows:
        _print_overview(rows)


def _print_overview(rows: list["MemberStatus"]) -> None:
    from controller.fleet.attention import has_quake_news
    from controller.fleet.words import clock_lines, quake_news

    for row in filter(has_quake_news, rows):
        print(*(printable(line, 600) for line in quake_news(row)), "", sep="\n")
    headings = headings_for("id", "site", "ready", "state", "feeds up", "heard (JST)", "faults")
    print_table(headings, map(_cells, rows))
    remarks = [f"{row['id']}: {line}" for row in rows if row["reasons"] for line in _summary(row)]
    remarks += clock_lines(rows)
    if remarks:
        print("", *(printable(line, 600) for line in remarks), sep="\n")
    print()
    print(message("command.fleet.ready", count=sum(row["healthy"] for row in rows), total=len(rows)))


def _summary(row: "MemberStatus") -> list[str]:
    """English comes with the other languages, as in `status`."""
    reader = reader_language.get()
    return [line for language, line in row["summary"].items() if reader in (ENGLISH, language)]


def _cells(row: "MemberStatus") -> list[object]:
    from controller.fleet.words import fault_line, state_words, time_words

    return [
        row["id"],
        row["site"],
        ready_or_not(row["healthy"]),
        state_words(row),
        _feeds_up(row) if row["connection"] == "online" else None,
        time_words(row["time"]),
        listed(map(fault_line, row["reasons"] or row["faults"])),
    ]


def _feeds_up(row: "MemberStatus") -> object:
    """A site that is ready with no feed up has only sensors."""
    feeds_up = row["points"].get("feeds-up")
    return message("table.fleet.only-sensors") if row["healthy"] and feeds_up == 0 else feeds_up


def _remove(section: "Fleet", names: list[str], as_json: bool) -> None:
    import asyncio

    from controller.fleet.removal import remove

    removals = asyncio.run(remove(section, names))
    for each in removals:
        lines = [json.dumps(each._asdict())] if as_json else _removal_lines(each, section)
        print(*lines, sep="\n")
    # The first release's ACL lets a site's own login clear its status, but not read it.
    if any(
        each.running or each.troubles or not (each.seen or each.id == section.username) for each in removals
    ):
        raise typer.Exit(FAILED)


def _removal_lines(removal: "Removal", section: "Fleet") -> list[str]:
    if removal.running:
        return [message("command.fleet.still-running", id=removal.id)]
    lines = []
    for url in section.brokers:
        if url in removal.troubles:
            why = translated(removal.troubles[url], reader_language.get())
            lines.append(message("command.fleet.not-removed", id=removal.id, url=url, why=why))
        else:
            lines.append(message("command.fleet.removed", id=removal.id, url=url))
    if not removal.seen and len(removal.troubles) < len(section.brokers):
        lines.append(message("command.fleet.never-seen", id=removal.id))
    return lines
