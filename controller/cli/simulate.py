"""`eewctl simulate`"""

import asyncio
import logging
import os
import signal
from contextlib import AsyncExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli import common
from controller.cli.drill import print_drill_report
from controller.cli.measure import Rate, Unit, stated_by
from controller.cli.run import Signals
from controller.common.errors import UserError
from controller.common.fault_codes import Part
from controller.i18n.catalogue import ENGLISH, joined, message, reading_in, terminal_language, text

if TYPE_CHECKING:
    from controller.simulator.quake import WantedQuake
    from controller.simulator.simulation import Simulation
    from controller.simulator.terminal import Terminal
    from controller.site.model import Site

_USER = "simulation"


@dataclass(frozen=True)
class _Request:
    """What the options ask for."""

    quake: "WantedQuake | None"
    once: bool
    drill: str | None
    page: Path | None
    port: int | None
    as_json: bool


def simulate(
    site_file: common.SiteFile,
    once: Annotated[bool, typer.Option("--once")] = False,
    intensity: Annotated[str | None, typer.Option(metavar="CLASS")] = None,
    lead_time: Annotated[str | None, typer.Option(metavar="TIME")] = None,
    warning: Annotated[bool | None, typer.Option("--warning/--no-warning")] = None,
    long_period: Annotated[int | None, typer.Option(metavar="CLASS", min=0, max=4)] = None,
    drill: Annotated[str | None, typer.Option(metavar="NAME")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html")] = None,
    port: Annotated[int | None, typer.Option(metavar="NUMBER", min=1, max=65535)] = None,
    as_json: common.AsJson = False,
    measured: Annotated[str | None, typer.Option(metavar="CLASS")] = None,
    record: Annotated[list[Path] | None, typer.Option(metavar="FILE")] = None,
    unit: Unit = None,
    rate: Rate = None,
) -> None:
    from controller.jma.intensity import parse_intensity
    from controller.simulator.commands import known_name, read_lead_time
    from controller.simulator.quake import WantedQuake
    from controller.site.sections.rules import parse_threshold

    of_a_report = {
        "--intensity": intensity,
        "--lead-time": lead_time,
        "--warning": warning,
        "--long-period": long_period,
    }
    of_a_quake = {"--once": once or None, **of_a_report, "--measured": measured, "--record": record or None}
    given = [flag for flag, value in of_a_quake.items() if value is not None]
    if drill is not None and (others := [flag for flag in given if flag != "--once"]):
        raise UserError(message("command.drill.exclusive", one="--drill", other=others[0]))
    if record and measured is not None:
        raise UserError(message("command.drill.exclusive", one="--record", other="--measured"))
    if report and drill is None:
        raise UserError(message("simulate-message.report-needs-drill"))
    if report and (report.is_dir() or not os.access(report if report.exists() else report.parent, os.W_OK)):
        raise UserError(message("command.drill.report-unwritable", file=report))
    quake = WantedQuake(warned=warning, long_period=long_period)
    if intensity is not None:
        quake = replace(quake, intensity=common.read_option("--intensity", intensity, parse_intensity))
    if lead_time is not None:
        quake = replace(quake, lead_time_s=common.read_option("--lead-time", lead_time, read_lead_time))
    if measured is not None:
        quake = replace(quake, measured=common.read_option("--measured", measured, parse_threshold))
    if record:
        from controller.sensors.records import read_record

        quake = replace(quake, record=read_record(record, stated_by(unit, rate)))
    site = common.open_site(site_file)
    if quake.asks_for_sensors:
        if not site.sensors:
            raise UserError(message("simulate-message.none-in-file", section="sensors"))
        quake = replace(quake, reported=bool(of_a_report.keys() & given))
    name = None if drill is None else known_name(drill, site.drills, "drills")
    # The log goes to standard error, where it stays out of the timeline.
    logging.basicConfig(level=logging.ERROR)
    # A simulation in a shell's background must not be suspended for reading the terminal.
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    request = _Request(quake if given else None, once, name, report, port, as_json)
    # What the controller stores and sends is English, as under `run`. The terminal has its own language.
    with reading_in(ENGLISH):
        succeeded = asyncio.run(_run(site, request))
    raise typer.Exit(0 if succeeded else common.FAILED)


async def _run(site: "Site", request: _Request) -> bool:
    from controller.simulator.scripts import unless_stopped
    from controller.simulator.simulation import Simulation
    from controller.simulator.terminal import Terminal

    stop = Signals().stop
    # A terminal that is closed takes its simulation with it.
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, stop.set)
    terminal = Terminal(site, stop, request.as_json)
    simulation = Simulation(site, terminal)
    terminal.say(text("simulate.begins", site=site.site.name))
    if not site.feeds:
        terminal.say(text("simulate.only-sensors" if site.sensors else "simulate.no-feed"))
    async with AsyncExitStack() as stack:
        await simulation.start(stack, request.port)
        succeeded = await unless_stopped(_play(simulation, terminal, request), stop)
    terminal.say(text("simulate.ended"))
    if succeeded is None:
        # A quake or a drill that was cut short has shown nothing.
        return not (request.once or request.drill)
    return succeeded


async def _play(simulation: "Simulation", terminal: "Terminal", request: _Request) -> bool:
    from controller.simulator import scripts

    for link in simulation.controller.health.faulty():
        # The port that was asked for may be taken.
        if link.fault and (link.part, link.name) == (Part.SERVICE, "console"):
            raise UserError(link.fault.detail)
    password = await simulation.add_login(_USER)
    terminal.say(text("simulate.console", port=simulation.console_port, user=_USER, password=password))
    is_ready = await scripts.until_ready(simulation)
    terminal.say(simulation.controller.api.readiness().summary)
    if request.drill:
        return await _play_drill(simulation, request.drill, request) and is_ready
    if request.quake and request.once:
        is_normal = await scripts.play_quake(simulation, request.quake)
        if outputs := scripts.still_on(simulation):
            names = joined(outputs)
            terminal.say(text("simulate.latches-stay" if is_normal else "simulate.still-on", names=names))
        else:
            terminal.say(text("simulate.back-to-normal"))
        return is_normal and is_ready
    terminal.list_commands()
    if request.quake:
        await simulation.quake(request.quake)
    await terminal.take_commands(simulation)
    return True


async def _play_drill(simulation: "Simulation", name: str, request: _Request) -> bool:
    from controller.reports.drill import report_html
    from controller.simulator.scripts import play_drill

    record = await play_drill(simulation, name)
    if not request.as_json:
        with reading_in(terminal_language.get()):
            print_drill_report(record)
    if request.page:
        page = report_html(simulation.site.site.name, record, simulated=True)
        with common.writing(request.page):
            request.page.write_text(page, encoding="utf-8")
    return record["passed"]
