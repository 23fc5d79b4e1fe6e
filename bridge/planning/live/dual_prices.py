"""The cost-to-go where any one slot of a contact delivers: dual prices of a set cover.

Each sampled future is a set-cover problem. Its *columns* are the largest groups of subscribers that
one slot would reach together. Its linear relaxation has a *dual price* for each subscription, and
no column's *load*, the sum of its subscribers' prices, exceeds its cost. The prices are found by
iterative scaling, which goes on from slot to slot::

    x[column] = (load / cost) ** sharpness
    price[subscription] *= (the sum of x over its columns) ** (-1 / sharpness)

A pass costs its subscription what the other subscribers leave unpaid of its cheapest column.
"""

import numpy as np

from bridge.arrays import Flags, Floats, Growing, Ints, spans
from bridge.planning.live.candidates import CandidatePasses
from bridge.planning.live.committed import IndexedSlots
from bridge.planning.live.parameters import DualPriceParameters
from bridge.planning.live.prediction import row_mean
from bridge.planning.planner import PlanningContext
from bridge.planning.sampled_windows import slot_windows

_TINY = 1e-6
_MAX_X = 1e3
"""A cap that keeps the differences of a running sum of ``x`` accurate."""
_LEAST_PRICE = 0.01
"""As a share of the cheapest slot. From a lower one, scaling would take too long to recover."""


class DualPrices:
    """Keeps each subscription's price in each sampled future."""

    def __init__(
        self, context: PlanningContext, committed: IndexedSlots, parameters: DualPriceParameters
    ) -> None:
        self._context, self._committed, self._parameters = context, committed, parameters
        self._subscriptions = Growing(price=(float, parameters.futures))

    def after(self, passes: CandidatePasses, penalty: Floats) -> tuple[Floats, float]:
        """Return the cost-to-go after each pass, and no expected misses: it foresees none."""
        parameters, first = self._parameters, passes.is_first
        enter, leave = (
            passes.enters[:, : parameters.futures],
            passes.leaves[:, : parameters.futures],
        )
        leave = np.where(
            passes.cut_short[:, None],
            passes.hurried(enter, leave, self._committed.earliest + self._context.slot),
            leave,
        )
        cost = parameters.discount * self._pass_costs(passes, enter, leave, penalty)
        available = (
            -np.expm1((enter - leave) / parameters.short_contact) * passes.probability[:, None]
        )
        gaps = np.maximum(np.diff(passes.enter, prepend=0.0), 0.0)
        unrelayed = np.exp(-parameters.relay_gain * passes.relay_rate * gaps)

        value = np.repeat(penalty[:, None], parameters.futures, axis=1)
        rows = np.flatnonzero(np.roll(first, -1))
        while len(rows := rows[~first[rows]]):
            later = value[rows]
            later -= available[rows] * np.maximum(later - cost[rows], 0.0)
            value[rows - 1], rows = later * unrelayed[rows, None], rows - 1
        return row_mean(value), 0.0

    def _pass_costs(
        self, passes: CandidatePasses, enter: Floats, leave: Floats, penalty: Floats
    ) -> Floats:
        """Return what each pass costs in each future; infinite if it cannot be ordered for."""
        context, committed, futures = self._context, self._committed, self._parameters.futures
        validity = passes.valid_from, passes.valid_until
        start, end = slot_windows((enter, leave), validity, context, 0.0, committed.next_slot)
        slot_cost = context.slot_cost[passes.rsu]
        usable = (start < end) & ((context.capacity[passes.rsu] > 0) & ~passes.late)[:, None]
        cost = np.where(usable, slot_cost[:, None], np.inf)

        # A subscription that an ordered slot will reach has no part in the cover.
        ordered_from, ordered_until = committed.latest(passes.rsu, passes.event)[..., None]
        served: Flags = context.rule.usable(
            enter,
            leave,
            np.maximum(ordered_from, validity[0][:, None]),
            np.minimum(ordered_until, validity[1][:, None]),
        )
        owner, firsts = passes.is_first.cumsum() - 1, np.flatnonzero(passes.is_first)
        waiting = ~np.logical_or.reduceat(served, firsts)[owner]
        row, future = np.nonzero(usable & waiting)
        if len(row):
            numbers, table = passes.subscription[firsts], self._subscriptions
            table.add(max(numbers.max() + 1 - table.size, 0), price=slot_cost.min())
            pair = passes.rsu * len(context.events) + passes.event
            origin = (pair[row] * futures + future) * (int(end.max()) + 1)
            cover = SetCover(origin + start[row, future], origin + end[row, future], slot_cost[row])
            price, element = table["price"][numbers].ravel(), owner[row] * futures + future
            for _ in range(self._parameters.iterations):
                cover.scale(price, element, self._parameters.sharpness)
                np.minimum(price, penalty.max(), out=price)
            table["price"][numbers] = price.reshape(-1, futures)
            cost[row, future] = cover.unpaid(price[element])
        return np.where(served & ~passes.late[:, None], 0.0, cost)


class SetCover:
    """Windows ``[start, end)`` on one axis, each with the cost of a slot in it.

    The columns are their maximal cliques, which lie where a start is followed by an end.
    """

    def __init__(self, start: Ints, end: Ints, slot_cost: Floats) -> None:
        order = np.argsort(np.concatenate([2 * start + 1, 2 * end]))
        is_start = order < len(start)
        is_clique = np.append(is_start[:-1] & ~is_start[1:], False)
        columns_before = np.empty(len(order), np.int64)
        columns_before[order] = is_clique.cumsum() - is_clique
        self._first, self._end = columns_before.reshape(2, -1)
        """Each window holds the columns from the one to the other."""
        self._cost = np.maximum(slot_cost[order[is_clique]], _TINY)

    def scale(self, price: Floats, element: Ints, sharpness: float) -> None:
        """Update the prices of the elements, given the element that each window would cover."""
        x = (
            np.clip(self._load(price[element]) / self._cost, 0, _MAX_X ** (1 / sharpness))
            ** sharpness
        )
        running = np.append(0.0, x.cumsum())
        covered = np.bincount(
            element, running[self._end] - running[self._first] + _TINY, len(price)
        )
        price[covered > 0] *= covered[covered > 0] ** (-1 / sharpness)
        np.maximum(price, _LEAST_PRICE * self._cost.min(), out=price)

    def unpaid(self, price: Floats) -> Floats:
        """Return what the other windows' prices leave of each window's cheapest column."""
        slack, (window, column) = self._cost - self._load(price), spans(self._first, self._end)
        least = np.full(len(price), np.inf)
        np.minimum.at(least, window, slack[column])
        return np.asarray(np.clip(price + least, 0.0, self._cost[self._first]))

    def _load(self, price: Floats) -> Floats:
        size = len(self._cost) + 1
        change = np.bincount(self._first, price, size) - np.bincount(self._end, price, size)
        return np.asarray(change.cumsum()[:-1])
