"""The process that runs one simulation: a pickled Job comes in, and pickled updates go out.

A two-way job is answered after each step, with the vehicles to reroute.

SUMO gets a process of its own because libsumo holds one simulation to a process, fails under
threads, writes to standard output, and takes its host down when it crashes.
"""

import contextlib
import os
import pickle
import sys
import time
from collections.abc import Generator
from dataclasses import replace
from pathlib import Path

from bridge.traffic.connection import connect
from bridge.traffic.messages import Ending, Job, StepUpdate
from bridge.traffic.observer import Observer
from bridge.traffic.paths import PATHS_FILE, writing_paths
from bridge.usage import cpu_seconds_of_children, peak_megabytes

_SECONDS_BETWEEN_UPDATES = 0.1


def _simulate(job: Job) -> Generator[StepUpdate | Ending, None, None]:
    with contextlib.ExitStack() as stack:
        paths = stack.enter_context(writing_paths(Path(PATHS_FILE))) if job.paths else None
        sumo = stack.enter_context(connect(job.program, job.options))
        observer = Observer(sumo, job, paths)
        told = time.monotonic()
        while observer.step():
            if job.two_way:
                yield observer.take()
                observer.reroute(pickle.load(sys.stdin.buffer))
            elif time.monotonic() - told > _SECONDS_BETWEEN_UPDATES:
                yield observer.take()
                told = time.monotonic()
        yield observer.finish()
        ending = observer.ending()
        version = sumo.api.getVersion()[1].split()[-1]
    yield replace(
        ending,
        version=version,
        sumo_seconds=sumo.seconds + cpu_seconds_of_children(),
        peak_megabytes=peak_megabytes(),
    )


def main() -> None:
    """Run the job. If the parent dies, the next write fails and SUMO is closed."""
    # sumolib imports it if it can, which takes an eighth of the time to start.
    sys.modules["pyproj"] = None  # type: ignore[assignment]
    with os.fdopen(os.dup(1), "wb") as parent:
        os.dup2(2, 1)  # Whatever SUMO prints goes to the log.
        try:
            with contextlib.closing(_simulate(pickle.load(sys.stdin.buffer))) as messages:
                for message in messages:
                    pickle.dump(message, parent)
                    parent.flush()
        except Exception as error:
            sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
