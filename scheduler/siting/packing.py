"""A quick schedule for each open site, by which the search compares layouts."""

import copy
from typing import Self

import numpy as np

from scheduler.jit import kernel, subroutine
from scheduler.siting.problem import Passes, SitingProblem
from scheduler.slots import Ints


class Packing:
    """A layout, and the subscriptions that each of its sites serves within its capacity.

    Attributes:
        layout: Which sites are open.
        cover_count: How many of them serve each subscription.
    """

    def __init__(self, problem: SitingProblem) -> None:
        self._problem, passes = problem, problem.passes
        self.layout = np.zeros(len(problem.price), bool)
        self.cover_count = np.zeros(problem.subscriptions, np.int64)
        self._served: dict[int, Ints] = {}
        channels = min(problem.capacity.max(initial=0), passes.event.max(initial=0) + 1)
        self._air = np.zeros((passes.end.max(initial=0), 1 + channels), np.int64)

    @property
    def matched(self) -> int:
        """How many subscriptions are served."""
        return int(np.count_nonzero(self.cover_count))

    @property
    def price(self) -> float:
        """What the open sites take of the limit."""
        return float(self._problem.price[self.layout].sum())

    def copy(self) -> Self:
        """Return a packing that can be changed without changing this one."""
        other = copy.copy(self)
        other.layout, other.cover_count = self.layout.copy(), self.cover_count.copy()
        other._served = self._served.copy()
        return other

    def gain(self, site: int) -> int:
        """Return how many more would be served if a closed site were opened."""
        return len(self._pack(site, spare=False))

    def open(self, site: int) -> None:
        """Open a site or, if it is open, schedule it afresh unless that would serve fewer.

        It serves first those that no other site does. What room is left goes to the rest, which
        frees the other sites when their turn comes.
        """
        before = self._served.get(site, np.empty(0, np.int64))
        self.cover_count[before] -= 1
        served = self._pack(site, spare=True)
        if (self.cover_count[served] == 0).sum() < (self.cover_count[before] == 0).sum():
            served = before
        self.cover_count[served] += 1
        self._served[site], self.layout[site] = served, True

    def close(self, site: int) -> None:
        """Close an open site."""
        self.cover_count[self._served.pop(site)] -= 1
        self.layout[site] = False

    def _pack(self, site: int, *, spare: bool) -> Ints:
        problem = self._problem
        low, high = problem.first_pass[site : site + 2].tolist()
        room = int(problem.capacity[site])
        return _pack(problem.passes, low, high, room, self.cover_count, spare, self._air)


@kernel
def _pack(
    passes: Passes, low: int, high: int, capacity: int, cover_count: Ints, spare: bool, air: Ints
) -> Ints:
    """Admit one site's passes by earliest deadline, each where it takes the fewest new slots.

    A row of ``air`` is a slot: how many events are on air, and then which. It is left empty.
    """
    served, count = np.empty(high - low, np.int64), 0
    for wanted_only in range(1, -1 if spare else 0, -1):
        for p in range(low, high):
            f, event, need = passes.subscription[p], passes.event[p], passes.need[p]
            if cover_count[f] < 0 or (cover_count[f] == 0) != wanted_only:
                continue
            chosen, fewest = -1, need + 1
            for first in range(passes.end[p] - need, passes.start[p] - 1, -1):
                new = 0
                for slot in range(first, first + need):
                    if not _is_on_air(air, slot, event):
                        new += 1 if air[slot, 0] < capacity else need + 1
                        if new >= fewest:
                            break
                if new < fewest:
                    chosen, fewest = first, new
            if chosen >= 0:
                for slot in range(chosen, chosen + need):
                    if not _is_on_air(air, slot, event):
                        air[slot, 0] += 1
                        air[slot, air[slot, 0]] = event
                served[count], count = f, count + 1
                cover_count[f] = -1 - cover_count[f]  # Marks it as served here, until the end.
    for f in served[:count]:
        cover_count[f] = -1 - cover_count[f]
    cleared = len(air)
    for p in range(high - 1, low - 1, -1):
        for slot in range(passes.start[p], min(passes.end[p], cleared)):
            air[slot, 0] = 0
        cleared = min(passes.start[p], cleared)
    return served[:count]


@subroutine
def _is_on_air(air: Ints, slot: int, event: int) -> bool:
    found = False
    for channel in range(1, air[slot, 0] + 1):
        found |= air[slot, channel] == event
    return found
