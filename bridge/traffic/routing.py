"""Shortest-distance routes, which the paper assumes."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from bridge.arrays import Ints
from bridge.city.network import Network

_ORIGINS_AT_ONCE = 64


def shortest_routes(network: Network, origins: Ints, destinations: Ints) -> list[tuple[str, ...]]:
    """Return the edge ids from each origin to its destination, both in the network's core."""
    graph = network.turns.copy()
    graph.data += network.length[graph.indices]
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
