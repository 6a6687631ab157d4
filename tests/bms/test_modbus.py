import asyncio
import contextlib
import socket

import pytest

from controller.bms.modbus.server import MAX_CLIENTS
from controller.common.errors import UserError
from tests.bms.rig import IDLE, QUAKE, RawModbus, frame, serving, site_with
from tests.support.bms_clients import Mbpoll
from tests.support.waiting import free_port

UNKNOWN = 65535
HEARTBEAT, SEVEN = "04 0000 0001", "04 02 00 07"


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
async def servers(port):
    async with serving(site_with(modbus_server={"port": port})) as servers:
        yield servers


async def test_mbpoll_reads_a_quake_and_the_return_to_normal(servers, port):
    mbpoll = Mbpoll(port)
    idle = [1] + [0] * 11, [7, 1, 0, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN, 2, 1, UNKNOWN, UNKNOWN], 0
    quake = [1, 1, 1, 0, 0, 1] + [0] * 6, [7, 1, 1, 45, 12, 2, 66, 3, 1, UNKNOWN, UNKNOWN], 1
    for values, (bits, numbers, on) in ((IDLE, idle), (QUAKE, quake), (IDLE, idle)):
        servers.publish(values)
        assert await mbpoll.read(1, 0, 102) == [*bits, *[0] * 88, on, 0]
        assert await mbpoll.read(0, 0, 12, unit=247) == bits
        assert await mbpoll.read(3, 0, 11) == await mbpoll.read(4, 0, 11) == numbers
        assert await mbpoll.read(1, 2099) == [on]


@pytest.mark.parametrize("table", [0, 4])
@pytest.mark.parametrize("values", [[0], [0, 1]])
async def test_mbpoll_cannot_write(servers, port, table, values):
    before = await Mbpoll(port).read(table, 0, 2)
    status, text = await Mbpoll(port).write(table, 0, *values)
    assert status != 0 and "Illegal function" in text
    assert await Mbpoll(port).read(table, 0, 2) == before


async def test_every_function_but_the_four_reads_is_refused(servers, port):
    writes = ["16 0000 0000 0001", "17 0000 0001 0000 0001 02 0001", "15 09 06 0001 0000 0001 0001"]
    diagnostics = ["08 0001 0000", "08 0004 0000", "08 000a 0000"]
    others = [f"{function:02x} 0000 0000" for function in (0, *range(5, 128), 129, 255)]
    async with RawModbus(port) as client:
        for request in writes + diagnostics + others:
            assert await client.ask(request) == f"{int(request[:2], 16) | 0x80:02x} 01"
        assert await client.ask(HEARTBEAT) == SEVEN


@pytest.mark.parametrize(
    ("request_pdu", "answer"),
    [
        ("02 0000 000c", "02 02 27 00"),
        ("01 0064 0001", "01 01 01"),
        ("04 0003 0002", "04 04 00 2d 00 0c"),
        ("03 000b 0001", "03 02 ff ff"),
        ("03 000c 0001", "03 02 00 00"),
        ("02 0064 07d0", "02 fa 01" + " 00" * 248 + " 80"),
        ("02 0833 0002", "82 02"),
        ("04 007d 0001", "84 02"),
        ("04 ffff 0002", "84 02"),
        ("04 0000 0000", "84 03"),
        ("04 0000 007e", "84 03"),
        ("01 0000 07d1", "81 03"),
        ("03 00", "83 03"),
    ],
    ids=lambda text: text[:12],
)
async def test_raw_frames(servers, port, request_pdu, answer):
    servers.publish(QUAKE)
    async with RawModbus(port) as client:
        for unit in (0, 1, 255):
            client.writer.write(frame(request_pdu, unit, transaction=unit))
            assert await client.receive() == frame(answer, unit, transaction=unit)


async def test_frames_may_come_split_or_together(servers, port):
    data = b"".join(frame(HEARTBEAT, transaction=n) for n in range(3))
    async with RawModbus(port) as client:
        client.writer.write(data[:15])
        assert await client.receive() == frame(SEVEN, transaction=0)
        client.writer.write(data[15:])
        assert [await client.receive() for _ in "12"] == [frame(SEVEN, transaction=n) for n in (1, 2)]


@pytest.mark.parametrize("junk", [b"GET / HTTP/1.1\r\n\r\n", bytes(12), bytes.fromhex("0001 0000 ffff 01")])
async def test_junk_ends_the_connection_without_a_word_in_the_log(servers, port, junk, caplog):
    async with RawModbus(port) as client:
        client.writer.write(junk)
        assert await client.receive() is None
    assert not caplog.records


async def test_a_flooding_client_and_a_stuck_one_wait_their_turn(servers, port):
    async with RawModbus(port) as flooder, RawModbus(port) as stuck, RawModbus(port) as bms:
        stuck.writer.write(frame(HEARTBEAT)[:9])
        flooder.writer.write(frame(HEARTBEAT) * 100_000)
        assert await flooder.receive()
        assert await bms.ask(HEARTBEAT) == SEVEN
        assert len(await flooder.reader.read(1_000_000)) < 1000 * len(frame(SEVEN))


async def test_a_host_that_hoards_connections_loses_its_own(servers, port):
    async with contextlib.AsyncExitStack() as stack:
        bms = await stack.enter_async_context(RawModbus(port, source="127.0.0.2"))
        hoard = []
        for _ in range(MAX_CLIENTS):
            hoard.append(await stack.enter_async_context(RawModbus(port)))
            assert await hoard[-1].ask(HEARTBEAT) == SEVEN
        assert await hoard[0].ask(HEARTBEAT) is None
        assert await bms.ask(HEARTBEAT) == await hoard[1].ask(HEARTBEAT) == SEVEN


async def test_the_allow_list_holds_for_open_and_new_connections(servers, port):
    async with RawModbus(port, "127.0.0.2") as stranger, RawModbus(port, "127.0.1.9") as bms:
        assert await stranger.ask(HEARTBEAT) == SEVEN
        await servers.reload(site_with(modbus_server={"port": port, "allow": ["::1", "127.0.1.0/24"]}), None)
        assert (await stranger.ask(HEARTBEAT), await bms.ask(HEARTBEAT)) == (None, SEVEN)
    async with RawModbus(port, "127.0.0.2") as stranger, RawModbus(port, "127.0.1.10") as bms:
        assert (await stranger.ask(HEARTBEAT), await bms.ask(HEARTBEAT)) == (None, SEVEN)


async def test_a_reload_keeps_clients_and_follows_the_outputs(servers, port):
    servers.publish(QUAKE)
    async with RawModbus(port) as client:
        assert await client.ask("02 0064 0003") == "02 01 01"
        await servers.reload(site_with({"エレベーター": {"point": 2}}, modbus_server={"port": port}), None)
        assert await client.ask("02 0064 0003") == "02 01 04"
        assert await client.ask("02 0833 0001") == "02 01 00"
        await servers.reload(site_with(), None)
        assert await client.ask(HEARTBEAT) is None
    with pytest.raises(ConnectionRefusedError):
        await asyncio.open_connection("127.0.0.1", port)


async def test_a_taken_port_stops_the_start(port):
    with socket.create_server(("127.0.0.1", port)), pytest.raises(UserError, match=f"{port}.*in use"):
        async with serving(site_with(modbus_server={"port": port})):
            pass


@pytest.mark.parametrize("same_port", [False, True])
async def test_a_reload_to_a_taken_port_leaves_the_old_server(servers, port, same_port):
    host, taken = ("127.0.0.2", port) if same_port else ("127.0.0.1", free_port())
    servers.publish(QUAKE)
    async with RawModbus(port) as before:
        assert await before.ask(HEARTBEAT) == SEVEN
        with socket.create_server((host, taken)), pytest.raises(UserError, match="in use"):
            await servers.reload(site_with({"new": {}}, modbus_server={"host": host, "port": taken}), None)
        async with RawModbus(port) as after:
            assert await before.ask("02 0064 0001") == await after.ask("02 0064 0001") == "02 01 01"


async def test_a_reload_moves_the_server(servers, port):
    await servers.reload(site_with(modbus_server={"port": (moved := free_port())}), None)
    async with RawModbus(moved) as client:
        assert await client.ask(HEARTBEAT) == SEVEN
    with pytest.raises(ConnectionRefusedError):
        await asyncio.open_connection("127.0.0.1", port)
