"""The siting problem: which candidate sites to open, so that a schedule matches the most."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import sparse

from scheduler.instance import Instance, Windows
from scheduler.slots import Flags, Floats, Ints, round_outward, round_up

ROUNDING = 1e-12
"""The share by which a sum of prices may exceed a limit, so that 0.1 and 0.2 fit in 0.3."""


class Passes(NamedTuple):
    """Each time that a subscription could be served at a site, in slots.

    It is served if its event is on air for ``need`` slots in a row, from ``start`` to ``end``.
    """

    site: Ints
    subscription: Ints
    event: Ints
    start: Ints
    end: Ints
    need: Ints

    @classmethod
    def of(cls, contacts: pd.DataFrame, seconds: float, slot: float) -> Self:
        """Return the passes of contacts that need so many ``seconds`` on air, or all they have.

        Args:
            contacts: The numbers rsu, subscription and event, and the seconds enter and leave.
            seconds: It may be infinite.
            slot: Seconds to a slot.
        """
        enter, leave = contacts[["enter", "leave"]].to_numpy(float).T
        low, high = round_outward(enter, leave, slot)
        aired = np.minimum(seconds, leave - enter)
        need = np.maximum(round_up(aired, slot), 1)
        start = np.maximum(round_up(enter + aired, slot) - need, low)
        end = np.minimum(need - round_up(aired - leave, slot), high)
        fits = start + need <= end  # Otherwise the air time straddles one more slot.
        start, end = np.where(fits, start, low), np.where(fits, end, high)
        site, subscription, event = contacts[["rsu", "subscription", "event"]].to_numpy(np.int64).T
        return cls(site, subscription, event, start, end, np.where(fits, need, high - low))

    def select(self, rows: Ints | Flags) -> Self:
        """Return some of the passes."""
        return type(self)(*(column[rows] for column in self))

    @classmethod
    def in_turn(cls, days: Sequence[Self]) -> Self:
        """Lay days one after another from slot 0, each with subscriptions of its own."""
        parts, slots, subscriptions = [np.empty((len(cls._fields), 0), np.int64)], 0, 0
        for day in days:
            if len(day.site):
                shift, numbers = slots - day.start.min(), day.subscription + subscriptions
                moved = day._replace(subscription=numbers, start=day.start + shift)
                parts.append(np.array(moved._replace(end=day.end + shift)))
                slots, subscriptions = day.end.max() + shift, numbers.max() + 1
        return cls._make(np.concatenate(parts, axis=1))


@dataclass(frozen=True, eq=False)
class SitingProblem:
    """Candidate sites and the passes at them. A *layout* is a flag for each site: is it open?"""

    passes: Passes
    """By site and then end, from slot 0, and only at sites that have capacity."""
    capacity: Ints
    price: Floats
    """What each site takes of the limit: 1 if that is a count, and 0 if the site is kept."""
    kept: Flags
    """The sites that are open in every layout."""

    @classmethod
    def of(cls, days: Sequence[Passes], capacity: Ints, price: Floats, kept: Flags) -> Self:
        """Return the problem of serving the most subscriptions of all the days together."""
        passes = Passes.in_turn(days)
        passes = passes.select(capacity[passes.site] > 0)
        order = np.lexsort((-passes.start, passes.end, passes.site))
        return cls(passes.select(order), capacity, np.where(kept, 0.0, price), kept)

    @cached_property
    def subscriptions(self) -> int:
        """One more than the highest number of a subscription that passes a site."""
        return int(self.passes.subscription.max(initial=-1)) + 1

    @cached_property
    def first_pass(self) -> Ints:
        """Site ``u`` has the passes ``first_pass[u]:first_pass[u + 1]``."""
        return np.searchsorted(self.passes.site, np.arange(len(self.price) + 1))

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """A row for each site, with a 1 for each subscription that passes it."""
        passes, shape = self.passes, (len(self.price), self.subscriptions)
        counts = sparse.coo_array(
            (np.ones(len(passes.site)), (passes.site, passes.subscription)), shape=shape
        ).tocsr()
        counts.data[:] = 1
        return counts

    def passing(self, site: int) -> Ints:
        """Return the subscriptions that pass a site."""
        low, high = self.incidence.indptr[site : site + 2]
        return np.asarray(self.incidence.indices[low:high])

    def covered(self, layout: Flags) -> Flags:
        """Say of each subscription whether it passes an open site."""
        return np.asarray(layout @ self.incidence > 0)

    def affordable(self, layout: Flags, limit: float) -> Flags:
        """Say of each closed site whether the limit leaves room for it."""
        left = limit * (1 + ROUNDING) - float(self.price[layout].sum())
        return ~layout & (self.price <= left)

    def window_count(self) -> int:
        """Return how many windows ``instance`` has."""
        return int((self.passes.end - self.passes.start - self.passes.need + 1).sum())

    def instance(self) -> Instance:
        """Return the scheduling problem with every site open, and air time free."""
        site, subscription, event, start, end, need = self.passes
        counts = end - start - need + 1
        row = np.repeat(np.arange(len(site)), counts)
        first = start[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
        windows = Windows(site[row], event[row], first, first + need[row], subscription[row])
        return Instance(windows[windows.order()], self.capacity, np.zeros(len(self.price)), 1.0)
