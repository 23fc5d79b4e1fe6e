"""Sets of time intervals, one set for each key, that answer many questions at once."""

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Flags, Floats, Ints, spans

EPSILON = 1e-6
"""Seconds within which two times are the same."""


def _keyed(keys: Ints, times: Floats) -> NDArray[np.complex128]:
    """Numpy orders complex numbers by their real part first: here by key, then time."""
    return keys + 1j * times


class Intervals:
    """Intervals that neither overlap nor touch another of the same key."""

    def __init__(self, keys: Ints, starts: Floats, ends: Floats) -> None:
        order = np.lexsort((starts, keys))
        # An interval under a key of its own comes first, so that every search finds one.
        self.keys = np.append(-1, keys[order])
        self.starts = np.append(0.0, starts[order])
        self.ends = np.append(0.0, ends[order])
        self._index = _keyed(self.keys, self.starts)
        self._before = np.cumsum(self.ends - self.starts) - (self.ends - self.starts)

    def _latest(self, keys: Ints, times: Floats) -> Ints:
        """Return the last interval that starts by each time; it may be an earlier key's."""
        return np.searchsorted(self._index, _keyed(keys, times), side="right") - 1

    def cover(self, keys: Ints, starts: Floats, ends: Floats) -> Flags:
        """Say whether each span lies wholly in one interval of its key."""
        found = self._latest(keys, starts + EPSILON)
        return np.asarray((self.keys[found] == keys) & (self.ends[found] >= ends - EPSILON))

    def overlap(self, keys: Ints, starts: Floats, ends: Floats) -> Floats:
        """Return how many seconds of each span lie in the intervals of its key."""
        return np.maximum(self._until(keys, ends) - self._until(keys, starts), 0.0)

    def _until(self, keys: Ints, times: Floats) -> Floats:
        found = self._latest(keys, times)
        reached = np.where(self.keys[found] == keys, times, np.inf)
        part = np.minimum(reached, self.ends[found]) - self.starts[found]
        return np.asarray(self._before[found] + part)

    def clip(self, keys: Ints, starts: Floats, ends: Floats) -> tuple[Ints, Floats, Floats]:
        """Return the pieces of the spans that lie in the intervals: span, start and end."""
        span, found = spans(self._latest(keys, starts), self._latest(keys, ends) + 1)
        low = np.maximum(starts[span], self.starts[found])
        high = np.minimum(ends[span], self.ends[found])
        real = (self.keys[found] == keys[span]) & (low < high)
        return span[real], low[real], high[real]
