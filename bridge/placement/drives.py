"""The contacts that vehicles which have already driven would have had with RSUs anywhere."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.placement.reach import Reach
from bridge.traces.tracks import Tracks
from bridge.traffic.journeys import Journey
from bridge.traffic.messages import Departure
from bridge.traffic.trips import Trip

_CRUISE = 0.8
"""The share of the speed limit that a vehicle averages on an edge until it has to wait."""
_QUEUE = 3.0
"""Metres before the end of an edge at which it waits."""


class Drives(Protocol):
    """Where some vehicles were, and when."""

    def contacts(self, reach: Reach, vehicles: Collection[str]) -> pd.DataFrame:
        """Return vehicle, rsu (a row of the sites), enter and leave, for some of the vehicles."""


class Drive(NamedTuple):
    """A vehicle's departure, and the second at which it left each edge of that route."""

    departure: Departure
    exits: Floats


@dataclass(frozen=True)
class RoutedDrives:
    """Drives that are known edge by edge, as SUMO's journeys are."""

    drives: Sequence[Drive]

    @classmethod
    def of(cls, journeys: Iterable[Journey], planned: Iterable[Departure]) -> Self:
        """Return the edges that vehicles really drove, which need not be those ``planned``."""
        departures, drives = {one.vehicle: one for one in planned}, []
        for journey in journeys:
            if journey.exits and (one := departures.get(journey.vehicle)):
                route = tuple(journey.edges)
                if route != one.route:
                    end = one.arrival_position if route[-1:] == one.route[-1:] else None
                    one = one._replace(route=route, arrival_position=end, stops=())
                drives.append(Drive(one, np.array(journey.exits)))
        return cls(drives)

    def contacts(self, reach: Reach, vehicles: Collection[str]) -> pd.DataFrame:
        """Lay each route over the ranges, and interpolate the times within its edges."""
        names, rsus, times = [], [np.empty(0, np.int64)], [np.empty((2, 0))]
        for departure, exits in self.drives:
            if departure.vehicle in vehicles:
                trip = reach.routes.trip(departure)
                names.append(departure.vehicle)
                rsus.append(trip.rsus)
                times.append(np.interp([trip.enter_at, trip.leave_at], *_timeline(trip, exits)))
        vehicle = pd.Index(names, dtype="str").repeat([len(passes) for passes in rsus[1:]])
        enter, leave = np.concatenate(times, axis=1).round(3)
        return pd.DataFrame(
            {"vehicle": vehicle, "rsu": np.concatenate(rsus), "enter": enter, "leave": leave}
        )


def _timeline(trip: Trip, exits: Floats) -> tuple[Floats, Floats]:
    """Return metres and seconds of a vehicle that cruises along each edge and waits at its end."""
    starts, entries = np.append(0.0, trip.edge_ends[:-1]), np.append(trip.depart, exits[:-1])
    lengths, seconds = trip.edge_ends - starts, exits - entries
    cruising = np.minimum(lengths / (_CRUISE * trip.speed_limits), seconds)
    share = 1 - _QUEUE / np.maximum(lengths, _QUEUE)
    queue, joins = starts + share * lengths, entries + share * cruising
    metres = np.column_stack([queue, queue, trip.edge_ends])
    times = np.column_stack([joins, joins + seconds - cruising, exits])
    return np.append(0.0, metres), np.append(trip.depart, times)


@dataclass(frozen=True)
class TracedDrives:
    """Drives that are known fix by fix."""

    tracks: Tracks

    def contacts(self, reach: Reach, vehicles: Collection[str]) -> pd.DataFrame:
        """Replay the trace, as a run does."""
        tracks = self.tracks
        wanted = np.array([trip.vehicle in vehicles for trip in tracks.trips])
        if not wanted.any():
            return RoutedDrives([]).contacts(reach, vehicles)
        rows = wanted[tracks.trip_of_row()]
        some = replace(
            tracks,
            trips=list(compress(tracks.trips, wanted)),
            starts=np.append(0, np.cumsum(np.diff(tracks.starts)[wanted])),
            time=tracks.time[rows],
            points=tracks.points[rows],
            sequels=tracks.sequels[rows],
        )
        return reach.along(some)[["vehicle", "rsu", "enter", "leave"]]
