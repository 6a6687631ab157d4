"""A building's own sensors in Chromium: at rest, when one falls silent, and in a quake that shakes first."""

import asyncio
import re
from contextlib import AsyncExitStack

import numpy as np
import pytest
from playwright.async_api import expect

from controller.journal.history import History
from controller.runtime import running
from controller.sensors import waveforms
from controller.sensors.intensity import instrumental_intensity
from controller.sensors.records import read_record
from controller.site.loading.loader import load_site
from tests.console.browser import button, open_page
from tests.console.building import picture, show
from tests.console.japanese import assert_japanese
from tests.console.rig import console_site
from tests.support.feed_servers import FeedServer
from tests.support.running import telegram
from tests.support.sensors import FakeShake, shaking
from tests.support.sites import eewctl
from tests.support.waiting import free_port, until

OUTPUTS = {"lift": {"kind": "elevator", "hold": "10min"}, "gas": {"kind": "valve"}}
RULES = {
    "stop": {"when": [{"intensity": 4}, {"measured": 4}], "then": ["lift"]},
    "shut": {"when": {"measured": "5-"}, "then": ["gas"]},
}
FITS = "[...document.querySelectorAll('#page, #wall')].every((each) => each.scrollWidth <= each.clientWidth)"


@pytest.mark.timeout(300)
async def test_shaking_is_no_forecast_and_a_stale_trace_is_not_live(tmp_path, relays, monkeypatch):
    monkeypatch.setattr(waveforms, "PIECE_S", 1)
    async with AsyncExitStack() as stack:
        pit, vault = [await stack.enter_async_context(FakeShake()) for _ in range(2)]
        feed = await stack.enter_async_context(FeedServer())
        file = tmp_path / "site.yaml"
        sections = {"sensors": {"pit": pit.entry, "vault": vault.entry}}
        sections["feeds"] = {"provider": {"type": "websocket", "url": feed.url}}
        file.write_text(console_site(relays, {"port": free_port()}, OUTPUTS, RULES, {}, **sections), "utf-8")
        site = load_site(file).site
        controller = await stack.enter_async_context(running(site, file))
        pit.rest()
        vault.rest()
        page = await stack.enter_async_context(open_page(site.console.url))
        wall = page.locator("#wall")

        async def look(view, name):
            await show(page, view, "ja", "phone")
            await assert_japanese(page)
            assert await page.evaluate(FITS)
            await picture(page, f"sensors-{name}-ja")
            await show(page, view, "en")
            await picture(page, f"sensors-{name}-en")

        sensors = page.locator("main .sensor")
        await expect(sensors).to_contain_text([re.compile(r"Measuring.*0 \(0\.\d\)")] * 2)
        vault.fall_silent()
        await expect(sensors.last).to_contain_text(re.compile("Measured —.*Not live"))
        await expect(sensors.first).not_to_contain_text("Not live")
        await look("status", "silent")
        await look("wall", "idle")
        await expect(wall.locator(".trace.stale")).to_have_count(1)

        pit.fall_silent()
        await pit.play(shaking(4) * np.hanning(400))
        pit.rest()
        await expect(wall.locator("h1")).to_contain_text("Shaking measured in this building")
        await expect(wall.locator(".measured .figure")).to_contain_text(re.compile(r"5\+ 5\.\d"))
        assert not re.search("予[想報]|警報|(?i:forecast|warning)", await wall.inner_text())
        await look("wall", "shaken")

        # Its arrival is when the shaking began, so that it joins however slow the browser has been.
        lead_s = controller.control.snapshot().alert[0].shaking.began_s - controller.control.now().mono_s
        await feed.send(telegram("6-", lead_s, warning=True))
        await expect(wall.locator("h1")).to_contain_text("Earthquake Early Warning")
        await expect(wall.locator(".figure")).to_contain_text(["6−", "5+"])
        await look("wall", "joined")
        await feed.send(telegram(serial=2, cancel=True))
        await expect(wall.locator("h1")).to_contain_text("Shaking measured in this building")
        await expect(wall).to_contain_text("cancelled, but the shaking is real")
        await look("wall", "cancelled")

        await show(page, "history", "en")
        await page.keyboard.press("Escape")
        (quake,) = controller.api.status()["quakes"]
        await expect(page.locator("main .card").first.locator("tbody tr")).to_have_text(
            [re.compile(rf"Early warning cancelled.*6−5\+ \({quake['measured_value']}\)")]
        )
        await look("history", "history")
        await look(f"quake?event={quake['event']}", "quake")
        await expect(page.locator(".plot-key li")).to_have_text(["Forecast", "Measured here"])
        history = History(site.site.state_dir)
        await until(lambda: len(list(history.records(types=["waveform"], name="pit"))) > 6)
        async with page.expect_download() as download:
            await button(page, "↓ Waveform: pit").click()
        record = read_record([await (await download.value).path()])
        assert instrumental_intensity(record.gal, 100) == pytest.approx(
            quake["measured_value"] + 0.05, abs=0.1
        )

        vault.rest()
        await until(lambda: controller.api.status()["healthy"])
        await show(page, "status", "en")
        await expect(page.locator("main .trace.stale")).to_have_count(0)
        await expect(page.locator("main .aftermath")).to_contain_text("Sensor down in the quake vault")
        assert (
            "These had a fault in this quake: vault."
            in (await asyncio.to_thread(eewctl, "status", file)).stdout
        )
        await controller.parts["console"].stop()
        await expect(page.locator("main .trace.stale")).to_have_count(2)


async def test_a_site_with_only_sensors_is_ready_and_has_no_heading_for_feeds(tmp_path, relays):
    async with AsyncExitStack() as stack:
        pit = await stack.enter_async_context(FakeShake())
        file = tmp_path / "site.yaml"
        rules = {"shut": RULES["shut"] | {"then": list(OUTPUTS)}}
        text = console_site(relays, {"port": free_port()}, OUTPUTS, rules, {}, sensors={"pit": pit.entry})
        file.write_text(text, "utf-8")
        site = load_site(file).site
        controller = await stack.enter_async_context(running(site, file))
        pit.rest()
        page = await stack.enter_async_context(open_page(site.console.url))
        await until(lambda: controller.api.status()["healthy"])
        await show(page, "status", "en")
        await expect(page.locator("main")).to_contain_text("Sensors and devices")
        await expect(page.locator("main")).not_to_contain_text("Feeds and devices")
