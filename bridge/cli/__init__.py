"""The ``rsu-bridge`` command. Each subcommand is a thin call of a public function."""

import io
import logging
import signal
import sys
from typing import Annotated, NoReturn

import typer

from bridge.cli import city, doctor, radio, run, schedule, sweep, veins
from bridge.errors import BridgeError
from bridge.versions import version_of
from scheduler import ProblemError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.command()(run.run)
app.command()(run.replan)
app.command()(run.report)
app.command()(run.observe)
app.command()(schedule.schedule)
app.command()(schedule.benchmark)
app.command()(sweep.sweep)
app.command("map")(city.map_)
app.command()(city.layout)
app.command()(radio.radio)
app.add_typer(veins.app, name="veins")
app.command()(doctor.doctor)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"rsu-bridge {version_of('rsu-bridge')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Test and improve roadside-unit broadcast schedules in SUMO and Veins."""


def main() -> None:
    """Run the command line. Errors that users can mend are printed without a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name must not fail for the terminal's sake.
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("bridge")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Clean up as after Ctrl-C.
    try:
        app()
    except (BridgeError, ProblemError, OSError) as error:
        _fail(error)


def _fail(error: Exception) -> NoReturn:
    sys.exit("\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]))
