"""Compiles the planners' kernels on a spare core, while a first run prepares its map.

A second process plans a toy run, which leaves the machine code in Numba's cache on disk.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from platformdirs import user_cache_path

import scheduler
from bridge import sumo_tools
from bridge.files.atomic import scratch_folder
from bridge.usage import usable_cores

_LAST_COMPILED = "subproblems.*.nbi"
"""Numba's index of a kernel of `best`, which the toy run needs last."""


@contextlib.contextmanager
def compiling_beside() -> Iterator[None]:
    """Have the kernels compiled during the block, unless they have been."""
    if _is_compiled() or usable_cores() < 2:
        yield
        return
    with (
        scratch_folder() as folder,
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, folder],
            env=sumo_tools.python_environment() | {"RSU_BRIDGE_CACHE": str(folder / "cache")},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,  # If it fails, the run compiles what it needs itself.
            start_new_session=True,
        ) as process,
    ):
        try:
            yield
        finally:
            sumo_tools.kill_group(process)


def _is_compiled() -> bool:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    usual = [Path(scheduler.__file__).parent, user_cache_path("numba")]
    return any(any(place.rglob(_LAST_COMPILED)) for place in ([Path(chosen)] if chosen else usual))


def _plan_a_toy_run(folder: Path) -> None:
    from bridge.pipeline.run import run

    grid = ["--grid", "--grid.number=3", "--grid.length=900", "--output-file=grid.net.xml"]
    sumo_tools.run_program("netgenerate", grid, cwd=folder)
    run(
        map=folder / "grid.net.xml",
        traffic="city",
        vehicles=8,
        demand={"departures": (0, 20)},
        timing="live,live@contact,actual",
        algorithm="min-cost,best",
        effort=0.1,
        out=folder / "run",
    )


if __name__ == "__main__":
    import gc

    gc.disable()  # The compiler makes so many objects that collecting takes a tenth of its time.
    _plan_a_toy_run(Path(sys.argv[1]))
    os._exit(0)  # Freeing them all would take a second from the run.
