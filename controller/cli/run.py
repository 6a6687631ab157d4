"""`eewctl run`"""

import asyncio
import logging
import signal
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.common import SiteFile, tell
from controller.common.errors import UserError
from controller.i18n.catalogue import ENGLISH, message, reading_in

if TYPE_CHECKING:
    from controller.runtime import Controller
    from controller.site.loading.loader import LoadedSite

log = logging.getLogger(__name__)


def run(
    site_file: SiteFile,
    as_json: Annotated[bool, typer.Option("--json")] = False,
    last_good: Annotated[
        Path | None,
        typer.Option(metavar="FILE"),
    ] = None,
) -> None:
    # What the controller stores and sends is English, whoever starts it. Only its log is translated.
    with reading_in(ENGLISH):
        _run(site_file, as_json, last_good)


def _run(site_file: Path, as_json: bool, last_good: Path | None) -> None:
    from controller.control.last_good import LastGoodFile
    from controller.control.logs import background_logging
    from controller.runtime import protecting
    from controller.site.loading.loader import load_site
    from controller.systemd.notify import ServiceManager

    manager = ServiceManager()
    kept = LastGoodFile(last_good) if last_good else None
    loaded = kept.load(site_file) if kept else load_site(site_file)
    if kept and kept.mistake:
        tell(kept.mistake)
    for advice in loaded.advice:
        tell(str(advice))
    if not (loaded.site.feeds or loaded.site.has_only_sensors):
        tell(message("command.run.no-feed", file=site_file))

    async def serve() -> None:
        signals = Signals()
        async with protecting(loaded.site, site_file.absolute(), last_good=kept) as controller:
            controller.on_beat.append(manager.beat)
            controller.on_beat.append(lambda: manager.show(controller.api.readiness().summary.en))
            advising = asyncio.create_task(_advise_on_files(loaded))
            await signals.serve(controller, manager.stopping)
            advising.cancel()

    with background_logging(as_json=as_json):
        asyncio.run(serve())


async def _advise_on_files(loaded: "LoadedSite") -> None:
    """The protection does not wait for these checks. A part whose file is unusable has a fault of its own."""
    from controller.common.background import in_own_thread
    from controller.control.site_check import check_files

    try:
        for advice in await in_own_thread(check_files, loaded):
            tell(str(advice))
    except Exception as error:
        log.warning("the sounds and the station list could not be checked (%s)", type(error).__name__)


class Signals:
    """The first SIGINT or SIGTERM stops cleanly, and the second forces it. SIGHUP reloads."""

    def __init__(self) -> None:
        self.stop = asyncio.Event()
        self.forced = asyncio.Event()
        self._reload = asyncio.Event()
        loop = asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, self._on_stop_signal)
        loop.add_signal_handler(signal.SIGHUP, self._reload.set)

    async def serve(self, controller: "Controller", on_stop: Callable[[], None]) -> None:
        reloads = asyncio.create_task(self._reload_on_signal(controller))
        await self.stop.wait()
        on_stop()
        reloads.cancel()
        await controller.wind_down(self.forced)

    def _on_stop_signal(self) -> None:
        if self.stop.is_set():
            self.forced.set()
        self.stop.set()

    async def _reload_on_signal(self, controller: "Controller") -> None:
        from controller.control.server import Operator

        while await self._reload.wait():
            self._reload.clear()
            try:
                await controller.reload(Operator("SIGHUP", "signal"))
            except UserError as error:
                log.error("the old site file stays in force:\n%s", error)
            except Exception:
                log.exception("the reload failed")
