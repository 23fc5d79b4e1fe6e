"""Hands planners what a provider would know, slot by slot, and nothing of the future.

A running SUMO and a recording pass through the same stream, so both lead to the same plans.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from bridge.traffic.incidents.approaches import Approaches, Withdrawal
from bridge.traffic.messages import ENTERED, StepUpdate
from bridge.traffic.subscriptions import Subscribers, Subscription, subscriptions_table

_LONGEST_PERIOD = 10.0


class Event(NamedTuple):
    """An event and its validity period."""

    name: str
    issued: float
    expires: float


class Detection(NamedTuple):
    """An RSU saw a vehicle come into range or, for whatever reason, go out of it."""

    time: float
    vehicle: str
    rsu: int
    entered: bool


@dataclass
class Tick:
    """What became known since the tick before, up to ``now``. Another will come at ``next``."""

    now: float = math.nan
    next: float = math.nan
    events: list[Event] = field(default_factory=list)
    subscriptions: list[Subscription] = field(default_factory=list)
    detections: list[Detection] = field(default_factory=list)
    withdrawals: list[Withdrawal] = field(default_factory=list)


class ObservationStream:
    """Turns updates into ticks, one or more to a slot, and gives ``listen`` each when whole.

    ``approaches`` is needed if any event has a place.
    """

    def __init__(
        self,
        events: pd.DataFrame,
        subscribers: Subscribers,
        slot: float,
        listen: Callable[[Tick], None],
        approaches: Approaches | None = None,
    ) -> None:
        self.subscriptions: list[Subscription] = []
        """Those issued so far, in the order of the ticks."""
        self._subscribers, self._listen, self._approaches = subscribers, listen, approaches
        self._period = slot / math.ceil(slot / _LONGEST_PERIOD)
        self._events = [Event(*row) for row in events[["event", "issued", "expires"]].to_numpy()]
        self._events.sort(key=lambda event: -event.issued)
        self._ticks: dict[int, Tick] = defaultdict(Tick)
        self._next: int | None = None

    def add(self, update: StepUpdate) -> None:
        """Take in an update, and give out the ticks that it completes."""
        for departure in update.departures:
            if self._next is None:
                self._next = self._boundary(departure.time)
            for subscription in self._subscribers.issue(departure):
                self._ticks[self._boundary(subscription.issued)].subscriptions.append(subscription)
        for vehicle, rsu, time, kind in update.crossings:
            detection = Detection(time, vehicle, rsu, kind == ENTERED)
            self._ticks[self._boundary(time)].detections.append(detection)
        if self._approaches:
            self._approaches.add(update)
        self._give_out(math.floor(update.time / self._period + 1e-9))

    def finish(self, end: float) -> None:
        """Give out the ticks up to the end of the traffic."""
        self._give_out(self._boundary(end))

    def table(self) -> pd.DataFrame:
        """Return the subscriptions as subscriptions.csv holds them."""
        reached = self._approaches.reached if self._approaches else None
        return subscriptions_table(self.subscriptions, reached)

    def _boundary(self, time: float) -> int:
        return math.ceil(time / self._period - 1e-9)

    def _give_out(self, last: int) -> None:
        while self._next is not None and self._next <= last:
            tick = self._ticks.pop(self._next, Tick())
            tick.now, tick.next = self._next * self._period, (self._next + 1) * self._period
            while self._events and self._boundary(self._events[-1].issued) <= self._next:
                tick.events.append(self._events.pop())
            tick.detections.sort(key=lambda seen: (seen.time, not seen.entered, seen[1:]))
            if self._approaches:
                admitted = map(self._approaches.admit, tick.subscriptions)
                tick.subscriptions = list(filter(None, admitted))
                tick.withdrawals = self._approaches.withdrawals(tick.now)
            self.subscriptions += tick.subscriptions
            self._next += 1
            self._listen(tick)
