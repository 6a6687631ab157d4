"""The entry point of `eewctl`.

Every command's module is imported here, to build the help. So that each command starts quickly, those modules
import anything heavy, such as the site model or a protocol library, inside the function that needs it.
"""

import io
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from controller.cli.commands import Command, Group
from controller.cli.common import FAILED, MISTAKE, tell
from controller.cli.language import language_for, showing_in
from controller.cli.user import user
from controller.common.errors import UserError
from controller.i18n.catalogue import message

# Each is a function in the module of the same name. The help lists them in this order.
_COMMANDS = (
    "demo",
    "init",
    "check",
    "explain",
    "simulate",
    "schema",
    "areas",
    "measure",
    "replay",
    "test",
    "whatif",
    "backtest",
    "run",
    "service",
    "status",
    "acknowledge",
    "reset",
    "inhibit",
    "drill",
    "reload",
    "history",
    "report",
    "points",
    "conformance",
    "discover",
    "probe",
    "speakers",
    "say",
    "notify",
    "fleet",
)

app = typer.Typer(
    cls=Group,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for name in _COMMANDS:
    app.command(cls=Command)(getattr(import_module(f"controller.cli.{name}"), name))
app.add_typer(user, name="user")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"eewctl {version('eew-controller')}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[bool, typer.Option("--version", callback=_print_version, is_eager=True)] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # Japanese must not stop a command on a terminal that cannot show it.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with showing_in(language_for(sys.argv[1:])):
        sys.exit(_run_command())


def _run_command() -> int:
    """Returns the exit status. typer is kept from printing its errors, which it has in English only."""
    try:
        return int(app(prog_name="eewctl", standalone_mode=False) or 0)
    except UserError as error:
        tell(str(error))
        return MISTAKE
    except typer.Abort:
        tell(message("usage.aborted"))
        return FAILED
    except typer.TyperException as error:
        _tell_usage_error(error)
        return error.exit_code


def _tell_usage_error(error: typer.TyperException) -> None:
    if context := getattr(error, "ctx", None):
        # A call with no command is answered with the whole help, which typer raises as an error.
        if error.message == context.get_help():
            print(error.message, file=sys.stderr)
            return
        tell(f"{context.get_usage()}\n{message('usage.try-help', command=context.command_path)}\n")
    tell(message("usage.error", mistake=error.format_message()))
