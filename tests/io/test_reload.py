import pytest

from controller.common.errors import UserError
from controller.common.fault_codes import Part
from tests.io.rig import Rig, site_of
from tests.support.peers import ModbusPeer
from tests.support.waiting import free_port, until

LIFT = {"lift": "{device: relays, coil: 0}"}
DOOR = {"door": '{device: doors, object: "binary-output,1", priority: 2}'}


def names(rig):
    return {link.name for link in rig.health.links()}


async def test_a_held_output_its_connection_and_an_input_are_left_alone(relays, doors):
    devices = {"relays": relays.entry}
    inputs = {"reset": "{device: relays, discrete_input: 0, action: reset}"}
    async with Rig(devices, LIFT, inputs) as rig:
        await rig.move("lift", True)
        await rig.healthy()
        outputs = {"lift": "{device: relays, coil: 0, hold: 5min}"} | DOOR
        await rig.field_io.reload(site_of(devices | {"doors": doors.entry}, outputs, inputs))
        await rig.move("door", True)
        assert (relays.values(0), relays.connections, len(rig.inputs)) == ([1], 1, 1)
        await rig.move("lift door", False)


async def test_a_moved_output_is_released_at_its_old_address_and_held_at_the_new(relays, doors):
    devices = {"relays": relays.entry, "doors": doors.entry}
    async with ModbusPeer() as spare, Rig(devices, LIFT | DOOR) as rig:
        await rig.move("lift door", True)
        moved = {"door": DOOR["door"].replace("priority: 2", "priority: 3")}
        await rig.field_io.reload(site_of(devices | {"relays": spare.entry}, LIFT | moved))
        assert await rig.field_io.drain(10) == []
        await until(lambda: (relays.values(0), spare.values(0)) == ([1, 0], [1]))
        assert (await doors.slot(2), await doors.slot(3)) == (None, 1)
        await until(lambda: names(rig) == {"relays", "doors", "lift", "door"})
        await rig.move("lift door", False)


async def test_a_removed_output_is_released_when_its_device_comes_back(relays, doors):
    async with Rig({"relays": relays.entry, "doors": doors.entry}, LIFT | DOOR) as rig:
        await rig.move("lift", True)
        relays.freeze()
        await rig.field_io.reload(site_of({"doors": doors.entry}, DOOR))
        await rig.faulty("relays (old address)", "timed-out", Part.DEVICE)
        assert await rig.field_io.drain(0) == ["lift (old address)"]
        relays.thaw()
        await until(lambda: relays.values(0) == [1, 0] and names(rig) == {"doors", "door"})


async def test_an_error_while_old_addresses_are_released_is_a_fault_and_they_are_still_released(relays):
    async with Rig({"relays": relays.entry}, LIFT) as rig:
        await rig.move("lift", True)
        respelt = {"relays": relays.entry.replace("127.0.0.1", "localhost")}
        with pytest.MonkeyPatch.context() as cause:
            cause.setattr(rig.field_io.image, "sweep", lambda *_: 1 / 0)
            await rig.field_io.reload(site_of(respelt, {"lamp": "{device: relays, coil: 1}"}))
            await rig.faulty("old-addresses", "failed", Part.SERVICE)
        await until(lambda: relays.values(0) == [1, 0] and names(rig) == {"relays", "lamp"})
        assert rig.health.faulty() == []


async def test_a_renamed_latch_is_adopted_with_no_blip(relays):
    valve = "{kind: valve, device: relays, coil: 2}"
    async with Rig({"relays": relays.entry}, {"gas": valve}) as rig:
        await rig.move("gas", True)
        await rig.field_io.reload(site_of({"relays": relays.entry}, {"kitchen-gas": valve}))
        await rig.reach("kitchen-gas")
        assert (rig.found, relays.values(2)) == (["kitchen-gas"], [1])
        await rig.move("kitchen-gas", False)


async def test_a_changed_bacnet_section_is_refused_and_the_old_site_kept(relays):
    async with Rig({"relays": relays.entry}, LIFT) as rig:
        own = f'bacnet: {{address: "127.0.0.1:{free_port()}", device_id: 1}}'
        with pytest.raises(UserError, match="restart"):
            await rig.field_io.reload(
                site_of({"relays": relays.entry}, {"lift": "{device: relays, coil: 9}"}, extra=own)
            )
        await rig.move("lift", True)
        await rig.move("lift", False)
    assert relays.values(0) == [1, 0]
