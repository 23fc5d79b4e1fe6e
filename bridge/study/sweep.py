"""The sweep as a whole."""

import contextlib
import logging
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import loky

from bridge.errors import InputError
from bridge.files.atomic import claim_folder
from bridge.files.tables import write_table
from bridge.progress import Bars
from bridge.study.cluster import cluster_workers
from bridge.study.design import Design, load_design
from bridge.study.dispatch import Dispatcher
from bridge.study.recipes import Recipe, RecipeWriter
from bridge.study.report import remove_report, write_report
from bridge.study.store import RUNS, Store
from bridge.study.tables import TABLES, Replication, Sweep, gather
from bridge.study.workers import Workers, local_workers

_SECONDS_BETWEEN_LINES = 30
_log = logging.getLogger(__name__)


def sweep(
    study: str | Path | Mapping[str, Any],
    /,
    *,
    out: str | Path,
    seeds: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    report_only: bool = False,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> Sweep:
    """Run every combination of some settings with several seeds, and sum up over the seeds.

    Runs that ``out`` already holds are not repeated. A run that fails is listed in ``failures``.

    Args:
        study: A preset's name, or a YAML file or mapping with base, set, vary and seeds.
        out: The folder for the results: a new one, or an earlier sweep's.
        seeds: How many seeds to run at every point, whatever the study says.
        workers: How many processes to use on this machine. Unset: one for each core.
        cluster: The address of a Dask scheduler to use in their place.
        report_only: Run nothing, and write the tables and the report from what is finished.
        overwrite: Run everything afresh, and accept a folder that holds other files.
        progress: Whether to show progress on standard error.
        **settings: Changes to every run, as for ``bridge.run``. They win over the study.

    Raises:
        InputError: A setting or a file is wrong at some point. Nothing has been run.
        ToolError: The map could not be downloaded, or the cluster could not be reached.
    """
    _check_options(workers, cluster, report_only=report_only, overwrite=overwrite)
    folder, bars = Path(out), Bars(shown=progress)
    store = Store(folder)
    if report_only and not store.exists():
        raise InputError(f"{folder}: no sweep has run here, so there is nothing to report")
    design, writer = load_design(study, settings, seeds=seeds), RecipeWriter(store)
    with bars.bar("Checking every point"):
        cities = [writer.check(point.scenario) for point in design.points]
    claim_folder(folder, overwrite=overwrite or store.exists())
    with contextlib.nullcontext() if report_only else store.locked():
        runs, errors = _replications(design, writer), {}
        if overwrite:
            store.forget()
        if not report_only and (missing := _missing(runs, store)):
            with (
                cluster_workers(cluster, store.folder)
                if cluster
                else local_workers(workers or loky.cpu_count(), store.folder)
            ) as hands:
                _remove_outputs(folder)
                errors = _perform(missing, store, hands, bars)
        with bars.bar("Writing the tables and the report"):
            result = gather(folder, design.varied, runs, errors)
            _remove_outputs(folder)
            for name in TABLES:
                write_table(getattr(result, name), folder / f"{name}.csv")
            write_report(result, design, cities)
    if errors:
        _log.warning("%d of %d runs failed: %s", len(errors), len(runs), folder / "failures.csv")
    return result


def _check_options(
    workers: int | None, cluster: str | None, *, report_only: bool, overwrite: bool
) -> None:
    if workers is not None and cluster:
        raise InputError("give either workers or a cluster, not both")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}: it should be at least 1")
    if report_only and overwrite:
        raise InputError("overwrite drops the finished runs, which leaves nothing to report")


def _replications(design: Design, writer: RecipeWriter) -> list[Replication]:
    recipes = ((point, writer.recipe(point.scenario)) for point in design.points)
    return [
        Replication(point, recipe.seeded(point.scenario.seed + offset))
        for point, recipe in recipes
        for offset in range(point.seeds)
    ]


def _missing(runs: Sequence[Replication], store: Store) -> list[Recipe]:
    """Return the runs that are still to do, and say what becomes of the finished ones."""
    wanted, finished = {run.recipe.entry: run.recipe for run in runs}, set(store.entries(RUNS))
    if reused := len(finished.intersection(wanted)):
        _log.info("%d of %d runs are finished already", reused, len(wanted))
    if stale := len(finished.difference(wanted)):
        _log.warning(
            "Settings, files or versions have changed: %d earlier runs are left out", stale
        )
    return [recipe for entry, recipe in wanted.items() if entry not in finished]


def _remove_outputs(folder: Path) -> None:
    """Leave no earlier table or figure that could pass for this sweep's."""
    for name in TABLES:
        (folder / f"{name}.csv").unlink(missing_ok=True)
    remove_report(folder)


def _perform(recipes: list[Recipe], store: Store, workers: Workers, bars: Bars) -> dict[str, str]:
    """Get the runs into the store, and return the errors of those that failed."""
    dispatcher, logged = Dispatcher(recipes, store, workers), (time.monotonic(), 0)
    with bars.bar(f"Sweeping {len(recipes):,} runs", len(recipes)) as update:

        def show(ended: int, unrecorded: int) -> None:
            nonlocal logged
            note = f"{ended:,} of {len(recipes):,} runs done, {unrecorded:,} simulations to go"
            if dispatcher.failures:
                note += f", {len(dispatcher.failures):,} failed"
            update(ended, note)
            due = time.monotonic() - logged[0] > _SECONDS_BETWEEN_LINES and ended > logged[1]
            if due and not sys.stderr.isatty():  # A log file gets no bar.
                _log.info("%s", note)
                logged = time.monotonic(), ended

        try:
            dispatcher.run(show)
        except KeyboardInterrupt:
            _log.warning("Interrupted. Finished runs are kept: the same command goes on from here")
            raise
    return dispatcher.failures
