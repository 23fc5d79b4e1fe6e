"""How often the samples are wrong about journeys that they were not drawn from.

Fresh samples cannot test a plan fairly, since both assume that the history's queues will recur.
So the history is cross-validated. If the samples had the true distribution, a held-out journey
would lie between the earliest and the latest of ``n`` with the probability ``(n - 1) / (n + 1)``.
"""

from dataclasses import replace

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.learned.history import ROUTE_END, History
from bridge.planning.learned.trajectories import TrajectorySampler
from bridge.traffic.trips import Trip


def foreseen_share(sampler: TrajectorySampler) -> float | None:
    """Return the share of journeys that go as the samples say; None if too few can be tested."""
    history, parameters = sampler.history, sampler.parameters
    # A journey is tested up to its last edge, on which it may have ended anywhere.
    departures = np.flatnonzero((history.previous_edge == ROUTE_END) & (history.next_edge >= 0))
    fewest, most = parameters.test_journeys
    if len(departures) < fewest:
        return None
    last_rows, count = np.flatnonzero(history.next_edge < 0), parameters.validation_samples
    fold = _folds(history, departures, parameters.folds)
    tested = departures[:: -(-len(departures) // most)]
    within = []
    for part in np.unique(fold[tested]):
        blind = replace(sampler, donors=sampler.donors.without(fold == part))
        for first in tested[fold[tested] == part]:
            rows = np.arange(first, last_rows[np.searchsorted(last_rows, first)] + 1)
            trip, real = _as_trip(sampler, rows), history.exit[rows[:-1]]
            times = blind.times(trip, trip.edge_ends[:-1], count, "backtest")
            # SUMO rounds the time of an exit up to a whole step.
            inside = (times.min(axis=1) <= real) & (real <= np.ceil(times.max(axis=1)))
            # Most deliveries are planned early in a trip, so the k-th edge has the weight 1 / k.
            within.append(np.average(inside, weights=1 / np.arange(1, len(rows))))
    return min(float(np.mean(within)) * (count + 1) / (count - 1), 1.0)


def _folds(history: History, departures: Ints, count: int) -> Ints:
    """Return each traversal's fold: by day or, if there is only one, by when its journey began.

    Vehicles that depart together meet the same queues, so they must be held out together. A single
    day is cut into ``count ** 2`` blocks of departures, which are dealt to the folds in turn.
    """
    if len(np.unique(history.day[departures])) > 1:
        return history.day % count
    start = history.exit - history.seconds
    borders = np.quantile(start[departures], np.arange(1, count**2) / count**2)
    block = np.searchsorted(borders, start[history.is_first])[history.journey]
    # Traversals that are made up from means belong to no journey, and are never held out.
    return np.where(np.isnan(history.speed_factor), -1, block % count)


def _as_trip(sampler: TrajectorySampler, rows: Ints) -> Trip:
    """Return the trip of a journey's traversals, with its stops in the middle of their edges."""
    history = sampler.history
    edges, ends = history.edge[rows], np.cumsum(history.metres[rows])
    unstopped: Floats = history.exit[rows] - history.seconds[rows]
    stood = np.append(0.0, unstopped[1:] - history.exit[rows[:-1]])
    stops = np.flatnonzero(stood > 0)
    return Trip(
        str(rows[0]),
        float(unstopped[0]),
        edges,
        ends,
        sampler.network.speed[edges],
        rsus=np.empty(0, np.int64),
        enter_at=np.empty(0),
        leave_at=np.empty(0),
        stop_at=(ends - history.metres[rows] / 2)[stops],
        stop_duration=stood[stops],
        stop_until=np.full(len(stops), -np.inf),
    )
