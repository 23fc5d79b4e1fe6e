"""An upper bound on the matches: the Lagrangian dual, minimised by projected subgradient steps.

Take multipliers ``lambda`` in [0, 1] for the subscriptions, ``mu >= 0`` for the cells and
``nu >= 0`` for the budget. No schedule matches more than the dual function::

    sum(1 - lambda) + sum(mu * capacity) + nu * budget
        + the chunks' profits, with gains lambda and prices mu + nu * cost

That holds for any multipliers, so the descent may stop anywhere. The function's minimum is the
value of the linear relaxation of the model in :mod:`scheduler.exact`.
"""

import math
from collections.abc import Iterator

import numpy as np

from scheduler.instance import Instance
from scheduler.jit import kernel
from scheduler.lagrangian.cells import Cells, overlap, usable
from scheduler.lagrangian.parameters import LagrangianParameters, SubgradientParameters
from scheduler.lagrangian.search import LagrangianSearch
from scheduler.lagrangian.subproblems import solve_relaxation
from scheduler.slots import Floats, Ints

_ROUNDING_MARGIN = 1e-4
"""Matches. Floating-point error must not take a dual value below a whole number."""


def dual_bound(
    instance: Instance, budget: float = math.inf, parameters: SubgradientParameters | None = None
) -> int:
    """Return a number of matches that no schedule within the budget can exceed."""
    parameters = parameters or SubgradientParameters()
    instance = usable(instance)
    if not len(instance.windows):
        return 0
    search = LagrangianSearch(instance, LagrangianParameters(), np.random.default_rng(0))
    search.iterate(parameters.primal_iterations, budget)
    search.repair(budget)
    bound, primal = len(np.unique(instance.windows.subscription)), search.solution.matched
    for value in _dual_values(instance, search.cells, budget, parameters):
        bound = min(bound, math.floor(value + _ROUNDING_MARGIN))
        if bound == primal:  # There is no duality gap left.
            break
    return bound


def _dual_values(
    instance: Instance, cells: Cells, budget: float, tuning: SubgradientParameters
) -> Iterator[float]:
    """Yield the dual function's value before each subgradient step."""
    windows = instance.windows
    window_count, slots = np.bincount(windows.subscription), windows.end - windows.start
    reachable = np.minimum(window_count, 1)
    cover = Multipliers(reachable / np.maximum(window_count, 1), tuning.offset, tuning, most=1.0)
    # A cell's multiplier starts at what an average event would gain there.
    per_slot = cover.value[windows.subscription] / slots / len(np.unique(windows.event))
    density = overlap(cells.window_first, cells.window_stop, len(cells.cost), per_slot)
    first = np.maximum(density, 0) * cells.length
    offset = tuning.capacity_offset * cells.length / slots.mean()
    capacity = Multipliers(first, tuning.capacity_offset_share * first + offset, tuning)
    typical_cost = instance.window_costs().mean() or 1.0
    spending = Multipliers(np.zeros(1), tuning.offset / typical_cost, tuning)

    # Windows that share a variable y are solved as one, with the sum of their gains.
    is_distinct = cells.distinct_windows()
    merged, merged_into = cells.with_windows(is_distinct), np.cumsum(is_distinct) - 1
    for step in np.geomspace(tuning.first_step, tuning.last_step, tuning.iterations):
        price = capacity.value + spending.value * cells.cost
        gain, cover_count = np.zeros(len(merged.window_first)), np.zeros(len(reachable))
        _add_product(merged_into, windows.subscription, cover.value, gain)
        value, covered, load = solve_relaxation(merged, gain, price)
        _add_product(windows.subscription, merged_into, covered.astype(float), cover_count)
        value += (reachable - cover.value).sum() + (capacity.value * cells.capacity).sum()
        if budget < math.inf:
            value += spending.value[0] * budget
            overspend = (float((load * cells.cost).sum()) - budget) / (budget or 1e-12)
            spending.update(np.array([min(overspend, tuning.max_overspend)]), step)
        yield value
        cover.update(reachable - cover_count, step)
        capacity.update(load - cells.capacity, tuning.capacity_damping * step)


@kernel
def _add_product(rows: Ints, columns: Ints, vector: Floats, out: Floats) -> None:
    """Add ``vector`` times the sparse matrix that has a 1 at each pair of row and column."""
    for entry in range(len(rows)):
        out[rows[entry]] += vector[columns[entry]]


class Multipliers:
    """The multipliers of one family of constraints, which take subgradient steps with momentum.

    A step is relative to the multiplier, plus an offset that lets it leave 0::

        direction = beta * direction + (1 - beta) * violation
        value += (value + offset) * alpha * clip(direction), projected on [0, most]
    """

    def __init__(
        self,
        value: Floats,
        offset: Floats | float,
        parameters: SubgradientParameters,
        most: float = math.inf,
    ) -> None:
        self.value, self._offset, self._parameters, self._most = value, offset, parameters, most
        self._direction = np.zeros(len(value))

    def update(self, violation: Floats | Ints, step: float) -> None:
        """Take one subgradient step."""
        momentum, limit = self._parameters.momentum, self._parameters.max_direction
        self._direction += (1 - momentum) * (violation - self._direction)
        change = (self.value + self._offset) * step * np.clip(self._direction, -limit, limit)
        self.value = np.clip(self.value + change, 0, self._most)
