"""`eewctl explain`"""

import hashlib
from collections.abc import Iterator
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.check import load_fully_checked
from controller.cli.common import AsJson, SiteFile, json_lines, print_table, tell, writing
from controller.common.errors import UserError
from controller.i18n.catalogue import (
    Text,
    joined,
    message,
    reader_language,
    reading_in,
    terminal_language,
    text,
)
from controller.jma.jst import JST
from controller.site.findings import Severity

if TYPE_CHECKING:
    from controller.offline.explain.table import CauseAndEffect, Effect
    from controller.site.loading.loader import LoadedSite


def explain(
    site_file: SiteFile,
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE.html")] = None,
    as_json: AsJson = False,
) -> None:
    """Show what moves each output, for how long, and what does not. Opens no device."""
    from controller.offline.explain.records import table_records
    from controller.offline.explain.table import cause_and_effect
    from controller.reports.cause_and_effect import table_html

    # The warnings are for a person, even beside JSON.
    with reading_in(terminal_language.get()):
        loaded = load_fully_checked(site_file)
    table = cause_and_effect(loaded.site)
    warnings = [each for each in loaded.advice if each.level is Severity.WARNING]
    if output:
        if as_json:
            content = json_lines(table_records(table))
        else:
            content = table_html(table, _about(loaded, site_file), (each.text for each in warnings))
        with writing(output):
            if output.exists() and output.samefile(site_file):
                raise UserError(message("command.is-site-file", file=output))
            output.write_text(content, encoding="utf-8")
        tell(message("command.explain.wrote", file=output))
    elif as_json:
        print(json_lines(table_records(table)), end="")
    else:
        _print_in_words(table)
    for each in warnings:
        tell(str(each))


def _about(loaded: "LoadedSite", site_file: Path) -> list[tuple[Text, str]]:
    place = loaded.site.site
    # The digest ties a signed table to the very file that it describes.
    digest = hashlib.sha256(loaded.source).hexdigest()
    facts = {
        "site": place.name,
        "area": f"{place.area.name} ({place.area.code})",
        "site-file": f"{site_file.name} (SHA-256 {digest[:16]}…)",
        "software": f"eew-controller {version('eew-controller')}",
        "made-on": f"{datetime.now(JST):%Y-%m-%d} JST",
    }
    return [(text(f"guideline.page.{key}"), value) for key, value in facts.items()]


def _print_in_words(table: "CauseAndEffect") -> None:
    from controller.offline.explain import wording

    language = reader_language.get()
    place = table.site.site
    print(text("explain.title", site=place.name, area=place.area.name).in_language(language), end="\n\n")
    rows = (wording.quake_cells(number, quake) for number, quake in enumerate(table.quakes, 1))
    headings = [message(key) for key in wording.QUAKE_HEADINGS]
    print_table(headings, ([cell.in_language(language) for cell in row] for row in rows))
    for effect in table.effects:
        print()
        heading = text(
            "explain.labelled", label=effect.name, value=wording.describe_target(table.site, effect.name)
        )
        print(heading.in_language(language))
        for depth, line in _lines(table, effect):
            print("  " * depth + line.in_language(language))
    print()
    for note in wording.notes_on(table.site):
        print(note.in_language(language))
    print(message("command.explain.to-print"))


def _lines(table: "CauseAndEffect", effect: "Effect") -> Iterator[tuple[int, Text]]:
    """Each line about one output or announcement, with how far it is indented."""
    from controller.offline.explain import wording

    def labelled(heading: str, value: Text) -> Text:
        return text("explain.labelled", label=text(f"explain.heading.{heading}"), value=value)

    for cause in wording.describe_causes(table.site, effect):
        yield 1, labelled("causes", cause)
    if effect.on_cancel:
        yield 1, labelled("timing", wording.describe_length(table.site, effect))
        yield 1, labelled("on-cancel", wording.describe_cancel(table.site, effect))
        yield 1, labelled("on-fire", wording.describe_reaction(effect.on_fire))
    for row in effect.rows:
        settings = wording.describe_settings(effect, row)
        if settings:
            yield 1, settings
        depth = 2 if settings else 1
        for number, quake in enumerate(table.quakes, 1):
            if spans := row.responses[quake.key].spans:
                yield (
                    depth,
                    text(
                        "explain.moves", number=number, quake=quake.title, spans=wording.describe_spans(spans)
                    ),
                )
        for numbers, reason in wording.unmoved_by(table, row):
            yield depth, text("explain.stays", numbers=joined(numbers), reason=reason)
