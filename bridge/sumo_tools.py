"""Find and run SUMO's programs, and see that the system has the libraries they need.

The programs are those of the eclipse-sumo wheel. ``SUMO_HOME`` is ignored, because it often
points at an older installation; ``RSU_BRIDGE_SUMO_HOME`` chooses another SUMO on purpose.

``python -m bridge.sumo_tools`` installs the missing system libraries if it may.
"""

import contextlib
import ctypes
import importlib.util
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from bridge.errors import ToolError
from bridge.files.atomic import require_room

HOME_VARIABLE = "RSU_BRIDGE_SUMO_HOME"

_LIBRARIES = (
    "libX11.so.6",
    "libXext.so.6",
    "libXrender.so.1",
    "libGL.so.1",
    "libatomic.so.1",
    "libexpat.so.1",
)
# For each package manager: its install command, and its package for each library above.
_MANAGERS = {
    "apt-get": ("install -y", "libx11-6 libxext6 libxrender1 libgl1 libatomic1 libexpat1"),
    "dnf": ("install -y", "libX11 libXext libXrender mesa-libGL libatomic expat"),
    "pacman": ("-S --needed --noconfirm", "libx11 libxext libxrender libglvnd gcc-libs expat"),
    "zypper": ("install -y", "libX11-6 libXext6 libXrender1 Mesa-libGL1 libatomic1 libexpat1"),
}
_ERROR_LINES = 12


def home() -> Path:
    """Return the folder of the SUMO in use, which holds ``bin`` and ``data``."""
    if chosen := os.environ.get(HOME_VARIABLE):
        return Path(chosen).expanduser().absolute()
    # Importing the package would change this process's environment.
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise ToolError("SUMO is not installed: run `pip install eclipse-sumo`")
    return Path(spec.origin).parent


def program(name: str) -> Path:
    """Return the binary of a SUMO program, such as ``"netconvert"``."""
    folder = home() / "bin"
    found = shutil.which(name, path=folder)
    if found is None:
        chosen = os.environ.get(HOME_VARIABLE)
        advice = f"correct or unset {HOME_VARIABLE}" if chosen else "reinstall eclipse-sumo"
        raise ToolError(f"{folder} has no program {name}: {advice}")
    return Path(found)


def environment() -> dict[str, str]:
    """Return the environment in which SUMO's programs find their own data."""
    variables = {**os.environ, "SUMO_HOME": str(home())}
    projections = home() / "data" / "proj"
    if projections.is_dir():
        variables["PROJ_DATA"] = variables["PROJ_LIB"] = str(projections)
    return variables


def python_environment() -> dict[str, str]:
    """Return the environment of a Python process that is to import what this one does."""
    variables = environment()
    variables.pop("LIBSUMO_AS_TRACI", None)  # It would turn the traci backend into libsumo.
    variables["PYTHONPATH"] = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    variables["OPENBLAS_NUM_THREADS"] = "1"
    return variables


def run_program(
    name: str, args: Sequence[str | Path], *, cwd: Path
) -> subprocess.CompletedProcess[str]:
    """Run a SUMO program to its end and return what it printed.

    SUMO splits file options at commas, so name files relative to ``cwd``.

    Raises:
        BridgeError: The disk of ``cwd`` is full.
        ToolError: The program failed. The message carries its own error text.
    """
    with started(name, args, cwd=cwd) as result:
        return result()


@contextlib.contextmanager
def started(
    name: str, args: Sequence[str | Path], *, cwd: Path
) -> Iterator[Callable[[], subprocess.CompletedProcess[str]]]:
    """Start what ``run_program`` runs, and yield what waits for it. It ends with the block."""
    with _started(program(name), args, cwd) as wait:

        def result() -> subprocess.CompletedProcess[str]:
            try:
                return wait()
            finally:
                require_room(cwd)  # On a full disk SUMO cuts its outputs short, and says nothing.

        yield result


def ask(name: str, args: Sequence[str]) -> str:
    """Return what a SUMO program prints, for arguments that make it write no file."""
    return _run(program(name), args, Path()).stdout


def version() -> str:
    """Return the version of the SUMO in use, such as ``"1.28.0"``."""
    if os.environ.get(HOME_VARIABLE):
        return _reported_version(program("sumo"))
    return metadata.version("eclipse-sumo")


def missing_libraries() -> list[str]:
    """Return the system libraries that SUMO's Linux wheels need and this machine lacks."""
    return [name for name in _LIBRARIES if sys.platform == "linux" and not _loads(name)]


def install_line(libraries: Sequence[str]) -> str | None:
    """Return the shell line that installs ``libraries``; None on an unknown distribution."""
    prefix = [] if os.geteuid() == 0 else ["sudo"]
    commands = _install_commands(libraries)
    return " && ".join(shlex.join(prefix + command) for command in commands) or None


def require_libraries() -> None:
    """Raise a ToolError that says what to install if system libraries are missing."""
    if missing := missing_libraries():
        line = install_line(missing)
        advice = f"Install them with:\n  {line}" if line else "Install the packages that hold them."
        raise ToolError(f"SUMO needs system libraries: {', '.join(missing)}. {advice}")


def install_libraries() -> None:
    """Install missing system libraries as root or by sudo without a password, or raise."""
    if missing := missing_libraries():
        prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
        if not prefix or shutil.which("sudo"):
            # A refusal needs no handling of its own: the libraries are then still missing.
            for command in _install_commands(missing):
                subprocess.run(prefix + command, stdin=subprocess.DEVNULL, check=False)
        require_libraries()


def _run(binary: Path, args: Sequence[str | Path], cwd: Path) -> subprocess.CompletedProcess[str]:
    with _started(binary, args, cwd) as wait:
        return wait()


@contextlib.contextmanager
def _started(
    binary: Path, args: Sequence[str | Path], cwd: Path
) -> Iterator[Callable[[], subprocess.CompletedProcess[str]]]:
    """Threads only read the pipes, so the program's CPU time counts where it is waited for."""

    def wait() -> subprocess.CompletedProcess[str]:
        out, errors = (text.result() for text in printed)
        return _checked(binary, subprocess.CompletedProcess(args, process.wait(), out, errors))

    with _spawn(binary, args, cwd) as process, ThreadPoolExecutor(2) as readers:
        try:
            pipes = filter(None, (process.stdout, process.stderr))
            printed = [readers.submit(pipe.read) for pipe in pipes]
            yield wait
        finally:
            process.kill()


def _spawn(binary: Path, args: Sequence[str | Path], cwd: Path) -> "subprocess.Popen[str]":
    try:
        return subprocess.Popen(
            [binary, *args],
            cwd=cwd,
            env=environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        )
    except OSError as error:
        raise ToolError(f"{binary} could not be started: {error.strerror}") from error


def _checked(
    binary: Path, done: subprocess.CompletedProcess[str]
) -> subprocess.CompletedProcess[str]:
    if done.returncode == 0:
        return done
    if "error while loading shared libraries" in done.stderr:
        require_libraries()
    how = f"was killed by signal {-done.returncode}" if done.returncode < 0 else "failed"
    raise ToolError(f"{binary.name} {how}\n{error_text(done.stderr or done.stdout)}".strip())


def kill_group(process: "subprocess.Popen[Any]") -> None:
    """Kill a process that was started in a session of its own, and the SUMO that it runs."""
    if sys.platform == "win32":
        process.kill()
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


def error_text(output: str) -> str:
    """Return SUMO's first errors without the warnings, or failing that its last words."""
    lines = [line for line in output.splitlines() if line.strip()]
    # An error may run on over indented lines.
    errors = "".join(re.findall(r"^Error.*\n?(?: .*\n?)*", output, re.MULTILINE)).splitlines()
    return "\n".join(errors[:_ERROR_LINES] or lines[-_ERROR_LINES:])


@cache
def _reported_version(binary: Path) -> str:
    found = re.search(r"v?(\d+[._]\d+[._]\d+\S*)", _run(binary, ["--version"], Path()).stdout)
    if found is None:
        raise ToolError(f"{binary} --version names no version of SUMO")
    return found[1].replace("_", ".")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _install_commands(libraries: Sequence[str]) -> list[list[str]]:
    for manager, (verb, packages) in _MANAGERS.items():
        if shutil.which(manager):
            package = dict(zip(_LIBRARIES, packages.split(), strict=True))
            install = [manager, *verb.split(), *(package[name] for name in libraries)]
            # A fresh Debian image has no package lists.
            return [[manager, "update"], install] if manager == "apt-get" else [install]
    return []


if __name__ == "__main__":
    try:
        install_libraries()
    except ToolError as failure:
        sys.exit(str(failure))
