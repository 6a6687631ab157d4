"""Runs all the sensors of a site, and gives their measurement to the engine.

The engine gets a measurement on the very packet that renews it, and otherwise after a quarter of a second,
which is how silence is noticed. Each sensor has a reader of its own, so none waits for another or fails with
it.

A reload must not blind the site. A sensor whose settings are unchanged keeps its port and its samples, even
under a new name. No reload is refused for a sensor: one that cannot be opened only has a fault.

Only a site that has sensors imports this module, and with it numpy.
"""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from controller.common.background import in_own_thread
from controller.common.fault_codes import Part
from controller.common.health import Fault, Health
from controller.sensors.meters import WINDOW_S, SiteMeasurement, SiteMeter
from controller.sensors.playback import play
from controller.sensors.reader import PROVEN_S, SensorReader, unexpected
from controller.sensors.samples import COMPONENTS, RATE_HZ
from controller.sensors.traces import describe_trace
from controller.site.model import Site

MEASURE_EVERY_S = 0.25


class SensorHub:
    """`deliver` is called from the receive callbacks, and must not block."""

    def __init__(
        self, site: Callable[[], Site], health: Health, deliver: Callable[[SiteMeasurement], None]
    ) -> None:
        self.meter = SiteMeter({}, time.monotonic())
        self._site = site
        self._health = health
        self._deliver = deliver
        self._readers: dict[str, SensorReader] = {}
        self._agree = 1
        self._latest: SiteMeasurement | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._failure: Fault | None = None
        """An error in measuring, or in acting on a measurement. It is every sensor's fault."""
        self._failed_s = -math.inf
        self._logged: set[type[Exception]] = set()

    async def start(self) -> None:
        """Waits for no sensor, and does not fail when one does."""
        await self.reload(self._site())

    async def reload(self, site: Site) -> None:
        if site.sensors and not self._readers:
            await in_own_thread(_warm_up)
        wanted = site.sensors.values()
        await self._stop([name for name, each in self._readers.items() if not any(map(each.reads, wanted))])
        before = self._readers
        self._readers = {}
        for name, sensor in site.sensors.items():
            kept = next((reader for reader in before.values() if reader.reads(sensor)), None)
            self._readers[name] = kept or SensorReader(sensor, self._measure)
        for name in before.keys() - self._readers.keys():
            self._health.forget(Part.SENSOR, name)
        self._agree = site.site.agree
        self._measure()

    async def stop(self) -> None:
        await self._stop(list(self._readers))
        if self._timer:
            self._timer.cancel()

    def intensity(self, name: str | None = None) -> float | None:
        """One sensor's intensity over the last 60 s, or with no name the site's. It is not rounded."""
        try:
            source = self._latest if name is None else self.meter.sensors.get(name)
            return source.over(WINDOW_S) if source else None
        except Exception as error:
            # Whoever asks is reading the status points, which must go on.
            self._fail(error)
            return None

    def traces(self) -> dict[str, dict[str, Any]]:
        return {name: describe_trace(each, time.monotonic()) for name, each in self.meter.sensors.items()}

    async def _stop(self, names: list[str]) -> None:
        """A new sensor may want the port of an old one, so this waits until each is closed."""
        stopping = [self._readers.pop(name) for name in names]
        for name in names:
            self._health.forget(Part.SENSOR, name)
        await asyncio.gather(*(reader.stop() for reader in stopping))

    def _measure(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._readers:
            self._timer = asyncio.get_running_loop().call_later(MEASURE_EVERY_S, self._measure)
        now_s = time.monotonic()
        readers = self._readers
        for reader in readers.values():
            reader.advance(now_s)
        self.meter.sensors = {name: reader.meter for name, reader in readers.items()}
        # The meter would wait 5 s for the agreement of a sensor whose cable is known to be out.
        self.meter.agree = min(self._agree, max(1, sum(reader.is_open for reader in readers.values())))
        try:
            self._latest = self.meter.measurement(now_s)
            self._deliver(self._latest)
        except Exception as error:
            self._fail(error)
        self._review(now_s)

    def _review(self, now_s: float) -> None:
        if now_s - self._failed_s >= PROVEN_S:
            self._failure = None
        for name, reader in self._readers.items():
            health = self._health.link(Part.SENSOR, name)
            if self._failure:
                health.fail(self._failure.code, self._failure.detail)
            else:
                reader.review(health, now_s)

    def _fail(self, error: Exception) -> None:
        self._failure = unexpected(error, self._logged)
        self._failed_s = time.monotonic()


def _warm_up() -> None:
    """numpy imports some of its parts when they are first used, which the event loop must not wait for."""
    for _, measurement in play(np.sin(np.arange(COMPONENTS * 4 * RATE_HZ)).reshape(COMPONENTS, -1)):
        measurement.over(WINDOW_S)
