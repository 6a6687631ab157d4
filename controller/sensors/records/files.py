"""Reads record files from the disk. A file's format is told by its contents, and never by its name."""

import gzip
import io
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from controller.common.errors import UserError
from controller.common.text import NotTextError, decode_text
from controller.i18n.catalogue import message
from controller.sensors.records import knet
from controller.sensors.records.cells import lines_of
from controller.sensors.records.record import Record, RecordError, Stated
from controller.sensors.records.table import looks_like_table, read_table

MAX_FILE_MIB = 32
_MAX_FILE_BYTES = MAX_FILE_MIB * 1024 * 1024
_GZIP = b"\x1f\x8b"
_ZIP_OR_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_TAR_MARK_AT = 257
# This much of a file is enough to tell whether it is a record.
_HEAD_BYTES = 64 * 1024
NOTHING_STATED = Stated()


def read_records(paths: Iterable[Path], stated: Stated = NOTHING_STATED) -> list[Record]:
    """In the order of their first files. Raises UserError, which names the file and the line."""
    records: dict[Path, Record] = {}
    parts: dict[object, list[tuple[Path, knet.Component]]] = {}
    files = list(dict.fromkeys(paths))
    for file in files:
        with _mistakes_of(file):
            lines = lines_of(decode_text(_contents(file)))
            if knet.looks_like_knet(lines):
                component = knet.read_component(lines)
                parts.setdefault(component.record_key, []).append((file, component))
            else:
                records[file] = read_table(lines, stated, str(file))
    for of_one_record in parts.values():
        own_files, components = zip(*of_one_record, strict=True)
        with _mistakes_of(own_files[0]):
            records[own_files[0]] = knet.join_components(components, _name_of(own_files))
    return [records[file] for file in files if file in records]


def read_record(paths: Iterable[Path], stated: Stated = NOTHING_STATED) -> Record:
    """From one CSV, or from the three files of one K-NET record."""
    records = read_records(paths, stated)
    if len(records) != 1:
        raise UserError(message("record.not-one", count=len(records)))
    return records[0]


def is_record_file(file: Path) -> bool:
    """Whether it was meant as a record, even if it has a mistake."""
    if not file.is_file():
        # A pipe can be read only once.
        return False
    try:
        with file.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
        if head.startswith(_GZIP):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
        lines = _text_of_head(head).split("\n")
    except (OSError, zlib.error):
        return False
    return knet.looks_like_knet(lines) or looks_like_table(lines)


def _text_of_head(head: bytes) -> str:
    """The head may end in the middle of a character."""
    for spare in range(4):
        try:
            return decode_text(head[: len(head) - spare])
        except NotTextError:
            continue
    return ""


@contextmanager
def _mistakes_of(file: Path) -> Iterator[None]:
    try:
        yield
    except NotTextError as error:
        raise UserError(f"{file}:{error.line}: {message('loading.file.not_text')}") from None
    except RecordError as error:
        raise UserError(f"{file}:{error.line}: {error}" if error.line else f"{file}: {error}") from None
    except OSError as error:
        raise UserError(f"{file}: {message('loading.file.unreadable', reason=error.strerror)}") from None


def _contents(file: Path) -> bytes:
    with file.open("rb") as stream:
        data = stream.read(_MAX_FILE_BYTES + 1)
    if data.startswith(_GZIP) and len(data) <= _MAX_FILE_BYTES:
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(_MAX_FILE_BYTES + 1)
        except (EOFError, gzip.BadGzipFile, zlib.error):
            raise RecordError(message("record.bad-gzip")) from None
    if data.startswith(_ZIP_OR_WORKBOOK) or data.startswith(b"ustar", _TAR_MARK_AT):
        raise RecordError(message("record.archive"))
    if len(data) > _MAX_FILE_BYTES:
        raise RecordError(message("record.too-large", mib=MAX_FILE_MIB))
    return data


def _name_of(files: Iterable[Path]) -> str:
    """Such as `EHM0082404172314.{EW,NS,UD}`, which a shell expands to the three."""
    ordered = sorted(files)
    stems = {file.with_suffix("") for file in ordered}
    if len(stems) > 1:
        return " ".join(map(str, ordered))
    return f"{stems.pop()}.{{{','.join(file.suffix[1:] for file in ordered)}}}"
