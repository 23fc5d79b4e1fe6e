"""Algorithm 2: take chunks in order of average overlap cost (AOC), their cost per subscription.

The paper lists every chunk (Algorithm 5), which takes quadratic room. Two facts spare the list:

- A chunk that has lost a subscription or its capacity never comes back. So a heap needs only the
  best chunk of each start, and an entry is brought up to date when it reaches the top (lazy
  greedy evaluation).
- A set of windows with a gap in it costs more per subscription than its better side. So the
  cheapest interval of all is a valid chunk without being tested for gaps.

Most starts lose their subscriptions before they matter. So all chunks of an RSU-event pair are one
entry, with a lower bound on their AOC, until that reaches the top. It is then expanded into groups
of starts, which are expanded in their turn.
"""

import heapq
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from scheduler.instance import Instance, Spans, run_bounds
from scheduler.jit import kernel, subroutine
from scheduler.slots import Floats, Ints

_GROUP = 32
"""Slots in a group of starts."""
_UNKNOWN = -1


class _HeapEntry(NamedTuple):
    """A chunk, a group of starts or a whole pair. Entries sort by the paper's tie rule."""

    aoc: float
    """A lower bound on the AOC of the chunks that the entry stands for."""
    start: int
    """The earliest start; ``_UNKNOWN`` for a whole pair."""
    end: int
    """``_UNKNOWN`` unless the entry is one chunk."""
    pair: int
    """Pairs are numbered by RSU and event."""
    first_window: int
    """No earlier window of the pair starts at ``start`` or later."""
    start_mask: int
    """Bit ``i`` is set if the entry stands for the chunks that begin at ``start + i``."""


class _GreedyState(NamedTuple):
    """Window columns by pair and end, and what has been taken so far."""

    start: Ints
    end: Ints
    subscription: Ints
    earlier_start: Ints
    """The latest start among the same subscription's earlier windows on the pair, or -1."""
    bounds: Ints
    """Pair ``k`` has windows ``bounds[k]:bounds[k + 1]``."""
    row: Ints
    """Each pair's row in ``load``."""
    capacity: Ints
    """Of each pair's RSU."""
    cost: Floats
    """Of each pair's RSU."""
    load: npt.NDArray[np.int32]
    """Chunks on air, by RSU and slot."""
    taken_by: Ints
    """The chunk that took each subscription, or -1."""


def min_cost(instance: Instance) -> Spans:
    """Return the broadcasts of Algorithm 2."""
    return choose_chunks(instance, Spans.none())[0]


def choose_chunks(instance: Instance, committed: Spans) -> tuple[Spans, Ints]:
    """Run Algorithm 2 around chunks that already hold capacity.

    Returns:
        The chunks in the order taken, and the chunk that took each subscription (or -1).
    """
    taken_by = np.full(instance.subscription_count, -1)
    if not len(instance.windows):
        return Spans.none(), taken_by
    origin = int(instance.windows.start.min())  # So that `load` has no slots before any window.
    windows, committed = instance.windows.shifted(-origin), committed.shifted(-origin)
    bounds = run_bounds(windows.pair_keys())
    pairs = windows[bounds[:-1]]
    rsus, row = np.unique(pairs.rsu, return_inverse=True)
    load = np.zeros((len(rsus), windows.end.max()), np.int32)
    held = committed[np.isin(committed.rsu, rsus)]
    for at, start, end in zip(np.searchsorted(rsus, held.rsu), held.start, held.end, strict=True):
        load[at, max(start, 0) : max(end, 0)] += 1
    state = _GreedyState(
        start=windows.start,
        end=windows.end,
        subscription=windows.subscription,
        earlier_start=np.full(len(windows), -1),
        bounds=bounds,
        row=row,
        capacity=instance.capacity[pairs.rsu],
        cost=instance.cost[pairs.rsu],
        load=load,
        taken_by=taken_by,
    )
    chosen, slots_each = np.empty((3, len(taken_by)), np.int64), np.empty(len(pairs))
    _least_slots_each(windows.start, windows.end, bounds, np.zeros(load.shape[1] + 1), slots_each)
    latest_start = np.full(len(taken_by), -1)
    group_masks = np.zeros(load.shape[1] // _GROUP + 1, np.int64)
    count = _take_chunks(state, slots_each * state.cost, latest_start, group_masks, chosen)
    pair, start, end = chosen[:, :count]
    return Spans(pairs.rsu[pair], pairs.event[pair], start, end).shifted(origin), taken_by


@kernel
def _least_slots_each(start: Ints, end: Ints, bounds: Ints, step: Floats, lowest: Floats) -> None:
    """Write into ``lowest`` a lower bound on the slots per subscription of each pair's chunks.

    With each window spread evenly over its slots, no interval is denser than the densest slot.
    """
    for pair in range(len(lowest)):
        first = last = end[bounds[pair + 1] - 1]
        for w in range(bounds[pair], bounds[pair + 1]):
            share = 1 / (end[w] - start[w])
            step[start[w]] += share
            step[end[w]] -= share
            first = min(first, start[w])
        density = peak = 0.0
        for slot in range(first, last + 1):
            density += step[slot]
            step[slot] = 0.0
            peak = max(peak, density)
        lowest[pair] = (1 - 1e-6) / peak


@subroutine
def _cheapest(
    state: _GreedyState, pair: int, start: int, last: int, first: int
) -> tuple[float, int]:
    """Return the AOC and end of the best live chunk from ``start``; the end is -1 if none is.

    With ``last`` later than ``start``, the AOC is a lower bound for all the starts up to it.
    ``first`` is a window before which none starts at ``start`` or later.
    """
    starts, ends, subscription, earlier, bounds, rows, capacities, costs, load, taken_by = state
    row, capacity, cost, stop = rows[pair], capacities[pair], costs[pair], bounds[pair + 1]
    best_aoc, best_end = np.inf, -1
    size, begun, free_until = 0, False, last
    for w in range(first, stop):
        if starts[w] >= last and taken_by[subscription[w]] >= 0:
            break
        size += (starts[w] >= start) & (earlier[w] < start)
        begun |= start <= starts[w] <= last
        end = ends[w]
        aoc = cost * max(end - last, 1) / size
        if aoc < best_aoc and begun and (w + 1 == stop or ends[w + 1] > end):
            while free_until < end and load[row, free_until] < capacity:
                free_until += 1
            if free_until < end:
                break
            best_aoc, best_end = aoc, end
    return best_aoc, best_end


@subroutine
def _expand(
    state: _GreedyState, pair: int, heap: list[_HeapEntry], latest_start: Ints, group_masks: Ints
) -> None:
    """Fill in a pair's ``earlier_start``, and push its groups that have an unmatched start."""
    starts, subscription, earlier_start = state.start, state.subscription, state.earlier_start
    low, high, taken_by = state.bounds[pair], state.bounds[pair + 1], state.taken_by
    group = len(group_masks)
    for w in range(low, high):
        earlier_start[w] = latest_start[subscription[w]]
        latest_start[subscription[w]] = max(earlier_start[w], starts[w])
        if taken_by[subscription[w]] < 0:
            group_masks[starts[w] // _GROUP] |= 1 << starts[w] % _GROUP
            group = min(group, starts[w] // _GROUP)
    for w in range(low, high):
        latest_start[subscription[w]] = -1
        while group * _GROUP <= starts[w] and group < len(group_masks):
            if group_masks[group]:
                start = group * _GROUP
                aoc, end = _cheapest(state, pair, start, start + _GROUP - 1, w)
                if end >= 0:
                    heapq.heappush(
                        heap, _HeapEntry(aoc, start, _UNKNOWN, pair, w, group_masks[group])
                    )
                group_masks[group] = 0
            group += 1


@kernel
def _take_chunks(
    state: _GreedyState, lowest_aoc: Floats, latest_start: Ints, group_masks: Ints, chosen: Ints
) -> int:
    """Write the pair, start and end of each chunk taken into ``chosen``; return how many."""
    heap = [_HeapEntry(lowest_aoc[0], _UNKNOWN, _UNKNOWN, 0, 0, 0)]
    for pair in range(1, len(lowest_aoc)):
        heapq.heappush(heap, _HeapEntry(lowest_aoc[pair], _UNKNOWN, _UNKNOWN, pair, 0, 0))
    count = 0
    while heap:
        _, start, end, pair, first, start_mask = heapq.heappop(heap)
        if start == _UNKNOWN:
            _expand(state, pair, heap, latest_start, group_masks)
        while start_mask:
            if start_mask & 1:
                aoc, end_now = _cheapest(state, pair, start, start, first)
                if end_now == end >= 0:
                    _take(state, pair, start, end, first, count)
                    chosen[0, count], chosen[1, count], chosen[2, count] = pair, start, end
                    count += 1
                elif end_now >= 0:
                    heapq.heappush(heap, _HeapEntry(aoc, start, end_now, pair, first, 1))
            start_mask, start = start_mask >> 1, start + 1
    return count


@subroutine
def _take(state: _GreedyState, pair: int, start: int, end: int, first: int, number: int) -> None:
    for w in range(first, state.bounds[pair + 1]):
        if state.end[w] > end:
            break
        if state.start[w] >= start:
            state.taken_by[state.subscription[w]] = number
    for slot in range(start, end):
        state.load[state.row[pair], slot] += 1
