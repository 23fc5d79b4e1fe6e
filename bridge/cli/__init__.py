"""The ``rsu-bridge`` command.

Next to nothing is imported until ``main`` runs, so that Ctrl-C is handled from the start.
"""

import _thread
import atexit
import errno
import gc
import io
import signal
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

_INTERRUPTED = 128 + signal.SIGINT


def __getattr__(name: str) -> object:
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _app()


def _app() -> "typer.Typer":
    """Gather the subcommands, each a thin call of a public function."""
    import typer

    from bridge.cli import (
        calibrate,
        city,
        doctor,
        explain,
        options,
        place,
        radio,
        run,
        schedule,
        sweep,
        veins,
    )

    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(options.general)
    app.command()(run.run)
    app.command()(run.replan)
    app.command()(run.report)
    app.command()(explain.explain)
    app.command()(run.observe)
    app.command()(schedule.schedule)
    app.command()(schedule.benchmark)
    app.command()(sweep.sweep)
    app.command("map")(city.map_)
    app.command()(city.layout)
    app.command()(place.place)
    app.command()(calibrate.calibrate)
    app.command()(radio.radio)
    app.add_typer(veins.app, name="veins")
    app.command()(doctor.doctor)
    return app


def main() -> None:
    """Run the command line. Errors that users can mend are printed without a traceback."""
    interrupts: list[int] = []

    def interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:  # as it is in a background job
                signal.signal(number, interrupt)
        sys.unraisablehook = _repeat_lost_interrupt
        _run()
    except BaseException as error:
        # Typer, and libraries in mid-import, turn an interrupt into errors of their own.
        if not interrupts:
            raise
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for note in _notes(error):
            print(note, file=sys.stderr)
        sys.exit(_INTERRUPTED)


def _run() -> None:
    gc.set_threshold(50_000)  # The libraries' imports make many objects, and almost no garbage.
    atexit.register(gc.freeze)  # Spares the last collections, which only delay the exit.
    import logging

    from bridge.errors import BridgeError
    from scheduler import ProblemError

    if isinstance(sys.stdout, io.TextIOWrapper):  # A name must not fail for the terminal's sake.
        sys.stdout.reconfigure(errors="backslashreplace")
    logger = logging.getLogger("bridge")
    logger.addHandler(logging.StreamHandler())
    logger.setLevel(logging.INFO)
    try:
        _app()()
    except (BridgeError, ProblemError, OSError, MemoryError) as error:
        sys.exit("\n".join([f"Error: {_cause(error)}", *_notes(error)]))


def _cause(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "there is not enough memory; use a smaller input, or allow the process more"
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{error.filename}: the disk is full" if error.filename else "the disk is full"
    return str(error)


def _notes(error: BaseException | None) -> list[str]:
    """Return the notes on an error and on those that led to it, such as what was kept."""
    notes: list[str] = []
    while error is not None:
        notes += getattr(error, "__notes__", ())
        error = error.__context__
    return list(dict.fromkeys(notes))


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Interrupt again if Ctrl-C fell in a finaliser or a callback, where Python drops it."""
    if lost.exc_type is not KeyboardInterrupt:
        sys.__unraisablehook__(lost)
        return
    import threading

    timer = threading.Timer(0.05, _thread.interrupt_main)  # once that call has returned
    timer.daemon = True
    timer.start()
