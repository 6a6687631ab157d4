"""What a simulation plays with nobody at hand: one quake, or one drill."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from controller.control.server import Operator
from controller.simulator.quake import WantedQuake
from controller.simulator.simulation import Simulation
from controller.timeline.records import DrillReportRecord

T = TypeVar("T")

OPERATOR = Operator("simulation", "simulation")
PATIENCE_S = 30.0
"""How long the controller and the stand-ins may take over what needs only a moment."""
# A rule that waits for the time to run down has fired by this long after the arrival.
_PAST_ARRIVAL_S = 1.0
_POLL_S = 0.1


async def until(condition: Callable[[], object], timeout_s: float | None = None) -> bool:
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            while not condition():
                await asyncio.sleep(_POLL_S)
    return bool(condition())


async def unless_stopped(script: Coroutine[Any, Any, T], stop: asyncio.Event) -> T | None:
    """The script's result, or None if `stop` is set first."""
    playing = asyncio.create_task(script)
    stopped = asyncio.create_task(stop.wait())
    try:
        await asyncio.wait((playing, stopped), return_when=asyncio.FIRST_COMPLETED)
        return playing.result() if playing.done() else None
    finally:
        playing.cancel()
        stopped.cancel()


async def until_ready(simulation: Simulation) -> bool:
    """Every feed, device, input and sensor has been heard from, so a quake or a flip now is not missed."""

    def is_ready() -> bool:
        status = simulation.controller.api.status()
        return status["healthy"] and all(link["up"] for link in status["links"] if link["part"] in heard)

    heard = ("feed", "input")
    return await until(is_ready, PATIENCE_S)


def still_on(simulation: Simulation) -> list[str]:
    """The outputs that the stand-ins hold on, but for those that only mirror a status point."""
    outputs = simulation.site.outputs
    return [name for name in outputs if not outputs[name].follows and simulation.building.output(name).on]


async def play_quake(simulation: Simulation, quake: WantedQuake) -> bool:
    """Returns whether the stand-ins came back to normal, but for the latches."""
    snapshot = simulation.controller.control.snapshot

    def has_ended() -> bool:
        now = snapshot()
        held = (name for name, command in now.wanted.items() if command.on and name not in now.latched)
        return not (now.alert or now.pulsing or any(held))

    if sending := await simulation.quake(quake):
        await asyncio.gather(sending, asyncio.sleep(quake.lead_time_s))
    await until(lambda: simulation.ground_is_quiet)
    await asyncio.sleep(_PAST_ARRIVAL_S)
    await until(has_ended)
    return await until(lambda: set(still_on(simulation)) <= set(snapshot().latched), PATIENCE_S)


async def play_drill(simulation: Simulation, name: str) -> DrillReportRecord:
    controller = simulation.controller
    if sending := await simulation.drill(OPERATOR, name):
        await asyncio.gather(sending, asyncio.sleep(simulation.site.drills[name].lead_time_s))
        await asyncio.sleep(_PAST_ARRIVAL_S)
        await until(lambda: not controller.control.snapshot().drills)
        # A drill whose telegrams moved nothing gets its report only when it is disarmed.
        controller.api.stop_drill(OPERATOR)
    await until(lambda: controller.drill_reports.recent)
    return controller.drill_reports.recent[0]
