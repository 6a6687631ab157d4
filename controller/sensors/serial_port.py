"""Reads a sensor's serial port, which may be unplugged at any moment. Nothing is ever written to it."""

import asyncio
import errno
import os
import termios
from collections.abc import Callable
from contextlib import suppress

import serial

from controller.common.background import in_own_thread
from controller.common.fault_codes import FaultCode
from controller.i18n.catalogue import message
from controller.sensors.link import LinkError, read_when_ready

REOPEN_S = 10.0
"""A port that gives no byte for this long is opened again, as its name may now lead to another device."""
_CLOSE_S = 2.0
_READ_BYTES = 4096
_CANNOT_OPEN = {
    errno.ENOENT: (FaultCode.MISSING, "sensor.serial.missing"),
    errno.EACCES: (FaultCode.UNAVAILABLE, "sensor.serial.denied"),
    errno.EBUSY: (FaultCode.UNAVAILABLE, "sensor.serial.in-use"),
    errno.EWOULDBLOCK: (FaultCode.UNAVAILABLE, "sensor.serial.in-use"),
}

OnBytes = Callable[[bytes], float | None]
"""It may return seconds for which the next bytes can be left in the port's buffer."""


async def read_serial_port(path: str, baud: int, on_open: Callable[[], None], on_bytes: OnBytes) -> None:
    """Goes on until it is cancelled or raises, and returns when the port should be opened again."""
    # A USB device that is failing can hold up both the opening and the closing for seconds.
    port = await in_own_thread(_open, path, baud)
    try:
        on_open()
        await _read_until_quiet(port.fileno(), path, on_bytes)
    finally:
        with suppress(OSError):
            async with asyncio.timeout(_CLOSE_S):
                await in_own_thread(port.close)


def _open(path: str, baud: int) -> serial.Serial:
    try:
        # Two readers of one port would each get half of the lines.
        return serial.Serial(path, baud, timeout=0, exclusive=True)
    except (OSError, ValueError, termios.error) as error:
        number = getattr(error, "errno", None) or 0
        code, key = _CANNOT_OPEN.get(number, (FaultCode.UNAVAILABLE, "sensor.serial.cannot-open"))
        raise LinkError(code, message(key, port=path, baud=baud)) from None


async def _read_until_quiet(descriptor: int, path: str, on_bytes: OnBytes) -> None:
    loop = asyncio.get_running_loop()
    heard_s = loop.time()

    def read() -> float | None:
        nonlocal heard_s
        try:
            data = os.read(descriptor, _READ_BYTES)
        except BlockingIOError:
            return None
        except OSError:
            data = b""
        # A device that is gone is always ready, and has nothing to give.
        if not data:
            raise LinkError(FaultCode.LOST, message("sensor.serial.lost", port=path))
        heard_s = loop.time()
        return on_bytes(data)

    while loop.time() - heard_s < REOPEN_S:
        with suppress(TimeoutError):
            async with asyncio.timeout_at(heard_s + REOPEN_S):
                await read_when_ready(descriptor, read)
