"""When and where one plan served or missed each subscription, as its pictures show it."""

import numpy as np
import pandas as pd

from bridge.arrays import Flags, Floats
from bridge.delivery.air import OnAir, RsuEventPairs, times
from bridge.delivery.causes import nearest_misses, promises
from bridge.delivery.meetings import Meetings
from bridge.delivery.rules import DeliveryRule
from bridge.report.result import Result
from bridge.runs.contents import recording_of, subscriptions_of
from bridge.runs.run import Run
from bridge.scenario.settings import rule_of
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
        it, as rsu (a row of the layout, or -1), the contact's enter and leave, and due, from when
        the window of a miss was on air; and error, the seconds by which its entry and exit were
        off together. A time that a subscription lacks is NaN.
    """
    pairs, rule = RsuEventPairs(run.rsus, run.events), rule_of(run.scenario, plan.rule)
    outcomes = plan.rows(run.outcomes).set_index("subscription").reindex(valid["subscription"])
    air, meetings = OnAir(plan.rows(run.broadcasts), pairs), Meetings(valid, contacts, pairs)
    if rule.by_radio or rule.by_relay or not plan.entry.uses_rsus:
        served = valid["start"].to_numpy() + outcomes[rule.delay_column].to_numpy(float)
    else:
        served = meetings.delivered_at(air, rule)
    cause = outcomes["cause"].to_numpy()
    served[cause != ""] = np.nan

    # A promise that no contact met gives way to a near miss, and that to a contact with air time.
    pair, meeting, due, error = np.full((4, len(valid)), np.nan)
    if (unserved := np.isnan(served) & (outcomes["predicted"].to_numpy() > 0.5)).any():
        windows = run.windows[run.windows["timing"] == plan.timing]
        number = outcomes.index.get_indexer(pd.Index(windows["subscription"]))
        wanted = (number >= 0) & unserved[number]
        windows, number = windows[wanted], number[wanted]
        promised = promises(air, number, pairs.of(windows), *times(windows, "enter", "leave"))
        nearest = nearest_misses(promised, meetings)
        for found in (promised.drop_duplicates("number"), nearest):
            rows = found["number"].to_numpy()
            pair[rows], due[rows] = found["pair"], found["due"]
        meeting[rows], error[rows] = times(nearest, "meeting", "error")
    heard = np.flatnonzero(_decisive(meetings, air, rule, served, cause == "frames_lost"))
    rows, first = np.unique(meetings.subscription[heard], return_index=True)
    pair[rows], meeting[rows] = meetings.pair[heard[first]], heard[first]
    due[rows] = error[rows] = np.nan

    met = np.nan_to_num(meeting, nan=-1).astype(np.int64)
    enter, leave = (np.append(side, np.nan)[met] for side in (meetings.enter, meetings.leave))
    rsu = pairs.rsu(np.nan_to_num(pair, nan=-1).astype(np.int64))
    decided = {"rsu": rsu, "enter": enter, "leave": leave, "due": due, "error": error}
    return valid.assign(cause=cause, served=served, **decided)


def _decisive(
    meetings: Meetings, air: OnAir, rule: DeliveryRule, served: Floats, frames_lost: Flags
) -> Flags:
    """Say which contacts delivered a subscription, or had the air time whose frames were lost."""
    pair, enter, leave = meetings.pair, meetings.enter, meetings.leave
    when = served[meetings.subscription]
    serving = (enter <= when + _ROUNDING) & (when <= leave + _ROUNDING)
    if rule.whole_contact:
        serving &= meetings.is_valid & air.cover(pair, enter, leave)
    else:
        around = when[serving] - _ROUNDING, when[serving] + _ROUNDING
        serving[serving] = air.overlap(pair[serving], *around) > 0
    lost = frames_lost[meetings.subscription] & (air.overlap(pair, enter, leave) > 0)
    return np.asarray(serving | lost)
