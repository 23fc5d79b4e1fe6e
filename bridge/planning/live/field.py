"""The rest of every trip as a mean field: who is likely to be served where, and at what cost.

Each pass has a *use*: the chance that it is the one to deliver. The uses of a channel add up to
how likely it is to be on air anyway, which makes it cheaper for others, and the channels of an
RSU to how likely that is to be full. Working back along a route then gives what its subscription
costs from each pass on, and new uses. One such round at each slot lets vehicles gather on
shared broadcasts and steer clear of full RSUs.

Times are in steps from the first slot that can still be ordered.
"""

from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints
from scheduler.jit import kernel

_SHARING = (2.0, 10.0)
"""With others' use at ``u``, a pass pays ``1 / (1 + a u + b u²)``. That is less than their use
alone would leave, since its coming draws them too."""
_EAGERNESS = 1.5
"""For the same reason, a channel is on air more often than its use."""
_CROWDING = 0.3
"""The standard deviation of the number of events that want an RSU."""
_MOST_BLOCKED = 0.9
_PADDING = 0.75
"""Scales the normal tail's rule for how many deviations of padding a delivery is worth."""
_LUCK = (0.03, 0.06)
"""How far a pass's price may turn out from its mean: a share of a typical one, and of its own."""
_DAMPING = 0.7


class Attempts(NamedTuple):
    """What serving each pass would take. Each subscription's are together, in order."""

    subscription: Ints
    rsu: Ints
    channel: Ints
    start: Floats
    """Of the broadcast that it would need, with one deviation of padding."""
    end: Floats
    start_blur: Floats
    """By how much that may yet move."""
    end_blur: Floats
    padding: Floats
    """One deviation at both ends together."""
    duty: Floats
    """The share of that time which must be on air."""
    possible: Floats
    """The chance that the pass happens, and that it is not too late to serve it."""
    stranded: Floats
    """The chance that the vehicle gets no further in time."""


class Market(NamedTuple):
    """What is the same for every pass."""

    step_cost: Floats
    """By RSU."""
    capacity: Ints
    rsu_of_channel: Ints
    steps: int
    """So far ahead do vehicles bear on each other."""
    typical: float
    """The cost of a typical broadcast for one vehicle."""
    stake: float
    """What it costs to miss a subscription."""


class _Field(NamedTuple):
    first: Ints
    """Pass ``p`` needs the steps from ``step[p]`` with the chances ``need[first[p]:...]``."""
    step: Ints
    need: Floats
    use: Floats
    """By channel and step."""


@kernel
def settle(attempts: Attempts, market: Market, use: Floats) -> tuple[Floats, float]:
    """Move ``use`` on by a round. Return the cost from after each pass, and the misses to come."""
    field = _spread_out(attempts, market, use)
    open_ = attempts.possible * (1 - _blocked(attempts, market, field))
    after, taken = np.empty(len(use)), np.empty(len(use))
    first, misses = 0, 0.0
    for last in range(len(use)):
        if last + 1 < len(use) and attempts.subscription[last + 1] == attempts.subscription[last]:
            continue
        later = market.stake
        for row in range(last, first - 1, -1):
            later += attempts.stranded[row] * (market.stake - later)
            after[row] = later
            price = _price(attempts, market, field, row, use[row], later)
            # An attempt is made if its price turns out lower than waiting; luck is logistic.
            luck = _LUCK[0] * market.typical + _LUCK[1] * price
            lead = (later - price) / luck
            taken[row] = open_[row] / (1 + np.exp(-lead))
            later -= open_[row] * min(luck * np.logaddexp(0.0, lead), later)

        waiting, lost = 1.0, 0.0
        for row in range(first, last + 1):
            change = _DAMPING * (waiting * taken[row] - use[row])
            use[row] += change
            _add(field, attempts.channel[row], row, change)
            waiting *= 1 - taken[row]
            lost += waiting * attempts.stranded[row]
            waiting *= 1 - attempts.stranded[row]
        first, misses = last + 1, misses + lost + waiting
    return after, misses


@kernel
def _below(deviations: float) -> float:
    """Return nearly the normal distribution function."""
    return min(max(0.5 + deviations / 3, 0.0), 1.0)


@kernel
def _spread_out(attempts: Attempts, market: Market, use: Floats) -> _Field:
    first, step = np.zeros(len(use) + 1, np.int64), np.empty(len(use), np.int64)
    for row in range(len(use)):
        step[row] = min(max(attempts.start[row] - 1.5 * attempts.start_blur[row], 0), market.steps)
        stop = int(min(attempts.end[row] + 1.5 * attempts.end_blur[row] + 1, market.steps))
        first[row + 1] = first[row] + max(stop - step[row], 0)
    by_channel = np.zeros((len(market.rsu_of_channel), market.steps))
    field = _Field(first, step, np.empty(first[-1]), by_channel)
    for row in range(len(use)):
        for place in range(first[row + 1] - first[row]):
            middle = step[row] + place + 0.5
            begun = _below((middle - attempts.start[row]) / attempts.start_blur[row])
            over = _below((middle - attempts.end[row]) / attempts.end_blur[row])
            field.need[first[row] + place] = max(begun - over, 0.0)
        _add(field, attempts.channel[row], row, use[row])
    return field


@kernel
def _add(field: _Field, channel: int, row: int, use: float) -> None:
    for place in range(field.first[row + 1] - field.first[row]):
        field.use[channel, field.step[row] + place] += use * field.need[field.first[row] + place]


@kernel
def _on_air(use: float) -> float:
    return float(_EAGERNESS * use / np.sqrt(1 + (_EAGERNESS * use) ** 2))


@kernel
def _blocked(attempts: Attempts, market: Market, field: _Field) -> Floats:
    """Return the chance that other events fill the RSU at some time that each pass needs."""
    load = np.zeros((len(market.capacity), market.steps))
    for channel, rsu in enumerate(market.rsu_of_channel):
        for step in range(market.steps):
            if field.use[channel, step] > 0:
                load[rsu, step] += _on_air(field.use[channel, step])
    blocked = np.zeros(len(field.step))
    for row, rsu in enumerate(attempts.rsu):
        if attempts.start[row] <= 0:  # It is on air by now, or too late.
            continue
        for place in range(field.first[row + 1] - field.first[row]):
            step = field.step[row] + place
            others = load[rsu, step] - _on_air(field.use[attempts.channel[row], step])
            full = _below((others * attempts.duty[row] + 0.5 - market.capacity[rsu]) / _CROWDING)
            need = field.need[field.first[row] + place]
            blocked[row] = max(blocked[row], _MOST_BLOCKED * need * full)
    return blocked


@kernel
def _price(
    attempts: Attempts, market: Market, field: _Field, row: int, use: float, value: float
) -> float:
    """Return what an attempt is expected to add to the cost, if its failing costs ``value``."""
    steps, paid, share = 1e-9, 0.0, 1.0
    for place in range(field.first[row + 1] - field.first[row]):
        need = field.need[field.first[row] + place]
        others = max(field.use[attempts.channel[row], field.step[row] + place] - use * need, 0.0)
        share = 1 / (1 + others * (_SHARING[0] + others * _SHARING[1]))
        steps, paid = steps + need, paid + need * share
    beyond = max(attempts.end[row] - max(attempts.start[row], 0.0) - steps, 0.0)
    steps, paid = steps + beyond, paid + beyond * share

    cost = market.step_cost[attempts.rsu[row]]
    deviation = cost * attempts.padding[row] + 1e-9
    more = max(_PADDING * np.sqrt(2 * np.log1p(2 * value / deviation)) - 1, 0.0)
    return float(cost * paid * attempts.duty[row] + more * deviation * np.sqrt(paid / steps))
