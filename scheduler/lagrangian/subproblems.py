"""The subproblem of one maximal chunk, and the two ways in which all of them are solved.

Given a gain for each window and a price for each cell, a subproblem asks for the cells to put on
air that make the most *profit*: the gains of the covered windows, less the prices of the cells.
"""

import math
from typing import NamedTuple

import numpy as np

from scheduler.jit import kernel, subroutine
from scheduler.lagrangian.cells import Cells
from scheduler.lagrangian.solution import Solution
from scheduler.slots import Flags, Floats, Ints

_NONE = -1


class MarginalValues(NamedTuple):
    """What a chunk gains and pays, depending on what the other chunks do."""

    gain_if_unmatched: Floats
    """By subscription: the gain from covering it, where no other window does."""
    gain_if_matched: Floats
    """By subscription: the gain from covering it once more."""
    price_if_room: Floats
    """By cell: the price where other events leave room."""
    price_if_full: Floats
    """By cell: the price where they leave none. Infinity forbids it."""


class _Programme(NamedTuple):
    """The inputs, tables and result of the dynamic programme. All chunks share these arrays."""

    window_first: Ints
    window_stop: Ints
    """Each window's cells, as in `Cells`."""
    gain: Floats
    """Input, by window."""
    price: Floats
    """Input, by cell."""
    margin: Floats
    """By candidate start: how much more profit it gives than the candidate before it."""
    previous: Ints
    """By candidate start: the candidate before it."""
    next_live: Ints
    """By cell: a union-find link towards the first candidate at or after it."""
    broadcast_start: Ints
    """Result, by cell: the first cell of the broadcast that holds it, or ``_NONE``."""


def descend(
    cells: Cells,
    solution: Solution,
    values: MarginalValues,
    chunks: Ints,
    allowance: float = math.inf,
) -> None:
    """Make a round of block coordinate descent: solve ``chunks`` in turn, each given the others.

    ``solution`` changes in place. A chunk keeps its old broadcasts if the new ones would bring
    the round's rise in true cost above ``allowance``.
    """
    incumbent_window = np.full(len(solution.cover_count), _NONE)
    _descend(cells, solution, values, chunks, allowance, _programme(cells), incumbent_window)


def solve_relaxation(cells: Cells, gain: Floats, price: Floats) -> tuple[float, Flags, Ints]:
    """Solve every chunk on its own, given gains by window and prices by cell, with none committed.

    Returns:
        The sum of the profits, which windows are covered, and each cell's load.
    """
    covered, load = np.empty(len(gain), dtype=bool), np.zeros(len(price), np.int64)
    programme = _programme(cells)._replace(gain=gain, price=price)
    chunks = cells.chunk_first, cells.chunk_stop, cells.chunk_windows
    return _solve_each(programme, *chunks, covered, load), covered, load


def _programme(cells: Cells) -> _Programme:
    gain, size = np.empty(len(cells.window_first)), len(cells.cost)
    tables = *np.empty((2, size)), *np.empty((3, size), np.int64)
    return _Programme(cells.window_first, cells.window_stop, gain, *tables)


@kernel
def _descend(
    cells: Cells,
    solution: Solution,
    values: MarginalValues,
    chunks: Ints,
    allowance: float,
    programme: _Programme,
    incumbent_window: Ints,
) -> None:
    on_air, covered, load, cover_count = solution
    subscription, start = cells.window_subscription, programme.broadcast_start
    for chunk in chunks:
        low, high = cells.chunk_windows[chunk], cells.chunk_windows[chunk + 1]
        first_open, stop = cells.chunk_first_open[chunk], cells.chunk_stop[chunk]
        offset = cells.chunk_offset[chunk]

        for w in range(low, high):
            if covered[w]:
                cover_count[subscription[w]] -= 1
                incumbent_window[subscription[w]] = w
        for w in range(low, high):
            # Of a subscription's several windows in this chunk, the one on air stands for it.
            f = subscription[w]
            alone = (cover_count[f] == 0) & ((incumbent_window[f] == w) | (incumbent_window[f] < 0))
            programme.gain[w] = values.gain_if_unmatched[f] if alone else values.gain_if_matched[f]
        for c in range(cells.chunk_first[chunk], first_open):
            programme.price[c] = 0.0
        for c in range(first_open, stop):
            full = load[c] - on_air[offset + c] >= cells.capacity[c]
            programme.price[c] = values.price_if_full[c] if full else values.price_if_room[c]

        _solve_chunk(programme, cells.chunk_first[chunk], stop, low, high)

        extra_cost = 0.0
        if allowance < np.inf:
            for c in range(first_open, stop):
                extra_cost += cells.cost[c] * ((start[c] >= 0) - on_air[offset + c])
        accepted = extra_cost <= allowance
        if accepted:
            allowance -= extra_cost
            for c in range(first_open, stop):
                load[c] += (start[c] >= 0) - on_air[offset + c]
                on_air[offset + c] = start[c] >= 0
        for w in range(low, high):
            if accepted:
                covered[w] = 0 <= start[cells.window_stop[w] - 1] <= cells.window_first[w]
            cover_count[subscription[w]] += covered[w]
            incumbent_window[subscription[w]] = _NONE


@kernel
def _solve_each(
    programme: _Programme, firsts: Ints, stops: Ints, windows: Ints, covered: Flags, load: Ints
) -> float:
    start, total = programme.broadcast_start, 0.0
    for chunk in range(len(firsts)):
        first, stop, low, high = firsts[chunk], stops[chunk], windows[chunk], windows[chunk + 1]
        total += _solve_chunk(programme, first, stop, low, high)
        for c in range(first, stop):
            load[c] += start[c] >= 0
        for w in range(low, high):
            since = start[programme.window_stop[w] - 1]
            covered[w] = (since >= 0) & (since <= programme.window_first[w])
    return total


@subroutine
def _solve_chunk(programme: _Programme, first: int, stop: int, low: int, high: int) -> float:
    """Return the profit of the chunk with cells ``first:stop`` and windows ``low:high``.

    With ``V[j]`` the most profit from the cells before ``j``, and ``profit(i, j)`` that of one
    broadcast over cells ``i:j``::

        V[j] = max(V[j - 1], max(V[i] + profit(i, j) for i < j))

    A window that ends adds its gain to every start ``i`` at or before its own. So a start that an
    earlier one has overtaken is dominated for good. The other *candidates* form a list of rising
    profit, stored as differences, whose last is the best. A window takes about constant time.
    """
    window_first, window_stop, gain, price, margin, previous, next_live, broadcast_start = programme
    w, best, profit = low, first, 0.0
    next_live[first] = first
    for j in range(first + 1, stop + 1):
        advantage = -price[j - 1]  # Of being on air since `best`, over V[j - 1].
        while w < high and window_stop[w] == j:
            rest, candidate = gain[w], window_first[w] + 1
            w += 1
            while rest > 0 and candidate <= best:
                while next_live[candidate] != candidate:
                    next_live[candidate] = next_live[next_live[candidate]]
                    candidate = next_live[candidate]
                absorbed = min(rest, margin[candidate])
                margin[candidate] -= absorbed
                rest -= absorbed
                if rest > 0:
                    next_live[candidate] = candidate + 1
                    while best > first and next_live[best] != best:
                        best = previous[best]
            advantage += rest
        if advantage > 0:
            profit += advantage
            broadcast_start[j - 1], next_live[j] = best, j + 1
        else:
            broadcast_start[j - 1], next_live[j] = _NONE, j
            margin[j], previous[j] = -advantage, best
            best = j

    j = stop
    while j > first:  # Trace the optimum back.
        start = broadcast_start[j - 1]
        j -= 1
        while 0 <= start < j:
            j -= 1
            broadcast_start[j] = start
    return profit
