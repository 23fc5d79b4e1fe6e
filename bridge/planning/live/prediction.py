"""Sampled times at the boundaries ahead, and what the cost-to-go needs to know of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Growing, Ints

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


def residual_sd(mean: Floats, variance: Floats, owner: Ints, lead: float) -> Floats:
    """Return that column of `ArrivalTimes`, for orders that take ``lead`` seconds.

    Args:
        mean: The time at each boundary ahead of some vehicles.
        variance: Of the delay on the segment that ends at each.
        owner: The vehicle of each, ascending. Each vehicle's boundaries are in order.
        lead: Seconds.
    """
    # One ascending axis, on which each vehicle's times lie far beyond those of the one before.
    axis = mean + owner * (np.ptp(mean) + lead + 1 if len(mean) else 0.0)
    undetected = np.minimum(np.searchsorted(axis, axis - lead, "right"), np.arange(len(axis)))
    sums = np.append(0.0, variance.cumsum())
    unresolved = np.sqrt(np.maximum(sums[1:] - sums[undetected], 0.0))
    return np.where(undetected > np.searchsorted(owner, owner), unresolved, np.inf)


def row_mean(samples: Floats) -> Floats:
    """Return the mean along the last axis. For short rows, this is much faster than ``mean``."""
    return np.asarray(samples @ np.full(samples.shape[-1], 1 / samples.shape[-1]))
