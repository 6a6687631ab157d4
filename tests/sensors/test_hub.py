"""Each way in which a sensor or its port can fail, on real sockets and pseudo-terminals."""

import asyncio
import socket
from contextlib import AsyncExitStack, asynccontextmanager
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from controller.common.fault_codes import Part
from controller.common.health import Health
from controller.i18n.catalogue import translated
from controller.sensors import reader, serial_port, xsacc
from controller.sensors.hub import SensorHub
from controller.sensors.xsacc import write_lines, write_sentence
from tests.support.sensors import FakeShake, FakeXsacc, shaking
from tests.support.sites import make_site
from tests.support.waiting import until


def site_of(entries, **place):
    rules = {"stop": {"when": {"measured": 4}, "then": "lift"}}
    return make_site({"lift": {}}, rules, sensors=entries, site=place)


@asynccontextmanager
async def running_hub(sensors):
    rig = SimpleNamespace(changes=[], delivered=[], error=None)

    def deliver(measurement):
        if rig.error:
            raise rig.error
        rig.delivered[:] = [measurement]

    async def faulty(name, code, words=""):
        def has_it():
            fault = health.fault_of(Part.SENSOR, name)
            return fault and fault.code == code and words in fault.detail and fault

        fault = await until(has_it, 30, f"{name} to be {code}")
        assert translated(fault.detail, "ja") != fault.detail

    health = rig.health = Health(
        lambda link, _: rig.changes.append((link.name, link.fault and link.fault.code))
    )
    rig.faulty = faulty
    rig.working = lambda name: until(lambda: health.link(Part.SENSOR, name).up, 30, f"{name} to work")
    rig.hub = SensorHub(
        lambda: site_of({name: each.entry for name, each in sensors.items()}), health, deliver
    )
    async with AsyncExitStack() as stack:
        for sensor in sensors.values():
            await stack.enter_async_context(sensor)
        stack.push_async_callback(rig.hub.stop)
        await rig.hub.start()
        yield rig


@pytest.fixture(autouse=True)
def short_proof(monkeypatch):
    monkeypatch.setattr(reader, "PROVEN_S", 0.5)
    monkeypatch.setattr("controller.sensors.hub.PROVEN_S", 0.5)


async def test_each_fault_is_named_and_ends_with_its_cause_and_spares_the_other_sensors(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(serial_port, "REOPEN_S", 3.0)
    shakes = ("sound", "taken", "stranger", "geophone", "garbage", "one-channel", "flat", "scale")
    sensors = {name: FakeShake() for name in (*shakes, "take", "advance")}
    for name in ("late", "unplugged", "in-use", "not-serial", "wrong-baud", "only-xsint", "moved"):
        sensors[name] = FakeXsacc(tmp_path / name, plugged=name not in ("late", "not-serial"))
    squatter = socket.socket(type=socket.SOCK_DGRAM)
    squatter.bind(("127.0.0.1", sensors["taken"].port))
    other_program = serial.Serial(str(sensors["in-use"].path), exclusive=True)
    sensors["not-serial"].path.touch()

    async def until_mended(name, code, words, mend):
        sensors[name].rest()
        await rig.faulty(name, code, words)
        mend()
        await rig.working(name)

    async def while_it_has(name, code, words, **wrong):
        right = {key: getattr(sensors[name], key) for key in wrong}
        vars(sensors[name]).update(wrong)
        await until_mended(name, code, words, lambda: vars(sensors[name]).update(right))

    async def stranger():
        async with FakeShake(sensors["stranger"].port, source="127.0.0.2") as other:
            other.rest()
            await rig.faulty("stranger", "wrong-sender", "127.0.0.2")
            sensors["stranger"].rest()
            await rig.working("stranger")

    async def unplugged():
        sensors["unplugged"].rest()
        await rig.working("unplugged")
        sensors["unplugged"].unplug()
        await until(lambda: ("unplugged", "lost") in rig.changes or ("unplugged", "missing") in rig.changes)
        await until_mended("unplugged", "missing", "does not exist", sensors["unplugged"].plug)

    async def moved():
        """Its name comes to lead to another device, while the old one stays open."""
        await until(lambda: rig.health.link(Part.SENSOR, "sound").up)
        sensors["moved"].path.unlink()
        async with FakeXsacc(sensors["moved"].path) as new:
            new.rest()
            await rig.working("moved")

    async def raises_in(method):
        setattr(rig.hub.meter.sensors[method], method, lambda *_: 1 / 0)
        await until_mended(method, "failed", "ZeroDivisionError", lambda: None)

    def plug_in_place_of_the_file():
        sensors["not-serial"].path.unlink()
        sensors["not-serial"].plug()

    async with running_hub(sensors) as rig:
        sensors["sound"].rest()
        await asyncio.gather(
            until_mended("taken", "cannot-listen", "in use", squatter.close),
            stranger(),
            while_it_has("geophone", "no-acceleration", "EHZ", alter=lambda p: b"{'EHZ" + p[5:]),
            while_it_has("garbage", "undecodable", "format", alter=lambda p: p[:-1]),
            while_it_has("one-channel", "silent", "three components", alter=lambda p: b"ENN" not in p and p),
            while_it_has("flat", "flat", "same value", noise_gal=0),
            while_it_has("scale", "far-from-gravity", "490 gal", counts_per_m_s2=192_250),
            raises_in("take"),
            raises_in("advance"),
            until_mended("late", "missing", "does not exist", sensors["late"].plug),
            unplugged(),
            until_mended("in-use", "unavailable", "another program", other_program.close),
            until_mended("not-serial", "unavailable", "as a serial port", plug_in_place_of_the_file),
            while_it_has("wrong-baud", "undecodable", "baud", alter=lambda _: b"\xf8\x80" * 200),
            while_it_has(
                "only-xsint", "no-acceleration", "", alter=lambda _: write_sentence("XSINT,-1.0,7.0")
            ),
            moved(),
        )
        assert [code for name, code in rig.changes if name == "sound"] == [None]
        assert [code for name, code in rig.changes if name == "late"] == ["missing", None]


async def test_a_wrong_rate_is_a_fault_that_gives_the_rate(monkeypatch):
    monkeypatch.setattr("controller.sensors.sample_rate.PERIOD_S", 2.0)
    sensor = FakeShake()
    sent = count()
    sensor.alter = lambda packet: next(sent) % 2 == 0 and packet
    async with running_hub({"pit": sensor}) as rig:
        sensor.rest()
        await until(lambda: ("pit", "wrong-rate") in rig.changes, 20)
        assert "samples a second arrive, and 100 should" in rig.health.link(Part.SENSOR, "pit").fault.detail


async def test_a_serial_port_is_left_unread_only_on_quiet_ground_and_with_no_backlog(monkeypatch):
    opened = asyncio.get_running_loop().create_future()

    async def read_serial_port(path, baud, on_open, on_bytes):
        opened.set_result(on_bytes)
        await asyncio.Event().wait()

    def pauses_s(gal, lines):
        """Each read comes when its last line would, and has other lines too."""
        for start in range(0, gal.shape[1], lines):
            clock.now_s += lines / 100
            yield on_bytes(write_sentence("XSRAW,1,2,3") + write_lines(gal[:, start : start + lines]))

    clock = SimpleNamespace(now_s=0.0, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(xsacc, "read_serial_port", read_serial_port)
    monkeypatch.setattr(reader, "time", clock)
    sensor = site_of({"pit": {"type": "xsacc", "port": "/dev/ttyACM0"}}).sensors["pit"]
    pit = reader.SensorReader(sensor, lambda: None)
    on_bytes = await opened
    quiet = np.random.default_rng(1).normal(0, 0.3, (3, 400))
    assert list(pauses_s(quiet, 20))[-5:] == [0.2] * 5
    assert set(pauses_s(quiet, 50)) == {None}
    assert set(list(pauses_s(shaking(4), 1))[-200:]) == {None}
    await pit.stop()


async def test_a_reload_blinds_no_sensor_that_it_leaves_as_it_was_and_a_stop_frees_the_ports(tmp_path):
    kept, changed, added = FakeShake(), FakeShake(), FakeShake()
    renamed, removed = FakeXsacc(tmp_path / "a"), FakeXsacc(tmp_path / "b")
    before = {"kept": kept, "changed": changed, "old-name": renamed, "removed": removed}
    async with added, running_hub(before) as rig:
        for sensor in (*before.values(), added):
            sensor.rest()
        await asyncio.gather(*map(rig.working, before))
        for sensor in (kept, renamed):
            sensor.send(shaking(1))
        await until(lambda: min(rig.hub.intensity(name) for name in ("kept", "old-name")) > 4)
        rig.changes.clear()

        entries = {
            "kept": kept.entry | {"scale": 384_500},
            "changed": changed.entry | {"scale": 380_000},
            "new-name": renamed.entry,
            "added": added.entry,
            "elsewhere": added.entry | {"host": "192.0.2.99", "from": "192.0.2.30"},
        }
        await rig.hub.reload(site_of(entries, agree=2))
        assert rig.delivered[0].over(60) > 4
        assert rig.hub.meter.agree == 2
        assert {link.name: link.up for link in rig.health.links()} == {
            name: name in ("kept", "new-name") for name in entries
        }
        serial.Serial(str(removed.path), exclusive=True).close()
        await rig.faulty("elsewhere", "cannot-listen", "192.0.2.99")
        await asyncio.gather(rig.working("changed"), rig.working("added"))
        assert {name for name, code in rig.changes if code} == {"elsewhere"}

        rig.error = RuntimeError("the engine failed")
        await rig.faulty("kept", "failed", "RuntimeError")
        rig.error = None
        await rig.working("kept")

        await rig.hub.reload(site_of({name: entries[name] for name in ("kept", "new-name")}, agree=2))
        assert rig.delivered[0].rank == 2
        renamed.unplug()
        await rig.faulty("new-name", "missing")
        assert rig.delivered[0].rank == 1

        await rig.hub.stop()
        assert list(rig.health.links()) == []
        with socket.socket(type=socket.SOCK_DGRAM) as successor:
            successor.bind(("127.0.0.1", kept.port))
        assert not [task for task in asyncio.all_tasks() if task.get_name().startswith("sensor")]
