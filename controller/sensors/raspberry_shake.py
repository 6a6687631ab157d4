"""A Raspberry Shake's UDP datacast.

Each datagram is one channel's next samples, as text: `{'ENZ', 1800000000.250, 3768100, 3768342, ...}`. After
the channel come the time of the first sample by the sensor's clock, and 25 counts. The accelerometers'
channels include gravity. The others belong to a geophone or a microphone, and are not used.

A datagram has no checksum and proves no sender. One from any address but `from` is dropped unread, and one
that departs from the form in any way is dropped whole, which the meter then sees as a lost packet.
"""

import re
import socket
from functools import partial
from ipaddress import ip_address

import numpy as np

from controller.common.fault_codes import FaultCode
from controller.i18n.catalogue import message
from controller.sensors.link import LinkError, Receiver, read_when_ready
from controller.sensors.samples import GRAVITY_GAL, RATE_HZ, Gal, Packet
from controller.site.sections.sensors import USUAL_COUNTS_PER_M_S2, RaspberryShakeSensor

CHANNELS = ("ENE", "ENN", "ENZ")
"""In the order of the components."""
SAMPLES_PER_PACKET = 25
MAX_BYTES = 4096
_GAL_PER_M_S2 = 100
_PACKET = re.compile(
    rb"\{'(?P<channel>[A-Z0-9]{3})', ?(?P<stamp>[0-9]{1,11}(?:\.[0-9]{1,20})?),"
    rb"(?P<counts> ?-?[0-9]{1,10}(?:, ?-?[0-9]{1,10}){0,249})\}\r?\n?"
)
_IPV4_IN_IPV6 = "::ffff:"


def read_packet(datagram: bytes, counts_per_m_s2: float, receiver: Receiver) -> None:
    found = _PACKET.fullmatch(datagram)
    if found is None:
        receiver.unusable(FaultCode.UNDECODABLE, message("sensor.shake.undecodable"))
        return
    channel = found["channel"].decode()
    if channel not in CHANNELS:
        receiver.unusable(FaultCode.NO_ACCELERATION, message("sensor.shake.no-acceleration", channel=channel))
        return
    counts = np.array([int(each) for each in found["counts"].split(b",")], dtype=np.float64)
    gal = counts * (_GAL_PER_M_S2 / counts_per_m_s2)
    receiver.take(Packet(CHANNELS.index(channel), float(found["stamp"]), gal))


def write_packets(gal: Gal, stamp_s: float, counts_per_m_s2: float = USUAL_COUNTS_PER_M_S2) -> list[bytes]:
    """What a level sensor sends for ground motion of shape (3, n) that begins at `stamp_s`, in order."""
    with_gravity = gal + np.array([[0.0], [0.0], [GRAVITY_GAL]])
    counts = np.rint(with_gravity * (counts_per_m_s2 / _GAL_PER_M_S2)).astype(np.int64)
    packets = []
    for start in range(0, counts.shape[1], SAMPLES_PER_PACKET):
        for channel, row in zip(CHANNELS, counts[:, start : start + SAMPLES_PER_PACKET], strict=True):
            numbers = ", ".join(map(str, row.tolist()))
            packets.append(f"{{'{channel}', {stamp_s + start / RATE_HZ:.3f}, {numbers}}}".encode())
    return packets


class ShakeLink:
    def __init__(self, sensor: RaspberryShakeSensor) -> None:
        self._sensor = sensor

    async def listen(self, receiver: Receiver) -> None:
        host, port = self._sensor.listen_address
        family = socket.AF_INET if ip_address(host).version == 4 else socket.AF_INET6
        try:
            # With SO_REUSEADDR, a second program could take the packets and neither would get an error.
            with socket.socket(family, socket.SOCK_DGRAM) as listener:
                listener.setblocking(False)
                listener.bind((host, port))
                receiver.opened()
                await read_when_ready(listener.fileno(), partial(self._read, listener, receiver))
        except OSError as error:
            detail = message("sensor.shake.cannot-listen", host=host, port=port, cause=error.strerror)
            raise LinkError(FaultCode.CANNOT_LISTEN, detail) from None

    def _read(self, listener: socket.socket, receiver: Receiver) -> None:
        try:
            datagram, (host, *_) = listener.recvfrom(MAX_BYTES)
        except BlockingIOError:
            return  # The kernel has dropped a datagram whose UDP checksum was wrong.
        sender = host.removeprefix(_IPV4_IN_IPV6) if "." in host else host
        if sender == self._sensor.sender:
            read_packet(datagram, self._sensor.counts_per_m_s2, receiver)
        else:
            detail = message("sensor.shake.wrong-sender", sender=sender, sensor=self._sensor.sender)
            receiver.unusable(FaultCode.WRONG_SENDER, detail)
