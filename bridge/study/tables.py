"""Gathers a sweep's finished runs into its tables."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bridge.delivery.causes import CAUSES
from bridge.study.design import PLAN, Point
from bridge.study.recipes import Recipe
from bridge.study.statistics import differences, summarise
from bridge.study.store import Store
from bridge.study.tasks import RESULT_FILE

TABLES = ("results", "summary", "differences", "failures", "usage")
_COUNTS = ("reachable", "predicted", "actual_full", "actual_contact", "actual_radio")
_COMPARED = (
    *(f"{count}_share" for count in _COUNTS[1:]),
    "cost",
    "cost_per_match",
    "cost_per_delivery",
)
_HEALTH = ("never_inserted", "unfinished", "teleports", "mean_depart_delay", "mean_speed_kmh")
_SUMMARISED = ("subscriptions", "reachable_share", *_COMPARED, *_HEALTH, "jammed")


class Replication(NamedTuple):
    """One run of a sweep: a point with one seed."""

    point: Point
    recipe: Recipe


@dataclass(frozen=True)
class Sweep:
    """What ``bridge.sweep`` found. Each table is also a CSV file of the same name in the folder.

    Attributes:
        folder: Where its files are.
        results: A row for each run, timing model and algorithm.
        summary: Each measure's mean over seeds, with its 95% interval.
        differences: The same for differences between plans, paired by seed.
        failures: The runs that failed, and why.
        usage: CPU seconds and peak memory of each run, which alone differ between repeats.
        unfinished: How many runs have no results, failed ones included.
    """

    folder: Path
    results: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame = field(repr=False)
    differences: pd.DataFrame = field(repr=False)
    failures: pd.DataFrame = field(repr=False)
    usage: pd.DataFrame = field(repr=False)
    unfinished: int


def gather(folder: Path, varied: Sequence[str], runs: Sequence[Replication]) -> Sweep:
    """Return the tables of the runs that are finished, in the order of ``runs``."""
    store, keys = Store(folder), [*varied, "seed"]
    plans, usage, failures = [], [], []
    for point, recipe in runs:
        names = {**point.values, "seed": recipe.settings["seed"]}
        if store.has(recipe.entry):
            result = json.loads((store.folder / recipe.entry / RESULT_FILE).read_bytes())
            # The run's `margin` gives way to the setting's, where that is varied.
            plans += [names | plan | result["health"] | names for plan in result["plans"]]
            usage.append(names | result["usage"])
        elif error := store.error(recipe.entry):
            failures.append(names | {"error": error})
    results = _results(pd.DataFrame(plans), keys)
    summarised, compared = (
        [name for name in names if name in results] for names in (_SUMMARISED, _COMPARED)
    )
    return Sweep(
        folder=folder,
        results=results,
        summary=summarise(results, [*varied, *PLAN], summarised),
        differences=differences(results, varied, compared),
        failures=pd.DataFrame(failures, columns=[*keys, "error"]),
        usage=pd.DataFrame(usage, columns=None if usage else keys),
        unfinished=len(runs) - len(usage),
    )


def _results(plans: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Add the shares to the rows of all runs, and put the columns in order."""
    names = [*keys, *PLAN]
    if plans.empty:
        return pd.DataFrame(columns=names)
    plans = plans.drop_duplicates(names, ignore_index=True)  # Grids may share a plan.
    measures = plans.drop(columns=[*names, "model"]).rename(
        columns={cause: f"missed_{cause}" for cause in CAUSES}
    )
    issued = measures["subscriptions"].where(measures["subscriptions"] > 0)
    counts = [name for name in _COUNTS if name in measures]
    shares = measures[counts].astype(float).div(issued, axis=0).add_suffix("_share")
    return pd.concat([plans[names], shares, measures.apply(pd.to_numeric)], axis=1)
