import asyncio
import struct
from contextlib import AsyncExitStack

import pytest
from pymodbus.client import AsyncModbusTcpClient

from controller.common.errors import UserError
from controller.simulator.modbus import ModbusPort, ModbusUnit
from controller.simulator.scripts import play_drill, still_on
from controller.site.addresses import Point, Table
from controller.site.loading.loader import load_site
from controller.site.sections.devices import DEVICE_TYPES
from tests.simulator.rig import SMALL_SITE, simulated
from tests.support.needs import ROOT
from tests.support.waiting import until

DEVICES = """
site: {name: Everything, area: 621}
bacnet: {address: "192.0.2.5/24:47808", device_id: 3001}
devices:
  plc: {type: modbus-tcp, host: 192.0.2.10, unit: 0, timeout: 2s, write_function: multiple,
        watchdog_flag: {register: 9, invert: true}}
  first: {type: modbus-rtu, port: /dev/ttyUSB0, unit: 1, timeout: 2s, read_block: 16, swap_bytes: true}
  second: {type: modbus-rtu, port: /dev/ttyUSB0, unit: 2, timeout: 2s}
  converter: {type: modbus-rtu-over-tcp, host: 192.0.2.11, timeout: 2s}
  doors: {type: bacnet, address: "192.0.2.20", device_id: 7, timeout: 3s}
  routed: {type: bacnet, address: "5:12", router: 192.0.2.21, timeout: 3s}
  found: {type: bacnet, device_id: 9, timeout: 3s}
inputs:
  fire: {device: first, discrete_input: 2, invert: true, action: fire-alarm}
  mode-a: {device: plc, input_register: 0, active: 0, action: fire-alarm}
  mode-b: {device: plc, input_register: 0, active: 1, action: fire-alarm}
  panel: {device: found, object: "MSI 1", active: 1, action: fire-alarm}
  level: {device: routed, object: "AI 1", invert: true, action: fire-alarm}
"""
# Each output, and what its point holds when it is off and when it is on.
OUTPUTS = {
    "swapped": ("device: first, coil: 1, feedback: {discrete_input: 9, invert: true}", 0, 1),
    "inverted": ("device: second, coil: 1, invert: true, feedback: {device: doors, object: BI 1}", 1, 0),
    "pulsed": ("device: converter, coil: 0, pulse: 100s, module_pulse: waveshare", 0, 1),
    "word": ("device: plc, register: 1, active: 7, inactive: 3", 3, 7),
    "sign": ("device: plc, register: 2, value: intensity", 0, 55),
    "door": ("device: doors, object: BO 1, priority: 2", None, 1),
    "lock": ("device: doors, object: BV 1, priority: 8, invert: true", None, 0),
    "plain": ("device: doors, object: BV 2, priority: none", 0, 1),
    "damper": ("device: routed, object: AO 1, priority: 3, active: 12.5", None, 12.5),
    "figure": ("device: routed, object: AV 1, priority: 3, value: intensity", None, 55),
    "setting": ("device: routed, object: AV 2, priority: none, active: 4, inactive: 2", 2, 4),
    "scene": (
        "device: found, object: MSO 1, priority: 4, active: 1, feedback: {object: MSI 2, active: 3}",
        None,
        1,
    ),
    "program": ("device: found, object: MSV 1, priority: 4, active: 5", None, 5),
    "step": ("device: found, object: MSV 2, priority: none, active: 3, inactive: 2", 2, 3),
}
# The controller writes these two kinds of point by requests of their own.
SPECIAL_OUTPUTS = {
    "low-bit": ("device: plc, register: 3, bit: 0", 0, 1),
    "high-bit": ("device: plc, register: 3, bit: 15, invert: true", 1, 0),
    "odd-value": ("device: odd, coil: 0", 0, 1),
}
ODD_DEVICE = "devices:\n  odd: {type: modbus-tcp, host: 192.0.2.12, timeout: 2s, coil_on_value: 0x0100}\n"


def site_with(outputs, devices=DEVICES):
    lines = "".join(f"  {name}: {{{wiring}}}\n" for name, (wiring, _, _) in outputs.items())
    rule = f"{{when: {{intensity: 4}}, then: [{', '.join(outputs)}]}}"
    return f"{devices}outputs:\n{lines}rules: {{all: {rule}}}"


async def switch_on_and_off(simulation, outputs):
    def settled(column):
        stages = {each["stage"] for each in status()["outputs"]}
        values = {name: simulation.building.output(name).value for name in outputs}
        return values == {name: row[column] for name, row in outputs.items()} and stages <= seen

    def at_confirmed():
        return {each["name"] for each in status()["outputs"] if each["stage"] == "confirmed"}

    status = simulation.controller.api.status
    seen = {"read back", "confirmed"}
    await until(lambda: settled(1))
    assert simulation.told.outputs == []
    await simulation.type("quake 6- 60s")
    await until(lambda: settled(2))
    assert still_on(simulation) == list(outputs)
    confirmed = {name for name, row in outputs.items() if "feedback" in row[0]}
    await until(lambda: at_confirmed() == confirmed)
    await simulation.type("cancel")
    await until(lambda: settled(1) and at_confirmed() == confirmed)
    assert [each for each in simulation.told.records if each["type"] == "fault"] == []


async def test_every_type_of_device_and_point_has_a_stand_in():
    async with simulated(site_with(OUTPUTS)) as simulation:
        assert {each.type for each in simulation.site.devices.values()} == DEVICE_TYPES.keys()
        devices = simulation.controller.site.devices
        assert devices["first"].endpoint == devices["second"].endpoint != devices["plc"].endpoint
        await switch_on_and_off(simulation, OUTPUTS)

        def active():
            return [name for name, on in simulation.controller.api.status()["inputs"].items() if on]

        assert active() == []
        for name in simulation.site.inputs:
            await simulation.type(f"flip {name}")
            await until(lambda name=name: active() == [name])
            await simulation.type(f"flip {name}")
            await until(lambda: active() == [])


async def test_bits_of_a_register_and_a_boards_own_value_for_on():
    site = site_with(SPECIAL_OUTPUTS, DEVICES.replace("devices:\n", ODD_DEVICE))
    async with simulated(site) as simulation:
        await switch_on_and_off(simulation, SPECIAL_OUTPUTS)


async def test_a_failed_part_is_a_fault_of_that_part_alone_until_it_is_restored():
    async def fail_and_restore(name, part, outputs):
        site = site_with({each: OUTPUTS[each] for each in outputs}).replace("2s", "1s").replace("3s", "1s")
        async with simulated(site) as simulation:
            status = simulation.controller.api.status

            def faulty():
                return [each["name"] for each in status()["faults"] if each["part"] == part]

            await simulation.type(f"fail {name}")
            await until(lambda: faulty() == [name] and not status()["healthy"], 60)
            await simulation.type(f"restore {name}")
            await until(lambda: status()["healthy"] and not faulty(), 60)

    await asyncio.gather(
        fail_and_restore("second", "device", ["swapped", "inverted"]),
        fail_and_restore("doors", "device", ["door"]),
        fail_and_restore("invented", "feed", ["word"]),
    )


async def test_a_modbus_stand_in_answers_another_client_and_times_its_own_pulse():
    port = ModbusPort()
    unit = port.units[1] = ModbusUnit(lambda point: None)
    unit.pulsed_coils.add(3)
    await port.start()
    async with AsyncModbusTcpClient("127.0.0.1", port=port.port) as client:
        # This is the example of function 22 in the Modbus specification.
        await client.write_register(4, 0x12)
        await client.mask_write_register(address=4, and_mask=0xF2, or_mask=0x25)
        assert (await client.read_holding_registers(4)).registers == [0x17]
        await client.write_coils(6, [True, False, True, True])
        assert (await client.read_coils(6, count=4)).bits[:4] == [True, False, True, True]
        assert (await client.read_exception_status()).exception_code == 1
    assert unit.answer(5, struct.pack(">HH", 0, 0x0100)) == b"\x85\x03"
    assert unit.answer(16, b"\0") == b"\x90\x03"
    unit.answer(5, struct.pack(">HH", 0x0203, 1))
    assert unit.value(Point(Table.COIL, 3)) == 1
    await until(lambda: unit.value(Point(Table.COIL, 3)) == 0)
    await port.stop()


async def test_a_mistyped_command_names_its_cause_and_nothing_runs_by_the_clock():
    mistakes = {
        "quak": "quake",
        "quake 5": "5-",
        "quake 4 10": "10s",
        "quake 4 1h": "at most 300s",
        "quake 4 10s loud": "'loud'",
        "cancel": "no quake",
        "drill shot": "short",
        "flip": "fire",
        "fail relay": "relays",
    }
    async with simulated(SMALL_SITE) as simulation:
        for line, cause in mistakes.items():
            with pytest.raises(UserError, match=cause):
                await simulation.type(line)
        assert simulation.told.outputs == []
        assert simulation.controller.parts["scheduler"].service is None
        await simulation.type("quake 震度５強　２０秒 予報")
        report = await until(
            lambda: next((r for r in simulation.told.records if r["type"] == "report"), None)
        )
        assert (report["intensity"], report["warning"]) == ("5+", False)
        assert "protect yourself" in simulation.told.words[0][1]
        await simulation.type("cancel")
        await until(lambda: not still_on(simulation))


async def test_the_shipped_sites_become_healthy_and_pass_their_drills():
    def shortened(entries, key):
        return {
            name: each.model_copy(update={key: 2.0}) if getattr(getattr(each, "timing", each), key) else each
            for name, each in entries.items()
        }

    async def run(file, drill):
        site = load_site(file).site
        times = {"outputs": "hold_s", "announcements": "hold_s", "rules": "hold_s", "drills": "lead_time_s"}
        site = site.model_copy(
            update={name: shortened(getattr(site, name), key) for name, key in times.items()}
        )
        async with AsyncExitStack() as stack:
            # All share one loop, which their starts could stall past a device's timeout or a shortened hold.
            async with one_at_a_time:
                simulation = await stack.enter_async_context(simulated(site))
                await simulation.controller.parts.tried()
            await all_started.wait()
            if drill:
                report = await play_drill(simulation, drill)
                assert report["passed"], report
            assert still_on(simulation) == []

    files = [ROOT / "config/site.yaml", *ROOT.glob("config/examples/*/site.yaml")]
    assert len(files) >= 4
    runs = [(file, drill) for file in files for drill in load_site(file).site.drills or [None]]
    one_at_a_time = asyncio.Lock()
    all_started = asyncio.Barrier(len(runs))
    await asyncio.gather(*(run(file, drill) for file, drill in runs))
