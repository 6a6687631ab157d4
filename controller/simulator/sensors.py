"""The stand-ins for a site's sensors. Each sends what its type sends, through a link of the same kind.

The controller therefore reads them with its real parsers, and supervises them as it does real ones. They feel
quiet ground until they are shaken. Their samples are numbered by the monotonic clock, so a loop that was held
up sends what it owes, as a real sensor's buffer would.
"""

import asyncio
import os
import socket
import time
import tty
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from typing import NamedTuple

from controller.sensors.ground import Ground, as_sensed, invented_shaking, onset_s
from controller.sensors.raspberry_shake import SAMPLES_PER_PACKET, write_packets
from controller.sensors.samples import RATE_HZ, Gal
from controller.sensors.xsacc import write_lines
from controller.simulator.quake import WantedQuake
from controller.simulator.stand_in import HOST, free_port
from controller.site.sections.sensors import RaspberryShakeSensor, Sensor, XsaccSensor


class _Link(NamedTuple):
    entry: Sensor
    """The entry of the `sensors` section that leads to the stand-in. It has nothing of the real one's."""
    send: Callable[[Gal, float], None]
    """Takes samples, and the wall time of the first."""


def _raspberry_shake(stack: AsyncExitStack) -> _Link:
    port = free_port(socket.SOCK_DGRAM)
    sender = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
    sender.setblocking(False)
    sender.bind((HOST, 0))

    def send(gal: Gal, stamp_s: float) -> None:
        for packet in write_packets(gal, stamp_s):
            sender.sendto(packet, (HOST, port))

    entry = RaspberryShakeSensor.model_construct(type="raspberry-shake", host=HOST, port=port, sender=HOST)
    return _Link(entry, send)


def _xsacc(stack: AsyncExitStack) -> _Link:
    own_end, port = os.openpty()
    stack.callback(os.close, own_end)
    stack.callback(os.close, port)
    tty.setraw(port)
    os.set_blocking(own_end, False)

    def send(gal: Gal, stamp_s: float) -> None:
        os.write(own_end, write_lines(gal))

    return _Link(XsaccSensor.model_construct(type="xsacc", port=os.ttyname(port)), send)


LINKS = {"raspberry-shake": _raspberry_shake, "xsacc": _xsacc}


class StandInSensor:
    def __init__(self, link: _Link, seed: int) -> None:
        self.link = link
        self.ground = Ground(seed)
        self.failed = False
        """It sends nothing."""


class StandInSensors:
    """The stack stops them."""

    def __init__(self, sensors: dict[str, Sensor], stack: AsyncExitStack) -> None:
        self.by_name = {
            name: StandInSensor(LINKS[sensor.type](stack), seed)
            for seed, (name, sensor) in enumerate(sensors.items())
        }
        self._zero_s = time.monotonic()
        self._zero_wall_s = time.time()
        stack.callback(asyncio.create_task(self._send()).cancel)

    def shake(self, quake: WantedQuake, arrival_in_s: float | None) -> None:
        """The strong shaking comes at the arrival, for which the start of a record may be left out.

        With no arrival, it is all played from now.
        """
        gal = as_sensed(quake.record) if quake.record else invented_shaking(quake.shaking_intensity)
        in_s = 0.0 if arrival_in_s is None else arrival_in_s - onset_s(gal)
        for name in quake.sensors or self.by_name:
            self.by_name[name].ground.shake(self._sample_now() + round(in_s * RATE_HZ), gal)

    def drop_shaking_to_come(self) -> None:
        for each in self.by_name.values():
            each.ground.drop_from(self._sample_now())

    def _sample_now(self) -> int:
        return round((time.monotonic() - self._zero_s) * RATE_HZ)

    async def _send(self) -> None:
        start = 0
        while True:
            end = start + SAMPLES_PER_PACKET
            await asyncio.sleep(max(0, end - self._sample_now()) / RATE_HZ)
            for each in self.by_name.values():
                gal = each.ground.samples(start, end)
                if not each.failed:
                    # A real sensor's samples are lost too, when nobody reads them.
                    with suppress(BlockingIOError):
                        each.link.send(gal, self._zero_wall_s + start / RATE_HZ)
            start = end
