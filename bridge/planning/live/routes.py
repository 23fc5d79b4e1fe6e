"""Cuts each trip into segments, which it shares with other trips, and those into stretches."""

import numpy as np

from bridge.arrays import Floats, Growing
from bridge.city.network import Network
from bridge.planning.learned.timetable import Timetable
from bridge.planning.live.motion import DWELL, RED_FOR, STRETCH, UNTIL, stretches_of
from bridge.planning.live.segments import MappedSegment, Segments
from bridge.planning.live.trajectories import Routes
from bridge.timing.speed_limit import way_to
from bridge.traffic.trips import Trip

BoundaryKey = tuple[int, bool]
"""An RSU, and whether its range is entered or left."""

_LENGTH_RESOLUTION = 20.0
"""Metres. Roads between the same boundaries are one segment if their lengths round alike."""


class RouteTables:
    """The growing tables behind `Routes`."""

    def __init__(self, network: Network, timetable: Timetable, segments: Segments) -> None:
        self._network, self._timetable, self._segments = network, timetable, segments
        self._stretches = Growing(stretch=STRETCH)
        self.boundaries = Growing(
            segment=int, first_stretch=int, end_stretch=int, stops=int, dwell=float, release=float
        )
        """With the planned stops on each one's segment: their seconds, and their timetable."""

    @property
    def routes(self) -> Routes:
        """As they are now."""
        columns = (self.boundaries[name] for name in Routes._fields[:-1])
        return Routes._make([*columns, self._stretches["stretch"]])

    def add(self, trip: Trip, keys: list[BoundaryKey], metres: Floats) -> int:
        """Add a trip's boundaries, given in order, and return the number of the first.

        Vehicles that make planned stops have segments of their own, as they hold up no other.
        """
        if not keys:
            return self.boundaries.size
        stretches, ends = stretches_of(trip, metres, self._timetable)
        stretches, starts = stretches[: ends[-1]], np.append(0, ends[:-1])
        timed = np.add.reduceat(stretches[:, RED_FOR] > 0, starts)
        metres = np.append(0.0, metres)
        free_flow, signals = map(np.diff, way_to(metres, trip, self._network))
        stops = np.diff(np.searchsorted(trip.stop_at, metres))
        lengths = np.rint(np.diff(metres) / _LENGTH_RESOLUTION).tolist()
        names = zip([trip.edges[0], *keys], keys, lengths, stops.tolist(), strict=False)
        others = np.maximum(signals - timed, 0)
        roads = map(MappedSegment, free_flow.tolist(), timed.tolist(), others.tolist())
        offset = self._stretches.add(len(stretches), stretch=stretches)
        return self.boundaries.add(
            len(keys),
            segment=list(map(self._segments.number, names, roads)),
            first_stretch=offset + starts,
            end_stretch=offset + ends,
            stops=stops,
            dwell=np.add.reduceat(stretches[:, DWELL], starts),
            release=np.maximum.reduceat(stretches[:, UNTIL], starts),
        )
