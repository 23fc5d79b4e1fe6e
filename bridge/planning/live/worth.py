"""What a delivery is worth now: as much as the subscription would cost to serve later.

That is little while cheap RSUs still lie ahead, so early attempts are made only where they are
short or shared. It rises as the chances run out.
"""

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.live.ledger import Chances
from bridge.planning.plan import Terms
from bridge.planning.sampled import needs_whole_windows
from scheduler.jit import kernel

_PADDING = 1.2
"""Standard deviations by which an attempt is expected to be padded at each end."""
_BARGAIN = 0.7
"""An attempt costs less than its expected price, since it is made only when it is cheap."""
_SUCCESS = 0.85
"""The chance that is allowed for an attempt to deliver."""
_LAST_CHANCE = 10.0
"""What a delivery is worth when no RSU is left, in typical broadcasts for one vehicle."""
_USUAL_GAP = 300.0
_JAM_PATIENCE = 3000.0
"""Over a longer gap between passes lies a jam, which a vehicle may not get through in time: the
chance that it does falls by a factor of e in so many seconds."""
_TYPICAL_STAY = 90.0
_COMPANY = 300.0
"""Seconds on either side within which other vehicles show how much a channel is shared."""


def worth(chances: Chances, terms: Terms, crowding: Floats, earliest: float) -> Floats:
    """Return what it is worth to deliver at each pass.

    Args:
        chances: The passes.
        terms: The RSUs' costs, and the rule to deliver by.
        crowding: The share of the time that each RSU has lately been full.
        earliest: The first second that can still be ordered.
    """
    whole = needs_whole_windows(terms)
    rate = terms.rsus["cost"].to_numpy(float) / 60
    stay = chances.leave - chances.enter + _PADDING * chances.spread
    alone = rate[chances.rsu] * (terms.slot + stay * whole)
    # With arrivals at random, this is the share of the air time that falls to each vehicle.
    company = np.maximum(_arrival_rate(chances, len(terms.events)) * stay, 1e-6)
    cost = _BARGAIN * alone * -np.expm1(-company) / company
    orderable = (chances.enter >= np.maximum(earliest, chances.start)) & (
        chances.leave <= chances.end
    )
    available = (1 - crowding[chances.rsu]) * orderable
    last = _LAST_CHANCE * (rate.mean() or 1.0) * (terms.slot + _TYPICAL_STAY * whole)
    gap = np.diff(chances.leave, append=0.0)
    stranded = -np.expm1(-np.maximum(gap - _USUAL_GAP, 0.0) / _JAM_PATIENCE)
    return _cost_from_next(chances.subscription, cost, available, stranded, last)


def _arrival_rate(chances: Chances, events: int) -> Floats:
    """Return how many other vehicles a second are expected to want each pass's channel."""
    if not len(chances.enter):
        return np.empty(0)
    since_first = chances.enter - chances.enter.min()
    place = (chances.rsu * events + chances.event) * (
        since_first.max() + 4 * _COMPANY
    ) + since_first
    line = np.sort(place)
    others = np.searchsorted(line, place + _COMPANY) - np.searchsorted(line, place - _COMPANY) - 1
    return np.asarray(others / (2 * _COMPANY))


@kernel
def _cost_from_next(
    subscription: Ints, cost: Floats, available: Floats, stranded: Floats, last: float
) -> Floats:
    """Work back along each route, attempting a pass wherever that beats waiting."""
    costs, later = np.empty(len(cost)), last
    for row in range(len(cost) - 1, -1, -1):
        if row + 1 < len(cost) and subscription[row] != subscription[row + 1]:
            later = last
        later += stranded[row] * (last - later)
        costs[row] = later
        later -= available[row] * max(_SUCCESS * later - cost[row], 0.0)
    return costs
