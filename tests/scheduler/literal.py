"""The paper's Algorithms 1 to 5 in plain Python, step by step as printed: the tests' oracle.

It shares no code with the product. Its only shortcuts change no result and make it quicker:
Algorithm 5 tries each distinct start and end once rather than dropping repeats afterwards, and
Algorithm 2 sorts its chunks once rather than searching for the minimum in every pass.
"""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import pandas as pd


class Window(NamedTuple):
    start: int
    end: int
    subscription: str
    event: str
    rsu: str


class Chunk(NamedTuple):
    rsu: str
    event: str
    start: int
    end: int
    subscriptions: frozenset


class Rsu(NamedTuple):
    place: int
    capacity: int
    cost: float


def read(problem):
    """Return a problem's RSUs by id and its windows, in slots."""
    rsus = {r.rsu: Rsu(r.Index, r.capacity, r.cost) for r in problem.rsus.itertuples()}
    slot = problem.slot
    windows = [
        Window(round(w.enter / slot), round(w.leave / slot), w.subscription, w.event, w.rsu)
        for w in problem.windows.itertuples()
    ]
    return rsus, windows


def table(chunks, slot):
    rows = [(c.rsu, c.event, c.start * slot, c.end * slot) for c in chunks]
    return pd.DataFrame(rows, columns=["rsu", "event", "start", "end"])


def as_chunk(windows):
    subscriptions = frozenset(w.subscription for w in windows)
    first = windows[0]
    return Chunk(first.rsu, first.event, first.start, max(w.end for w in windows), subscriptions)


def maximal_chunks(windows):
    """Algorithm 4, for every RSU and event. Each maximal chunk is a sorted list of windows."""
    tracks = defaultdict(list)
    for window in sorted(windows):
        tracks[window.rsu, window.event].append(window)
    found = []
    for track in tracks.values():
        end = -math.inf
        for window in track:
            if window.start > end:
                found.append([])
            found[-1].append(window)
            end = max(end, window.end)
    return found


def chunks_of(maximal):
    """Algorithm 5."""
    found, ends = set(), {w.end for w in maximal}
    for start in {w.start for w in maximal}:
        for end in ends:
            inside = [w for w in maximal if start <= w.start and w.end <= end]
            if inside and has_no_gap(inside):
                found.add(as_chunk(inside))
    return found


def has_no_gap(windows):
    reach = windows[0].end
    for window in windows:
        if window.start > reach:
            return False
        reach = max(reach, window.end)
    return True


def weighted_interval_scheduling(chunks):
    chunks = sorted(chunks, key=lambda c: (c.end, c.start, c.event))
    best = [(0, [])]
    for index, chunk in enumerate(chunks):
        weight, chosen = best[sum(other.end <= chunk.start for other in chunks[:index])]
        weight += len(chunk.subscriptions)
        best.append((weight, [*chosen, chunk]) if weight > best[-1][0] else best[-1])
    return best[-1][1]


def algorithm_1(rsus, windows):
    def assi(rsu):
        passing = [w for w in windows if w.rsu == rsu]
        extent = max(w.end for w in passing) - min(w.start for w in passing)
        return rsus[rsu].capacity * extent / len({w.subscription for w in passing})

    final = []
    for rsu in sorted({w.rsu for w in windows}, key=lambda u: (-assi(u), rsus[u].place)):
        chunks = [as_chunk(m) for m in maximal_chunks(w for w in windows if w.rsu == rsu)]
        for _ in range(rsus[rsu].capacity):
            chosen = weighted_interval_scheduling(chunks)
            final += chosen
            chunks = [chunk for chunk in chunks if chunk not in chosen]
            windows = without(windows, chosen)
    return final


def algorithm_2(rsus, windows, committed=()):
    def order(c):
        aoc = rsus[c.rsu].cost * (c.end - c.start) / len(c.subscriptions)
        return aoc, c.start, c.end, rsus[c.rsu].place, c.event

    load = Counter((c.rsu, t) for c in committed for t in range(c.start, c.end))
    chunks = [chunk for maximal in maximal_chunks(windows) for chunk in chunks_of(maximal)]
    chunks.sort(key=order, reverse=True)
    final = []
    while chunks:
        temp = chunks.pop()
        held = [(temp.rsu, t) for t in range(temp.start, temp.end)]
        if all(load[slot] < rsus[temp.rsu].capacity for slot in held):
            final.append(temp)
            load.update(held)
            chunks = [c for c in chunks if c.subscriptions.isdisjoint(temp.subscriptions)]
    return final


def algorithm_3(rsus, windows, known_at, *, defer):
    """``known_at`` is the boundary at which each subscription and its event are both known."""
    waiting, planned, final = [], [], []
    first = min((known_at[w.subscription] for w in windows), default=0)
    for t in range(first, max((w.end for w in windows), default=0)):
        arrived = [w for w in windows if known_at[w.subscription] == t and w.start >= t]
        if arrived:
            waiting = [w for w in waiting if w.start >= t] + arrived
            planned = algorithm_2(rsus, waiting, final)
        due = [chunk for chunk in planned if chunk.start == t or not defer]
        planned = [chunk for chunk in planned if chunk not in due]
        final += due
        waiting = without(waiting, due)
    return final


def without(windows, chunks):
    served = {subscription for chunk in chunks for subscription in chunk.subscriptions}
    return [w for w in windows if w.subscription not in served]


def max_sub(problem):
    return table(algorithm_1(*read(problem)), problem.slot)


def min_cost(problem):
    return table(algorithm_2(*read(problem)), problem.slot)


def online(problem, *, defer=True):
    published = dict(zip(problem.events["event"], problem.events["issued"], strict=True))
    known_at = {
        s.subscription: math.ceil(max(s.issued, published[s.event]) / problem.slot)
        for s in problem.subscriptions.itertuples()
    }
    return table(algorithm_3(*read(problem), known_at, defer=defer), problem.slot)


def online_immediate(problem):
    return online(problem, defer=False)
