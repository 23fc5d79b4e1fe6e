"""Workers on this machine, and what all kinds of workers have in common."""

import contextlib
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from loky import BrokenProcessPool, ProcessPoolExecutor, cpu_count

if TYPE_CHECKING:
    from bridge.study.tasks import Task

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_BETWEEN_CHECKS = 0.2


class WorkerLostError(Exception):
    """A task's process died, which may be no fault of the task."""


class Workers(Protocol):
    """Somewhere to perform tasks."""

    def capacity(self) -> int:
        """Return how many tasks should be under way at once."""

    def start(self, task: "Task", out: Path) -> "Future[bytes | None]":
        """Begin a task that is to fill ``out``."""

    def collect(self, future: "Future[bytes | None]", out: Path) -> None:
        """See that a finished task's files are in ``out``, or raise its error."""


class LocalWorkers:
    """Processes on this machine, which read and write the store themselves.

    Each has an executor to itself: a shared one would end every simulation when one crashed.
    """

    def __init__(self, count: int, store: Path) -> None:
        self._count, self._store = count, store
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: dict[Future[bytes | None], ProcessPoolExecutor] = {}

    def capacity(self) -> int:
        """Return how many tasks should be under way at once."""
        return self._count

    def start(self, task: "Task", out: Path) -> "Future[bytes | None]":
        """Begin a task that is to fill ``out``."""
        executor = self._idle.pop() if self._idle else _new_executor()
        try:
            future: Future[bytes | None] = executor.submit(
                task.perform, self._store, out, _carry_on
            )
        except BrokenProcessPool:  # It died while it was idle.
            return self.start(task, out)
        self._busy[future] = executor
        return future

    def collect(self, future: "Future[bytes | None]", out: Path) -> None:
        """Raise a finished task's error, if it had one."""
        executor = self._busy.pop(future)
        if isinstance(future.exception(), BrokenProcessPool):
            executor.shutdown(kill_workers=True)
            raise WorkerLostError
        self._idle.append(executor)
        future.result()

    def close(self) -> None:
        """End every process, and the SUMO that it runs."""
        for executor in (*self._busy.values(), *self._idle):
            executor.shutdown(kill_workers=True)


@contextlib.contextmanager
def local_workers(count: int | None, store: Path) -> Iterator[Workers]:
    """Yield ``count`` processes, or one a core. They start when needed and end with the block."""
    workers = LocalWorkers(count or cpu_count(), store)
    with warnings.catch_warnings(), contextlib.closing(workers):
        # loky replaces a process that has grown large, which is welcome and loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        yield workers


def _new_executor() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD)


def _carry_on() -> None:
    """A local task need not ask whether it is wanted: if not, it is killed."""


def _serve(sweep: int) -> None:
    """Leave Ctrl-C to the sweep's process, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == sweep:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
        os._exit(1)  # SUMO ends when it finds nobody to report to.

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
