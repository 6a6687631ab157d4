"""Which events a running controller keeps a waveform of."""

import asyncio
import re

from controller.common.spreadsheet import write_csv
from controller.console.simulation import marked
from controller.control import waveform_keeper
from controller.control.server import Operator
from controller.journal.history import History
from controller.journal.waveforms import waveform_rows
from controller.runtime import running
from controller.sensors.records import read_record
from controller.site.loading.loader import load_site
from tests.console.rig import console_site
from tests.support.feed_servers import FeedServer
from tests.support.languages import english_in
from tests.support.peers import ModbusPeer
from tests.support.running import telegram
from tests.support.sensors import FakeShake
from tests.support.sites import eewctl
from tests.support.waiting import until


async def test_a_forecast_that_acted_has_a_waveform_up_to_a_stop_and_a_drill_has_none(tmp_path, monkeypatch):
    monkeypatch.setattr(waveform_keeper, "LOOK_EVERY_S", 0.05)
    file = tmp_path / "site.yaml"
    history = History(tmp_path / "state")
    async with ModbusPeer() as relays, FeedServer() as feed, FakeShake() as pit:
        feeds = {"provider": {"type": "websocket", "url": feed.url}}
        file.write_text(console_site(relays, None, feeds=feeds, sensors={"pit": pit.entry}))
        async with running(load_site(file).site, file) as controller:
            pit.rest()
            await until(lambda: controller.api.status()["healthy"])
            controller.api.drill(Operator("manager", "command"), "long")
            await feed.send(telegram("3", event="20300101000001"))
            status = await asyncio.to_thread(eewctl, "--lang", "ja", "status", file)
            assert re.search(r"pit +raspberry-shake +0（0\.\d）", status.stdout)
            assert english_in(status.stdout) == []
            await feed.send(telegram("5-", 10))
            await until(lambda: list(history.records(types=["waveform"])))
    pieces = list(history.records(types=["waveform"]))
    assert {each["event"] for each in pieces} == {"20300101000000"} and len(pieces) >= 2
    # A simulation's download has its mark in every row, and is still a record.
    write_csv(tmp_path / "pit.csv", marked(waveform_rows(history, "20300101000000", "pit")))
    assert read_record([tmp_path / "pit.csv"]).gal.shape == (
        3,
        round(100 * sum(p["seconds"] for p in pieces)),
    )
