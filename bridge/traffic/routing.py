"""Shortest-distance routes, which the paper assumes."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bridge.arrays import Floats, Ints
from bridge.city.geometry import heading
from bridge.city.network import Network

_ORIGINS_AT_ONCE = 64


def shortest_routes(
    network: Network, origins: Ints, destinations: Ints, *, turn_penalty: float = 0.0
) -> list[tuple[str, ...]]:
    """Return the edge ids from each origin to its destination, both in the network's core."""
    graph = turn_lengths(network, turn_penalty)
    distinct, which = np.unique(origins, return_inverse=True)
    routes: list[tuple[str, ...]] = [()] * len(origins)
    for first in range(0, len(distinct), _ORIGINS_AT_ONCE):
        batch = distinct[first : first + _ORIGINS_AT_ONCE]
        _, trees = dijkstra(graph, indices=batch, return_predecessors=True)
        for row, tree in enumerate(trees):
            previous = tree.tolist()
            for trip in np.flatnonzero(which == first + row):
                edges = [int(destinations[trip])]
                while previous[edges[-1]] >= 0:
                    edges.append(previous[edges[-1]])
                routes[trip] = tuple(network.edges[edge] for edge in reversed(edges))
    return routes


def turn_lengths(network: Network, turn_penalty: float = 0.0) -> "csr_array[np.float64]":
    """Return, for each turn, the metres across the junction and along the next edge.

    ``turn_penalty`` is the metres that a right angle adds to a route's length. It goes with the
    square of the angle, so that bends cost little and U-turns much.
    """
    graph = network.turns.copy()
    graph.data += network.length[graph.indices]
    if turn_penalty:
        graph.data += turn_penalty * (turn_angles(network) / 90) ** 2
    return graph


def turn_angles(network: Network) -> Floats:
    """Return the degrees by which each of ``network.turns`` changes direction."""
    shapes = [network.shape(edge) for edge in range(len(network.edges))]
    starts = np.array([heading(shape) for shape in shapes])
    ends = np.array([heading(shape[::-1]) + 180 for shape in shapes])
    before = np.repeat(ends, np.diff(network.turns.indptr))
    return np.asarray(abs((starts[network.turns.indices] - before + 180) % 360 - 180))
