"""Which plan and which subscription to explain."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from bridge.errors import InputError
from bridge.files.spelling import did_you_mean, quoted
from bridge.report.comparison import Comparison
from bridge.report.fates import fates, traffic_of
from bridge.report.result import Result
from bridge.runs.run import Run


def typical_miss(run: Run, plan: Result) -> str:
    """Return the most ordinary of the misses that have a plan's commonest cause.

    They are ranked by timing error, by length of contact and by length of trip, as far as they
    have these. The one whose ranks lie nearest the middle, by least squares, is taken.
    """
    cause, (recording, valid) = next(iter(plan.causes)), traffic_of(run, plan)
    outcomes = plan.rows(run.outcomes)
    valid = valid[valid["subscription"].isin(outcomes["subscription"][outcomes["cause"] == cause])]
    alike = fates(run, plan, valid, recording.contacts).set_index("subscription")
    distance = alike["vehicle"].map(recording.trips.set_index("vehicle")["distance"])
    ranks = pd.concat([alike["error"], alike["leave"] - alike["enter"], distance], axis=1).rank()
    oddness = ((ranks - ranks.mean()) ** 2).fillna(len(ranks) ** 2).sum(axis=1)
    return str(oddness.idxmin())


def named_plan(run: Run, timing: str | None, algorithm: str | None) -> Result:
    """Return, of the plans that fit, the paper's or the nearest to it."""
    comparisons = Comparison.by_rule(run)
    plans = [plan for comparison in comparisons for plan in comparison.plans]
    plans += comparisons[0].references if timing else []
    if timing is not None:
        _require(run, "timing", timing, [plan.timing for plan in plans])
        plans = [plan for plan in plans if plan.timing == timing]
    if algorithm is not None:
        kind = f"plan of {timing} with the algorithm" if timing else "algorithm"
        _require(run, kind, algorithm, [plan.algorithm for plan in plans])
        plans = [plan for plan in plans if plan.algorithm == algorithm]
    return replace(comparisons[0], plans=[p for p in plans if p.rule == plans[0].rule]).headline


def _require(run: Run, kind: str, name: str, names: Sequence[str]) -> None:
    if name not in names:
        raise InputError(
            f"{run.folder}: it has no {kind} {quoted(name)}, only "
            f"{', '.join(dict.fromkeys(names))}{did_you_mean(name, names)}"
        )


def require_subscription(run: Run, plan: Result, name: str) -> None:
    """Refuse a subscription that was not issued, and suggest one that was."""
    _, valid = traffic_of(run, plan)
    names = valid["subscription"].tolist()
    if name in names:
        return
    if own := valid["subscription"][valid["vehicle"] == name].tolist():
        hint = f"; that is a vehicle, which subscribed as {', '.join(map(quoted, own[:5]))}"
    else:
        example = f"; subscriptions.csv lists them, such as {quoted(names[0])}" if names else ""
        hint = did_you_mean(name, names) or example
    raise InputError(f"{run.folder}: it has no subscription {quoted(name)}{hint}")
