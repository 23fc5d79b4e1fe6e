"""The usual rules, which count the subscriptions that pass a site and ignore its capacity."""

import numpy as np

from scheduler.siting.problem import SitingProblem
from scheduler.slots import Flags, Floats, Ints


def in_order(problem: SitingProblem, limit: float, order: Ints) -> Flags:
    """Open sites in a given order, passing over those that the limit has no room for."""
    layout = problem.kept.copy()
    while len(order := order[problem.affordable(layout, limit)[order]]):
        layout[order[0]] = True
    return layout


def busiest(problem: SitingProblem, limit: float) -> Flags:
    """Open the sites that most subscriptions pass, for their price."""
    merit = for_price(np.diff(problem.incidence.indptr).astype(float), problem.price)
    return in_order(problem, limit, np.argsort(-merit, kind="stable"))


def greedy_coverage(problem: SitingProblem, limit: float, start: Flags | None = None) -> Flags:
    """Open, one by one, the site that covers most further subscriptions for its price.

    Once none covers any more, those that are covered least often count as not covered.
    """
    layout = (problem.kept if start is None else start).copy()
    times, level = layout @ problem.incidence, 0
    while (choices := problem.affordable(layout, limit)).any():
        gain = np.where(choices, problem.incidence @ (times <= level), 0.0)
        if not gain.any() and level < times.max(initial=0):
            level += 1
            continue
        site = int(np.where(choices, for_price(gain, problem.price), -1).argmax())
        layout[site] = True
        times[problem.passing(site)] += 1
    return layout


def for_price(gain: Floats, price: Floats) -> Floats:
    """Return gain over price. Free sites come before all others, in order of gain."""
    return gain / np.maximum(price, 1e-9 * (price.max(initial=0) or 1.0))
