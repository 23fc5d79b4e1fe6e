"""When and where one plan served or missed each subscription, as its pictures show it."""

import numpy as np
import pandas as pd

from bridge.delivery.air import OnAir, RsuEventPairs, times
from bridge.delivery.causes import nearest_misses, promises
from bridge.delivery.meetings import Meetings
from bridge.delivery.rules import chosen_rule
from bridge.report.result import Result
from bridge.runs.contents import recording_of, subscriptions_of
from bridge.runs.run import Run
from bridge.traffic.recording import Recording
from bridge.traffic.subscriptions import validity

_ROUNDING = 1e-3
"""Seconds to which a run's tables are rounded."""


def traffic_of(run: Run, plan: Result) -> tuple[Recording, pd.DataFrame]:
    """Return the traffic that a plan was judged in, and the validity of its subscriptions."""
    names = plan.timing, plan.algorithm
    return recording_of(run, *names), validity(subscriptions_of(run, *names), run.events)


def fates(run: Run, plan: Result, valid: pd.DataFrame, contacts: pd.DataFrame) -> pd.DataFrame:
    """Add to some subscriptions what became of them. The run's own outcomes are the verdict.

    Args:
        run: The run.
        plan: One of its plans.
        valid: subscription, vehicle, event, and the start and end of their validity.
        contacts: Those of the plan's traffic.

    Returns:
        ``valid`` with cause ("" if it was delivered) and served (when); then the pass that decided
        it, as rsu (a row of the layout), the contact's enter and leave, and due and until, between
        which its window was on air; and error, the seconds by which a miss's entry and exit were
        off together. What a subscription lacks is NaN.
    """
    valid, pairs = valid.reset_index(drop=True), RsuEventPairs(run.rsus, run.events)
    outcomes = plan.rows(run.outcomes).set_index("subscription").reindex(valid["subscription"])
    air, meetings = OnAir(plan.rows(run.broadcasts), pairs), Meetings(valid, contacts, pairs)
    rule, cause = chosen_rule(run.scenario.delivery, plan.rule), outcomes["cause"].to_numpy()

    windows = run.windows[run.windows["timing"] == plan.timing]
    planned = valid.loc[outcomes["predicted"].to_numpy() > 0.5, ["subscription"]]
    windows = windows.merge(planned.reset_index(names="number"))
    number = windows["number"].to_numpy()
    promised = promises(air, number, pairs.of(windows), *times(windows, "enter", "leave"))
    missed = nearest_misses(promised[cause[promised["number"]] != ""], meetings)

    if rule.by_radio or not plan.entry.uses_rsus:
        delays = outcomes[rule.delay_column].to_numpy(float)
        served = valid["start"].to_numpy() + delays
    else:
        served = meetings.delivered_at(air, rule)
    served[cause != ""] = np.nan
    when, pair = served[meetings.subscription], meetings.pair
    serving = (meetings.enter <= when + _ROUNDING) & (when <= meetings.leave + _ROUNDING)
    if rule.whole_contact:
        serving &= meetings.is_valid & air.cover(pair, meetings.enter, meetings.leave)
    else:
        around = when[serving] - _ROUNDING, when[serving] + _ROUNDING
        serving[serving] = air.overlap(pair[serving], *around) > 0
    lost = (cause == "frames_lost")[meetings.subscription]
    lost &= air.overlap(pair, meetings.enter, meetings.leave) > 0
    (meeting,) = np.nonzero(serving | lost)
    met = {"number": meetings.subscription[meeting], "pair": pair[meeting], "meeting": meeting}

    # The first row of a subscription decides: a contact with air time, a near miss, or a promise.
    unmet = promised[np.isnan(served[promised["number"]])]
    passes = pd.concat([pd.DataFrame(met), missed, unmet]).drop_duplicates("number")
    real = pd.DataFrame({"enter": meetings.enter, "leave": meetings.leave})
    passes = passes.assign(rsu=pairs.rsu(passes["pair"].to_numpy(np.int64))).set_index("number")
    passes[["enter", "leave"]] = real.reindex(passes["meeting"]).to_numpy()
    columns = ["rsu", "enter", "leave", "due", "until", "error"]
    return valid.assign(cause=cause, served=served).join(passes[columns].astype(float))
