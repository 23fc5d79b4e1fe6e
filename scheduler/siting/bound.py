"""An upper bound on what any layout matches: the Lagrangian dual of the siting problem.

Take a multiplier ``lambda`` in [0, 1] for each subscription. Let a site's *value* be at least the
most ``lambda`` that it could serve on its own. Then no layout matches more than::

    sum(1 - lambda) + the most value that the limit can buy, in fractions of sites

The sum of ``lambda`` over all who pass a site is such a value. A lower one heeds capacity, with
multipliers ``mu`` for the cells as in :mod:`scheduler.lagrangian.bound`. Both hold for any
multipliers, so the descent may stop anywhere.
"""

import math
from typing import Protocol

import numpy as np
from scipy.special import expit

from scheduler.lagrangian.bound import Multipliers
from scheduler.lagrangian.cells import cut
from scheduler.lagrangian.parameters import SubgradientParameters
from scheduler.lagrangian.subproblems import solve_relaxation
from scheduler.siting.classic import for_price
from scheduler.siting.parameters import SitingParameters
from scheduler.siting.problem import ROUNDING, SitingProblem
from scheduler.slots import Floats

_ROUNDING_MARGIN = 1e-4
"""Matches. Floating-point error must not take a dual value below a whole number."""
_RESCALINGS = 3
"""How often the odds of the smoothed fractions are scaled, so that they spend about the limit."""


class _Relaxation(Protocol):
    """The sites' own subproblems."""

    def values(self, gain: Floats, step: float) -> Floats:
        """Return each site's value, given a gain for each subscription."""

    def served(self, opened: Floats) -> Floats:
        """Return how often those values count each subscription, with sites opened in part."""


def upper_bound(
    problem: SitingProblem, limit: float, tuning: SitingParameters, found: int = 0
) -> int:
    """Return matches that no layout within a limit exceeds. The descent ends at those ``found``."""
    reachable = problem.covered(problem.affordable(np.zeros_like(problem.kept), limit))
    if not reachable.any():
        return 0
    relaxations: list[tuple[_Relaxation, int]] = [(_Cover(problem), tuning.cover_iterations)]
    # Where a pass has several windows, the subproblems would count it once for each.
    if problem.window_count() == len(problem.passes.site):
        relaxations.append((_Cells(problem, tuning), tuning.capacity_iterations))
    bound, start = int(reachable.sum()), reachable / 2
    for relaxation, iterations in relaxations:
        cover = Multipliers(start, tuning.offset, SubgradientParameters(), most=1.0)
        for step in np.geomspace(tuning.first_step, tuning.last_step, iterations):
            values = relaxation.values(cover.value, step)
            most, opened = _knapsack(values, problem, limit, tuning.temperature * step)
            dual = (reachable - cover.value).sum() + most
            bound = min(bound, math.floor(dual + _ROUNDING_MARGIN))
            if bound <= found:
                return bound
            cover.update(reachable - relaxation.served(opened), step)
        start = cover.value
    return bound


def _knapsack(
    values: Floats, problem: SitingProblem, limit: float, softness: float
) -> tuple[float, Floats]:
    """Return the most value that fractions of sites give within the limit, and smoothed fractions.

    Many sites are worth about the same, and steps for only the first of them would zigzag.
    """
    price = problem.price
    values = np.where(price <= limit * (1 + ROUNDING), values, 0.0)
    merit = for_price(values, price)
    order = np.argsort(-merit)
    left_out = order[np.cumsum(price[order]) > limit * (1 + ROUNDING)]
    margin = float(merit[left_out[0]]) if len(left_out) else 0.0
    most = margin * limit + float(np.maximum(values - margin * price, 0).sum())
    if not margin:
        return most, (values > 0).astype(float)
    opened = np.where(price > 0, expit((merit / margin - 1) / softness), 1.0)
    for _ in range(_RESCALINGS):
        odds = limit / (opened @ price)
        opened = opened * odds / (1 + opened * (odds - 1))
    return most, opened


class _Cover:
    """Every site serves all who pass it."""

    def __init__(self, problem: SitingProblem) -> None:
        self._incidence = problem.incidence

    def values(self, gain: Floats, step: float) -> Floats:
        return np.asarray(self._incidence @ gain)

    def served(self, opened: Floats) -> Floats:
        return np.asarray(opened @ self._incidence)


class _Cells:
    """Every site pays ``mu`` for its air time, and is paid ``mu`` for its capacity."""

    def __init__(self, problem: SitingProblem, parameters: SitingParameters) -> None:
        instance = problem.instance()
        self._problem, self._windows, self._cells = problem, instance.windows, cut(instance)
        length = self._cells.length / (instance.windows.end - instance.windows.start).mean()
        offset = parameters.capacity_offset * length
        self._prices = Multipliers(np.zeros(len(length)), offset, SubgradientParameters())
        self._covered = np.zeros(len(instance.windows), bool)

    def values(self, gain: Floats, step: float) -> Floats:
        cells, windows, sites = self._cells, self._windows, len(self._problem.price)
        gains, prices = gain[windows.subscription], self._prices.value
        _, self._covered, load = solve_relaxation(cells, gains, prices)
        excess = load - cells.capacity
        earned = np.bincount(windows.rsu, gains * self._covered, sites)
        paid = np.bincount(cells.rsu, prices * excess, sites)
        self._prices.update(excess, step)
        return np.asarray(earned - paid, float)

    def served(self, opened: Floats) -> Floats:
        windows, count = self._windows, self._problem.subscriptions
        weights = opened[windows.rsu] * self._covered
        return np.asarray(np.bincount(windows.subscription, weights, count), float)
