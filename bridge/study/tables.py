"""Gathers a sweep's finished runs into its tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bridge.delivery.causes import CAUSES
from bridge.delivery.rules import chosen_rule
from bridge.delivery.settings import DeliverySettings
from bridge.runs.upgrades import with_knows
from bridge.study.catalogue import Finished
from bridge.study.design import PLAN, Point
from bridge.study.outputs import Sweep as Sweep
from bridge.study.recipes import Recipe
from bridge.study.statistics import differences, summarise
from bridge.study.store import Store

_LABELS = ("knows", "rule", "warnings", "made_with", "outdated")
_COUNTS = (
    "reachable",
    "predicted",
    "actual_full",
    "actual_contact",
    "actual_radio",
    "actual_relay",
    "warned_in_time",
)
_COMPARED = (
    *(f"{count}_share" for count in _COUNTS[1:]),
    "cost",
    "cost_per_match",
    "cost_per_delivery",
    "warned_ahead",
    "hours_saved",
)
_HEALTH = ("never_inserted", "unfinished", "teleports", "mean_depart_delay", "mean_speed_kmh")
_SUMMARISED = ("subscriptions", "reachable_share", *_COMPARED, *_HEALTH, "jammed")


class Replication(NamedTuple):
    """One run of a sweep: a point with one seed."""

    point: Point
    recipe: Recipe


def gather(
    folder: Path,
    varied: Sequence[str],
    runs: Sequence[Replication],
    finished: Mapping[str, Finished],
) -> Sweep:
    """Return the tables in the order of ``runs``, given the ``finished`` ones by their keys."""
    store, keys = Store(folder), [*varied, "seed"]
    plans, usage, failures = [], [], []
    for point, recipe in runs:
        names = {**point.values, "seed": recipe.settings["seed"]}
        if found := finished.get(recipe.key):
            labels = {"made_with": found.made_with, "outdated": ", ".join(found.outdated)}
            common = found.result["health"] | labels | {"warnings": found.warnings}
            usual = {"rule": point.scenario.delivery.rule}  # The first release stated none.
            # The run's `margin` gives way to the setting's, where that is varied.
            plans += [names | usual | plan | common | names for plan in found.result["plans"]]
            usage.append(names | found.result["usage"])
        elif error := store.error(recipe.key):
            failures.append(names | {"error": error})
    results = _results(pd.DataFrame(plans), keys)
    rules = dict.fromkeys(results.get("rule", ()))
    judges = (
        chosen_rule(DeliverySettings(), name, relay=on) for on in (False, True) for name in rules
    )
    delays = dict.fromkeys(rule.delay_column for rule in judges)
    summarised, compared = (
        [name for name in (*names, *delays) if name in results]
        for names in (_SUMMARISED, _COMPARED)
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
    plans = with_knows(plans)
    labels = [name for name in _LABELS if plans[name].any()]
    measures = plans.drop(columns=[*names, "model", *_LABELS]).rename(
        columns={cause: f"missed_{cause}" for cause in CAUSES}
    )
    issued = measures["subscriptions"].where(measures["subscriptions"] > 0)
    counts = [name for name in _COUNTS if name in measures]
    shares = measures[counts].astype(float).div(issued, axis=0).add_suffix("_share")
    return pd.concat([plans[names], shares, measures.apply(pd.to_numeric), plans[labels]], axis=1)
