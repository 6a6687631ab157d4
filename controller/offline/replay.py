"""Plays telegram files through the engine, each at its issue time, and records through the meter."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from controller.common.errors import UserError
from controller.i18n.catalogue import message
from controller.offline.shaking import PlayedRecord, measurements
from controller.offline.virtual_run import VirtualRun
from controller.site.model import Site
from controller.telegrams.decode import decode_file
from controller.telegrams.limits import MAX_FILE_BYTES
from controller.telegrams.model import Content, Heartbeat, Invalid, Observation, Report

# A file manager leaves these in a folder.
_IGNORED_FILES = ("thumbs.db", "desktop.ini")


def find_files(paths: Iterable[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            for file in sorted(path.rglob("*")):
                hidden = any(part.startswith(".") for part in file.relative_to(path).parts)
                if file.is_file() and not hidden and file.name.lower() not in _IGNORED_FILES:
                    yield file
        elif path.exists():
            yield path
        else:
            raise UserError(message("offline.replay.no-such-file", path=path))


def read_telegrams(file: Path) -> list[Content]:
    try:
        with file.open("rb") as stream:
            # One byte past the limit is enough for the decoder to refuse it.
            telegrams = decode_file(stream.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise UserError(message("offline.replay.unreadable", file=file, why=error.strerror)) from None
    return [
        Invalid(f"{file.name}: {content.why}") if isinstance(content, Invalid) else content
        for _, content in telegrams
        if not isinstance(content, Heartbeat)
    ]


def issued_s(content: Content) -> float | None:
    return content.issued_s if isinstance(content, Report | Observation) else None


def in_issue_order(contents: Sequence[Content]) -> list[Content]:
    """Sort by issue time, and then by serial. A telegram with no time stays behind the one it followed."""
    keys = []
    key = (0.0, False, 0)
    for content in contents:
        if isinstance(content, Report):
            # A cancel can carry an older serial than the last report of its second.
            key = (content.issued_s, content.cancel, content.serial or 0)
        elif isinstance(content, Observation):
            key = (content.issued_s, False, 0)
        keys.append(key)
    return [contents[index] for index in sorted(range(len(contents)), key=keys.__getitem__)]


def first_issued_s(contents: Iterable[Content]) -> float | None:
    return next(filter(None, map(issued_s, contents)), None)


def replay(
    site: Site,
    contents: Sequence[Content],
    *,
    fallback_start_s: float = 0.0,
    played: Sequence[PlayedRecord] = (),
) -> VirtualRun:
    """Play in the given order. The clock starts at the first report or record, and never runs back."""
    starts_s = filter(None, [first_issued_s(contents), *(each.start_s for each in played)])
    run = VirtualRun(site, min(starts_s, default=fallback_start_s))
    run.measure_at(measurements(played, agree=site.site.agree))
    for content in contents:
        run.receive(content, issued_s(content) or run.now_s)
    run.finish()
    return run
