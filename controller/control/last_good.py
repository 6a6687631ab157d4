"""The copy of the site file that was last applied, from which a start runs when the file is unusable."""

import os
import threading
from contextlib import suppress
from pathlib import Path

from controller.common.background import in_own_thread
from controller.common.errors import UserError
from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Health
from controller.common.text import printable
from controller.i18n.catalogue import message
from controller.site.loading.loader import LoadedSite, load_site
from controller.site.model import Site

FAULT_NAME = "site-file"
_MAX_MISTAKE_CHARS = 300


class LastGoodFile:
    """As a side part, it writes the copy, and has a fault for as long as it cannot."""

    def __init__(self, file: Path) -> None:
        self._file = file.absolute()
        self._applied = b""
        self._writing = threading.Lock()
        self.mistake: str | None = None
        """Why the site file is not in force, while the copy is."""

    def load(self, site_file: Path) -> LoadedSite:
        """The site file, or else the copy. If neither is usable, it raises the site file's error."""
        try:
            loaded = load_site(site_file)
        except Exception as error:
            try:
                loaded = load_site(self._file, site_file.absolute().parent)
            except UserError:
                raise error from None
            self.mistake = str(error) if isinstance(error, UserError) else type(error).__name__
        self._applied = loaded.source
        return loaded

    def take(self, loaded: LoadedSite) -> None:
        """The site file has been applied, and is the one to keep from now on."""
        self._applied = loaded.source
        self.mistake = None

    def report(self, health: Health) -> None:
        link = health.link(Part.SERVICE, FAULT_NAME)
        if self.mistake:
            first = printable(self.mistake.splitlines()[0], _MAX_MISTAKE_CHARS)
            link.fail(FaultCode.LAST_GOOD, message("last-good.in-force", mistake=first, file=self._file))
        else:
            health.clear_and_forget(Part.SERVICE, FAULT_NAME)

    async def start(self) -> None:
        try:
            await in_own_thread(self._write)
        except OSError as error:
            why = error.strerror or type(error).__name__
            raise UserError(message("last-good.unwritable", file=self._file, why=why)) from None

    async def reload(self, site: Site) -> None:
        await self.start()

    async def stop(self) -> None:
        """Nothing runs between two writes."""

    def _write(self) -> None:
        # A write that was given up may still be going on in its thread.
        with self._writing:
            _replace(self._file, self._applied)


def _replace(file: Path, source: bytes) -> None:
    """A power cut at any moment leaves the whole of the old copy, or the whole of the new."""
    with suppress(OSError):
        if file.read_bytes() == source:
            return
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    draft = file.with_name(f"{file.name}.new")
    draft.unlink(missing_ok=True)
    # A site file may hold a secret.
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as stream:
        stream.write(source)
        stream.flush()
        os.fsync(stream.fileno())
    draft.replace(file)
    folder = os.open(file.parent, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
