"""`upstream`, the way that operators warn of an incident: always on, there and just before it."""

from collections.abc import Iterator
from itertools import chain, zip_longest

import numpy as np
import pandas as pd

from bridge.city.network import Network
from bridge.planning.closed_loop.protocol import Observation
from bridge.traffic.incidents.places import places_of
from bridge.traffic.routing import turn_angles
from bridge.traffic.trips import RouteCoverage

_U_TURN = 150.0
"""Degrees of turning from which a road is the other side of the same one, and no approach."""


class Upstream:
    """Uses the RSUs that cover an event's road, and on each approach the nearest before them.

    An approach is a road that leads into the event's, followed back as straight as it goes.
    """

    def __init__(self, network: Network, rsus: pd.DataFrame, events: pd.DataFrame) -> None:
        self._coverage = RouteCoverage(network, rsus)
        angles = network.turns.copy()
        angles.data = turn_angles(network)
        self._into = angles.tocsc()
        places = places_of(events).items()
        self.sites = {event: self._sites(network.index[edge]) for event, edge in places}
        """The RSUs that carry each event, from the place backwards."""

    def order(self, observation: Observation) -> Iterator[tuple[int, str]]:
        """Where an RSU has no room for all, the events that it is nearest to come first."""
        each = ([(rsu, event) for rsu in self.sites.get(event, ())] for event in observation.events)
        return filter(None, chain.from_iterable(zip_longest(*each)))

    def _sites(self, place: int) -> list[int]:
        there = self._coverage.rsus_along(place)
        before = (self._first_rsu_back(edge, place, there) for edge in self._approaches(place))
        return list(dict.fromkeys([*there, *(rsu for rsu in before if rsu is not None)]))

    def _first_rsu_back(self, edge: int, place: int, there: list[int]) -> int | None:
        seen = {place}
        while edge not in seen:
            seen.add(edge)
            if others := [rsu for rsu in self._coverage.rsus_along(edge) if rsu not in there]:
                return others[-1]
            edge = next(iter(self._approaches(edge)), edge)
        return None

    def _approaches(self, edge: int) -> list[int]:
        """Return the edges that lead into one, the straightest first."""
        column = slice(self._into.indptr[edge], self._into.indptr[edge + 1])
        edges, angles = self._into.indices[column], self._into.data[column]
        order = np.argsort(angles, kind="stable")
        return list(edges[order][angles[order] < _U_TURN].tolist())
