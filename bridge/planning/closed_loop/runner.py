"""Runs a closed-loop planner, and holds it to the lead, the capacities and the budget."""

import math
import operator
import reprlib
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

import scheduler
from bridge.errors import InputError
from bridge.planning.closed_loop.protocol import Observation, Planner
from bridge.planning.closed_loop.tracking import SubscriptionTracker
from bridge.planning.orders import CommittedSlots
from bridge.planning.planner import Demand, Plan, PlanningContext, Plans
from bridge.planning.registry import OWN_RULE
from bridge.planning.windows import windows
from bridge.traffic.observations import Detection, Tick


class ClosedLoop:
    """Asks a planner for each slot as its lead runs out, and tells it only what has happened."""

    def __init__(self, planner: Planner, context: PlanningContext, lead: float) -> None:
        self._planner, self._context = planner, context
        self.committed = CommittedSlots(context, lead)
        self._tracker = SubscriptionTracker(context, self.committed)
        self._layout = context.rsus.copy()  # The planner may write in it.
        self._published: dict[str, float] = {}
        self._detections: list[Detection] = []

    def tick(self, tick: Tick) -> None:
        """Take in a tick, and order the slots that cannot wait for the next."""
        self._published.update((event.name, event.expires) for event in tick.events)
        self._detections += tick.detections
        self._tracker.update(tick)
        for slot in self.committed.due(tick):
            observation = self._observe(tick.now, slot)
            orders = self._checked(self._planner.order(observation), tick.now)
            rsus, events = (
                np.array(self._admitted(orders, observation.events), int).reshape(-1, 2).T
            )
            self.committed.place(rsus, events)

    def finish(self, demand: Demand) -> Plans:
        """Return the plan that was carried out. Its windows and its count are what the RSUs saw."""
        context = self._context
        table = windows(self._tracker.contacts(), context, 0.0, certain=True).table(context)
        schedule = scheduler.score(context.problem(table, demand.table), self.committed.table())
        counted = np.zeros(len(demand.subscriptions))
        counted[self._tracker.delivered] = 1
        return Plans(table, [Plan(OWN_RULE, schedule.broadcasts, schedule.cost, counted)], None)

    def _observe(self, now: float, slot: int) -> Observation:
        context, start = self._context, slot * self._context.slot
        events = {name: expires for name, expires in self._published.items() if expires > start}
        detections, self._detections = self._detections, []

        def booked(rsu: int, event: str) -> float:
            return self.committed.aired(rsu, context.event_row[event], now, start)

        return Observation(
            now=now,
            start=start,
            end=start + context.slot,
            rsus=self._layout,
            events=MappingProxyType(events),
            waiting=self._tracker.waiting(events, start),
            detections=detections,
            needed=context.rule.seconds,
            budget=math.inf if context.budget is None else context.budget - self.committed.cost,
            booked=booked,
        )

    def _checked(self, orders: Iterable[Any], now: float) -> list[tuple[int, str]]:
        """Return a planner's answer without its repeats, or say what is wrong with it."""
        count, where = len(self._context.rsus), f"planner {name_of(self._planner)!r}, at {now:g} s"
        if not isinstance(orders, Iterable):
            raise InputError(f"{where}: `order` returned {orders!r}, not pairs of RSU and event")
        checked: dict[tuple[int, str], None] = {}
        for order in orders:
            try:
                rsu, event = order
                known = 0 <= operator.index(rsu) < count and event in self._context.event_row
            except (TypeError, ValueError):
                known = False
            if not known:
                raise InputError(
                    f"{where}: it ordered {reprlib.repr(order)}; an order is an RSU's row in the "
                    f"layout, from 0 to {count - 1}, and the name of an event"
                )
            checked[int(rsu), event] = None
        return list(checked)

    def _admitted(
        self, orders: list[tuple[int, str]], valid: Mapping[str, float]
    ) -> list[tuple[int, int]]:
        """Return the rows of RSU and event of the valid orders that there is room for."""
        room, admitted = self._context.capacity.tolist(), []
        for rsu, event in orders:
            if event in valid and room[rsu]:
                room[rsu] -= 1
                admitted.append((rsu, self._context.event_row[event]))
        return admitted


def name_of(planner: Planner) -> str:
    """Return what the results call a planner that is given as an object."""
    return str(getattr(planner, "name", type(planner).__name__))
