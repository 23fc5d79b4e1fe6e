"""Runs SUMO and the observer in a process of their own, and passes on what they report."""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import IO

import pandas as pd

from bridge import sumo_tools
from bridge.city.network import Network
from bridge.errors import ToolError
from bridge.files.atomic import require_room
from bridge.traffic.bounds import speed_limit, stretch
from bridge.traffic.config import CONFIG_FILE, Config
from bridge.traffic.definitions import destinations
from bridge.traffic.messages import Ending, Job, Reroute, StepUpdate
from bridge.traffic.ranges import discs_of
from bridge.traffic.settings import SumoSettings

LOG_FILE = "sumo.log"
_GUI_OPTIONS = ["--start", "--quit-on-end", "--delay=20"]


def simulate(
    config: Config,
    network: Network,
    rsus: pd.DataFrame,
    settings: SumoSettings,
    listen: Callable[[StepUpdate], None],
    *,
    options: Sequence[str] = (),
    paths: bool = False,
    positions: bool = False,
    until_empty: bool = False,
    places: Iterable[str] = (),
    steer: Callable[[StepUpdate], list[Reroute]] | None = None,
) -> Ending:
    """Run a written configuration to its end. SUMO steps on while ``listen`` works.

    Args:
        config: What to run. SUMO's log, and the paths, are written into its folder.
        network: The network that it names.
        rsus: x, y and radius of the ranges to watch. Updates number them by row.
        settings: Which backend to use.
        listen: Is given every update, in time order.
        options: Further SUMO options.
        paths: Whether to keep every position too.
        positions: Whether the updates are to carry those as well.
        until_empty: Whether to stop with the last arrival, even before the configuration's end.
        places: The edges with an event on them.
        steer: Is given each step after ``listen``, and SUMO waits for its orders.

    Raises:
        BridgeError: The disk is full.
        ToolError: SUMO failed or was killed. The message carries its own words.
    """
    sumo_tools.require_libraries()
    program = None
    # libsumo is the wheel's SUMO, so one that the user chose can only be reached by socket.
    if settings.gui or settings.backend == "traci" or os.environ.get(sumo_tools.HOME_VARIABLE):
        program = str(sumo_tools.program("sumo-gui" if settings.gui else "sumo"))
    job = Job(
        program=program,
        options=["-c", CONFIG_FILE, "--no-step-log", *options, *_GUI_OPTIONS * settings.gui],
        discs=discs_of(rsus),
        speed_limit=speed_limit(config, network),
        stretch=stretch(config, network),
        paths=paths,
        positions=positions,
        destinations=destinations(config),
        until_empty=until_empty,
        places=frozenset(places),
        two_way=steer is not None,
    )
    messages: SimpleQueue[StepUpdate | Ending | None] = SimpleQueue()
    with _worker(config.folder) as worker, ThreadPoolExecutor(1) as reader:
        assert worker.stdin
        assert worker.stdout
        try:
            reading = reader.submit(_read, worker.stdout, messages)
            _send(job, worker.stdin)
            while isinstance(message := messages.get(), StepUpdate):
                listen(message)
                if steer:
                    _send(steer(message), worker.stdin)
            reading.result()
            code = 0 if message else worker.wait()
        finally:
            sumo_tools.kill_group(worker)  # The reader ends with it.
            with contextlib.suppress(BrokenPipeError):
                worker.stdin.close()
    require_room(config.folder)  # Or SUMO has cut its outputs short, in silence.
    if message is None:
        raise _failure(code, config.folder / LOG_FILE)
    return message


def _send(message: object, pipe: IO[bytes]) -> None:
    """Write to the worker. If it has ended, its own messages will tell why."""
    with contextlib.suppress(BrokenPipeError):
        pickle.dump(message, pipe)
        pipe.flush()


def _read(pipe: IO[bytes], messages: "SimpleQueue[StepUpdate | Ending | None]") -> None:
    """Keep the pipe empty, so that SUMO never waits for a listener. None follows the last."""
    try:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while isinstance(message := pickle.load(pipe), StepUpdate):
                messages.put(message)
            messages.put(message)
    finally:
        messages.put(None)


@contextlib.contextmanager
def _worker(folder: Path) -> Iterator["subprocess.Popen[bytes]"]:
    """Start the worker, and leave neither it nor its SUMO behind, whatever happens."""
    with (
        (folder / LOG_FILE).open("wb") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", "bridge.traffic.worker"],
            cwd=folder,
            env=sumo_tools.python_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        ) as worker,
    ):
        try:
            yield worker
        finally:
            sumo_tools.kill_group(worker)


def _failure(code: int, log: Path) -> ToolError:
    how = f"was killed by signal {-code}" if code < 0 else "failed"
    words = sumo_tools.error_text(log.read_text(encoding="utf-8", errors="replace"))
    return ToolError(f"SUMO {how}\n{words}".strip())
