"""The service that writes a `drill-report` record for each drill, and hands it to whoever waits for it."""

import asyncio
import math
from collections import deque
from contextlib import suppress
from typing import Any

from controller.common.background import guarded
from controller.control.api import ControllerApi
from controller.control.record_timer import RECORD_DELAY_S
from controller.control.server import Operator
from controller.control.status import describe_link
from controller.drills.reporter import DrillReportBuilder
from controller.jma.jst import parse_iso
from controller.site.model import Site
from controller.timeline.records import DrillReportRecord, Record

MAX_KEPT_REPORTS = 16
# This is well inside the time for which a command waits for an answer.
LONG_POLL_S = 20.0


class DrillReportService:
    def __init__(self, api: ControllerApi) -> None:
        self.recent: deque[DrillReportRecord] = deque(maxlen=MAX_KEPT_REPORTS)
        """The last `drill-report` records, the newest last."""
        self._api = api
        self._builder = DrillReportBuilder(
            api.site, lambda: map(describe_link, api.health.faulty()), lambda: api.status()["underruns"]
        )
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._written = asyncio.Event()
        # It listens even before `start`, because a button can start a drill as soon as its device is read.
        api.listeners.append(guarded(self._take))

    async def start(self) -> None:
        """After a failure, this writes what is due and sets the timer again."""
        self._write(self._loop.time())

    async def reload(self, site: Site) -> None:
        """A drill is judged by the site that was in force when it began."""

    async def stop(self) -> None:
        """A drill that the stop cut short still gets its drill report."""
        if self._builder.busy:
            await asyncio.sleep(2 * RECORD_DELAY_S)
            self._write(math.inf)
            await asyncio.sleep(2 * RECORD_DELAY_S)

    async def wait(self, operator: Operator, name: str, since: str) -> dict[str, Any]:
        """The first drill report on a run of this drill from that time on. While `pending`, ask again."""
        with suppress(TimeoutError):
            async with asyncio.timeout(LONG_POLL_S):
                while not self._find(name, since):
                    self._written.clear()
                    await self._written.wait()
        return {"report": self._find(name, since), "pending": self._builder.busy}

    def _find(self, name: str, since: str) -> DrillReportRecord | None:
        own = (each for each in self.recent if each["name"] == name)
        return next((each for each in own if parse_iso(each["started"]) >= parse_iso(since)), None)

    def _take(self, record: Record) -> None:
        if record["type"] == "drill-report":
            self.recent.append(record)
            self._written.set()
        elif self._builder.busy or record["type"] == "drill":
            self._builder.site = self._api.site
            self._builder.take(record, self._loop.time())
            self._write(self._loop.time())

    def _write(self, now_s: float) -> None:
        for record in self._builder.take_finished(now_s):
            self._api.add_record(record)
        if self._timer:
            self._timer.cancel()
        due_s = self._builder.deadline_s
        self._timer = None if due_s is None else self._loop.call_at(due_s, guarded(self._write), due_s)
