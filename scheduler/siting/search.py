"""``best``: greedy construction and vertex substitution, with every site held to its capacity.

::

    for each start, the kept sites alone and the layout of greedy coverage:
        while the limit has room:                   # greedy
            open the site whose own schedule serves most of the unserved, for its price
        for each round, for each open site u:       # vertex substitution, or interchange
            close u, and schedule the sites that share subscriptions with it afresh
            fill the limit again as above, without u
            keep the new layout if it serves more
    if the problem is small, let HiGHS find a third layout
    take the one for which a full schedule serves most
"""

from collections.abc import Callable

import numpy as np

from scheduler.siting.classic import for_price, greedy_coverage
from scheduler.siting.exact import exact_siting
from scheduler.siting.packing import Packing
from scheduler.siting.parameters import SitingParameters
from scheduler.siting.problem import SitingProblem
from scheduler.slots import Flags


def best(
    problem: SitingProblem,
    limit: float,
    parameters: SitingParameters,
    matched: Callable[[Flags], int],
) -> Flags:
    """Return a layout within the limit. It may leave some over, if no other site would help.

    ``matched`` schedules a layout with more care than the search can, and picks the finalist.
    """
    starts = problem.kept, greedy_coverage(problem, limit)
    finalists = [search(problem, limit, start, parameters).layout for start in starts]
    if 0 < problem.window_count() <= parameters.exact_windows:
        finalists.append(exact_siting(problem, limit, parameters.exact_nodes).layout)
    return max(finalists, key=lambda layout: (matched(layout), -problem.price[layout].sum()))


def search(
    problem: SitingProblem, limit: float, start: Flags, parameters: SitingParameters
) -> Packing:
    """Fill up a layout and substitute its sites, until a whole round changes nothing."""
    packing = Packing(problem)
    _reschedule(packing, start)
    _fill(problem, packing, limit)
    for _ in range(parameters.rounds):
        for _ in range(parameters.reschedulings):
            _reschedule(packing, packing.layout)
        before = packing
        for site in np.flatnonzero(packing.layout & ~problem.kept).tolist():
            trial = packing.copy()
            trial.close(site)
            _reschedule(trial, _neighbours(problem, trial, site))
            _fill(problem, trial, limit, barred=site)
            packing = max(packing, trial, key=_merit)
        if packing is before:
            break
    return packing


def _merit(packing: Packing) -> tuple[int, float]:
    return packing.matched, -packing.price


def _fill(
    problem: SitingProblem, packing: Packing, limit: float, barred: int | None = None
) -> None:
    """Open the most useful sites until none that is useful fits."""
    allowed = np.arange(len(problem.price)) != barred
    per_match = for_price(np.ones(len(allowed)), problem.price)
    while len(choices := np.flatnonzero(allowed & problem.affordable(packing.layout, limit))):
        # No site gains more than the unserved that pass it, so few need to be scheduled.
        at_most = per_match * (problem.incidence @ (packing.cover_count == 0))
        chosen, merit = None, 0.0
        for site in choices[np.argsort(-at_most[choices], kind="stable")].tolist():
            if at_most[site] <= merit:
                break
            if (found := per_match[site] * packing.gain(site)) > merit:
                chosen, merit = site, found
        if chosen is None:
            return
        packing.open(chosen)
        _reschedule(packing, _neighbours(problem, packing, chosen))


def _neighbours(problem: SitingProblem, packing: Packing, site: int) -> Flags:
    """Return the open sites that share a subscription with a site."""
    shared, found = np.zeros(problem.subscriptions, bool), packing.layout.copy()
    shared[problem.passing(site)] = True
    found[packing.layout] = problem.incidence[np.flatnonzero(packing.layout)] @ shared > 0
    return found


def _reschedule(packing: Packing, sites: Flags) -> None:
    for site in np.flatnonzero(sites).tolist():
        packing.open(site)
