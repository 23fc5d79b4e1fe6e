"""Times for routes that were never driven, borrowed from vehicles that were."""

from collections.abc import Sequence

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.city.network import Network
from bridge.placement.drives import Drive, RoutedDrives
from bridge.traffic.messages import Departure


class TravelTimes:
    """The seconds that each edge takes, by the time at which it is entered.

    A vehicle takes as long as the recorded one that entered the edge nearest in time. An edge that
    none drove is taken at its limit, with an even share of the delay if it ends at a signal.

    Args:
        network: The roads.
        recorded: Drives on them.
        kmh: If none are recorded, the mean speed that sets the delay. Unset: there is no delay.
    """

    def __init__(self, network: Network, recorded: Sequence[Drive], kmh: float | None) -> None:
        self._network, self._free = network, network.length / network.speed
        # A first edge is driven from a stand, and perhaps only in part.
        edges = _joined([self._edges(one.departure)[1:] for one in recorded]).astype(np.int64)
        entries = _joined([one.exits[:-1] for one in recorded])
        seconds = _joined([np.diff(one.exits) for one in recorded])
        self._span = 2 * float(entries.max(initial=0.0)) + 1
        order = np.lexsort((entries, edges))
        self._keys, self._seconds = (edges * self._span + entries)[order], seconds[order]
        self._starts = np.searchsorted(edges[order], np.arange(len(self._free) + 1))
        if not len(edges):
            edges = np.flatnonzero(network.core)
            seconds = network.length[edges] / (kmh / 3.6) if kmh else self._free[edges]
        lost = max(float((seconds - self._free[edges]).sum()), 0.0)
        self._usual = self._free + network.signal * lost / max(network.signal[edges].sum(), 1)

    def drive(self, departures: Sequence[Departure]) -> RoutedDrives:
        """Return the drives of vehicles that set out so."""
        routes = [self._edges(one) for one in departures]
        counts = np.array([len(route) for route in routes], np.int64)
        edges, firsts = _joined(routes).astype(np.int64), np.cumsum(counts) - counts
        exits, now = np.empty(len(edges)), np.array([one.time for one in departures], float)
        for step in range(counts.max(initial=0)):
            driving = np.flatnonzero(counts > step)
            rows = firsts[driving] + step
            now[driving] += self._taken(edges[rows], now[driving])
            exits[rows] = now[driving]
        return RoutedDrives(list(map(Drive, departures, np.split(exits, firsts[1:]))))

    def _taken(self, edges: Ints, entries: Floats) -> Floats:
        seconds = self._usual[edges]
        known = self._starts[edges] < self._starts[edges + 1]
        edges, keys = edges[known], (edges * self._span + entries)[known]
        beside = np.searchsorted(self._keys, keys) - [[1], [0]]
        before, after = np.clip(beside, self._starts[edges], self._starts[edges + 1] - 1)
        earlier = keys - self._keys[before] <= self._keys[after] - keys
        seconds[known] = self._seconds[np.where(earlier, before, after)]
        return seconds

    def _edges(self, departure: Departure) -> Ints:
        return np.array([self._network.index[edge] for edge in departure.route], np.int64)


def _joined(parts: Sequence[Floats | Ints]) -> Floats:
    return np.concatenate([np.empty(0), *parts])
