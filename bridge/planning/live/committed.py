"""The slots that `live` has committed to, in the forms that its array code reads."""

import math

import numpy as np

from bridge.arrays import Flags, Floats, Ints
from bridge.planning.orders import CommittedSlots
from bridge.planning.planner import PlanningContext


class IndexedSlots(CommittedSlots):
    """Also knows what is on air in each slot, and each pair's latest broadcast."""

    def __init__(self, context: PlanningContext, lead: float) -> None:
        super().__init__(context, lead)
        self._shape = len(context.rsus), len(context.events)
        self._by_slot: dict[int, tuple[Ints, Ints]] = {}
        self._latest = np.zeros((2, *self._shape), np.int64)

    @property
    def earliest(self) -> float:
        """The second at which the first slot that is not yet ordered begins."""
        return self.next_slot * self._context.slot

    def place(self, rsus: Ints, events: Ints) -> tuple[Ints, Ints]:
        """Order the next slot, as far as the budget goes, and return the pairs that are ordered."""
        slot = self.next_slot
        rsus, events = self._by_slot[slot] = super().place(rsus, events)
        for pair in zip(rsus.tolist(), events.tolist(), strict=True):
            self._latest[:, *pair] = self.broadcasts[pair][-1]
        return rsus, events

    def since(self, slot: int) -> Flags:
        """Return what is on air by RSU, event and slot, from ``slot`` to the last ordered."""
        on_air = np.zeros((*self._shape, self.next_slot - slot), bool)
        for later in range(slot, self.next_slot):
            if later in self._by_slot:
                on_air[(*self._by_slot[later], later - slot)] = True
        return on_air

    def rsus_on_air_before(self, now: float) -> set[int]:
        """Return the RSUs that have anything on air just before some second."""
        pairs = self._by_slot.get(math.ceil(now / self._context.slot - 1e-9) - 1)
        return set(pairs[0].tolist()) if pairs else set()

    def latest(self, rsus: Ints, events: Ints) -> Floats:
        """Return a row of starts and one of ends, in seconds, of some pairs' latest broadcasts."""
        return np.asarray(self._latest[:, rsus, events] * self._context.slot, float)

    def on_air_from(self, rsus: Ints, events: Ints, until: Floats) -> Floats:
        """Return the earliest second from which each event can be on air without a break."""
        start, end = self.latest(rsus, events)
        return np.where(end >= np.minimum(until, self.earliest), start, self.earliest)
