"""What the methods are given and what they return.

A *sample* is one way in which a subscription's trip may go, and gives one window for each of its
passes of an RSU. The sample is delivered if any of those windows is covered.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.jit import subroutine
from scheduler.slots import Floats, Ints

Slots = NDArray[np.int32]


class RsuResources(NamedTuple):
    """Columns by RSU."""

    capacity: Ints
    """How many events it can have on air at once."""
    slot_cost: Floats
    """The cost of one event for one slot."""


class SlotSpans(NamedTuple):
    """Columns by broadcast, which takes the slots ``[start, end)``."""

    rsu: Ints
    event: Ints
    start: Ints
    end: Ints


class PairIndex(NamedTuple):
    """Columns by pair of an RSU and an event, for those that have passes, in order of RSU."""

    rsu: Ints
    event: Ints
    offsets: Ints
    """Pair ``k`` has the passes ``passes[offsets[k]:offsets[k + 1]]``."""
    passes: Ints


@subroutine
def passes_of(pairs: PairIndex, pair: int) -> Ints:
    """Return the rows of one pair's passes."""
    return pairs.passes[pairs.offsets[pair] : pairs.offsets[pair + 1]]


@dataclass(frozen=True)
class SampledWindows:
    """Columns by pass, with a window ``[start, end)`` in each sample; empty if it has none."""

    subscription_count: int
    """This includes any that have no pass."""
    subscription: Ints
    rsu: Ints
    event: Ints
    start: Slots
    """One row for each pass, one column for each sample. Slots count from 0."""
    end: Slots
    whole: bool
    """Whether a window is covered only by all of its slots. If not, any one will do."""

    @property
    def sample_count(self) -> int:
        """How many samples each subscription has."""
        return int(self.end.shape[1])

    def pairs(self) -> PairIndex:
        """Group the passes by RSU and event."""
        events = int(self.event.max(initial=0)) + 1
        keys, pair = np.unique(self.rsu * events + self.event, return_inverse=True)
        passes = np.argsort(pair, kind="stable")
        offsets = np.searchsorted(pair[passes], np.arange(len(keys) + 1))
        return PairIndex(*np.divmod(keys, events), offsets, passes)

    def expected_reachable(self) -> float:
        """Return how many subscriptions have a window, on average over the samples."""
        reachable = np.zeros((self.subscription_count, self.sample_count), bool)
        row, sample = np.nonzero(self.end > self.start)
        reachable[self.subscription[row], sample] = True
        return float(reachable.mean(axis=1).sum())

    def mean_slots_needed(self) -> float:
        """Return how many slots it takes to cover a window, on average."""
        lengths = (self.end - self.start)[self.end > self.start]
        return float(lengths.mean()) if self.whole and len(lengths) else 1.0
