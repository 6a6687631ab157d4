"""Sensors on quiet ground, in a process of their own. Each argument is a UDP port or a serial port."""

import asyncio
import sys
from pathlib import Path

from controller.sensors.xsacc import write_sentence
from tests.support.sensors import FakeShake, FakeXsacc

RAW = write_sentence("XSRAW,-120,35,16390")


async def main() -> None:
    for place in sys.argv[1:]:
        if place.isdigit():
            FakeShake(int(place)).rest()
        else:
            # The real one writes one sample at a time, and its raw counts too.
            sensor = FakeXsacc(Path(place))
            sensor.alter = lambda line: RAW + line
            sensor.rest(step=1)
    await asyncio.Event().wait()


asyncio.run(main())
