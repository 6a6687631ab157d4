"""python -m tools.bench TELEGRAM.xml [--flow NODE_RED_FLOW.json] [--only PART ...]"""

import argparse
import asyncio
import gc
import os
import platform
import re
from contextlib import AsyncExitStack
from pathlib import Path

from tools.bench import modbus_links, parts
from tools.bench.check import check
from tools.bench.doors import doors
from tools.bench.forecast import forecast
from tools.bench.history import history
from tools.bench.sensors import sensors

PARTS = {
    each.__name__: each
    for each in (
        parts.latency,
        parts.paths,
        parts.load,
        parts.scale,
        modbus_links.serial_line,
        modbus_links.gateway,
        doors,
        parts.sound,
        sensors,
        forecast,
        history,
        check,
        parts.idle,
    )
}


async def run(options: argparse.Namespace) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    machine = f"{os.cpu_count()} cores of {model[1] if model else platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}, a telegram of {len(options.telegram):,} bytes.")
    for name in options.only:
        print(f"\n{name}: {PARTS[name].__doc__} Load average {os.getloadavg()[0]:.1f}.\n", flush=True)
        # A collection in this process would be counted against whoever was being measured.
        gc.collect()
        gc.disable()
        async with AsyncExitStack() as stack:
            async for row in PARTS[name](stack, options):
                print(row, flush=True)


parser = argparse.ArgumentParser(prog="python -m tools.bench", description=parts.__doc__)
parser.add_argument(
    "telegram",
    type=lambda path: Path(path).read_bytes(),
    help="a JMA XML report of intensity 4 or more in area 621",
)
parser.add_argument("--flow", type=Path, help="a Node-RED flow that parses the XML and writes one coil")
parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--shots", type=int, default=300)
parser.add_argument("--idle-s", type=float, default=600)
asyncio.run(run(parser.parse_args()))
