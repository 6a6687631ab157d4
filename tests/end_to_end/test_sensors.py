"""Real records, over a real socket and a pseudo-terminal, into a real `eewctl run` that has no feed."""

import asyncio
import csv
import math
import signal
from contextlib import asynccontextmanager

import numpy as np

from controller.sensors.samples import RATE_HZ
from tests.support.bms_clients import Mbpoll, rusty_client
from tests.support.needs import shared
from tests.support.peers import ModbusPeer
from tests.support.running import Running
from tests.support.sensors import STEP, FakeShake, FakeXsacc, shaking
from tests.support.sites import site_text
from tests.support.waiting import free_port, until

THRESHOLDS = ("4", "5-")
"""Each has the coil of its position."""
READY, SENSOR_FAULT = 2, 3
TOLERANCE_S = 0.5
LEAD_IN_S = 2


@asynccontextmanager
async def building(folder, sensor, **sections):
    folder.mkdir()
    outputs = {f"at-{each}": {"hold": "1s"} for each in THRESHOLDS}
    outputs |= {"ready": {"follows": "healthy"}, "trouble": {"follows": "sensor-fault"}}
    rules = {each: {"when": {"measured": each}, "then": f"at-{each}"} for each in THRESHOLDS}
    async with sensor, ModbusPeer() as relays:
        devices = {"relays": {"type": "modbus-tcp", "host": "127.0.0.1", "port": relays.port}}
        text = site_text(outputs, rules, devices=devices, sensors={"pit": sensor.entry}, **sections)
        async with Running(folder, text) as controller:
            yield controller, relays
            await until(lambda: relays.coil(READY) and not relays.coil(SENSOR_FAULT), 30)
            await until(lambda: not relays.coil(0) and not relays.coil(1), 30)
            assert {each["part"] for each in controller.of_type("fault")} <= {"sensor"}
            assert "no early warning will arrive" not in (folder / "stderr.txt").read_text()
            # The second signal spares the wait for the alert's end.
            controller.process.send_signal(signal.SIGINT)
            assert await controller.stop() == 0
            await until(lambda: not relays.coil(READY))


async def play_to_its_crossings(record, sensor, controller, relays, step=STEP):
    """The sensor waits just before and just after each crossing, so a slow machine changes nothing."""
    with shared("cases/ground-motion.tsv").open() as table:
        row = next(each for each in csv.DictReader(table, delimiter="\t") if each["record"] == record)
    gal = np.loadtxt(shared(f"data/ground-motion/{record}.csv.gz"), delimiter=",", skiprows=1).T
    stops = []
    for coil, threshold in enumerate(THRESHOLDS):
        crossing_s = float(row[f"reaches_{threshold}"])
        stops += [(crossing_s - TOLERANCE_S, coil, False), (crossing_s + TOLERANCE_S, coil, True)]

    sensor.rest()
    await until(lambda: relays.coil(READY), 30, "a site with only a sensor to be ready")
    sensor.fall_silent()
    position = math.floor(float(row["reaches_3"]) - LEAD_IN_S) * RATE_HZ
    for stop_s, coil, has_acted in sorted(stops):
        end = math.floor(stop_s * RATE_HZ / step) * step
        await sensor.play(gal[:, position:end], step)
        position = end
        if has_acted:
            await until(lambda coil=coil: 1 in relays.values(coil), 15, f"{record} to act by {stop_s} s")
        else:
            await asyncio.sleep(0.05)
            assert not (await controller.status())["outputs"][coil]["on"], f"{record} acted by {stop_s} s"
            assert 1 not in relays.values(coil)
    # The motion fades, as a sudden end would be a jolt of its own.
    await sensor.play(gal[:, position : position + 2 * STEP] * np.linspace(1, 0, 2 * STEP))
    sensor.rest()


async def a_stranger_moves_nothing(folder):
    shake = FakeShake()
    async with building(folder, shake) as (controller, relays):
        async with FakeShake(shake.port, source="127.0.0.2") as stranger:
            sending = asyncio.create_task(stranger.play(np.hstack([shaking(2, 0), shaking(60)])))
            await controller.logged("fault", part="sensor", name="pit", code="wrong-sender")
            sending.cancel()
        status = await controller.status()
        assert (status["measured"], status["points"]["measured"]) == (None, None)
        assert 1 not in relays.values(0) + relays.values(READY)
        await play_to_its_crossings("us1000778i_WTMC", shake, controller, relays)


async def silence_is_a_fault(folder):
    sensor = FakeXsacc(folder.with_name("tty"))
    async with building(folder, sensor) as (controller, relays):
        await play_to_its_crossings("ci38457511_CI.CLC", sensor, controller, relays, step=1)
        sensor.fall_silent()
        await until(lambda: relays.coil(SENSOR_FAULT) and not relays.coil(READY), 30)
        (reason,) = (await controller.status())["readiness"]["reasons"]
        assert (reason["name"], reason["code"]) == ("pit", "silent")
        assert "at-4 and at-5- would not move" in reason["consequence"]["en"]
        sensor.rest()
        await controller.logged("fault", name="pit", state="cleared")


async def the_points_show_it(folder):
    shake = FakeShake()
    modbus, bacnet = free_port(), free_port()
    servers = {
        "modbus_server": {"port": modbus},
        "bacnet": {"address": f"127.0.0.1/32:{bacnet}", "device_id": 9},
    }
    async with building(folder, shake, **servers) as (controller, relays), rusty_client(bacnet) as bms:
        await play_to_its_crossings("ci38457511_CI.WCS2", shake, controller, relays)

        async def all_agree():
            await asyncio.sleep(0.3)
            status = await controller.status()
            value = status["measured"]["intensity_value"]
            read = [status["points"]["measured"], status["sensors"][0]["intensity_value"]]
            read += [(await Mbpoll(modbus).read("3", 11))[0] / 10, await bms.read("analog-input,11")]
            return value >= 4.5 and np.allclose(read, value)

        await until(all_agree)
        assert (await controller.status())["sensors"][0].items() >= {
            "working": True,
            "intensity": "5-",
        }.items()
        assert await Mbpoll(modbus).read("1", 15) == [0]


async def test_real_records_act_at_their_crossings(tmp_path):
    shared("data/ground-motion")
    async with asyncio.TaskGroup() as group:
        for scenario in (a_stranger_moves_nothing, silence_is_a_fault, the_points_show_it):
            group.create_task(scenario(tmp_path / scenario.__name__))
