"""A simulation in the terminal: one line for each thing that happens, and the commands that are typed."""

import asyncio
import json
import os
import sys
import threading
import time
from contextlib import suppress
from typing import TextIO

from controller.common.errors import UserError
from controller.common.text import NotTextError, decode_text, display_width, fold, printable
from controller.i18n.catalogue import Text, message, reading_in, terminal_language, text, translated
from controller.jma.jst import to_jst
from controller.rules.seen_reports import UnusedReason
from controller.simulator.building import OutputView
from controller.simulator.commands import COMMANDS, known_name
from controller.simulator.scripts import OPERATOR
from controller.simulator.simulation import Simulation
from controller.site.model import Site
from controller.site.sections.outputs import FollowedPoint
from controller.timeline.describe import describe
from controller.timeline.records import Record

_SHOWN_TYPES = (
    "report",
    "output",
    "announcement",
    "input",
    "fault",
    "drill",
    "operator",
    "outcome",
    "measured",
)
_OWN_COMMANDS = ("show", "help", "quit")
_MAX_LINE_BYTES = 4096
_WHO_COLUMNS = 16


class Terminal:
    """An `Observer`. With `as_json`, standard output has only the timeline.

    The controller that calls it reads English, so each line is worded here in the terminal's language.
    """

    def __init__(self, site: Site, stop: asyncio.Event, as_json: bool = False) -> None:
        self.language = terminal_language.get()
        self._site = site
        self._stop = stop
        self._as_json = as_json

    def say(self, words: Text) -> None:
        self._remark(words.in_language(self.language))

    def list_commands(self) -> None:
        self.say(text("simulate.commands"))
        if self._site.sensors:
            self.say(text("simulate.sensor-commands"))

    def show(self, who: str, what: str) -> None:
        now = f"{to_jst(time.time()):%H:%M:%S.%f}"[:-3]
        who = printable(who)
        padding = " " * (_WHO_COLUMNS - display_width(who))
        self._remark(f"{now}  {who}{padding} {printable(what, 2000)}")

    def recorded(self, record: Record) -> None:
        if self._as_json:
            self._print(json.dumps({**record, "simulation": True}, ensure_ascii=False), sys.stdout)
        elif record["type"] in _SHOWN_TYPES and not _is_a_copy(record):
            with reading_in(self.language):
                self.show(message("simulate.controller"), describe(record))

    def switched(self, output: OutputView) -> None:
        if self._site.outputs[output.name].follows is not FollowedPoint.HEARTBEAT:
            with reading_in(self.language):
                self.show(output.device, _describe_output(output))

    def heard(self, speaker: str, words: str | None) -> None:
        with reading_in(self.language):
            self.show(speaker, message("simulate.says" if words else "simulate.is-silent", words=words))

    async def take_commands(self, simulation: Simulation) -> None:
        """Until `quit`. The end of the input ends nothing, as the console may be in use."""
        lines: asyncio.Queue[bytes] = asyncio.Queue()
        arguments = (asyncio.get_running_loop(), lines)
        threading.Thread(target=_read_lines, args=arguments, name="terminal", daemon=True).start()
        while not self._stop.is_set():
            try:
                if words := decode_text(await lines.get()).split(maxsplit=1):
                    await self._perform(simulation, fold(words[0]), "".join(words[1:]))
            except NotTextError:
                self.say(text("simulate.not-text"))
            except UserError as error:
                self._remark(translated(str(error), self.language))

    async def _perform(self, simulation: Simulation, command: str, argument: str) -> None:
        match known_name(command, COMMANDS + _OWN_COMMANDS):
            case "quit":
                self._stop.set()
            case "help":
                self.list_commands()
            case "show":
                with reading_in(self.language):
                    self._show_stand_ins(simulation)
            case _:
                await simulation.perform(OPERATOR, command, argument)

    def _show_stand_ins(self, simulation: Simulation) -> None:
        view = simulation.view()
        for part in view["feeds"] + view["devices"] + view["sensors"]:
            self.show(part["name"], message("simulate.has-failed" if part["failed"] else "simulate.answers"))
        for output in map(simulation.building.output, self._site.outputs):
            self.show(output.device, _describe_output(output))
        for name, contact in self._site.inputs.items():
            key = "simulate.active" if simulation.building.input_is_active(name) else "simulate.inactive"
            self.show(contact.device, message(key, name=name, point=contact.address))
        for speaker, words in simulation.speakers.words.items():
            self.heard(speaker, words)

    def _remark(self, line: str) -> None:
        self._print(line, sys.stderr if self._as_json else sys.stdout)

    def _print(self, line: str, stream: TextIO) -> None:
        try:
            print(line, file=stream, flush=True)
        except BrokenPipeError:
            # Whoever read the output has gone, as `head` does.
            self._stop.set()


def _is_a_copy(record: Record) -> bool:
    """Every feed delivers each report, and the first copy is enough to read."""
    return record["type"] == "report" and record["reason"] == UnusedReason.DUPLICATE


def _describe_output(output: OutputView) -> str:
    value = "NULL" if output.value is None else f"{output.value:.10g}"
    if output.point.priority:
        value = message("simulate.at-priority", value=value, priority=output.point.priority)
    key = "simulate.output.on" if output.on else "simulate.output.off"
    return message(key, name=output.name, point=output.point, value=value)


def _read_lines(loop: asyncio.AbstractEventLoop, lines: asyncio.Queue[bytes]) -> None:
    """Unbuffered, so that this thread holds no lock of sys.stdin when the program ends."""
    rest = b""
    # The input may be closed, and so may the loop.
    with suppress(OSError, RuntimeError):
        while data := os.read(0, _MAX_LINE_BYTES):
            *complete, rest = (rest[:_MAX_LINE_BYTES] + data).split(b"\n")
            for line in complete:
                loop.call_soon_threadsafe(lines.put_nowait, line)
        loop.call_soon_threadsafe(lines.put_nowait, rest)
