"""Prioritised planning: each pair in turn takes its best slots, of those that its RSU has left."""

from typing import NamedTuple

import numpy as np

from scheduler.jit import kernel, subroutine
from scheduler.slots import Flags, Floats, Ints
from scheduler.stochastic.subproblem import (
    RewardedWindows,
    cumulative_slots,
    is_covered,
    max_cover,
    max_hit,
)
from scheduler.stochastic.windows import PairIndex, Slots

_DEFERRAL = 1e-6
"""Each slot seems cheaper than the one before by this share. Of equal plans the latest then wins,
which leaves the most time to learn."""


class Horizon(NamedTuple):
    """The windows of the next minutes, and the plan for them as it stands."""

    pairs: PairIndex
    first_pass: Ints
    """By pass: the first pass of its subscription."""
    start: Slots
    end: Slots
    whole: bool
    sample_reward: Floats
    """For one sample, by pass. It is earned unless an earlier pass delivers the sample."""
    slot_cost: Floats
    committed_slots: int
    """So many of the first slots cannot be changed."""
    on_air: Flags
    """By pair and slot."""
    covered: Flags
    """By pass and sample."""


def allocate(horizon: Horizon, order: Ints, capacity: Ints, continuation_weight: float) -> Floats:
    """Plan some RSUs anew, given all of their pairs in order of priority.

    Returns:
        The *surplus* of each pair in ``order``: its rewards less its costs, with a weight on the
        rewards of windows that have begun.
    """
    slots = horizon.on_air.shape[1]
    size = np.diff(horizon.pairs.offsets).max(initial=0) * horizon.end.shape[1]
    buffer = RewardedWindows(np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
    spare, surplus = np.repeat(capacity[:, None], slots, axis=1), np.zeros(len(order))
    horizon.on_air[order, horizon.committed_slots :] = False
    _plan_in_order(horizon, order, spare, float(continuation_weight), buffer, surplus)
    return surplus


@kernel
def _plan_in_order(
    horizon: Horizon,
    order: Ints,
    spare: Ints,
    continuation_weight: float,
    buffer: RewardedWindows,
    surplus: Floats,
) -> None:
    """It is one kernel, as Numba optimises `max_cover` anew at each level of calls above it."""
    pairs, first_pass, starts, ends, whole, reward, slot_cost, decided, plans, covered = horizon
    start, end, gain = buffer
    price = np.empty(plans.shape[1])
    for place in range(len(order)):
        pair = order[place]
        rsu, on_air, count, slots = pairs.rsu[pair], plans[pair], 0, 0
        rows = pairs.passes[pairs.offsets[pair] : pairs.offsets[pair + 1]]
        _mark_covered(rows, starts, ends, whole, on_air, covered)
        for row in rows:
            for sample in range(starts.shape[1]):
                wanted = starts[row, sample] < ends[row, sample]
                for earlier in range(first_pass[row], row + 1):
                    wanted &= not covered[earlier, sample]
                if wanted:
                    start[count], end[count] = starts[row, sample], ends[row, sample]
                    gain[count], slots = reward[row], max(slots, end[count])
                    count += 1

        for slot in range(slots):
            is_open, cost = slot >= decided and spare[rsu, slot] > 0, slot_cost[rsu]
            price[slot] = (
                0.0 if on_air[slot] else cost * (1 - _DEFERRAL * slot) if is_open else np.inf
            )
        windows = RewardedWindows(start[:count], end[:count], gain[:count])
        if whole:
            max_cover(windows, price[:slots], on_air[:slots])
        else:
            max_hit(windows, price[:slots], on_air[:slots])

        for slot in range(decided, slots):
            spare[rsu, slot] -= on_air[slot]
            surplus[place] -= slot_cost[rsu] * on_air[slot]
        aired = _mark_covered(rows, starts, ends, whole, on_air, covered)
        for one in range(count):
            if is_covered(aired[end[one]] - aired[start[one]], end[one] - start[one], whole):
                surplus[place] += gain[one] * (continuation_weight if start[one] < decided else 1.0)


@subroutine
def _mark_covered(
    rows: Ints, starts: Slots, ends: Slots, whole: bool, on_air: Flags, covered: Flags
) -> Ints:
    """Note which samples of a pair's passes it covers. Return its `cumulative_slots`."""
    aired = cumulative_slots(on_air)
    for row in rows:
        for sample in range(starts.shape[1]):
            start, end = starts[row, sample], ends[row, sample]
            covered[row, sample] = is_covered(aired[end] - aired[start], end - start, whole)
    return aired
