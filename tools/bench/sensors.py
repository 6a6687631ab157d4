"""What the building's own sensors cost, and how soon their shaking is acted on."""

import asyncio
import statistics
import sys
import time
from argparse import Namespace
from contextlib import AsyncExitStack

import numpy as np

from controller.sensors.samples import RATE_HZ
from tests.support.sensors import STEP, FakeSensor, FakeShake, FakeXsacc, shaking
from tests.support.waiting import free_port
from tools.bench.contenders import LOOPBACK, Bare, Controller
from tools.bench.parts import Rows, table, take_turns

THRESHOLDS = ("3.5", "4.0", "4.5", "5.0", "5.5", "6.0")
RISING_S = 8
WINDOW_FULL_S = 60
"""A measurement costs the most once the sensor has a whole window of samples."""
SHOTS_PER_QUAKE = 100


async def sensors(stack: AsyncExitStack, options: Namespace) -> Rows:
    """The packet that crosses a threshold to the coil, two sensors at rest, and telegrams beside them."""
    for kind in ("raspberry-shake", "xsacc"):
        quakes = [await _quake(kind, options) for _ in range(max(1, options.shots // SHOTS_PER_QUAKE))]
        every_ms = [each for quake in quakes for each in quake]
        yield (
            f"{kind}, packet to coil: median {statistics.median(every_ms):.2f} ms, "
            f"worst {max(every_ms):.2f} ms of {len(every_ms)}. "
            f"An event's first crossing: worst {max(quake[0] for quake in quakes):.2f} ms."
        )
    controllers = [
        await _resting(stack, options, "no sensor", shakes=0, xsaccs=0),
        await _resting(stack, options, "two Raspberry Shakes", shakes=2, xsaccs=0),
        await _resting(stack, options, "one of each", shakes=1, xsaccs=1),
        await _resting(stack, options, "two $XSACC", shakes=0, xsaccs=2),
    ]
    idle_s = min(options.idle_s, WINDOW_FULL_S)
    await asyncio.sleep(idle_s)
    before_s = [each.cpu_s() for each in controllers]
    await asyncio.sleep(idle_s)
    for each, cpu_s in zip(controllers, before_s, strict=True):
        yield f"Idle for {idle_s:g} s, {each.name}: {(each.cpu_s() - cpu_s) / idle_s:.2%} of a core."
    contenders = [await Bare("bare script", stack, options.telegram).start(), *controllers]
    await take_turns(contenders, options.shots)
    yield table(*contenders)


async def _resting(
    stack: AsyncExitStack, options: Namespace, name: str, *, shakes: int, xsaccs: int
) -> Controller:
    controller = await Controller(name, stack, options.telegram).with_coils()
    shake = {"type": "raspberry-shake", "host": LOOPBACK, "from": LOOPBACK}
    entries = [shake | {"port": free_port()} for _ in range(shakes)]
    entries += [{"type": "xsacc", "port": str(controller.folder / f"tty{n}")} for n in range(xsaccs)]
    if entries:
        controller.site["sensors"] = {f"s{n}": entry for n, entry in enumerate(entries)}
        controller.site["rules"]["shaken"] = {
            "when": {"measured": 4},
            "then": list(controller.site["outputs"]),
        }
        controller.spawn(
            sys.executable, "-m", "tools.bench.resting_sensors", *(each["port"] for each in entries)
        )
    return await controller.start()


async def _quake(kind: str, options: Namespace) -> list[float]:
    """A new controller for each quake, as a second event would need 30 s of quiet."""
    async with AsyncExitStack() as stack:
        controller = await Controller(kind, stack, options.telegram).with_coils(1, len(THRESHOLDS))
        sensor = FakeXsacc(controller.folder / "tty") if kind == "xsacc" else FakeShake()
        await stack.enter_async_context(sensor)
        controller.site["sensors"] = {"pit": sensor.entry}
        controller.site["rules"] = {
            output: {"when": {"measured": threshold}, "then": output}
            for output, threshold in zip(controller.site["outputs"], THRESHOLDS, strict=True)
        }
        sensor.rest()
        await controller.start()
        await asyncio.sleep(min(options.idle_s, WINDOW_FULL_S))
        sensor.fall_silent()
        samples_ms = await _rising_shaking(controller, sensor)
        assert len(samples_ms) == len(THRESHOLDS), f"{kind} acted at {len(samples_ms)} of the thresholds"
        return samples_ms


async def _rising_shaking(controller: Controller, sensor: FakeSensor) -> list[float]:
    """The intensity rises by about 0.6 a second, so no packet crosses two thresholds."""
    gal = shaking(RISING_S, 1) * np.geomspace(5, 1200, RISING_S * RATE_HZ)
    samples_ms = []
    for start in range(0, gal.shape[1], STEP):
        data = sensor.encode(gal[:, start : start + STEP])
        written = controller.stopwatch.expect(1)
        sent_s = time.monotonic()
        sensor.write(data)
        await asyncio.sleep(STEP / RATE_HZ)
        if written.done():
            samples_ms.append((written.result() - sent_s) * 1000)
    return samples_ms
