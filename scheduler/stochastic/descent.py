"""A schedule over sampled windows, and block coordinate descent on it with a pair to a block."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.jit import kernel, subroutine
from scheduler.slots import Flags, Floats, Ints
from scheduler.stochastic.subproblem import (
    RewardedWindows,
    cumulative_slots,
    is_covered,
    max_cover,
    max_hit,
)
from scheduler.stochastic.windows import (
    PairIndex,
    RsuResources,
    SampledWindows,
    Slots,
    SlotSpans,
    passes_of,
)


class BlockObjective(NamedTuple):
    """The rewards and prices that a pair is solved for, given what the others have on air."""

    reward: NDArray[np.float32]
    """For a delivery, by subscription and sample."""
    undelivered_factor: float
    """On the reward, where no other pair delivers the sample."""
    delivered_factor: float
    """On the reward, where another does."""
    surcharge: Floats
    """On the cost of a slot in which the RSU has capacity left, by RSU and slot."""
    overload_surcharge: Floats
    """The same where it has none; infinite to forbid that."""


class _DescentState(NamedTuple):
    pairs: PairIndex
    subscription: Ints
    start: Slots
    end: Slots
    whole: bool
    slot_cost: Floats
    spare_capacity: NDArray[np.int32]
    on_air: Flags
    covered: Flags
    """By pass and sample."""
    deliveries: NDArray[np.int16]


class SampledSchedule:
    """What each pair has on air, at first nothing, and which samples that delivers."""

    def __init__(self, windows: SampledWindows, resources: RsuResources) -> None:
        slots = int(windows.end.max(initial=1))
        self.pairs = windows.pairs()
        self.on_air = np.zeros((len(self.pairs.rsu), slots), bool)
        """By pair and slot."""
        self.spare_capacity = np.repeat(resources.capacity.astype(np.int32)[:, None], slots, axis=1)
        """By RSU and slot; negative if overloaded."""
        self.deliveries = np.zeros((windows.subscription_count, windows.sample_count), np.int16)
        """How many covered windows each subscription has in each sample."""
        self._state = _DescentState(
            pairs=self.pairs,
            subscription=windows.subscription,
            start=windows.start,
            end=windows.end,
            whole=windows.whole,
            slot_cost=resources.slot_cost,
            spare_capacity=self.spare_capacity,
            on_air=self.on_air,
            covered=np.zeros(windows.end.shape, bool),
            deliveries=self.deliveries,
        )
        size = np.diff(self.pairs.offsets).max(initial=0) * windows.sample_count
        start, end = np.empty((2, size), np.int64)
        self._buffer = RewardedWindows(start, end, np.empty(size))
        """Room for the windows of any one pair."""

    def cost(self) -> float:
        """Return the cost of all that is on air."""
        return float(self.on_air.sum(axis=1) @ self._state.slot_cost[self.pairs.rsu])

    def spans(self) -> SlotSpans:
        """Return the broadcasts."""
        used = np.flatnonzero(self.on_air.any(axis=1))
        row, slot = np.nonzero(np.diff(self.on_air[used], axis=1, prepend=False, append=False))
        pair, start, end = used[row[::2]], slot[::2], slot[1::2]
        return SlotSpans(self.pairs.rsu[pair], self.pairs.event[pair], start, end)

    def sweep(self, objective: BlockObjective, order: Ints) -> None:
        """Solve some pairs one after another, each exactly, with the others held fixed."""
        _sweep_pairs(self._state, objective, order, self._buffer, np.empty(self.on_air.shape[1]))


@kernel
def _sweep_pairs(
    state: _DescentState,
    objective: BlockObjective,
    order: Ints,
    buffer: RewardedWindows,
    price: Floats,
) -> None:
    for pair in order:
        rsu, on_air, freed = state.pairs.rsu[pair], state.on_air[pair], 0
        for slot in range(len(on_air)):
            freed += on_air[slot]
        if freed:
            for slot in range(len(on_air)):
                state.spare_capacity[rsu, slot] += on_air[slot]
                on_air[slot] = False
            _count_deliveries(state, pair)

        count, low, high = _rewarded_windows(state, objective, pair, buffer)
        if count == 0:
            continue
        for slot in range(low, high):
            if state.spare_capacity[rsu, slot] > 0:
                price[slot] = state.slot_cost[rsu] + objective.surcharge[rsu, slot]
            else:
                price[slot] = state.slot_cost[rsu] + objective.overload_surcharge[rsu, slot]
        for window in range(count):
            buffer.start[window] -= low
            buffer.end[window] -= low
        windows = RewardedWindows(buffer.start[:count], buffer.end[:count], buffer.reward[:count])
        if state.whole:
            max_cover(windows, price[low:high], on_air[low:high])
        else:
            max_hit(windows, price[low:high], on_air[low:high])

        taken = 0
        for slot in range(low, high):
            state.spare_capacity[rsu, slot] -= on_air[slot]
            taken += on_air[slot]
        if taken:
            _count_deliveries(state, pair)


@subroutine
def _rewarded_windows(
    state: _DescentState, objective: BlockObjective, pair: int, out: RewardedWindows
) -> tuple[int, int, int]:
    """List a pair's windows that have a reward. Return how many, and the slots that they span."""
    count, low, high = 0, state.on_air.shape[1], 0
    samples = state.start.shape[1]
    for row in passes_of(state.pairs, pair):
        subscription = state.subscription[row]
        for sample in range(samples):
            delivered = state.deliveries[subscription, sample] > 0
            factor = objective.delivered_factor if delivered else objective.undelivered_factor
            start, end = state.start[row, sample], state.end[row, sample]
            if factor > 0 and start < end:
                out.start[count], out.end[count] = start, end
                out.reward[count] = factor * objective.reward[subscription, sample] / samples
                low, high, count = min(low, start), max(high, end), count + 1
    return count, low, high


@subroutine
def _count_deliveries(state: _DescentState, pair: int) -> None:
    """Bring ``covered`` and ``deliveries`` up to date with what a pair has on air."""
    cumulative = cumulative_slots(state.on_air[pair])
    for row in passes_of(state.pairs, pair):
        deliveries, covered = state.deliveries[state.subscription[row]], state.covered[row]
        for sample in range(len(covered)):
            start, end = state.start[row, sample], state.end[row, sample]
            now = is_covered(cumulative[end] - cumulative[start], end - start, state.whole)
            deliveries[sample] += np.int16(now) - np.int16(covered[sample])
            covered[sample] = now
