"""The sweep as a whole."""

import contextlib
import logging
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bridge.city.build import City
from bridge.errors import InputError
from bridge.files.atomic import claim_folder
from bridge.files.tables import write_table
from bridge.progress import Bars
from bridge.study.checking import Checker
from bridge.study.cluster import cluster_workers
from bridge.study.design import Design, load_design
from bridge.study.dispatch import Dispatcher
from bridge.study.recipes import Recipe, RecipeWriter
from bridge.study.report import remove_report, write_report
from bridge.study.store import RUNS, Store
from bridge.study.tables import TABLES, Replication, Sweep, gather
from bridge.study.workers import Workers, local_workers

_FILES = {name: f"{name}.csv" for name in TABLES}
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
    design, checker = load_design(study, settings, seeds=seeds), Checker()
    with bars.bar("Checking every point"):
        cities = [checker.check(point.scenario) for point in design.points]
    may_replace = overwrite or store.exists()
    claim_folder(folder, overwrite=may_replace, outputs=_FILES.values(), inputs=checker.inputs)
    with contextlib.nullcontext() if report_only else store.locked():
        runs = list(_replications(design, cities, store))
        if overwrite:
            store.forget()
        missing = _missing(runs, store)
        if missing and not report_only:
            with _workers(workers, cluster, store) as hands:
                _remove_outputs(folder)
                _perform(missing, store, hands, bars)
        with bars.bar("Writing the tables and the report"):
            result = gather(folder, design.varied, runs)
            if report_only and result.results.empty and result.failures.empty:
                raise InputError(f"{folder}: no run with these settings has finished here")
            _remove_outputs(folder)
            for name, file in _FILES.items():
                write_table(getattr(result, name), folder / file)
            write_report(result, design, cities)
    if failed := len(result.failures):
        _log.warning("%d of %d runs failed: %s", failed, len(runs), folder / _FILES["failures"])
    return result


def _workers(
    count: int | None, cluster: str | None, store: Store
) -> contextlib.AbstractContextManager[Workers]:
    return cluster_workers(cluster, store.folder) if cluster else local_workers(count, store.folder)


def _check_options(
    workers: int | None, cluster: str | None, *, report_only: bool, overwrite: bool
) -> None:
    if workers is not None and cluster:
        raise InputError("give either workers or a cluster, not both")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}: it should be at least 1")
    if report_only and overwrite:
        raise InputError("overwrite drops the finished runs, which leaves nothing to report")


def _replications(design: Design, cities: Sequence[City], store: Store) -> Iterator[Replication]:
    writer = RecipeWriter(store)
    for point, city in zip(design.points, cities, strict=True):
        recipe = writer.recipe(point.scenario, city)
        for offset in range(point.seeds):
            yield Replication(point, recipe.seeded(point.scenario.seed + offset))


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
    for file in _FILES.values():
        (folder / file).unlink(missing_ok=True)
    remove_report(folder)


def _perform(recipes: list[Recipe], store: Store, workers: Workers, bars: Bars) -> None:
    """Get the runs into the store, showing progress."""
    dispatcher, logged = Dispatcher(recipes, store, workers), (time.monotonic(), 0)
    with bars.bar(f"Sweeping {len(recipes):,} runs", len(recipes)) as update:

        def show(ended: int, unrecorded: int) -> None:
            nonlocal logged
            note = f"{ended:,} of {len(recipes):,} runs done, {unrecorded:,} simulations to go"
            if dispatcher.failed:
                note += f", {dispatcher.failed:,} failed"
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
