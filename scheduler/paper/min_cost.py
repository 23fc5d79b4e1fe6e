"""Algorithm 2: take chunks in order of cost per subscription (AOC).

The paper lists every chunk (Algorithm 5), which takes quadratic room. Two facts spare the list:

- A chunk that has lost a subscription or its capacity never comes back. So a heap needs only the
  best chunk of each start, and an entry can be brought up to date when it reaches the top.
- A set of windows with a gap in it costs more per subscription than its better side. So the
  cheapest interval of all is a valid chunk without being tested for gaps.

Most starts die before they matter. So a whole track is one entry, with a lower bound on its AOC,
until that reaches the top; then it opens into groups of starts, which open in their turn.
"""

import heapq
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from scheduler.instance import Instance, Spans, run_bounds
from scheduler.jit import kernel
from scheduler.slots import Floats, Ints

_Entry = tuple[float, int, int, int, int]
"""AOC, start, end, track and first window. Tracks are numbered by RSU and event, so entries sort
by the tie rule. A group's entry has, for its end, minus the bit mask of its live starts."""
_GROUP = 32
"""Slots in a group of starts."""
_UNOPENED = -1
"""The start of the entry that stands for a whole track."""


class _State(NamedTuple):
    """Window columns by track and end, and what has been taken so far."""

    start: Ints
    end: Ints
    subscription: Ints
    twin: Ints
    """The latest start among the same subscription's earlier windows on the track, or -1."""
    bounds: Ints
    """Track ``k`` has windows ``bounds[k]:bounds[k + 1]``."""
    row: Ints
    """Each track's row in ``load``."""
    capacity: Ints
    cost: Floats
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
    windows = instance.windows
    taken_by = np.full(instance.subscriptions, -1)
    if not len(windows):
        return Spans.none(), taken_by
    bounds = run_bounds(windows.tracks())
    tracks = windows[bounds[:-1]]
    rsus, row = np.unique(tracks.rsu, return_inverse=True)
    load = np.zeros((len(rsus), windows.end.max()), np.int32)
    held = committed[np.isin(committed.rsu, rsus)]
    for at, start, end in zip(np.searchsorted(rsus, held.rsu), held.start, held.end, strict=True):
        load[at, max(start, 0) : max(end, 0)] += 1
    state = _State(
        windows.start,
        windows.end,
        windows.subscription,
        np.full(len(windows), -1),
        bounds,
        row,
        instance.capacity[tracks.rsu],
        instance.cost[tracks.rsu],
        load,
        taken_by,
    )
    chosen = np.empty((3, len(taken_by)), np.int64)
    slots_each = _least_slots_each(windows.start, windows.end, bounds, np.zeros(load.shape[1] + 1))
    count = _take_chunks(state, slots_each * state.cost, chosen)
    track, start, end = chosen[:, :count]
    return Spans(tracks.rsu[track], tracks.event[track], start, end), taken_by


@kernel
def _least_slots_each(start: Ints, end: Ints, bounds: Ints, step: Floats) -> Floats:
    """Return a lower bound on the slots per subscription of each track's chunks.

    With each window spread evenly over its slots, no interval is denser than the densest slot.
    """
    lowest = np.empty(len(bounds) - 1)
    for track in range(len(lowest)):
        first = last = end[bounds[track + 1] - 1]
        for w in range(bounds[track], bounds[track + 1]):
            share = 1 / (end[w] - start[w])
            step[start[w]] += share
            step[end[w]] -= share
            first = min(first, start[w])
        density = peak = 0.0
        for slot in range(first, last + 1):
            density += step[slot]
            step[slot] = 0.0
            peak = max(peak, density)
        lowest[track] = (1 - 1e-6) / peak
    return lowest


@kernel
def _cheapest(state: _State, track: int, start: int, last: int, first: int) -> tuple[float, int]:
    """Return the AOC and end of the best live chunk from ``start``; the end is -1 if none is.

    With ``last`` later than ``start``, the AOC is a lower bound for all the starts up to it.
    ``first`` is a window before which none starts at ``start`` or later.
    """
    starts, ends, subscription, twin, bounds, rows, capacities, costs, load, taken_by = state
    row, capacity, cost, stop = rows[track], capacities[track], costs[track], bounds[track + 1]
    best_aoc, best_end = np.inf, -1
    size, begun, free_until = 0, False, last
    for w in range(first, stop):
        if starts[w] >= last and taken_by[subscription[w]] >= 0:
            break
        size += (starts[w] >= start) & (twin[w] < start)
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


@kernel
def _open(state: _State, track: int, heap: list[_Entry], latest: Ints, live: Ints) -> None:
    """Find a track's twins, and push each of its groups that has a live start."""
    starts, subscription, twin = state.start, state.subscription, state.twin
    low, high, taken_by = state.bounds[track], state.bounds[track + 1], state.taken_by
    group = len(live)
    for w in range(low, high):
        twin[w] = latest[subscription[w]]
        latest[subscription[w]] = max(twin[w], starts[w])
        if taken_by[subscription[w]] < 0:
            live[starts[w] // _GROUP] |= 1 << starts[w] % _GROUP
            group = min(group, starts[w] // _GROUP)
    for w in range(low, high):
        latest[subscription[w]] = -1
        while group * _GROUP <= starts[w] and group < len(live):
            if live[group]:
                start = group * _GROUP
                aoc, end = _cheapest(state, track, start, start + _GROUP - 1, w)
                if end >= 0:
                    heapq.heappush(heap, (aoc, start, -live[group], track, w))
                live[group] = 0
            group += 1


@kernel
def _take_chunks(state: _State, lowest_aoc: Floats, chosen: Ints) -> int:
    """Write the track, start and end of each chunk taken into ``chosen``; return how many."""
    heap = [(lowest_aoc[k], _UNOPENED, 0, k, 0) for k in range(len(lowest_aoc))]
    heapq.heapify(heap)
    latest = np.full(len(state.taken_by), -1)
    live = np.full(state.load.shape[1] // _GROUP + 1, 0)
    count = 0
    while heap:
        _, base, end, track, first = heapq.heappop(heap)
        if base == _UNOPENED:
            _open(state, track, heap, latest, live)
            continue
        starts, start = (-end if end < 0 else 1), base
        while starts:
            if starts & 1:
                aoc, end_now = _cheapest(state, track, start, start, first)
                if end_now == end >= 0:
                    _take(state, track, start, end, first, count)
                    chosen[0, count], chosen[1, count], chosen[2, count] = track, start, end
                    count += 1
                elif end_now >= 0:
                    heapq.heappush(heap, (aoc, start, end_now, track, first))
            starts, start = starts >> 1, start + 1
    return count


@kernel
def _take(state: _State, track: int, start: int, end: int, first: int, number: int) -> None:
    for w in range(first, state.bounds[track + 1]):
        if state.end[w] > end:
            break
        if state.start[w] >= start:
            state.taken_by[state.subscription[w]] = number
    for slot in range(start, end):
        state.load[state.row[track], slot] += 1
