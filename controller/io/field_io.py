"""The field I/O as the runtime sees it: commands go in, and what the devices did comes out."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from controller.common.background import import_in_thread, start_task
from controller.common.errors import UserError
from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Fault, Health
from controller.i18n.catalogue import Text, message
from controller.io.connection import ConnectionTask
from controller.io.image.equipment import EquipmentMemory
from controller.io.image.process import ProcessImage
from controller.io.image.scan import ConnectionScan
from controller.io.protocols import PROTOCOLS, protocol_of, start_connection
from controller.io.spellings import is_same_device
from controller.io.state import FieldListener, OutputState
from controller.rules.commands import Command
from controller.site.model import Site
from controller.site.sections.bacnet import OwnBacnetDevice
from controller.site.sections.devices import BacnetDevice

if TYPE_CHECKING:
    from controller.io.bacnet.application import BacnetStack

log = logging.getLogger(__name__)

DRAIN_CHECK_S = 0.01
SWEEP_S = 0.2
ADDRESS_CHECK_S = 0.5
_SWEEPER = "old-addresses"
_BACNET_MODULES = ("controller.io.bacnet.application", "controller.io.bacnet.driver")


def _socket_settings(site: Site) -> dict[str, Any]:
    """The `bacnet` section without its allow-list, which the status server can reload without a restart."""
    return {key: value for key, value in site.bacnet or () if key != "allow"}


class FieldIO:
    """The process image, together with the connections that keep the devices in step with it."""

    def __init__(
        self, site: Site, health: Health, listener: FieldListener, equipment: EquipmentMemory | None = None
    ) -> None:
        self._site = site
        self._health = health
        self._image = ProcessImage(site, health, listener, equipment)
        self._connections: dict[str, dict[ConnectionScan, ConnectionTask]] = {name: {} for name in PROTOCOLS}
        """By protocol, in the order in which an alarm wakes them."""
        self._bacnet: BacnetStack | None = None
        """The stack through which the outputs are switched."""
        self._own_port: BacnetStack | None = None
        """It stays open while its address is away, so that the status server keeps its subscribers."""
        self._address_watch: asyncio.Task[None] | None = None
        self._sweeper: asyncio.Task[None] | None = None
        self._changing = asyncio.Lock()

    @property
    def image(self) -> ProcessImage:
        return self._image

    @property
    def bacnet_application(self) -> Any:
        """The bacpypes3 application once started, or None when the site needs none."""
        return self._bacnet.application if self._bacnet else None

    async def start(self) -> None:
        """Connections open in the background. Raises UserError when the site's own BACnet port is taken."""
        await self.start_without_bacnet()
        await self.open_bacnet()

    async def start_without_bacnet(self) -> None:
        """Waits for nothing. Commands for BACnet outputs stay in the image until `open_bacnet`."""
        async with self._changing:
            await self._match_connections()
            self._start_sweeping()

    async def open_bacnet(self) -> Any:
        """Returns the application, if the site needs one. It may be called again at any time.

        Raises UserError while the site's own port cannot be had, and a stand-in then switches the outputs.
        """
        if self._needs_bacnet(self._site):
            await self._import_bacnet()
            # A cancellation half-way would leave the port held by a socket that nothing can close.
            await asyncio.shield(self._open_and_connect())
        return self.bacnet_application

    def bacnet_failed(self, fault: Fault) -> None:
        """With no application, no BACnet device has a connection that could raise its fault."""
        for scan in self._image.scans.values():
            if self._bacnet is None and protocol_of(scan.spec) == "bacnet":
                scan.unreachable(fault.detail)

    def command(self, commands: Iterable[Command]) -> None:
        """The alarm path: on an idle Modbus TCP connection, the write leaves before this returns."""
        touched = self._image.command(commands)
        for connections in self._connections.values():
            for scan in touched:
                if connection := connections.get(scan):
                    connection.wake()

    def state(self, name: str) -> OutputState:
        return self._image.state(name)

    def learnt(self) -> dict[str, dict[str, Text]]:
        return self._image.learnt()

    async def drain(self, timeout_s: float) -> list[str]:
        """Wait until every device holds what is wanted of it. Returns the outputs that still do not."""
        deadline_s = time.monotonic() + timeout_s
        while self._image.undelivered() and time.monotonic() < deadline_s:
            await asyncio.sleep(DRAIN_CHECK_S)
        return self._image.undelivered()

    def check_reload(self, site: Site) -> None:
        """Raises UserError for a file that needs a restart."""
        if _socket_settings(site) != _socket_settings(self._site):
            raise UserError(message("io.bacnet.needs-restart"))

    async def reload(self, site: Site, on_applied: Callable[[], None] = lambda: None) -> None:
        """Raises UserError, with nothing changed, for a file that needs a restart.

        `on_applied` is called before any new point is read, as a first reading is reported only once.
        """
        self.check_reload(site)
        # An application that is already overdue is left to `open_bacnet`, and cannot fail the reload.
        overdue = self._bacnet is None and self._needs_bacnet(self._site)
        opens_client = not (site.bacnet or overdue) and self._needs_bacnet(site)
        if opens_client:
            await self._import_bacnet()
        async with self._changing:
            if opens_client:
                await self._open_client(site)
            self._site = site
            self._image.reload(site, time.monotonic())
            on_applied()
            await self._match_connections()
            self._start_sweeping()

    async def stop(self) -> None:
        """Closes every connection, and switches nothing."""
        async with self._changing:
            for task in filter(None, (self._sweeper, self._address_watch)):
                task.cancel()
            await self._stop_connections(lambda each: True)
            stacks = {self._bacnet, self._own_port}
            self._bacnet = self._own_port = None
            for stack in filter(None, stacks):
                await stack.close()

    def _needs_bacnet(self, site: Site) -> bool:
        return bool(site.bacnet or self._bacnet_devices(site))

    def _bacnet_devices(self, site: Site) -> list[BacnetDevice]:
        specs = [*site.devices.values(), *(each.device for each in self._image.leaving)]
        return [device for device in specs if isinstance(device, BacnetDevice)]

    async def _import_bacnet(self) -> None:
        for module in () if self._bacnet else _BACNET_MODULES:
            await import_in_thread(module)

    async def _open_and_connect(self) -> None:
        """Open the one socket that all BACnet connections and the status server share."""
        async with self._changing:
            before = self._bacnet
            try:
                own = self._site.bacnet
                await (self._open_own_port(own) if own else self._open_client(self._site))
            finally:
                if self._bacnet is not before:
                    await self._match_connections()

    async def _open_own_port(self, own: OwnBacnetDevice) -> None:
        from controller.io.bacnet.application import BacnetStack, check_ours

        try:
            if self._own_port:
                check_ours(own)
            else:
                self._own_port = BacnetStack(own, [], self._health)
        except UserError:
            if not (self._bacnet and self._bacnet.stand_in):
                await self._use(BacnetStack(own, [], self._health, stand_in=True))
            raise
        self._own_port.keep_registered()
        if self._bacnet is not self._own_port:
            await self._use(self._own_port)

    async def _open_client(self, site: Site) -> None:
        from controller.io.bacnet.application import BacnetStack

        devices = self._bacnet_devices(site)
        # Devices that are about to be removed may still need a release.
        devices += [scan.spec for scan in self._connections["bacnet"] if isinstance(scan.spec, BacnetDevice)]
        if not (self._bacnet and self._bacnet.reaches(devices)):
            await self._use(BacnetStack(None, devices, self._health))

    async def _use(self, stack: "BacnetStack") -> None:
        from controller.io.bacnet.application import sockets_opened

        connections = self._connections["bacnet"]
        await sockets_opened(stack.application)
        await self._stop_connections(lambda each: each.scan in connections)
        old = self._bacnet
        self._bacnet = stack
        if old and old is not self._own_port:
            await old.close()
        if self._address_watch is None or self._address_watch.done():
            self._address_watch = start_task(self._watch_address(), "own BACnet address")

    async def _watch_address(self) -> None:
        """A socket whose address has gone reports nothing, so this machine's addresses are looked at."""
        while True:
            await asyncio.sleep(ADDRESS_CHECK_S)
            if self._needs_bacnet(self._site):
                # The status server reports that the site's own port cannot be had.
                with suppress(UserError):
                    await self._open_and_connect()

    async def _match_connections(self) -> None:
        """Give each scan one connection. A connection whose settings are unchanged is left alone."""
        scans = set(self._image.scans.values())
        await self._stop_connections(
            lambda each: each.scan not in scans or each.settings != each.scan.spec.connection_settings
        )
        for scan in self._image.scans.values():
            protocol = protocol_of(scan.spec)
            if protocol == "bacnet" and self._bacnet is None:
                continue
            connections = self._connections[protocol]
            if scan not in connections:
                connections[scan] = start_connection(scan, self.bacnet_application)
            connections[scan].wake()

    async def _stop_connections(self, should_stop: Callable[[ConnectionTask], bool]) -> None:
        stops = []
        for connections in self._connections.values():
            for connection in list(filter(should_stop, connections.values())):
                del connections[connection.scan]
                stops.append(connection.stop())
        await asyncio.gather(*stops)

    def _start_sweeping(self) -> None:
        if self._image.leaving and (self._sweeper is None or self._sweeper.done()):
            self._sweeper = asyncio.create_task(self._sweep())

    async def _sweep(self) -> None:
        while self._image.leaving or self._health.fault_of(Part.SERVICE, _SWEEPER):
            await asyncio.sleep(SWEEP_S)
            try:
                await self._sweep_once()
            except Exception as error:
                # An output at an old address would stay on for good if this task ended.
                self._fail_sweep(error)
            else:
                self._health.clear_and_forget(Part.SERVICE, _SWEEPER)

    async def _sweep_once(self) -> None:
        await self._find_respelt_devices()
        async with self._changing:
            self._image.sweep(time.monotonic())
            await self._match_connections()

    def _fail_sweep(self, error: Exception) -> None:
        link = self._health.link(Part.SERVICE, _SWEEPER)
        if not link.fault:
            log.error("releasing the old addresses failed", exc_info=error)
        link.fail(FaultCode.FAILED, message("feed.unexpected-error", kind=type(error).__name__))

    async def _find_respelt_devices(self) -> None:
        """A module that takes one connection, or a serial port, cannot be reached under two spellings."""
        site = self._site
        for leaving in list(self._image.leaving):
            if leaving.compared_with is site:
                continue
            leaving.compared_with = site
            for device in site.devices.values():
                if device.identity != leaving.device.identity and await is_same_device(
                    leaving.device, device
                ):
                    self._image.respell(leaving, device)
