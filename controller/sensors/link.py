"""What each type of sensor implements: a link, which opens the sensor's port and reads it.

A link never retries, and never judges the samples. `reader` opens it again when it ends, and the meter says
whether the sensor works.
"""

import asyncio
from collections.abc import Callable
from typing import Protocol

from controller.common.fault_codes import FaultCode
from controller.common.health import Fault
from controller.sensors.samples import Samples


class LinkError(Exception):
    """The port cannot be opened, or can no longer be read."""

    def __init__(self, code: FaultCode, detail: str) -> None:
        super().__init__(detail)
        self.fault = Fault(code, detail)


class Receiver(Protocol):
    """What a link reports to."""

    def opened(self) -> None: ...

    def take(self, samples: Samples) -> bool:
        """Tells whether they renewed the measurement on quiet ground, where the next are not urgent."""

    def unusable(self, code: FaultCode, detail: str) -> None:
        """Something came that gave no samples. It becomes the fault only if the sensor is silent."""


class Link(Protocol):
    async def listen(self, receiver: Receiver) -> None:
        """Open the port and read it, until cancelled or until a `LinkError`. Close it in either case."""


async def read_when_ready(descriptor: int, read: Callable[[], float | None]) -> None:
    """Calls `read` whenever there is something to read, until it raises. It may return seconds to pause for.

    It is called once in each turn of the event loop, so a flood leaves the feeds and the devices their turns.
    """
    loop = asyncio.get_running_loop()

    def on_ready() -> None:
        if not pause.done():
            try:
                if pause_s := read():
                    pause.set_result(pause_s)
            except Exception as error:
                pause.set_exception(error)

    while True:
        pause: asyncio.Future[float] = loop.create_future()
        loop.add_reader(descriptor, on_ready)
        try:
            await pause
        finally:
            loop.remove_reader(descriptor)
        await asyncio.sleep(pause.result())
