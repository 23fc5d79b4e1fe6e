"""The slots that a closed-loop planner has committed to, within the lead and the budget."""

import math
from collections.abc import Iterator
from typing import Protocol, Self, runtime_checkable

import numpy as np
import pandas as pd

from bridge.arrays import Ints
from bridge.delivery.relay.relay import Holdings
from bridge.planning.planner import PlanningContext, Strategy
from bridge.traffic.observations import Tick


class CommittedSlots:
    """What is on air at each RSU, one slot after another. Nothing can be taken back."""

    def __init__(self, context: PlanningContext, lead: float) -> None:
        self.next_slot = 0
        """The first slot that is not yet ordered."""
        self.cost = 0.0
        self.broadcasts: dict[tuple[int, int], list[list[int]]] = {}
        """The first slot and the end of each broadcast, by RSU and event, in order of time."""
        self._context, self._lead = context, lead
        self._followers: list[Holdings] = []

    @classmethod
    def of(cls, broadcasts: pd.DataFrame, context: PlanningContext) -> Self:
        """Return the slots of a finished plan."""
        slots = cls(context, 0.0)
        for rsu, event, *span in sorted(np.column_stack(context.slots(broadcasts)).tolist()):
            slots.broadcasts.setdefault((rsu, event), []).append(span)
        return slots

    def follow_relay(self) -> Holdings | None:
        """Return what vehicles hold under these slots and all later ones, if relay counts."""
        if self._context.relay is None:
            return None
        holdings, slot = self._context.relay.follow(), self._context.slot
        rsu, event, start, end = self._rows()
        holdings.order(rsu, event, start * slot, end * slot)
        self._followers.append(holdings)
        return holdings

    def due(self, tick: Tick) -> Iterator[int]:
        """Yield the slots that will be within the lead at the next tick; ``place`` each in turn."""
        slot = self._context.slot
        self.next_slot = max(self.next_slot, math.ceil((tick.now + self._lead) / slot - 1e-9))
        while self.next_slot * slot - self._lead < tick.next - 1e-9:
            yield self.next_slot

    def place(self, rsus: Ints, events: Ints) -> tuple[Ints, Ints]:
        """Order the next slot, as far as the budget goes, and return the pairs that are ordered."""
        budget = math.inf if self._context.budget is None else self._context.budget
        paid = self.cost + np.cumsum(self._context.slot_cost[rsus]) <= budget
        rsus, events, slot = rsus[paid], events[paid], self.next_slot
        for pair in zip(rsus.tolist(), events.tolist(), strict=True):
            broadcasts = self.broadcasts.setdefault(pair, [])
            if broadcasts and broadcasts[-1][1] == slot:
                broadcasts[-1][1] += 1
            else:
                broadcasts.append([slot, slot + 1])
        for holdings in self._followers:
            holdings.order(rsus, events, slot * self._context.slot, (slot + 1) * self._context.slot)
        self.cost += self._context.slot_cost[rsus].sum()
        self.next_slot += 1
        return rsus, events

    def aired(self, rsu: int, event: int, start: float, end: float) -> float:
        """Return for how many seconds between two times an event is on air."""
        seconds, slot = 0.0, self._context.slot
        for first, last in reversed(self.broadcasts.get((rsu, event), ())):
            if last * slot <= start:
                break
            seconds += max(min(last * slot, end) - max(first * slot, start), 0.0)
        return seconds

    def covers(self, rsu: int, event: int, start: float, end: float) -> bool:
        """Say whether an event is on air all the time from ``start`` to ``end``."""
        for first, last in reversed(self.broadcasts.get((rsu, event), ())):
            if first * self._context.slot <= start:
                return end <= last * self._context.slot
        return False

    def table(self) -> pd.DataFrame:
        """Return rsu, event, start and end of every broadcast."""
        return self._context.broadcasts(*self._rows())

    def _rows(self) -> Ints:
        rows = [(*pair, *span) for pair, spans in self.broadcasts.items() for span in spans]
        return np.array(sorted(rows), np.int64).reshape(-1, 4).T


@runtime_checkable
class Committing(Strategy, Protocol):
    """A planner that orders as the traffic goes."""

    @property
    def committed(self) -> CommittedSlots:
        """What it has ordered so far."""
