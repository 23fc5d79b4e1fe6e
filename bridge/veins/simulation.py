"""Compiles a project's applications and runs it in OMNeT++."""

import contextlib
import re
import subprocess
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

from bridge import sumo_tools
from bridge.errors import ToolError
from bridge.files.atomic import writing
from bridge.veins.installation import SUMO_VARIABLE, Installation
from bridge.veins.project import clear_results

LOG_FILE = "veins.log"

_PERCENT = re.compile(r"(\d+)% completed")
_SUMO_GAVE_UP = "Quitting (on error)"
_ERROR = re.compile(r"\berror\b", re.IGNORECASE)
_LINES_SHOWN = 12


def compile_project(folder: Path, installation: Installation) -> None:
    """Compile the applications, unless they are up to date with this installation."""
    library = max(path.stat().st_mtime for path in (installation.veins / "src").glob("libveins.*"))
    stamp, built_for = folder / ".built-for", f"{installation} {library}"
    fresh = stamp.is_file() and stamp.read_text(encoding="utf-8") == built_for
    command = ["make"] if fresh else ["make", "--always-make"]
    _run("Compiling the applications", command, folder, installation, lambda _: None)
    with writing(stamp):
        stamp.write_text(built_for, encoding="utf-8")


def simulate(
    folder: Path, installation: Installation, progress: Callable[[float], None] = lambda _: None
) -> None:
    """Run a compiled project to its end, telling ``progress`` the share that is done."""
    clear_results(folder)
    source = installation.veins / "src" / "veins"
    # Veins starts SUMO through a shell. Read from a variable, its path needs no escaping.
    sumo = f'--*.manager.command="exec \\"${SUMO_VARIABLE}\\""'
    command = ["opp_run", "-u", "Cmdenv", "-n", f".:{source}", "-l", str(source)]
    _run("Veins", [*command, "-l", "./rsubridge", sumo], folder, installation, progress)


def _run(
    what: str,
    command: list[str],
    folder: Path,
    installation: Installation,
    progress: Callable[[float], None],
) -> None:
    """Run a command until it and all that it started have closed their output."""
    errors: list[str] = []
    last: deque[str] = deque(maxlen=_LINES_SHOWN)
    log = folder / LOG_FILE
    with (
        writing(log),
        log.open("w", encoding="utf-8") as stream,
        _process_group(command, folder, installation.environment()) as process,
    ):
        for line in process.stdout or ():
            stream.write(line)
            last.append(line)
            if _ERROR.search(line):
                errors.append(line)
            if line.startswith(_SUMO_GAVE_UP):  # Veins would try to connect for another minute.
                break
            if found := _PERCENT.search(line):
                progress(int(found[1]) / 100)
        else:
            if process.wait() == 0:
                return
    words = "".join(errors[:_LINES_SHOWN] or last).strip()
    raise ToolError(f"{what} failed; all its output is in {log}\n{words}".strip())


@contextlib.contextmanager
def _process_group(
    command: list[str], folder: Path, environment: dict[str, str]
) -> Iterator["subprocess.Popen[str]"]:
    """Start a command, and leave neither it nor its SUMO behind, whatever happens."""
    with subprocess.Popen(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            sumo_tools.kill_group(process)
