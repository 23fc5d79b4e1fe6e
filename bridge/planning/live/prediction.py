"""Sampled times at the boundaries ahead, and what the cost-to-go needs to know of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Growing, Ints
from bridge.planning.live.segments import DelayMoments

Sampler = Callable[[Ints, Ints, float, Floats], None]
"""Given vehicles, the boundary that each is sampled up to, and the time: mends a table of times."""


class Forecast:
    """Sampled trajectories, each kept until its vehicle is detected or it is overdue."""

    def __init__(self, samples: int, sampler: Sampler) -> None:
        self._sampler = sampler
        self._boundaries = Growing(times=(float, samples))
        self._vehicles = Growing(first=int, end=int)
        """The boundaries that each one's trajectories cover."""

    def update(self, vehicles: Ints, first: Ints, end: Ints, now: float) -> Floats:
        """Return times by boundary and sample, which hold from each ``first`` to its ``end``."""
        self._vehicles.add(max(vehicles.max(initial=-1) + 1 - self._vehicles.size, 0))
        self._boundaries.add(max(end.max(initial=0) - self._boundaries.size, 0))
        drawn, times = self._vehicles, self._boundaries["times"]
        stale = (drawn["first"][vehicles] != first) | (drawn["end"][vehicles] < end)
        times[first[stale]] = -np.inf
        drawn["first"][vehicles[stale]], drawn["end"][vehicles[stale]] = first[stale], end[stale]
        self._sampler(vehicles, drawn["end"][vehicles], float(now), times)
        return times


class ArrivalTimes(NamedTuple):
    """Columns by boundary. One that was detected has that time, with no uncertainty."""

    samples: Floats
    """With a column for each sampled trajectory."""
    residual_sd: Floats
    """What will be left of their spread at the last moment to order, if any boundary before this
    one will have been detected by then. If not, it is infinite."""
    jam: Floats
    """The seconds that jams are expected to take on the way there."""


def arrival_times(
    sampled: Floats, owner: Ints, segment: Ints, roads: DelayMoments, lead: float
) -> ArrivalTimes:
    """Return the times at the boundaries ahead of some vehicles, for orders that take ``lead``.

    Args:
        sampled: Times by boundary and sample.
        owner: The vehicle of each boundary, ascending. Each vehicle's boundaries are in order.
        segment: The segment that ends at each.
        roads: The state of the segments.
        lead: Seconds.
    """
    first = np.searchsorted(owner, owner)

    def since(start: Ints, values: Floats) -> Floats:
        sums = np.append(0.0, values[segment].cumsum())
        return np.asarray(sums[1:] - sums[start])

    samples = sampled + since(first, roads.queueing)[:, None]
    mean = row_mean(samples)
    # One ascending axis, on which each vehicle's times lie far beyond those of the one before.
    axis = mean + owner * (np.ptp(mean) + lead + 1 if len(mean) else 0.0)
    undetected = np.minimum(np.searchsorted(axis, axis - lead, "right"), np.arange(len(axis)))
    unresolved = np.sqrt(np.maximum(since(undetected, roads.variance), 0.0))
    residual_sd = np.where(undetected > first, unresolved, np.inf)
    return ArrivalTimes(samples, residual_sd, since(first, roads.jam))


def row_mean(samples: Floats) -> Floats:
    """Return the mean along the last axis. For short rows, this is much faster than ``mean``."""
    return samples @ np.full(samples.shape[-1], 1 / samples.shape[-1])
