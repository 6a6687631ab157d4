"""The history, for the page and as downloads. It is read in threads of its own."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from aiohttp import web

from controller.common.errors import UserError
from controller.common.spreadsheet import Rows, write_csv
from controller.console.refusal import HttpRefusalError
from controller.console.simulation import marked
from controller.console.wording import worded, worded_quake
from controller.console.worker import WorkerThread, yielding
from controller.control.api import ControllerApi
from controller.i18n.catalogue import message
from controller.journal import csv_rows
from controller.journal.entry import TYPES
from controller.journal.export import telegram_files
from controller.journal.history import History
from controller.journal.period import parse_moment
from controller.journal.summary import NumberedSummary
from controller.journal.waveforms import sensors_with_waveform, waveform_rows
from controller.timeline.records import Record

QUAKES_PER_PAGE = 20
MAX_LOG_LINES = 200
MAX_LINES_OF_A_QUAKE = 2000
MAX_CSV_ROWS = 50_000
MAX_ZIP_BYTES = 32 * 2**20
# Reports, stages and waveforms are read quake by quake.
_LOGGED_TYPES = [each for each in TYPES if each not in ("report", "stage", "observed", "waveform")]


class HistoryRoutes:
    def __init__(self, api: ControllerApi, simulated: bool = False) -> None:
        self.simulated = simulated
        self.history = History(api.site.site.state_dir)
        self._api = api
        self.pages = WorkerThread("history", max_waiting=16)
        # Downloads have a thread of their own, so that a long download does not hold up the page.
        self._downloads = WorkerThread("downloads", max_waiting=2)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/quakes", self._quakes),
            web.get("/api/quake", self._quake),
            web.get("/api/log", self._log),
            web.get("/api/history.csv", self._history_csv),
            web.get("/api/quakes.csv", self._quakes_csv),
            web.get("/api/telegrams.zip", self._telegrams),
            web.get("/api/waveform.csv", self._waveform_csv),
        ]

    def stop(self) -> None:
        self.pages.stop()
        self._downloads.stop()

    async def answer(self, query: Callable[[], object]) -> web.Response:
        """Runs the query in the thread for pages, and answers with its result as JSON."""
        return web.json_response(text=await self.pages.run(lambda: json.dumps(query())))

    async def _quakes(self, request: web.Request) -> web.Response:
        text = request.query.get("before", "")
        acted = "acted" in request.query
        if not re.fullmatch(r"[0-9]{0,18}", text):
            raise HttpRefusalError(400, "request")
        before = int(text) if text else None
        return await self.answer(
            lambda: _page(
                map(worded_quake, self.history.quakes(before, QUAKES_PER_PAGE + 1, acted)), QUAKES_PER_PAGE
            )
        )

    async def _quake(self, request: web.Request) -> web.Response:
        event = request.query.get("event", "")

        def query() -> object:
            if not (summaries := self.history.quakes(event=event)):
                raise HttpRefusalError(404, "gone")
            lines = _page(map(worded, self.history.records(event=event)), MAX_LINES_OF_A_QUAKE)
            waveforms = sensors_with_waveform(self.history, event)
            return {"summaries": list(map(worded_quake, summaries)), "waveforms": waveforms} | lines

        return await self.answer(query)

    async def _log(self, request: web.Request) -> web.Response:
        records = self._records(request, types=_LOGGED_TYPES, limit=MAX_LOG_LINES + 1, newest_first=True)
        return await self.answer(lambda: _page(map(worded, records()), MAX_LOG_LINES))

    async def _history_csv(self, request: web.Request) -> web.Response:
        records = self._records(request, event=request.query.get("event"), limit=MAX_CSV_ROWS + 1)

        def sheet() -> bytes:
            if sum(1 for _ in yielding(records())) > MAX_CSV_ROWS:
                raise HttpRefusalError(400, "too-long")
            return self._csv(csv_rows.record_rows(records()))

        return await self._download("history.csv", "text/csv", sheet)

    async def _quakes_csv(self, request: web.Request) -> web.Response:
        def quakes() -> Iterator[NumberedSummary]:
            before = None
            while page := self.history.quakes(before, acted_only="acted" in request.query):
                yield from page
                before = page[-1]["number"]

        rows = csv_rows.quake_rows(islice(quakes(), MAX_CSV_ROWS))
        return await self._download("quakes.csv", "text/csv", lambda: self._csv(rows))

    async def _telegrams(self, request: web.Request) -> web.Response:
        def pack() -> bytes:
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w", compression=zipfile.ZIP_DEFLATED) as folder:
                for path, raw in telegram_files(self.history.raw_telegrams(request.query.get("event", ""))):
                    folder.writestr(path.as_posix(), raw)
                    if packed.tell() > MAX_ZIP_BYTES:
                        raise UserError(message("command.console.too-many-telegrams"))
                if not folder.namelist():
                    raise HttpRefusalError(404, "gone")
            return packed.getvalue()

        return await self._download("telegrams.zip", "application/zip", pack)

    async def _waveform_csv(self, request: web.Request) -> web.Response:
        event = request.query.get("event", "")
        sensor = request.query.get("sensor", "")

        def sheet() -> bytes:
            if sensor not in sensors_with_waveform(self.history, event):
                raise HttpRefusalError(404, "gone")
            return self._csv(waveform_rows(self.history, event, sensor))

        return await self._download("waveform.csv", "text/csv", sheet)

    def _records(self, request: web.Request, **filters: Any) -> Callable[[], Iterator[Record]]:
        """The query for the request's period."""
        since = self._moment(request, "since")
        until = self._moment(request, "until")
        return lambda: self.history.records(since, until, **filters)

    def _moment(self, request: web.Request, key: str) -> float | None:
        text = request.query.get(key)
        return parse_moment(text, self._api.wall_s(), end=key == "until") if text else None

    def _csv(self, rows: Rows) -> bytes:
        sheet = io.BytesIO()
        write_csv(sheet, yielding(marked(rows) if self.simulated else rows))
        return sheet.getvalue()

    async def _download(self, name: str, kind: str, build: Callable[[], bytes]) -> web.Response:
        headers = {"Content-Disposition": f'attachment; filename="{name}"'}
        return web.Response(body=await self._downloads.run(build), content_type=kind, headers=headers)


def _page(records: Iterable[object], size: int) -> dict[str, object]:
    found = list(islice(yielding(records), size + 1))
    return {"items": found[:size], "more": len(found) > size}
