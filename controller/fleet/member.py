"""This controller as a member of a fleet: one supervised publisher for each broker."""

import asyncio
import secrets
import time
from typing import TYPE_CHECKING

from controller.common.background import guarded, import_in_thread
from controller.common.fault_codes import Part
from controller.control.api import ControllerApi
from controller.control.record_timer import RECORD_DELAY_S
from controller.feeds.hub import Delivery, FeedHub
from controller.feeds.monitor import FeedMonitor
from controller.feeds.mqtt.relay_messages import RelayedTelegram, pack_telegram
from controller.feeds.supervisor import FeedSupervisor
from controller.fleet.repeats import Repeats
from controller.fleet.status import REFRESH_S
from controller.fleet.stored_repeats import restore
from controller.site.model import Site
from controller.site.sections.fleet import Fleet
from controller.telegrams.model import Observation, Report

if TYPE_CHECKING:
    from controller.fleet.publisher import BrokerPublisher

# After the relay's own writes have left, and before the loop is busy with recording them.
_RELAY_DELAY_S = RECORD_DELAY_S / 2
# Packing a telegram waits until the brokers have had it.
_KEEP_DELAY_S = 0.05


class FleetMember:
    def __init__(self, api: ControllerApi, feeds: FeedHub) -> None:
        self._api = api
        self._feeds = feeds
        self._fleet: Fleet | None = None
        self._brokers: dict[str, tuple[BrokerPublisher, FeedSupervisor]] = {}
        self._repeats = Repeats()
        self._guarded_relay = guarded(self._relay)
        self._guarded_keep = guarded(self._keep)

    async def start(self) -> None:
        await self.reload(self._api.site)

    async def reload(self, site: Site) -> None:
        fleet = site.fleet
        if fleet == self._fleet:
            return
        await self.stop()
        if fleet is None:
            return
        await import_in_thread("controller.fleet.publisher")
        from controller.fleet.publisher import BrokerPublisher

        self._fleet = fleet
        self._feeds.on_own_delivery = self._relay_soon if fleet.relay else None
        run = secrets.token_hex(8)
        for url in fleet.brokers:
            publisher = BrokerPublisher(
                url,
                fleet,
                self._api,
                self._feeds.own_links,
                self._feeds.clock_is_vouched_for,
                self._repeats,
                run,
            )
            monitor = FeedMonitor(self._api.health.link(Part.BROKER, url), 3 * REFRESH_S)
            supervisor = FeedSupervisor(publisher, monitor, on_relay_path=fleet.relay)
            self._brokers[url] = publisher, supervisor
            await supervisor.start()
        if fleet.relay:
            await restore(self._repeats, site, self._api.wall_s())

    async def stop(self) -> None:
        brokers = self._brokers
        self._brokers = {}
        self._fleet = None
        self._feeds.on_own_delivery = None
        try:
            await asyncio.gather(*(publisher.say_goodbye() for publisher, _ in brokers.values()))
        finally:
            for url, (_, supervisor) in brokers.items():
                await supervisor.stop()
                self._api.health.forget(Part.BROKER, url)

    def _relay_soon(self, delivery: Delivery) -> None:
        """Runs on the alarm path, so it only schedules. It filters no report: each site decides alone."""
        if isinstance(delivery.telegram.content, Report | Observation):
            asyncio.get_running_loop().call_later(_RELAY_DELAY_S, self._guarded_relay, delivery)

    def _relay(self, delivery: Delivery) -> None:
        payload = pack_telegram(RelayedTelegram(delivery.trusted, delivery.telegram.raw))
        for publisher, _ in self._brokers.values():
            publisher.relay(payload)
        asyncio.get_running_loop().call_later(_KEEP_DELAY_S, self._guarded_keep, delivery)

    def _keep(self, delivery: Delivery) -> None:
        self._repeats.keep(
            delivery.trusted, delivery.telegram, time.monotonic(), self._api.site.site.max_age_s
        )
