"""The segments that routes share, and the *delays* on them: the time that `motion` leaves out.

That is queues, turns, other vehicles, and the waits at signals whose times are not known. A
segment's delay is distributed as its latest observations, mixed with those of its *class*: the
segments with as many signals and a like free-flow time. A class is a row of the same table.
"""

from bisect import bisect
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Growing, Ints
from bridge.planning.live.parameters import TravelTimeParameters
from bridge.planning.sampling import signal_wait

NONE = -1
"""In place of a row that there is none of."""


class MappedSegment(NamedTuple):
    """What the map says of a segment."""

    free_flow: float
    """Seconds at the speed limits."""
    timed_signals: int
    other_signals: int


class Delays(NamedTuple):
    """What the kernels read: three columns by segment, and three by observation."""

    segment_class: Ints
    observed: Ints
    """How many observations it has had."""
    latest: Ints
    """A ring buffer of them."""
    seconds: Floats
    segment: Ints
    successor: Ints
    """The same vehicle's observation of its next segment."""


class Segments:
    """Numbers the segments, and keeps their observations."""

    def __init__(
        self, signal_delay: float, rng: np.random.Generator, parameters: TravelTimeParameters
    ) -> None:
        self._signal_delay, self._rng, self._parameters = signal_delay, rng, parameters
        self._numbers: dict[object, int] = {}
        self._classes: dict[object, int] = {}
        self.table = Growing(
            segment_class=int,
            observed=int,
            latest=(int, parameters.memory),
            total=float,
            squares=float,
            completed=int,
            detected=int,
        )
        """It also counts the vehicles that got past each one's end, and those detected there."""
        self._observations = Growing(seconds=float, segment=int, successor=int)

    @property
    def delays(self) -> Delays:
        """As they are now."""
        by_segment = (self.table[name] for name in Delays._fields[:3])
        return Delays(*by_segment, *(self._observations[name] for name in Delays._fields[3:]))

    def number(self, key: object, road: MappedSegment) -> int:
        """Return the segment with some key, which is added if it is new."""
        if key not in self._numbers:
            kind = self._class_of(road)
            self._numbers[key] = self.table.add(segment_class=kind)
        return self._numbers[key]

    def observe(self, segments: Ints, seconds: Floats, previous: Ints) -> Ints:
        """Add delays that followed the observations ``previous``, and return their numbers."""
        first = self._observations.add(
            len(seconds), seconds=seconds, segment=segments, successor=NONE
        )
        rows = np.arange(first, self._observations.size)
        self._observations["successor"][previous[previous != NONE]] = rows[previous != NONE]
        # A busy segment must not stand for its whole class.
        is_first = self._remember(segments, rows) == 0
        self._remember(self.table["segment_class"][segments[is_first]], rows[is_first])
        return rows

    def variances(self) -> Floats:
        """Return the variance of each segment's delay."""
        table, parameters, kind = self.table, self._parameters, self.table["segment_class"]
        own = np.minimum(table["observed"], parameters.memory)
        mean, square = (
            (sums + parameters.class_weight * sums[kind] / own[kind])
            / (own + parameters.class_weight)
            for sums in (table["total"], table["squares"])
        )
        return np.asarray(np.maximum(square - mean**2, 0.0))

    def _remember(self, places: Ints, rows: Ints) -> Ints:
        """Keep observations in some rows of the table. Return how many each came after."""
        table, order = self.table, np.argsort(places, kind="stable")
        before = table["observed"][places]
        before[order] += np.arange(len(order)) - np.searchsorted(places[order], places[order])
        table["latest"][places, before % self._parameters.memory] = rows
        np.add.at(table["observed"], places, 1)
        is_kept = np.arange(self._parameters.memory) < table["observed"][places, None]
        kept = self._observations["seconds"][table["latest"][places]] * is_kept
        table["total"][places], table["squares"][places] = kept.sum(axis=1), (kept**2).sum(axis=1)
        return np.asarray(before)

    def _class_of(self, road: MappedSegment) -> int:
        parameters, rng = self._parameters, self._rng
        length = bisect(parameters.class_limits, road.free_flow)
        key = length, road.timed_signals > 0, road.other_signals
        if key not in self._classes:
            kind = self._classes[key] = self.table.add(segment_class=self.table.size)
            for quantiles in rng.random((parameters.pseudo_observations, road.other_signals)):
                seconds = sum(signal_wait(one, self._signal_delay) for one in quantiles)
                seconds += parameters.prior_delay_sd * road.free_flow * rng.standard_normal()
                row = self._observations.add(seconds=seconds, segment=NONE, successor=NONE)
                self._remember(np.array([kind]), np.array([row]))
        return self._classes[key]
