"""Sensors on quiet ground, in a process of their own. Each argument is a UDP port or a serial port."""

import asyncio
import sys
from pathlib import Path

from tests.support.sensors import FakeShake, FakeXsacc


async def main() -> None:
    for place in sys.argv[1:]:
        if place.isdigit():
            FakeShake(int(place)).rest()
        else:
            # One line at a time, as the real one writes them.
            FakeXsacc(Path(place)).rest(step=1)
    await asyncio.Event().wait()


asyncio.run(main())
