"""A proven upper bound on the matches, by Lagrangian relaxation.

Give each subscription a worth ``w`` in [0, 1], each cell a toll and money a rate. No schedule can
match more than the sum of ``1 - w``, plus the tolls of all the capacity, plus the budget at that
rate, plus the most profit that the chunks can make at those prices, each on its own. That holds
for any prices, so the search for good ones can stop anywhere. At their best they give the linear
relaxation of the model in :mod:`scheduler.exact`.
"""

import math

import numpy as np

from scheduler.instance import Instance
from scheduler.pricing.cells import Cells, cut, depth, usable
from scheduler.pricing.sweep import Plan, Prices, sweep
from scheduler.slots import Floats, Ints

_STEPS = np.geomspace(0.3, 0.004, 300)
_MOMENTUM = 0.85
_FLOOR = 0.2
"""Steps are relative to a price plus this, so that a price can leave 0."""


def most_matches(instance: Instance, budget: float = math.inf) -> int:
    """Return a number of matches that no schedule within the budget can exceed."""
    instance = usable(instance)
    if not len(instance.windows):
        return 0
    cells = cut(instance)
    choices = np.bincount(cells.subscription)
    reachable = np.minimum(choices, 1)
    bound = int(reachable.sum())
    if _all_fit(cells, budget):
        return bound

    slots = instance.windows.end - instance.windows.start
    worth = _Multipliers(reachable / np.maximum(choices, 1), _FLOOR, ceiling=1.0)
    # Tolls start at what an average event would gain from the cell.
    per_slot = worth.value[cells.subscription] / slots / len(np.unique(instance.windows.event))
    demand = np.maximum(depth(cells.first, cells.stop, len(cells.cost), per_slot), 0) * cells.length
    toll = _Multipliers(demand, 0.3 * demand + 0.02 * cells.length / slots.mean())
    lone_cost = (instance.cost[instance.windows.rsu] * slots).mean() * instance.minutes
    rate = _Multipliers(np.zeros(1), _FLOOR / (lone_cost or 1.0))
    plan, order = Plan.empty(cells), np.arange(len(cells.chunk_first))
    for step in _STEPS:
        price = toll.value + rate.value * cells.cost
        total = sweep(cells, plan, Prices(worth.value, worth.value, price, price), order, math.inf)
        total += (reachable - worth.value).sum() + (toll.value * cells.capacity).sum()
        if budget < math.inf:
            total += rate.value[0] * budget
            spent = plan.cost(cells)
            rate.move(np.array([2 * (spent - budget) / (spent + budget or 1.0)]), step)
        bound = min(bound, math.floor(total + 1e-4))  # The margin is for rounding errors.
        worth.move(reachable - plan.cover, step)
        toll.move(plan.load - cells.capacity, step / 2)
    return bound


def _all_fit(cells: Cells, budget: float) -> bool:
    """Return whether one greedy sweep matches every subscription, which leaves nothing to prove."""
    plan = Plan.empty(cells)
    wanted, roomy = np.ones(len(plan.cover)), np.zeros(len(cells.cost))
    prices = Prices(wanted, 0 * wanted, roomy, roomy + np.inf)
    sweep(cells, plan, prices, np.arange(len(cells.chunk_first)), budget)
    return bool(plan.cover[cells.subscription].all())


class _Multipliers:
    """Prices that follow a running mean of their constraints' violations."""

    def __init__(self, value: Floats, floor: Floats | float, ceiling: float = math.inf) -> None:
        self.value, self._floor, self._ceiling = value, floor, ceiling
        self._drift = np.zeros(len(value))

    def move(self, violation: Floats | Ints, step: float) -> None:
        self._drift += (1 - _MOMENTUM) * (violation - self._drift)
        change = (self.value + self._floor) * step * np.clip(self._drift, -2, 2)
        self.value = np.clip(self.value + change, 0, self._ceiling)
