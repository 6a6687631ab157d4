"""What the sensors mean for readiness and the status points, and that they take nothing else down."""

import asyncio
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from controller.bms.points import NUMBER_POINTS
from controller.clock.corrected import CorrectedClock
from controller.common.fault_codes import FaultCode, Part
from controller.console.exposition import render
from controller.control import supervisor
from controller.control.loop import ControlLoop
from controller.control.readings import fixed_points
from controller.control.recent_quakes import RecentQuakes
from controller.control.server import Operator
from controller.drills.self_test import run_self_test
from controller.runtime import running
from controller.site.loading.loader import load_site
from tests.control.test_readiness import World
from tests.support.feed_servers import FeedServer
from tests.support.peers import ModbusPeer
from tests.support.running import telegram
from tests.support.sensors import FakeShake
from tests.support.sites import site_text
from tests.support.waiting import free_port, until

OUTPUTS = {"lift": {}, "gas": {}, "sign": {}, "pump": {}}
RULES = {
    "either": {"when": [{"intensity": 4}, {"measured": 4}], "then": "lift"},
    "shaken": {"when": {"measured": "5-"}, "then": "gas"},
    "forecast": {"when": {"intensity": 4}, "then": "sign"},
    "both": {"when": {"intensity": 4, "measured": 4}, "then": "pump"},
}
FEEDS = {"main": {"type": "websocket", "url": "ws://127.0.0.1:1/"}}
SENSORS = {name: {"type": "xsacc", "port": f"/dev/serial/by-id/{name}"} for name in ("pit", "vault")}


def world_of(folder, **sections):
    world = World(folder, site_text(OUTPUTS, RULES, sensors=SENSORS, **sections))
    for name in SENSORS:
        world.health.link(Part.SENSOR, name).ok()
    return world


def consequence(world):
    return world.readiness.reasons[0].consequence.en


def test_a_site_with_only_sensors_is_ready_once_each_works(tmp_path):
    world = world_of(tmp_path)
    assert (world.points_on, world.reasons) == ({"healthy"}, [])
    assert run_self_test(world.site, world.health)["passed"]
    world.health.forget(Part.SENSOR, "pit")
    assert (world.points_on, world.reasons) == (set(), [("pit", "starting")])
    assert not run_self_test(world.site, world.health)["passed"]


@pytest.mark.parametrize("rule", ["forecast", "both"])
def test_sensors_that_can_move_nothing_alone_do_not_make_up_for_having_no_feed(tmp_path, rule):
    world = World(tmp_path, site_text(OUTPUTS, {rule: RULES[rule]}, sensors=SENSORS))
    assert ("feeds", "no-feed") in world.reasons


def test_a_faulty_sensor_says_what_would_not_happen(tmp_path):
    world = world_of(tmp_path, feeds=FEEDS, site={"agree": 2})
    world.fail("sensor", "pit", "silent")
    assert world.points_on == {"sensor-fault"}
    assert consequence(world) == "the measurement would rest on vault; no second sensor would have to agree"
    world.fail("sensor", "vault", "lost")
    assert consequence(world) == (
        "the shaking may go unmeasured; gas and pump would not move; lift would act only on an early warning"
    )
    for name in SENSORS:
        world.health.link(Part.SENSOR, name).ok()
    assert world.points_on == {"healthy"}


def test_sensors_do_not_stand_in_for_a_feed_that_is_down(tmp_path):
    world = world_of(tmp_path, feeds=FEEDS)
    world.fail("feed", "main", "dropped")
    assert world.points_on == {"feed-fault"}
    assert consequence(world) == (
        "no early warning would arrive; sign and pump would not move; "
        "lift and gas would act only once the shaking is measured"
    )
    for name in SENSORS:
        world.fail("sensor", name, "silent")
    assert consequence(world) == "no early warning would arrive; lift, gas, sign and pump would not move"


@pytest.mark.parametrize(
    ("measured", "on_modbus", "on_bacnet"),
    [(None, 65535, -1), (-0.7, 0, 0), (4.494, 44, 4.4), (4.496, 45, 4.5)],
)
def test_the_measured_point_is_rounded_as_jma_rounds(tmp_path, measured, on_modbus, on_bacnet):
    world = world_of(tmp_path)
    value = fixed_points(world.site, world.snapshot, world.health, 0.0, 0, None, measured)["measured"]
    point = NUMBER_POINTS[11]
    assert (point.name, point.on_modbus(value), point.on_bacnet(value)) == ("measured", on_modbus, on_bacnet)


async def test_sensors_that_cannot_start_delay_nothing_and_a_reload_adds_and_removes_them(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(supervisor, "WAITS_S", (0.05,))
    file = tmp_path / "site.yaml"
    async with FeedServer() as feed, ModbusPeer() as relays, FakeShake() as shake:

        def write(**sections):
            devices = {"relays": {"type": "modbus-tcp", "host": "127.0.0.1", "port": relays.port}}
            rules = {"stop": {"when": {"intensity": 4}, "then": "lift"}}
            feeds = {"main": {"type": "websocket", "url": feed.url}}
            file.write_text(
                site_text({"lift": {"pulse": "100ms"}}, rules, devices=devices, feeds=feeds, **sections)
            )

        async def reload(**sections):
            write(**sections)
            await controller.reload(Operator("test", "test"))

        def faults():
            return [(each.name, each.fault.code) for each in controller.health.faulty()]

        write()
        shake.rest()
        async with running(load_site(file).site, file) as controller:
            with pytest.MonkeyPatch.context() as cause:
                cause.setitem(sys.modules, "controller.sensors.hub", None)
                await reload(sensors={"pit": shake.entry})
                await feed.connected()
                await feed.send(telegram("5-"))
                await until(lambda: 1 in relays.values(0))
                await feed.send(telegram(cancel=True))
                await until(lambda: faults()[:2] == [("pit", "failed"), ("sensors", "failed")])
                assert "eew_sensor_fault 1.0" in render(controller.api).decode()
            await until(lambda: controller.api.readiness().healthy and not faults())
            assert "eew_measured 0." in render(controller.api).decode()
            await reload()
            status = controller.api.status()
            assert (status["healthy"], status["sensors"], status["measured"]) == (True, [], None)
            await reload(sensors={"pit": shake.entry})
            await controller.wind_down(asyncio.Event())
        with socket.socket(type=socket.SOCK_DGRAM) as successor:
            successor.bind(("127.0.0.1", shake.port))


async def test_only_felt_shaking_causes_a_record_and_none_acts_during_a_stop(tmp_path):
    world = world_of(tmp_path)
    calls = []
    handler = SimpleNamespace(command=calls.append, cue=calls.append, record=lambda *_: None)
    timers = SimpleNamespace(call_later=lambda *_: calls.append("timer"))
    control = ControlLoop(
        world.site, {}, world.health, CorrectedClock(world.health), handler, scheduler=timers
    )
    control.resume()

    def calls_after(intensity):
        calls.clear()
        control.measure(SimpleNamespace(over=lambda seconds: intensity))
        return list(calls)

    assert calls_after(None) == calls_after(0.3) == []
    assert calls_after(2.0) == ["timer"]
    control.halted = True
    assert calls_after(6.0) == []
    control.halted = False
    assert {command.name for command in calls_after(6.0)[0]} == {"lift", "gas"}


def test_a_quake_names_the_sensors_that_did_not_work_in_it_even_after_they_recover(tmp_path):
    world = world_of(tmp_path)
    stored = {}
    handler = SimpleNamespace(command=list, cue=list, record=lambda _, state: stored.update(state))
    timers = SimpleNamespace(call_later=lambda *_: None)
    clock = CorrectedClock(world.health)
    control = ControlLoop(world.site, {}, world.health, clock, handler, scheduler=timers)
    pit, vault = (world.health.link(Part.SENSOR, name) for name in SENSORS)

    def shown():
        control.record()
        [quake] = control.account.quakes.shown()
        assert RecentQuakes(stored).shown() == [quake]
        return quake.get("faulty_sensors"), quake["acknowledged"]

    pit.fail(FaultCode.SILENT, "before the quake")
    control.record()
    pit.ok()
    control.measure(SimpleNamespace(over=lambda seconds: 4.0))
    assert shown() == (None, False)
    control.account.quakes.acknowledge()
    vault.fail(FaultCode.SILENT, "in the quake")
    assert shown() == (["vault"], False)
    control.account.quakes.acknowledge()
    assert shown() == (["vault"], True)
    vault.ok()
    control.timebase.skip_past(control.engine.last_deadline_s() + 1)
    control.advance()
    assert control.snapshot().alert == []
    pit.fail(FaultCode.SILENT, "after the quake")
    assert shown()[0] == ["vault"]


def test_a_site_with_no_sensor_imports_none_of_it(tmp_path):
    (tmp_path / "site.yaml").write_text(
        site_text(
            {"lift": {}},
            {"a": {"when": {"intensity": 4}, "then": "lift"}},
            devices={"relays": {"type": "modbus-tcp", "host": "127.0.0.1", "port": free_port()}},
            console={"port": free_port()},
        )
    )
    script = """
import asyncio, pathlib, sys
from controller.runtime import running
from controller.site.loading.loader import load_site

async def main():
    async with running(load_site(pathlib.Path(sys.argv[1])).site) as controller:
        controller.api.status()
    print([name for name in sys.modules if name == "numpy" or name.startswith("controller.sensors")])

asyncio.run(main())
"""
    done = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "site.yaml"], capture_output=True, text=True
    )
    assert done.stdout == "[]\n", done.stderr
