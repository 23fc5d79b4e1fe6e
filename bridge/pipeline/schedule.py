"""Schedules for a folder of tables, with no SUMO."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scheduler
from bridge.errors import InputError
from bridge.files.atomic import claim_folder, writing
from bridge.files.instance import InstanceTables, read_instance
from bridge.files.spelling import did_you_mean
from bridge.files.tables import write_table
from bridge.pipeline.plugins import take_plugins
from bridge.runs.format import INFO_FILE

_BROADCASTS_FILE = "broadcasts.csv"
_RESULTS_FILE = "results.csv"

AlgorithmChoice = str | scheduler.Algorithm


@dataclass(frozen=True, eq=False)
class Schedules:
    """A plan for each timing model and algorithm.

    Both tables begin with a ``timing`` column if the windows have one.
    """

    results: pd.DataFrame
    """algorithm, subscriptions, reachable, predicted, bound (counts), cost, and gap (``exact``)."""
    broadcasts: pd.DataFrame = field(repr=False)
    """algorithm, rsu, event, start and end (seconds)."""


def schedule(
    folder: str | Path,
    *,
    algorithm: AlgorithmChoice | Sequence[AlgorithmChoice] = "best",
    slot: float = 60.0,
    out: str | Path | None = None,
    overwrite: bool = False,
    seed: int = 1,
    effort: float = 1.0,
    budget: float | None = None,
    time_limit: float = 60.0,
) -> Schedules:
    """Plan broadcasts for the windows in a folder.

    Args:
        folder: Holds ``rsus.csv`` and ``windows.csv``, and may hold ``subscriptions.csv`` and
            ``events.csv``. Each may be gzipped, TSV or xlsx instead. A run's folder will do.
        algorithm: A name, a callable from a ``scheduler.Problem`` to broadcasts, or several.
        slot: Seconds to a slot. Windows are rounded outward to slots.
        out: A folder to write ``broadcasts.csv`` and ``results.csv`` into.
        overwrite: Whether that folder may hold files already. Only those two are replaced.
        seed: For ``best`` and ``best-online``.
        effort: How long those two search, relative to the default.
        budget: The most that those two and ``exact`` may spend on a plan.
        time_limit: Seconds that ``exact`` may take for a plan.
    """
    algorithms = _by_name(algorithm)
    tables = read_instance(folder)
    problems = _problems(tables, slot)
    if out is not None:
        _claim(Path(out), overwrite=overwrite)
    options = {"seed": seed, "effort": effort, "budget": budget, "time_limit": time_limit}
    results, broadcasts = [], []
    for timing, problem in problems:
        for name, plan, bound in _plans(problem, algorithms, options):
            label = {**timing, "algorithm": name}
            figures = {
                "subscriptions": tables.subscription_count,
                "reachable": problem.reachable,
                "predicted": plan.matched,
                "bound": bound,
                "cost": plan.cost,
                "gap": math.nan if plan.gap is None else plan.gap,
            }
            results.append({**label, **figures})
            broadcasts.append(plan.broadcasts.assign(**label)[[*label, *plan.broadcasts]])
    schedules = Schedules(pd.DataFrame(results), pd.concat(broadcasts, ignore_index=True))
    if out is not None:
        _save(schedules, Path(out))
    return schedules


def benchmark(
    folder: str | Path,
    *,
    algorithm: AlgorithmChoice | Sequence[AlgorithmChoice],
    slot: float,
    **options: Any,
) -> pd.DataFrame:
    """Return ``scheduler.benchmark.compare``'s table, with its options, for each timing model."""
    from scheduler.benchmark import compare

    algorithms = _by_name(algorithm).values()
    tables = []
    for timing, problem in _problems(read_instance(folder), slot):
        with _as_input_error(folder):
            table = compare(problem, algorithms, **options)
        tables.append(table.assign(**timing)[[*timing, *table]])
    return pd.concat(tables, ignore_index=True)


def _plans(
    problem: scheduler.Problem, algorithms: dict[str, AlgorithmChoice], options: dict[str, Any]
) -> Iterator[tuple[str, scheduler.Schedule, int]]:
    """Yield each algorithm's name, plan and bound, which heeds the budget if the plan does."""
    bounds: dict[float | None, int] = {}
    for name, algorithm in algorithms.items():
        with _as_input_error(name):
            plan = scheduler.solve(problem, algorithm, **options)
        budget = options["budget"]
        if budget is not None and plan.cost > budget:
            budget = None
        if budget not in bounds:
            bounds[budget] = scheduler.upper_bound(problem, budget=budget)
        yield name, plan, bounds[budget]


def _by_name(algorithm: AlgorithmChoice | Sequence[AlgorithmChoice]) -> dict[str, AlgorithmChoice]:
    given: dict[str, Any] = {"algorithm": algorithm}
    own = take_plugins(given).algorithms
    listed = (
        given["algorithm"] if isinstance(given["algorithm"], str) else ",".join(given["algorithm"])
    )
    names = [name.strip() for name in listed.split(",") if name.strip()]
    for name in names:
        if name not in scheduler.ALGORITHMS:
            raise InputError(
                f"algorithm: {name!r} is not one of {', '.join(scheduler.ALGORITHMS)}"
                + did_you_mean(name, scheduler.ALGORITHMS)
            )
    if not (names or own):
        raise InputError("algorithm: name at least one")
    return {**{name: name for name in names}, **own}


def _problems(
    tables: InstanceTables, slot: float
) -> list[tuple[dict[str, str], scheduler.Problem]]:
    """Return each timing model's label and problem, in the order of the file."""
    if not 0 < slot < math.inf:
        raise InputError(f"slot must be a positive number of seconds, not {slot:g}")
    if "timing" not in tables.windows or tables.windows.empty:
        return [({}, _problem(tables, tables.windows, slot))]
    return [
        ({"timing": str(timing)}, _problem(tables, windows, slot))
        for timing, windows in tables.windows.groupby("timing", sort=False)
    ]


def _problem(tables: InstanceTables, windows: pd.DataFrame, slot: float) -> scheduler.Problem:
    subscriptions = tables.subscriptions
    if subscriptions is not None:
        subscriptions = _with_issue_times(subscriptions, windows, slot)
    with _as_input_error(tables.folder):
        return scheduler.Problem(
            tables.rsus, windows, subscriptions=subscriptions, events=tables.events, slot=slot
        )


def _with_issue_times(
    subscriptions: pd.DataFrame, windows: pd.DataFrame, slot: float
) -> pd.DataFrame:
    """With no departures to go by, issue a subscription as the slot of its first window begins."""
    first = subscriptions["subscription"].map(windows.groupby("subscription")["enter"].min())
    first = first.astype(float).fillna(0.0)
    begins = np.minimum(np.floor(first / slot) * slot, np.minimum(first, subscriptions["expires"]))
    return subscriptions.fillna({"issued": begins})


@contextmanager
def _as_input_error(place: Path | str) -> Iterator[None]:
    try:
        yield
    except scheduler.ProblemError as error:
        raise InputError(f"{place}: {error}") from error


def _claim(out: Path, *, overwrite: bool) -> None:
    if (out / INFO_FILE).exists():
        raise InputError(f"{out}: this holds a run, whose results must stay; choose another folder")
    claim_folder(out, overwrite=overwrite)


def _save(schedules: Schedules, out: Path) -> None:
    """Write the results last, so that they never stand beside another plan's broadcasts."""
    with writing(out / _RESULTS_FILE):
        (out / _RESULTS_FILE).unlink(missing_ok=True)
    write_table(schedules.broadcasts, out / _BROADCASTS_FILE)
    write_table(schedules.results, out / _RESULTS_FILE)
