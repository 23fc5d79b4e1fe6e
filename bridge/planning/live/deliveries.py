"""Which subscriptions the RSUs have seen delivered, and which have ended without."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats
from bridge.delivery.relay.relay import Holdings
from bridge.planning.live.committed import IndexedSlots
from bridge.planning.planner import PlanningContext
from bridge.traffic.incidents.approaches import Withdrawal
from bridge.traffic.observations import Detection, Tick


class _Wish(NamedTuple):
    number: int
    event: int
    start: float
    """From when both the subscription and its event are valid."""
    end: float


class Deliveries:
    """Judges contacts by the run's rule. Subscriptions are numbered in the order of issue."""

    def __init__(self, context: PlanningContext, committed: IndexedSlots) -> None:
        self.contacts: dict[int, tuple[int, float, float]] = {}
        """The RSU and the contact that delivered a subscription, by the subscription's number."""
        self.relayed: list[int] = []
        """The subscriptions whose vehicles told an RSU that they held the event already."""
        self.vehicle_of: dict[str, str] = {}
        """By the subscription's name."""
        self._context, self._committed = context, committed
        self._holdings = committed.follow_relay()
        self._open: dict[str, dict[str, _Wish]] = defaultdict(dict)
        """By vehicle, and by the subscription's name."""
        self._entries: dict[int, dict[str, float]] = defaultdict(dict)
        """By RSU, and by the vehicles in its range."""
        self._count = 0
        self._closed: list[int] = []

    def update(self, tick: Tick) -> list[int]:
        """Take in a tick, and return the subscriptions that it closes."""
        context, self._closed = self._context, []
        for one in tick.subscriptions:
            wish = _Wish(self._count, context.event_row[one.event], *context.validity(one))
            self._open[one.trip.vehicle][one.name], self._count = wish, self._count + 1
            self.vehicle_of[one.name] = one.trip.vehicle
        news: list[Detection | Withdrawal] = [*tick.detections, *tick.withdrawals]
        for seen in sorted(news, key=lambda seen: seen.time):
            if isinstance(seen, Withdrawal):
                self._withdraw(*seen)
            elif seen.entered:
                self._entries[seen.rsu][seen.vehicle] = seen.time
            else:
                enter = self._entries[seen.rsu].pop(seen.vehicle, seen.time)
                for name in list(self._open[seen.vehicle]):
                    self._judge(seen.vehicle, name, seen.rsu, enter, seen.time)
        if not context.rule.whole_contact:
            for rsu in self._committed.rsus_on_air_before(tick.now):
                for vehicle, enter in self._entries[rsu].items():
                    for name in list(self._open[vehicle]):
                        self._judge(vehicle, name, rsu, enter, tick.now)
        if self._holdings:
            self._ask_vehicles(self._holdings, tick)
        return self._closed

    def in_range(self) -> Iterator[tuple[int, int]]:
        """Yield each open subscription with each RSU that sees its vehicle."""
        for rsu, vehicles in self._entries.items():
            for vehicle in vehicles:
                yield from ((wish.number, rsu) for wish in self._open[vehicle].values())

    def _withdraw(self, time: float, name: str) -> None:
        """End a subscription and, for it alone, the contacts that are under way."""
        vehicle = self.vehicle_of[name]
        for rsu, entries in self._entries.items():
            if vehicle in entries and name in self._open[vehicle]:
                self._judge(vehicle, name, rsu, entries[vehicle], time)
        if name in self._open[vehicle]:
            self._close(vehicle, name)

    def _ask_vehicles(self, holdings: Holdings, tick: Tick) -> None:
        holdings.advance(tick.now, tick.detections)
        asked_at = {seen.vehicle: seen.time for seen in tick.detections}
        asked_at |= {vehicle: tick.now for seen in self._entries.values() for vehicle in seen}
        asked = [(vehicle, *one) for vehicle in asked_at for one in self._open[vehicle].items()]
        since: Floats = holdings.since([one[0] for one in asked], [one[2].event for one in asked])
        for (vehicle, name, wish), held in zip(asked, since.tolist(), strict=True):
            if max(held, wish.start) <= min(asked_at[vehicle], wish.end):
                self.relayed.append(self._close(vehicle, name))

    def _judge(self, vehicle: str, name: str, rsu: int, enter: float, leave: float) -> None:
        committed, (_, event, start, end) = self._committed, self._open[vehicle][name]
        if not committed.aired(rsu, event, enter, leave + 1e-6):
            return
        valid_part = max(enter, start), min(leave, end)
        if self._context.rule.delivers(
            valid=np.asarray(start <= enter and leave <= end),
            covered=np.asarray(committed.covers(rsu, event, enter, leave)),
            aired=np.asarray(committed.aired(rsu, event, *valid_part)),
        ):
            self.contacts[self._close(vehicle, name)] = rsu, *valid_part

    def _close(self, vehicle: str, name: str) -> int:
        self._closed.append(self._open[vehicle].pop(name).number)
        return self._closed[-1]
