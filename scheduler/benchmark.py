"""Algorithms side by side on one problem."""

import math
import multiprocessing
import re
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

from scheduler.options import ALGORITHMS, check_algorithm
from scheduler.problem import Problem
from scheduler.scoring import Schedule
from scheduler.solving import Algorithm, solve, upper_bound
from scheduler.synthetic import generate

COLUMNS = ("algorithm", "matched", "bound", "gap", "cost", "cost_per_match", "seconds", "peak_mb")


def compare(
    problem: Problem,
    algorithms: Iterable[str | Algorithm] = ALGORITHMS,
    *,
    seed: int = 0,
    effort: float = 1.0,
    budget: float | None = None,
    time_limit: float = 60.0,
) -> pd.DataFrame:
    """Run each algorithm in a fresh process, one after another, with the options of ``solve``.

    As with any use of :mod:`multiprocessing`, a script must call this under
    ``if __name__ == "__main__"``, and an algorithm of your own must be importable.

    Returns:
        A row for each algorithm, with ``COLUMNS``. ``gap`` is the share by which the matches
        fall short of the upper bound. ``seconds`` is CPU time, without compilation. ``peak_mb``
        is the whole process's, with Python and the problem; it is NaN on Windows.
    """
    algorithms = [a if callable(a) else check_algorithm(a, ALGORITHMS) for a in algorithms]
    run = partial(solve, seed=seed, effort=effort, budget=budget, time_limit=time_limit)
    bound = upper_bound(problem, budget=budget)
    warm_up()
    rows = []
    for algorithm in algorithms:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            matched, cost, seconds, peak = process.submit(_measure, run, problem, algorithm).result()
        name = getattr(algorithm, "__name__", str(algorithm))
        gap = 1 - matched / bound if bound else 0.0
        per_match = cost / matched if matched else math.nan
        rows.append((name, matched, bound, gap, cost, per_match, seconds, peak))
    return pd.DataFrame(rows, columns=COLUMNS)


def warm_up() -> None:
    """Compile or load every kernel, so that timings leave that out."""
    solve(generate(5), "best", effort=0.01)


def _measure(
    run: Callable[[Problem, str | Algorithm], Schedule], problem: Problem, algorithm: str | Algorithm
) -> tuple[int, float, float, float]:
    warm_up()
    began = time.process_time()
    schedule = run(problem, algorithm)
    return schedule.matched, schedule.cost, time.process_time() - began, _peak_megabytes()


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # There, getrusage would count the parent's memory too.
        kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
        return int(kilobytes[0]) * 1024 / 1e6 if kilobytes else math.nan
    elif sys.platform == "darwin":  # noqa: RET505 (mypy needs the chain to tell platforms apart)
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    else:
        return math.nan
