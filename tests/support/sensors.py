"""Sensors on a real UDP socket and on a real pseudo-terminal. Use each with `async with`."""

import asyncio
import os
import socket
import time
import tty
from contextlib import suppress

import numpy as np

from controller.sensors.raspberry_shake import write_packets
from controller.sensors.samples import RATE_HZ
from controller.sensors.xsacc import write_lines
from tests.support.waiting import free_port

STEP = 25
NOISE_GAL = 0.25


def shaking(seconds, gal=200.0):
    """A circular motion at 2 Hz. 200 gal is class 5+, and 30 gal is class 4."""
    phase = 2 * np.pi * 2 * np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    return gal * np.array([np.sin(phase), np.cos(phase), np.zeros_like(phase)])


class FakeSensor:
    """It sends nothing until it is told to."""

    def __init__(self):
        self.noise_gal = NOISE_GAL
        self._random = np.random.default_rng(1)
        self._resting = None

    async def __aenter__(self):
        return self

    async def __aexit__(self, *_):
        self.fall_silent()
        self.close()

    def send(self, gal):
        self.write(self.encode(gal))

    def encode(self, gal):
        return self._encode(gal + self._random.normal(0, self.noise_gal, gal.shape))

    async def play(self, gal, step=STEP):
        """In real time."""
        began_s = time.monotonic()
        for start in range(0, gal.shape[1], step):
            piece = gal[:, start : start + step]
            await asyncio.sleep(began_s + (start + piece.shape[1]) / RATE_HZ - time.monotonic())
            self.send(piece)

    def rest(self, step=STEP):
        """Sends quiet ground until `fall_silent`."""
        self.fall_silent()
        self._resting = asyncio.create_task(self.play(np.broadcast_to(0.0, (3, 86_400 * RATE_HZ)), step))

    def fall_silent(self):
        if self._resting:
            self._resting.cancel()


class FakeShake(FakeSensor):
    def __init__(self, port=None, source="127.0.0.1"):
        super().__init__()
        self.port = port or free_port()
        self.entry = {"type": "raspberry-shake", "host": "127.0.0.1", "port": self.port, "from": "127.0.0.1"}
        self.counts_per_m_s2 = 384_500
        self.alter = lambda packet: packet
        """Gives what is sent in a packet's place, or None for nothing."""
        # Its clock was never set.
        self._stamp_s = 1000.0
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((source, 0))

    def _encode(self, gal):
        packets = write_packets(gal, self._stamp_s, self.counts_per_m_s2)
        self._stamp_s += gal.shape[1] / RATE_HZ
        return packets

    def write(self, packets):
        for packet in filter(None, map(self.alter, packets)):
            self._socket.sendto(packet, ("127.0.0.1", self.port))

    def close(self):
        self._socket.close()


class FakeXsacc(FakeSensor):
    """`path` is a link, as a name under /dev/serial/by-id is, and exists only while it is plugged in."""

    def __init__(self, path, *, plugged=True):
        super().__init__()
        self.path = path
        self.entry = {"type": "xsacc", "port": str(path)}
        self.alter = lambda lines: lines
        self._ends = ()
        if plugged:
            self.plug()

    def plug(self):
        master, slave = self._ends = os.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        self.path.symlink_to(os.ttyname(slave))

    def unplug(self):
        self.path.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    close = unplug
    _encode = staticmethod(write_lines)

    def write(self, lines):
        # As on the real device, what nobody reads is lost.
        with suppress(BlockingIOError):
            if self._ends:
                os.write(self._ends[0], self.alter(lines))
