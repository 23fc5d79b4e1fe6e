"""Subscriptions that are yet to come, and will be too late to order for when they do.

A trip whose every pass begins within the lead is served only by what is already on air. Such
subscriptions are taken to go on arriving as the latest did, as a Poisson process, for any of the
events that are valid. They enter the plan as sampled windows, like those that are known.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.live.candidates import CandidatePasses
from bridge.planning.live.segments import NONE
from bridge.planning.planner import PlanningContext
from bridge.traffic.incidents.places import places_of


class _Arrival(NamedTuple):
    time: float
    rsu: int
    event: int
    """`NONE` if it has no place, so that the next subscriber may as well want any other."""
    enter: float
    """Seconds after ``time``."""
    leave: float


class ExpectedPasses(NamedTuple):
    """Columns by pass and event, with a sampled contact in each column of times."""

    rsu: Ints
    event: Ints
    enter: Floats
    leave: Floats
    subscriptions: Floats
    """How many are expected within the horizon."""


class Newcomers:
    """Remembers the subscriptions that came too late, for ``memory`` seconds."""

    def __init__(self, context: PlanningContext, memory: float, horizon: float) -> None:
        self._rule, self._memory, self._horizon = context.rule, memory, horizon
        self._arrivals: deque[_Arrival] = deque()
        self._has_place = context.events["event"].isin(list(places_of(context.events))).to_numpy()
        self._seen = 0
        self._began = np.inf

    def note(self, passes: CandidatePasses, now: float, earliest: float) -> None:
        """Look at the subscriptions that are new, given the first second that can be ordered."""
        is_new = (passes.subscription >= self._seen) & passes.from_departure
        new = passes.select(is_new & (passes.enter <= passes.valid_until) & ~passes.late)
        self._seen = max(self._seen, int(passes.subscription.max(initial=-1)) + 1)
        self._began = min(self._began, now)
        deadline = new.enter if self._rule.whole_contact else new.leave
        last = np.diff(new.subscription, append=-1) != 0
        for row in np.flatnonzero(last & (deadline < earliest) & (new.valid_from <= now)):
            times = new.enter[row] - now, new.leave[row] - now
            event = new.event[row] if self._has_place[new.event[row]] else NONE
            self._arrivals.append(_Arrival(now, new.rsu[row], event, *times))

    def any_expected(self, now: float) -> bool:
        """Forget what is too old, and say whether anything is left."""
        while self._arrivals and self._arrivals[0].time < now - self._memory:
            self._arrivals.popleft()
        return bool(self._arrivals)

    def expected(self, now: float, events: Ints, samples: int) -> ExpectedPasses:
        """Return the passes of those that may subscribe to ``events`` within the horizon."""
        _, rsu, event, enter, leave = np.array(self._arrivals).reshape(-1, len(_Arrival._fields)).T
        kinds = rsu * (len(self._has_place) + 1) + event
        _, kind, counts = np.unique(kinds, return_inverse=True, return_counts=True)
        # One arrival is no rate: the count is of the intervals between them.
        rate = (1 - 1 / counts[kind]) / np.clip(now - self._began, self._horizon, self._memory)
        may_want = event[:, None] == np.where(self._has_place[events], events, NONE)
        arrival, column = np.nonzero(may_want & (rate > 0)[:, None])
        issued = now + self._horizon * (np.arange(samples) + 0.5) / samples
        return ExpectedPasses(
            rsu=rsu[arrival].astype(np.int64),
            event=events[column],
            enter=issued + enter[arrival, None],
            leave=issued + leave[arrival, None],
            subscriptions=rate[arrival] * self._horizon / np.bincount(arrival)[arrival],
        )
