"""The console as a part of the running controller. Without a `console` section it opens nothing."""

import logging
import secrets
from collections.abc import Callable, Mapping
from contextlib import AsyncExitStack
from typing import Any

from aiohttp import web

from controller.common.background import guarded, in_own_thread, start_task
from controller.console.access import AccessControl
from controller.console.accounts import Accounts
from controller.console.actions import ActionRoutes, DemoActions
from controller.console.assets import StaticFiles
from controller.console.drill_routes import DrillRoutes
from controller.console.history_routes import HistoryRoutes
from controller.console.live import StatusBroadcaster
from controller.console.messages import MAX_BODY_BYTES, add_headers, explain_errors
from controller.console.metrics import MetricsRoute
from controller.console.port import ConsolePort, load_tls
from controller.console.printed_pages import QuakeReportRoute
from controller.console.simulation import SimulationPanel, SimulationRoutes
from controller.console.snapshot import describe_site, for_screens, twin_latches, with_traces, with_words
from controller.console.wording import prepare_translations
from controller.control.api import ControllerApi
from controller.site.model import Site
from controller.site.sections.console import WebConsole
from controller.timeline.records import Record

log = logging.getLogger(__name__)


class Console:
    """The web console: it puts the routes together, and follows the site file through reloads."""

    def __init__(
        self,
        api: ControllerApi,
        demo_actions: DemoActions | None = None,
        simulation: SimulationPanel | None = None,
        traces: Callable[[], Mapping[str, dict[str, Any]]] = dict,
    ) -> None:
        self._traces = traces
        self._api = api
        self._demo = demo_actions or {}
        self._simulation = simulation
        self._cleanup = AsyncExitStack()
        self._port: ConsolePort | None = None
        self._described = api.site
        # When one of these changes, a page reads that part again. A restart changes both.
        self._revisions = {"site": secrets.token_hex(4), "history": secrets.token_hex(4)}

    async def start(self) -> None:
        await self.reload(self._api.site)

    async def reload(self, site: Site) -> None:
        """It reads the certificate again too, so a renewed one needs no restart."""
        if site.console is None:
            await self.stop()
            return
        tls = await in_own_thread(load_tls, site.console)
        if self._port is None:
            # An earlier try may have been cut short.
            await self.stop()
            self._port = await self._assemble(site.console)
        await self._port.listen(site.console, tls)
        # The new rules apply only once the old address is closed, as they might open it to anyone.
        if self._access.section != site.console:
            self._port.drop_connections()
            self._access.section = site.console
        log.info("the console is at %s", site.console.url)

    async def stop(self) -> None:
        self._port = None
        await self._cleanup.aclose()

    async def _assemble(self, section: WebConsole) -> ConsolePort:
        api = self._api
        accounts = Accounts(api.site.site.state_dir)
        self._history_routes = HistoryRoutes(api, simulated=self._simulation is not None)
        self._cleanup.callback(accounts.stop)
        self._cleanup.callback(self._history_routes.stop)
        await accounts.start()
        await in_own_thread(prepare_translations)
        if not accounts.logins:
            log.warning("the console has no login yet; add one with `eewctl user add`")
        self._access = AccessControl(api, accounts, section)
        self._live = StatusBroadcaster(self._snapshot, self._access.may_view)
        self._cleanup.callback(start_task(self._live.publish(), "console").cancel)
        listener = guarded(self._on_record)
        api.listeners.append(listener)
        self._cleanup.callback(api.listeners.remove, listener)

        self.app = web.Application(
            middlewares=[explain_errors, self._access.guard], client_max_size=MAX_BODY_BYTES
        )
        self.app.on_response_prepare.append(add_headers)
        self.app.router.add_get("/api/site", self._site)
        for group in (
            await in_own_thread(StaticFiles),
            self._access,
            self._live,
            ActionRoutes(api, self._access, self._demo),
            self._history_routes,
            DrillRoutes(api, self._history_routes),
            QuakeReportRoute(api, self._history_routes),
            MetricsRoute(api),
            SimulationRoutes(self._simulation),
        ):
            self.app.add_routes(group.routes())
        runner = web.AppRunner(
            self.app, access_log=None, shutdown_timeout=0.1, keepalive_timeout=30, auto_decompress=False
        )
        await runner.setup()
        self._cleanup.push_async_callback(runner.cleanup)
        assert runner.server
        port = ConsolePort(runner.server, self._live.screens)
        self._cleanup.callback(port.drop_connections)
        self._cleanup.callback(port.close)
        return port

    def _on_record(self, record: Record) -> None:
        if record["type"] != "stage":
            self._revisions["history"] = secrets.token_hex(4)
        self._live.changed()

    def _snapshot(self) -> dict[str, Any]:
        if self._described is not self._api.site:
            self._described = self._api.site
            self._revisions["site"] = secrets.token_hex(4)
        status = self._api.status()
        own: dict[str, Any] = {"revisions": self._revisions, "demo": list(self._demo)}
        own["twin_latches"] = twin_latches(self._api.site, status)
        own["sensors"] = with_traces(status["sensors"], self._traces())
        if self._simulation:
            own["simulation"] = self._simulation.view()
        return with_words(for_screens(status)) | own

    async def _site(self, request: web.Request) -> web.Response:
        site = self._api.site
        now_s = self._api.wall_s()
        return await self._history_routes.answer(lambda: describe_site(site, now_s))
