"""A vehicle's route as the provider sees it: how far along it each RSU's range begins and ends."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridge.arrays import Floats, Ints
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.traffic.messages import Departure
from bridge.traffic.ranges import Ranges, chord, discs_of

LAST = -1
"""Stands for the edge that follows the last of a route."""
_SEAM = 1e-6
_HAIR = 1e-3
"""Metres that keep in order what happens in one place: a stop, a jump, and the end of a pass."""


def _no_stops() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Trip:
    """What is known of a vehicle when it enters the road. Distances are metres from there.

    A *pass* is one stretch of the route inside one RSU's range. Passes are in order of entry,
    and a route may pass one RSU twice. The route ends where the vehicle is known to arrive.
    """

    vehicle: str
    depart: float
    """When it really entered the road (s)."""
    edges: Ints
    """The route's edges, numbered as in the network file."""
    edge_ends: Floats
    """Where each edge ends."""
    speed_limits: Floats
    """The limit on each edge (m/s)."""
    rsus: Ints
    """The RSU of each pass, as its row in the layout."""
    enter_at: Floats
    """Where each pass begins."""
    leave_at: Floats
    """Where each pass ends."""
    stop_at: Floats = field(default_factory=_no_stops)
    """Where each planned stop is, in order. The time of a jump is a stop outside every pass."""
    stop_duration: Floats = field(default_factory=_no_stops)
    """The least that each stop lasts (s)."""
    stop_until: Floats = field(default_factory=_no_stops)
    """The time before which each stop does not end (s); -inf if it has no timetable."""

    def free_flow(self) -> Floats:
        """Return the seconds from departure to each edge's end, at the speed limits."""
        return np.cumsum(np.diff(self.edge_ends, prepend=0.0) / self.speed_limits)

    def dwell(self, driving: Floats) -> Floats:
        """Return the seconds spent at all stops up to and including each one.

        Args:
            driving: The seconds of driving from departure to each stop, along the last axis.
        """
        least = np.cumsum(self.stop_duration)
        early = self.stop_until - (self.depart + driving + least)
        return np.asarray(least + np.maximum.accumulate(np.maximum(early, 0.0), axis=-1))

    def times_at(self, metres: Floats, driving: Callable[[Floats], Floats]) -> Floats:
        """Return when the vehicle gets to some places, with the planned stops before each.

        Args:
            metres: The places.
            driving: Gives the seconds from departure to any places, were there no stops.
        """
        times = self.depart + driving(metres)
        if len(self.stop_at):
            stood = np.append(0.0, self.dwell(driving(self.stop_at)))
            times += stood[np.searchsorted(self.stop_at, metres)]
        return times


class Leg(NamedTuple):
    """An edge and the way across the junction to the next."""

    length: float
    passes: list[tuple[float, float, int]]

    def up_to(self, metres: float) -> "Leg":
        """Return the part before a place, which no pass of a later leg will join."""
        passes = [(enter, min(leave, metres), rsu) for enter, leave, rsu in self.passes]
        return Leg(metres + 2 * _HAIR, [one for one in passes if one[0] < metres])


class RouteCoverage:
    """Lays routes over a layout. Routes share most of their legs, so each is measured once."""

    def __init__(self, network: Network, rsus: pd.DataFrame) -> None:
        self._network = network
        self._discs = discs_of(rsus)
        self._ranges = Ranges(self._discs, reach=250.0)
        self._legs: dict[tuple[int, int], Leg] = {}

    def trip(self, departure: Departure) -> Trip:
        """Return the trip of a vehicle that keeps to the route which it departs on."""
        edges = self._edges(departure)
        cuts = {stop.edge: stop.position for stop in departure.stops if stop.jump}
        if departure.arrival_position is not None:
            cuts[len(edges) - 1] = departure.arrival_position
        passes: list[list[float]] = []
        latest: dict[int, list[float]] = {}
        lengths, starts, offset = self._network.length[edges], [], -departure.position
        for number, (edge, following) in enumerate(pairwise([*edges, LAST])):
            if number in cuts:
                lengths[number] = min(lengths[number], cuts[number])
                leg = self._leg(edge, LAST).up_to(lengths[number])
            else:
                leg = self._leg(edge, following)
            for enter, leave, rsu in leg.passes:
                if offset + leave <= 0:
                    continue
                if rsu in latest and latest[rsu][1] >= offset + enter - _SEAM:
                    latest[rsu][1] = offset + leave
                else:
                    latest[rsu] = [max(offset + enter, 0.0), offset + leave, rsu]
                    passes.append(latest[rsu])
            starts.append(offset)
            offset += leg.length
        enter_at, leave_at, rsus = np.array(sorted(passes)).reshape(-1, 3).T
        stop_at = [
            starts[stop.edge] + min(stop.position, lengths[stop.edge]) + _HAIR * (2 * stop.jump - 1)
            for stop in departure.stops
        ]
        return Trip(
            vehicle=departure.vehicle,
            depart=departure.time,
            edges=np.array(edges),
            edge_ends=np.maximum(starts + lengths, 0.0),
            speed_limits=self._network.speed[edges],
            rsus=rsus.astype(np.int64),
            enter_at=enter_at,
            leave_at=leave_at,
            stop_at=np.maximum.accumulate(np.maximum(stop_at, 0.0)),
            stop_duration=np.array([stop.duration for stop in departure.stops]),
            stop_until=np.array([stop.until for stop in departure.stops]),
        )

    def rsus_along(self, edge: int) -> list[int]:
        """Return the RSUs that cover some of an edge, in the order in which they are left."""
        passes = sorted(self._leg(edge, LAST).passes, key=lambda one: one[1])
        return [rsu for _, _, rsu in passes]

    def _leg(self, edge: int, following: int) -> Leg:
        if (edge, following) not in self._legs:
            self._legs[edge, following] = self._measure(edge, following)
        return self._legs[edge, following]

    def _edges(self, departure: Departure) -> list[int]:
        if not departure.route:
            raise InputError(f"vehicle {departure.vehicle!r} has no route")
        try:
            return [self._network.index[edge] for edge in departure.route]
        except KeyError as error:
            raise InputError(
                f"{self._network.path}: it has no edge {error}, which vehicle "
                f"{departure.vehicle!r} drives on; is it the network of this traffic?"
            ) from None

    def _measure(self, edge: int, following: int) -> Leg:
        network = self._network
        points = network.shape(edge)
        drawn = np.hypot(*np.diff(points, axis=0).T)
        lengths = drawn * (network.length[edge] / max(drawn.sum(), _SEAM))
        if following != LAST:
            points = np.vstack([points, network.shape(following)[:1]])
            drawn = np.append(drawn, np.hypot(*(points[-1] - points[-2])))
            lengths = np.append(lengths, max(self._turn(edge, following), drawn[-1]))
        starts = np.cumsum(lengths) - lengths

        segment, rsu = self._ranges.near(points[1:], drawn)
        enters, leaves = chord(points[segment], points[segment + 1], self._discs[rsu])
        # A segment that is drawn as a point has no direction: it is in range or not.
        inside = np.hypot(*(points[segment] - self._discs[rsu, :2]).T) <= self._discs[rsu, 2]
        whole = inside & (drawn[segment] == 0)
        enters = np.where(whole, 0, np.maximum(enters, 0))
        leaves = np.where(whole, 1, np.minimum(leaves, 1))
        hit = enters < leaves
        segment = segment[hit]
        enters, leaves = starts[segment] + lengths[segment] * [enters[hit], leaves[hit]]
        passes = zip(enters.tolist(), leaves.tolist(), rsu[hit].tolist(), strict=True)
        return Leg(float(lengths.sum()), _joined(list(passes)))

    def _turn(self, edge: int, following: int) -> float:
        """Metres across a junction; 0 if cars have no such turn."""
        turns = self._network.turns
        row = slice(turns.indptr[edge], turns.indptr[edge + 1])
        return float(turns.data[row][turns.indices[row] == following].sum())


def _joined(pieces: list[tuple[float, float, int]]) -> list[tuple[float, float, int]]:
    passes: list[tuple[float, float, int]] = []
    for enter, leave, rsu in sorted(pieces, key=lambda piece: (piece[2], piece[0])):
        if passes and passes[-1][2] == rsu and passes[-1][1] >= enter - _SEAM:
            enter = passes.pop()[0]
        passes.append((enter, leave, rsu))
    return passes
