"""The ways round a place, as drivers judge them."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from bridge.arrays import Floats, Ints
from bridge.city.network import Network


class Detours:
    """Shortest paths from the end of one edge to the end of another. Routes are edge numbers.

    Args:
        network: The roads.
        metres: For each turn, the length of the way across the junction and along the next edge.
        speeds: At which drivers expect to cover each edge (m/s).
    """

    def __init__(self, network: Network, metres: "csr_array[np.float64]", speeds: Floats) -> None:
        self.network, self.speeds = network, speeds
        self._forward = metres.copy()
        self._forward.data /= speeds[metres.indices]
        self._backward = self._forward.T.tocsr()
        self._extra: dict[tuple[bytes, int], Floats] = {}

    def seconds_along(self, route: Ints) -> Floats:
        """Return the seconds from the end of a route's first edge to the end of each."""
        if len(route) == 1:
            return np.zeros(1)
        return np.append(0.0, np.cumsum(self._forward[route[:-1], route[1:]]))

    def extra_seconds(self, route: Ints, place: int) -> Floats:
        """Return what it costs to go round ``route[place]``, starting from each edge before it.

        That is the seconds by which the fastest way that avoids it is longer than the route, and
        infinite once there is none.
        """
        key = route.tobytes(), place
        if key not in self._extra:
            along = self.seconds_along(route)
            avoiding = self.seconds_avoiding(route[place], route[-1])
            self._extra[key] = (avoiding[route] - (along[-1] - along))[:place]
        return self._extra[key]

    def seconds_avoiding(self, closed: int, destination: int) -> Floats:
        """Return the seconds from every edge to a destination, without entering one edge."""
        graph = self._backward.copy()
        graph.data[graph.indptr[closed] : graph.indptr[closed + 1]] = np.inf
        return np.asarray(dijkstra(graph, indices=[destination])[0])

    def fastest(self, origin: int, destination: int, delays: Mapping[int, float]) -> Ints | None:
        """Return the fastest route when some edges take so many seconds more, if there is one."""
        graph = self._backward.copy()
        for edge, delay in delays.items():
            graph.data[graph.indptr[edge] : graph.indptr[edge + 1]] += delay
        following = dijkstra(graph, indices=[destination], return_predecessors=True)[1][0]
        route = [origin]
        while following[route[-1]] >= 0:
            route.append(following[route[-1]])
        return np.array(route) if route[-1] == destination else None
