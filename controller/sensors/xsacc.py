"""A sensor that writes `$XSACC,x,y,z*CS` lines to a serial port, 100 a second.

The values are in gal, with gravity filtered out. CS is two hex digits, the XOR of the bytes between `$` and
`*`. The lines have no timestamp, so a lost one must be marked as a gap: the sensor reports some with an
`$XSERR` line, and the others show as a damaged line. The sensor's own intensity, `$XSINT`, is never used.

Each sentence begins at a `$`, wherever that stands. So a line whose end was lost does not spoil the next.

Waking for every line would cost more than all the measuring. On quiet ground the meter needs a fifth of a
second of new lines before it renews its value, so after a renewal they are left in the port's buffer for that
long. In shaking each line is read at once, and so is a backlog.
"""

import re
from functools import partial, reduce
from operator import xor

import numpy as np

from controller.common.fault_codes import FaultCode
from controller.i18n.catalogue import message
from controller.sensors.link import Receiver
from controller.sensors.samples import RATE_HZ, Gal, Gap, Lines
from controller.sensors.sensor_meter import RENEWAL_AT_REST
from controller.sensors.serial_port import read_serial_port
from controller.site.sections.sensors import XsaccSensor

MAX_LINE_BYTES = 200
UNREAD_S = RENEWAL_AT_REST / RATE_HZ
_BACKLOG_LINES = 2 * RENEWAL_AT_REST
_SENTENCE = re.compile(rb"\$([ -)+-~]{1,190})\*([0-9A-Fa-f]{2})")
_NUMBER = rb",([+-]?[0-9]{1,6}(?:\.[0-9]{1,20})?)"
_ACCELERATION = re.compile(rb"XSACC" + _NUMBER * 3)
_BETWEEN_SENTENCES = re.compile(rb"[\r\n]+|(?=\$)")
# Some releases of the firmware misspell the name.
_DROPPED = (b"XSERR,MEASURE_DROPPED", b"XSEER,MEASURE_DROPPED")
_ABOUT_SAMPLES = re.compile(rb"XSACC|MEASURE_DROPPED")


class LineParser:
    """Takes the port's bytes in pieces of any size."""

    def __init__(self, receiver: Receiver) -> None:
        self._receiver = receiver
        self._unfinished = b""
        self._rows: list[tuple[float, ...]] = []

    def feed(self, data: bytes) -> bool:
        """Tells whether the last samples among these bytes renewed the measurement on quiet ground."""
        *lines, unfinished = _BETWEEN_SENTENCES.split(self._unfinished + data)
        # What is cut off here cannot make a sentence, which is shorter.
        self._unfinished = unfinished[:MAX_LINE_BYTES]
        # The other lines matter only as the reason why a sensor gives no samples.
        for line in [each for each in lines if _ABOUT_SAMPLES.search(each)] or filter(None, lines):
            self._read(line)
        if len(unfinished) >= MAX_LINE_BYTES:
            self._receiver.unusable(FaultCode.UNDECODABLE, message("sensor.xsacc.undecodable"))
        return self._pass_rows_on()

    def _read(self, line: bytes) -> None:
        body = _checked_body(line)
        if body and (found := _ACCELERATION.fullmatch(body)):
            self._rows.append(tuple(map(float, found.groups())))
            return
        if body in _DROPPED or b"XSACC" in line[:MAX_LINE_BYTES]:
            self._pass_rows_on()
            self._receiver.take(Gap())
        if body is None or body.startswith(b"XSACC"):
            self._receiver.unusable(FaultCode.UNDECODABLE, message("sensor.xsacc.undecodable"))
        else:
            self._receiver.unusable(FaultCode.NO_ACCELERATION, message("sensor.xsacc.no-acceleration"))

    def _pass_rows_on(self) -> bool:
        rows = self._rows
        self._rows = []
        return bool(rows) and self._receiver.take(Lines(np.array(rows).T))


def _checked_body(line: bytes) -> bytes | None:
    """What stands between `$` and `*`, if the line is a sentence and its checksum is right."""
    found = _SENTENCE.fullmatch(line)
    return found[1] if found and reduce(xor, found[1]) == int(found[2], 16) else None


def write_sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def write_lines(gal: Gal) -> bytes:
    """What a sensor writes for ground motion of shape (3, n)."""
    return b"".join(write_sentence(f"XSACC,{x:.3f},{y:.3f},{z:.3f}") for x, y, z in gal.T.tolist())


class XsaccLink:
    def __init__(self, sensor: XsaccSensor) -> None:
        self._sensor = sensor

    async def listen(self, receiver: Receiver) -> None:
        feed = partial(self._feed, LineParser(receiver))
        await read_serial_port(self._sensor.port, self._sensor.baud, receiver.opened, feed)

    def _feed(self, parser: LineParser, data: bytes) -> float | None:
        is_renewed_at_rest = parser.feed(data)
        return UNREAD_S if is_renewed_at_rest and data.count(b"XSACC") < _BACKLOG_LINES else None
