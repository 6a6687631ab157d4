"""A state folder that release 8be4fa2 wrote is found whole. Its README says how it was made."""

import csv
import hashlib
import json
import os
import shutil
import sqlite3
import subprocess
import time
from contextlib import asynccontextmanager, closing
from string import Template
from unittest import mock

import aiohttp
import pytest

from controller.clock.corrected import CorrectedClock
from controller.clock.timebase import HostClocks
from controller.common.health import Health
from controller.control.loop import ControlLoop
from controller.jma.jst import iso, parse_iso
from controller.journal.files import FILE_NAME
from controller.journal.history import History
from controller.journal.store import read_state
from controller.site.loading.loader import parse_site
from tests.support.feed_servers import FeedServer
from tests.support.needs import ROOT, program
from tests.support.peers import BacnetPeer, ModbusPeer
from tests.support.running import Running
from tests.support.sites import eewctl
from tests.support.waiting import free_port, until

RELEASED = ROOT / "tests/released/8be4fa2"
EXPECTED = json.loads((RELEASED / "expected.json").read_bytes())
STRONG_QUAKE = EXPECTED["event"]["event"]
LIFT, GAS, LAMP = range(3)
LIFT_HOLD_S = 600


def printed(name):
    return [json.loads(line) for line in (RELEASED / f"{name}.jsonl").read_bytes().splitlines()]


def site_text(feed="ws://127.0.0.1:1", relays="{type: modbus-tcp, host: 127.0.0.1}", console_port=8080):
    """The defaults are for tests that start no controller, and so connect to nothing."""
    template = Template((RELEASED / "site.yaml").read_text(encoding="utf-8"))
    return template.substitute(feed=feed, relays=relays, console_port=console_port)


def with_journal(folder, script):
    folder.mkdir(mode=0o700)
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        db.executescript((RELEASED / script).read_text(encoding="utf-8"))
    return folder


@pytest.fixture
def state_dir(tmp_path):
    folder = with_journal(tmp_path / "state", "journal.sql")
    for name in ("console-logins.json", "console-sessions.json", "schedule.json"):
        shutil.copyfile(RELEASED / name, folder / name)
    return folder


def dated(wall_s):
    """The environment of a process whose date is `wall_s`."""
    library = subprocess.check_output([program("faketime"), "-f", "+0", "printenv", "LD_PRELOAD"], text=True)
    return os.environ | {
        "LD_PRELOAD": library.strip(),
        "FAKETIME": f"{wall_s - time.time():+.0f}",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }


@asynccontextmanager
async def restarted(state_dir, wall_s, console_port=None):
    """Its coils start at 0, so only the stored state can set one."""
    async with FeedServer() as feed, ModbusPeer() as relays:
        text = site_text(feed.url, relays.entry, console_port or free_port())
        async with Running(state_dir.parent, text, env=dated(wall_s)) as controller:
            await controller.ready()
            yield controller, feed, relays


@pytest.mark.parametrize(("name", "options"), [("records", ()), ("quakes", ("--quakes",))])
def test_the_history_prints_as_the_release_printed_it(state_dir, tmp_path, name, options):
    (tmp_path / "site.yaml").write_text(site_text(), encoding="utf-8")
    command = ("history", tmp_path / "site.yaml", *options)
    text = eewctl(*command, "--json").stdout
    if name == "records":
        assert text == (RELEASED / "records.jsonl").read_text(encoding="utf-8")
    else:
        assert_summed_up_as_before([json.loads(line) for line in text.splitlines()])
    assert eewctl(*command, "--csv", tmp_path / "out.csv").returncode == 0
    released, now = (
        list(csv.reader(file.read_text(encoding="utf-8").splitlines()))
        for file in (RELEASED / f"{name}.csv", tmp_path / "out.csv")
    )
    if name == "quakes":
        assert released[-1].pop() == "public"
        released[-1].append("")
    assert [row[: len(released[0])] for row in now] == released


def assert_summed_up_as_before(quakes):
    """Nothing that the release stored proves that its announcement was played."""
    released = [each | {"announcements": []} for each in printed("quakes")]
    assert [{key: each[key] for key in released[0]} for each in quakes] == released
    assert [(each["name"], each["result"], each.get("took_s")) for each in quakes[-1]["outcomes"]] == [
        ("public", "not-recorded", None),
        ("lamp", "done", 0.107),
        ("lift", "done", 0.107),
        ("gas", "done", 0.103),
    ]


def test_the_telegrams_are_those_that_were_sent(state_dir):
    stored = History(state_dir).raw_telegrams(STRONG_QUAKE)
    assert [hashlib.sha256(each.raw).hexdigest() for each in stored] == EXPECTED["telegrams_sha256"]


async def test_a_restart_in_the_quake_takes_it_up_and_adds_to_the_history(state_dir):
    async with restarted(state_dir, EXPECTED["killed_s"] + 5) as (controller, feed, relays):
        await until(lambda: relays.coil(LIFT) and relays.coil(GAS))
        await feed.send(list(History(state_dir).raw_telegrams(STRONG_QUAKE))[-1].raw)
        assert (await controller.logged("report"))["reason"] == "duplicate"
        status = await controller.status()
        assert (status["state"], status["faults"]) == ("alert", [])
        assert status["points"]["alert-count"] == EXPECTED["alert_count"] == 2
        [event] = status["events"]
        assert {key: event[key] for key in EXPECTED["event"]} == EXPECTED["event"]
        assert [each["name"] for each in status["outputs"] if each["latched"]] == ["gas"]
        assert [relays.values(coil) for coil in (LIFT, GAS, LAMP)] == [[1], [1], []]
        await until(lambda: len(list(History(state_dir).records(types=["controller"]))) == 2)
    assert list(History(state_dir).records(limit=len(printed("records")))) == printed("records")
    assert_summed_up_as_before(History(state_dir).quakes()[::-1])
    assert not list(state_dir.glob("damaged-*"))


def test_the_hold_ends_when_it_would_have_without_the_restart(state_dir):
    last_report = [each for each in printed("records") if each["type"] == "report"][-1]
    end_s = parse_iso(last_report["arrival"]) + LIFT_HOLD_S
    now_s = EXPECTED["killed_s"] + 60
    host = HostClocks(monotonic=lambda: now_s, wall=lambda: now_s, boot_id=lambda: "a later boot")
    wanted = {}
    handler = mock.Mock()
    handler.command = lambda commands: wanted.update({each.name: each.on for each in commands})
    site = parse_site(site_text()).site
    health = Health()
    clock = CorrectedClock(health, host.wall, host.monotonic)
    stored = read_state(state_dir / FILE_NAME)
    loop = ControlLoop(site, stored, health, clock, handler, host=host, scheduler=mock.Mock())
    loop.resume()
    now_s = end_s - 0.5
    loop.advance()
    assert (wanted["lift"], wanted["gas"]) == (True, True)
    now_s = end_s + 0.5
    loop.advance()
    assert (wanted["lift"], wanted["gas"]) == (False, True)


async def test_hours_later_the_latch_stands_until_a_reset_and_the_missed_drill_is_known(state_dir):
    due_s = json.loads((RELEASED / "schedule.json").read_bytes())["nightly"]["next_s"]
    async with restarted(state_dir, due_s + 600) as (controller, _, relays):
        assert (await controller.logged("drill", name="nightly", state="missed"))["due"] == iso(due_s)
        await until(lambda: relays.coil(GAS))
        assert (await controller.status())["points"]["alert-count"] == EXPECTED["alert_count"]
        assert (await controller.ask("reset"))["released"] == ["gas"]
        await until(lambda: not relays.coil(GAS))
        assert [relays.values(coil) for coil in (LIFT, GAS, LAMP)] == [[], [1, 0], []]


async def test_the_slots_are_taken_up_in_the_quake_and_each_is_freed_at_its_end(tmp_path):
    folder = with_journal(tmp_path / "state", "slots.sql")
    quake_s = parse_iso(next(iter(History(folder).records(types=["report"])))["time"])
    async with FeedServer() as feed, BacnetPeer() as doors:
        template = Template((RELEASED / "slots.yaml").read_text(encoding="utf-8"))
        text = template.substitute(feed=feed.url, doors=doors.entry)
        # The device's slots start empty, so only the stored state can fill one.
        async with Running(tmp_path, text, env=dated(quake_s + 30)) as controller:
            await controller.ready()
            await doors.until_slot(2, 1)
            await doors.until_slot(3, 1, "binary-output,2")
        shutil.rmtree(folder)
        with_journal(folder, "slots.sql")
        async with Running(tmp_path, text, env=dated(quake_s + 3600)) as controller:
            await controller.ready()
            await doors.until_slot(2, None)
            assert await doors.slot(3, "binary-output,2") == 1
            assert (await controller.ask("reset"))["released"] == ["gas"]
            await doors.until_slot(3, None, "binary-output,2")


async def test_the_consoles_sessions_and_passwords_still_work(state_dir):
    port = free_port()
    origin = f"http://127.0.0.1:{port}"
    async with (
        restarted(state_dir, EXPECTED["killed_s"] + 5, port),
        aiohttp.ClientSession(origin, headers={"Origin": origin}) as http,
    ):

        async def console_answers():
            try:
                return (await (await http.get("/api/session")).json())["has_logins"]
            except aiohttp.ClientConnectionError:
                return False

        await until(console_answers, 30)
        for name, role in EXPECTED["roles"].items():
            cookie = {"Cookie": f"eew-session-{port}={EXPECTED['tokens'][name]}"}
            session = await (await http.get("/api/session", headers=cookie)).json()
            assert (session["name"], session["role"]) == (name, role)
        for password, expected in ((EXPECTED["password"], 200), ("another password", 401)):
            async with http.post("/api/login", json={"name": "管理人", "password": password}) as answer:
                assert answer.status == expected
