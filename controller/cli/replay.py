"""`eewctl replay`"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.common import (
    AsJson,
    SiteFile,
    TelegramPaths,
    open_site,
    print_timeline,
    read_option,
    tell,
    warn,
)
from controller.cli.measure import Rate, Unit, stated_by
from controller.common.errors import UserError
from controller.i18n.catalogue import message

if TYPE_CHECKING:
    from controller.site.model import Site
    from controller.telegrams.model import Content


def replay(
    site_file: SiteFile,
    paths: TelegramPaths,
    in_order: Annotated[bool, typer.Option("--in-order")] = False,
    audio: Annotated[Path | None, typer.Option(metavar="OUT.wav")] = None,
    speaker: Annotated[str | None, typer.Option()] = None,
    as_json: AsJson = False,
    record_start: Annotated[str | None, typer.Option(metavar="TIME")] = None,
    unit: Unit = None,
    rate: Rate = None,
) -> None:
    from controller.offline import replay as offline
    from controller.offline.placing import parse_record_start, place_records

    start = None if record_start is None else read_option("--record-start", record_start, parse_record_start)
    site = open_site(site_file)
    try:
        files = list(offline.find_files(paths))
    except OSError as error:
        raise UserError(message("command.replay.bad-path", file=error.filename, why=error.strerror)) from None
    if not files:
        raise UserError(message("command.replay.no-file", path=paths[0]))
    contents, record_files = _sort_out(files, site)
    if not in_order:
        contents = offline.in_issue_order(contents)
    now_s = int(time.time())
    played = []
    if record_files:
        from controller.sensors.records import read_records

        records = read_records(record_files, stated_by(unit, rate))
        first_s = offline.first_issued_s(contents)
        played = place_records(records, list(site.sensors), first_s or now_s, start)
        for untimed in (each for each in records if first_s and not start and each.start_s is None):
            tell(message("command.replay.no-start", file=untimed.name))
    run = offline.replay(site, contents, fallback_start_s=now_s, played=played)
    if audio:
        from controller.announce.render import render_wav

        start_s = run.lines[0].wall_s if run.lines else 0
        rendered = render_wav(site, run.cues, start_s, speaker, audio, on_phrase=run.lines.append)
        run.lines.sort(key=lambda line: line.wall_s)
        tell(message("command.replay.wrote", file=audio, length_s=rendered.length_s, name=rendered.speaker))
        for remark in rendered.notes:
            tell(remark)
    print_timeline(run.records(), as_json)


def _sort_out(files: list[Path], site: "Site") -> tuple[list["Content"], list[Path]]:
    """The telegrams, and the files of records. A file that is neither counts as an invalid telegram."""
    from controller.offline.replay import read_telegrams
    from controller.telegrams.model import Invalid

    contents: list[Content] = []
    record_files = []
    for file in files:
        telegrams = read_telegrams(file)
        if all(isinstance(each, Invalid) for each in telegrams) and _is_record_file(file):
            record_files.append(file)
        else:
            contents += telegrams
    if site.sensors or not record_files:
        return contents, record_files
    no_sensors = message("command.replay.no-sensors", file=record_files[0])
    if not contents:
        raise UserError(no_sensors)
    warn(no_sensors)
    return contents, []


def _is_record_file(file: Path) -> bool:
    # This brings numpy, which a replay of telegrams alone does not need.
    from controller.sensors.records.files import is_record_file

    return is_record_file(file)
