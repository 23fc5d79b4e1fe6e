"""How long vehicles took on each edge at each time, on other days."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from bridge.arrays import Flags, Floats, Ints
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.xml import iter_elements, sumo_time
from bridge.traffic.journeys import Journey

ROUTE_END = -1
"""In place of the edge before or the next: the journey began or ended."""
UNKNOWN_EDGE = -2
"""In place of either: it is not known."""
_WAITS = np.maximum(np.arange(16) - 7.5, 0) / 2
"""Delays with a mean of 1, as at a signal: half of the vehicles pass, and the rest wait evenly."""


class Traversal(NamedTuple):
    """One vehicle's way along one edge, from the end of the edge before."""

    previous_edge: int
    edge: int
    next_edge: int
    exit: float
    seconds: float
    """The time that it took, less any at planned stops."""
    metres: float
    """On the edge, without the junction before it."""
    speed_factor: float
    """The driver's; NaN for a traversal that is made up from a mean."""


@dataclass(frozen=True, eq=False)
class History:
    """Columns by traversal, as in `Traversal`, in which a journey's follow one another."""

    previous_edge: Ints
    edge: Ints
    next_edge: Ints
    exit: Floats
    seconds: Floats
    metres: Floats
    """With the junction."""
    speed_factor: Floats
    day: Ints
    """The pilot run or source that it comes from."""

    @classmethod
    def of_days(cls, days: Sequence[Sequence[Traversal]], network: Network) -> Self:
        """Join the traversals of each pilot run or source."""
        traversals = [traversal for day in days for traversal in day]
        day = np.repeat(np.arange(len(days)), [len(day) for day in days])
        columns = np.array(traversals, float).reshape(-1, len(Traversal._fields)).T.copy()
        previous, edge, following = columns[:3].astype(np.int64)
        exits, seconds, metres, factor = columns[3:]
        if (crossed := previous >= 0).any():
            metres[crossed] += network.turns[previous[crossed], edge[crossed]]
        return cls(previous, edge, following, exits, seconds, metres, factor, day)

    @property
    def is_first(self) -> Flags:
        """Whether each traversal is the first of a journey, or of what is known of one."""
        return self.previous_edge < 0

    @property
    def journey(self) -> Ints:
        """The number of each traversal's journey."""
        return np.cumsum(self.is_first) - 1


def from_journeys(journeys: Iterable[Journey], network: Network) -> list[Traversal]:
    """Return the traversals in SUMO's record of some vehicles."""
    length = network.length.tolist()
    traversals = []
    for journey in journeys:
        known = (network.index.get(edge, UNKNOWN_EDGE) for edge in journey.edges)
        edges = [ROUTE_END, *known, ROUTE_END]
        times = zip(pairwise([journey.depart, *journey.exits]), journey.stopped, strict=True)
        for place, ((start, end), stopped) in enumerate(times):
            previous, edge, following = edges[place : place + 3]
            if edge != UNKNOWN_EDGE:
                metres = max(length[edge] - (0 if place else journey.position), 0.0)
                seconds, factor = end - start - stopped, journey.speed_factor
                traversals.append(
                    Traversal(previous, edge, following, end, seconds, metres, factor)
                )
    return traversals


def from_edge_data(path: Path, network: Network) -> list[Traversal]:
    """Return traversals that have the mean travel times of a SUMO edgeData file."""
    traversals = []
    for interval in iter_elements(path, "interval"):
        begin, end = sumo_time(interval.get("begin")), sumo_time(interval.get("end"))
        for element in interval.iterfind("edge[@traveltime]"):
            edge = network.index.get(element.get("id", ""))
            if edge is None:
                continue
            mean = sumo_time(element.get("traveltime"))
            if begin is None or end is None or mean is None or not np.isfinite(begin + end + mean):
                raise InputError(
                    f"{path}: edge {element.get('id')!r} in the interval from "
                    f"{interval.get('begin')} has a begin, end or traveltime that is not a time"
                )
            middle, metres = (begin + end) / 2, network.length[edge]
            delay = max(mean - metres / network.speed[edge], 0.0)
            traversals += [
                Traversal(UNKNOWN_EDGE, edge, UNKNOWN_EDGE, middle + time, time, metres, np.nan)
                for time in mean + delay * (_WAITS - 1)
            ]
    return traversals
