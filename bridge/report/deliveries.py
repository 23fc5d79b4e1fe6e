"""One plan's outcomes by RSU, and where the disc and the radio disagree."""

import numpy as np
import pandas as pd

from bridge.delivery.air import OnAir, RsuEventPairs, times
from bridge.delivery.intervals import EPSILON
from bridge.report.result import Result
from bridge.runs.run import Run
from bridge.scenario.settings import rule_of


def by_rsu(run: Run, plan: Result) -> pd.DataFrame:
    """Return the layout with what a plan did at each RSU.

    The columns added are timing, algorithm, minutes_on_air, planned (the subscriptions that the
    plan meant to serve there), delivered (how many of those it delivered, anywhere) and delivery
    (their share); with the radio, also disc_only, radio_only and disputed (their sum).
    A subscription may be planned at several RSUs.
    """
    broadcasts, outcomes = plan.rows(run.broadcasts), plan.rows(run.outcomes)
    flags = pd.DataFrame({"subscription": outcomes["subscription"], "planned": True})
    if run.scenario.simulate:
        rule = rule_of(run.scenario, plan.rule)
        flags["delivered"] = outcomes[rule.column].astype(bool)
    if "actual_radio" in outcomes:
        flags = flags.join(_disagreements(outcomes))
    # A closed loop tries for every subscription, and no longer predicts those it knows it missed.
    meant = (outcomes["predicted"] > 0) | plan.entry.closed_loop
    served = _promises(run, plan, broadcasts).merge(flags[meant])
    counts = served.drop(columns="subscription").groupby("rsu").sum()
    minutes = (broadcasts["end"] - broadcasts["start"]).groupby(broadcasts["rsu"]).sum() / 60

    table = run.rsus.assign(timing=plan.timing, algorithm=plan.algorithm)
    for name, column in {"minutes_on_air": minutes.round(2), **counts}.items():
        table[name] = column.reindex(table["rsu"], fill_value=0).to_numpy()
    delivered = table["delivered"] if run.scenario.simulate else np.nan
    return table.assign(delivered=delivered, delivery=(delivered / table["planned"]).round(4))


def _promises(run: Run, plan: Result, broadcasts: pd.DataFrame) -> pd.DataFrame:
    """Return subscription and rsu of the windows that have most of their length on air."""
    windows = run.windows[run.windows["timing"] == plan.timing]
    pairs, (enter, leave) = RsuEventPairs(run.rsus, run.events), times(windows, "enter", "leave")
    enter, leave = enter - EPSILON, leave + EPSILON  # A window may be an instant.
    seconds = OnAir(broadcasts, pairs).overlap(pairs.of(windows), enter, leave)
    share = pd.Series(seconds / (leave - enter), windows.index)
    most = share.groupby(windows["subscription"]).transform("max")
    promised = (share > 0) & (share >= most - 1e-3)
    return windows.loc[promised, ["subscription", "rsu"]].drop_duplicates()


def disc_against_radio(run: Run, plan: Result) -> dict[str, int]:
    """Count the subscriptions that only the disc, and only the radio, takes as delivered."""
    counts = _disagreements(plan.rows(run.outcomes)).sum()
    return {str(name): int(count) for name, count in counts.items()}


def slow_delay(run: Run, plan: Result, column: str) -> float | None:
    """Return the seconds within which nine in ten of a plan's messages arrived, if it is known."""
    delays = plan.rows(run.outcomes).get(column, pd.Series()).dropna()
    return float(delays.quantile(0.9, interpolation="higher")) if len(delays) else None


def _disagreements(outcomes: pd.DataFrame) -> pd.DataFrame:
    disc, radio = (outcomes[name].astype(bool) for name in ("actual_contact", "actual_radio"))
    return pd.DataFrame(
        {"disc_only": disc & ~radio, "radio_only": radio & ~disc, "disputed": disc != radio}
    )
