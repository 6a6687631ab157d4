"""What a person can do to a simulation. The terminal and the console's panel send the same commands."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING

from controller.common.errors import UserError
from controller.common.text import fold, narrow, printable
from controller.control.server import Operator
from controller.i18n.catalogue import message
from controller.jma.intensity import parse_intensity
from controller.simulator.quake import MAX_LEAD_TIME_S, WantedQuake
from controller.site.sections.rules import parse_threshold
from controller.site.values import parse_duration, suggest

if TYPE_CHECKING:
    from controller.simulator.simulation import Simulation

COMMANDS = ("quake", "shake", "cancel", "drill", "stop", "reset", "flip", "fail", "restore")
_WARNED = {"warned": True, "unwarned": False, "警報": True, "予報": False}


async def perform(simulation: "Simulation", operator: Operator, command: str, argument: str) -> None:
    """Raises UserError for a command that is mistyped or refused."""
    api = simulation.controller.api
    building = simulation.building
    match known_name(command, COMMANDS):
        case "quake":
            await simulation.quake(read_quake(argument))
        case "shake":
            await simulation.quake(read_shaking(argument, simulation.site.sensors))
        case "cancel":
            await simulation.cancel()
        case "drill":
            await simulation.drill(operator, known_name(argument, simulation.site.drills, "drills"))
        case "stop":
            api.stop_drill(operator)
        case "reset":
            if refused := api.reset(operator)["refused"]:
                raise UserError("\n".join(refused.values()))
        case "flip":
            name = known_name(argument, simulation.site.inputs, "inputs")
            building.set_input(name, not building.input_is_active(name))
        case "fail" | "restore" as word:
            _set_failed(simulation, argument, word == "fail")


def known_name(word: str, names: Collection[str], section: str = "") -> str:
    """`section` is the part of the site file that the names come from."""
    if not names:
        raise UserError(message("simulate-message.none-in-file", section=section))
    if (name := narrow(word)) in names:
        return name
    fix = suggest(name, list(names))
    if not name:
        raise UserError(message("simulate-message.name-needed", fix=fix))
    raise UserError(message("simulate-message.unknown-name", name=printable(name), fix=fix))


def read_lead_time(text: str) -> float:
    if (lead_time_s := parse_duration(text)) > MAX_LEAD_TIME_S:
        raise ValueError(
            message("simulate-message.lead-time-too-long", text=printable(text), most=MAX_LEAD_TIME_S)
        )
    return lead_time_s


def read_quake(argument: str) -> WantedQuake:
    """From `5+ 20s warned long-period=2 measured=4`, of which each word may be left out."""
    quake = WantedQuake()
    positional: list[str] = []
    measured = None
    for word in fold(argument).split():
        if word in _WARNED:
            quake = replace(quake, warned=_WARNED[word])
        elif found := re.fullmatch(r"long-period=([0-4])", word):
            quake = replace(quake, long_period=int(found[1]))
        elif word.startswith("measured="):
            measured = word.removeprefix("measured=")
        elif len(positional) < 2 and re.search("[0-9]", word) and "=" not in word:
            positional.append(word)
        else:
            raise UserError(message("simulate-message.not-a-quake", word=printable(word)))
    try:
        if positional:
            quake = replace(quake, intensity=parse_intensity(positional[0]))
        if positional[1:]:
            quake = replace(quake, lead_time_s=read_lead_time(positional[1]))
        if measured is not None:
            quake = replace(quake, measured=parse_threshold(measured))
    except ValueError as error:
        raise UserError(printable(str(error), 600)) from None
    return quake


def read_shaking(argument: str, sensors: Collection[str]) -> WantedQuake:
    """From `5+` or `5+ pit`: shaking with no report, at every sensor or at one."""
    level, _, name = narrow(argument).partition(" ")
    try:
        measured = parse_threshold(level) if level else WantedQuake().intensity
    except ValueError as error:
        raise UserError(printable(str(error), 600)) from None
    named = (known_name(name, sensors, "sensors"),) if name else ()
    return WantedQuake(reported=False, measured=measured, sensors=named)


def _set_failed(simulation: "Simulation", argument: str, failed: bool) -> None:
    """A feed that has a device's name is meant only by `feeds.NAME`, which any feed answers to.

    So it is with a sensor, and `sensors.NAME`.
    """
    devices = simulation.building.devices
    feeds = {f"feeds.{name}": feed for name, feed in simulation.feeds.items()} | simulation.feeds
    sensors = {f"sensors.{name}": sensor for name, sensor in simulation.sensors.items()} | simulation.sensors
    name = known_name(argument, [*devices, *feeds, *sensors])
    if name in devices:
        devices[name].failed = failed
    elif name not in feeds:
        sensors[name].failed = failed
    elif failed:
        feeds[name].fail()
    else:
        feeds[name].failed = False
