"""The sensors' parsers, through to the meter: their first inputs, their changes, and what must hold.

An input is a few seconds of what one sensor sends. For the Raspberry Shake, each line is one datagram, and an
empty one is a pause.
"""

import math
import re
import warnings
from collections.abc import Callable
from random import Random

import numpy as np

from controller.sensors.meters import WINDOW_S, SiteMeter
from controller.sensors.raspberry_shake import read_packet, write_packets
from controller.sensors.samples import RATE_HZ, Gap, Samples
from controller.sensors.xsacc import LineParser, write_lines, write_sentence
from controller.site.sections.sensors import USUAL_COUNTS_PER_M_S2
from tests.support.sensors import shaking

_PACKETS_PER_S = 12
_PAUSE_S = 3.0
_BYTES_PER_LINE = 30


class _Metered:
    """A link's receiver, with a meter behind it and a virtual clock."""

    def __init__(self, reports_gravity: bool) -> None:
        self.now_s = 0.0
        self.taken: list[Samples] = []
        self.has_measured = False
        self._meter = SiteMeter({"fuzz": reports_gravity}, self.now_s)

    def take(self, samples: Samples) -> bool:
        self.taken.append(samples)
        with warnings.catch_warnings(action="error"):
            if renewed := self._meter.take("fuzz", samples, self.now_s):
                self.measure()
        return renewed

    def unusable(self, code: str, detail: str) -> None:
        assert detail.isprintable(), "a sensor's bytes have reached a fault's detail"

    def measure(self) -> None:
        value = self._meter.measurement(self.now_s).over(WINDOW_S)
        assert value is None or math.isfinite(value), value
        self.has_measured |= value is not None


def check_datagrams(data: bytes) -> bool:
    receiver = _Metered(reports_gravity=True)
    for datagram in data.split(b"\n"):
        receiver.now_s += 1 / _PACKETS_PER_S if datagram else _PAUSE_S
        before = len(receiver.taken)
        read_packet(datagram, USUAL_COUNTS_PER_M_S2, receiver)
        for packet in receiver.taken[before:]:
            assert len(packet.gal) == datagram.count(b",") - 1, "a part of a packet was taken"
    receiver.measure()
    return receiver.has_measured


def check_serial_bytes(data: bytes) -> bool:
    at_once, in_pieces = _fed(data, len(data) or 1), _fed(data, 300 + len(data) % 400)
    assert _rows(at_once) == _rows(in_pieces), "the samples depend on how the port cuts the bytes"
    return in_pieces.has_measured


def _fed(data: bytes, piece_bytes: int) -> _Metered:
    receiver = _Metered(reports_gravity=False)
    parser = LineParser(receiver)
    for start in range(0, len(data), piece_bytes):
        receiver.now_s += piece_bytes / _BYTES_PER_LINE / RATE_HZ
        parser.feed(data[start : start + piece_bytes])
    receiver.measure()
    return receiver


def _rows(receiver: _Metered) -> list[list[float] | None]:
    return [row for each in receiver.taken for row in ([None] if each == Gap() else each.gal.T.tolist())]


CHECKS = {"raspberry-shake": check_datagrams, "xsacc": check_serial_bytes}


def invented(target: str) -> list[str]:
    quiet = np.random.default_rng(1).normal(0, 0.25, (3, 4 * RATE_HZ))
    records = [quiet, quiet + np.hstack([shaking(3, 0), shaking(1)])]
    if target == "xsacc":
        others = write_sentence("XSINT,-1.000,nan") + write_sentence("XSERR,MEASURE_DROPPED")
        return [(write_lines(gal[:, :250]) + others + write_lines(gal[:, 250:])).decode() for gal in records]
    geophone = b"{'EHZ', 1800000000.000, 16000, -16000}"
    return [b"\n".join([geophone, *write_packets(gal, 1_800_000_000)]).decode() for gal in records]


def change(text: str, random: Random, change_text: Callable[[str], str]) -> str:
    """Changes, loses, repeats or moves some lines, or puts a pause between them."""
    lines = text.split("\n")
    start = random.randrange(len(lines))
    chosen = slice(start, start + random.choice([1, 1, 3, 30]))
    run = lines[chosen]
    match random.randrange(8):
        case 0:
            del lines[chosen]
        case 1:
            lines.insert(random.randrange(len(lines)), "\n".join(run))
        case 2:
            lines[chosen] = reversed(run)
        case 3:
            lines.insert(start, "\n" * random.choice([0, 1, 30]))
        case _:
            lines[chosen] = [_with_right_checksum(change_text(line)) for line in run]
    return "\n".join(lines)


def _with_right_checksum(line: str) -> str:
    """Otherwise nearly every change would end at the checksum."""
    found = re.fullmatch(r"\$(.+)\*[0-9A-F]{2}\r", line)
    return write_sentence(found[1]).decode().removesuffix("\n") if found else line
