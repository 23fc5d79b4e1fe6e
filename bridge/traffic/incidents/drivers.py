"""What warned drivers do: a share of them take the fastest way, given the events that they know."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd

from bridge.arrays import Ints
from bridge.seeds import stream
from bridge.traffic.incidents.detours import Detours
from bridge.traffic.incidents.progress import ProgressLogs
from bridge.traffic.messages import Reroute, StepUpdate
from bridge.traffic.subscriptions import Subscription


class ReactingDrivers:
    """Turns warnings into new routes.

    A warning tells the road, the speed that is allowed on it and until when. A driver expects to
    lose what that speed costs, or to wait for the event's end if that is less, and foresees no
    queue. Vehicles with planned stops keep to their routes.
    """

    def __init__(self, events: pd.DataFrame, detours: Detours, share: float, *, seed: int) -> None:
        self._detours, self._share, self._seed = detours, share, seed
        self._network = network = detours.network
        slowing = events.dropna(subset="kmh")[["event", "edge", "kmh", "expires"]]
        self._incidents = {
            event: (network.index[edge], kmh / 3.6, expires)
            for event, edge, kmh, expires in slowing.to_numpy().tolist()
        }
        self._known: dict[str, set[str]] = defaultdict(set)
        self._routes: dict[str, Ints] = {}
        self._logs = ProgressLogs()
        self._undecided: dict[str, int] = {}
        """Drivers who may yet turn off, each with the edge on which SUMO last would not let it."""

    def react(self, update: StepUpdate, warned: Iterable[Subscription]) -> list[Reroute]:
        """Take in a step and the subscriptions that were just delivered, and return the orders."""
        self._logs.add(update.progress)
        for vehicle, _, route in update.reroutes:
            self._routes[vehicle] = np.array([self._network.index[edge] for edge in route])
            self._undecided.pop(vehicle, None)
        for subscription in filter(self._heeds, warned):
            vehicle = subscription.trip.vehicle
            self._known[vehicle].add(subscription.event)
            self._routes.setdefault(vehicle, subscription.trip.edges)
            self._undecided[vehicle] = -1

        orders = []
        for vehicle, tried in list(self._undecided.items()):
            if (current := len(self._logs[vehicle].edges) - 1) > tried:
                del self._undecided[vehicle]
                if route := self._faster_way(vehicle, current, update.time):
                    orders.append(Reroute(vehicle, route))
                    self._undecided[vehicle] = current
        return orders

    def _heeds(self, subscription: Subscription) -> bool:
        trip = subscription.trip
        if subscription.event not in self._incidents or len(trip.stop_at):
            return False
        return bool(stream(self._seed, "reaction", trip.vehicle).random() < self._share)

    def _faster_way(self, vehicle: str, current: int, now: float) -> tuple[str, ...]:
        """Return a way from the present edge that avoids a known delay and is faster, or ()."""
        names, detours, log = self._network.edges, self._detours, self._logs[vehicle]
        route = self._routes[vehicle][current:]
        if not len(route) or names[route[0]] != log.edges[-1]:
            return ()  # The scenario itself has sent it another way.
        left = max(self._network.length[route[0]] - log.metres_into_edge(), 0.0)
        exits = now + left / detours.speeds[route[0]] + detours.seconds_along(route)
        # When it expects to come to each edge ahead. Read backwards, so that a first visit counts.
        due = dict(zip(route[1:][::-1].tolist(), exits[:-1][::-1].tolist(), strict=True))
        delays: dict[int, float] = defaultdict(float)
        for edge, speed, expires in map(self._incidents.__getitem__, self._known[vehicle]):
            length = self._network.length[edge]
            slower = length / speed - length / detours.speeds[edge] if speed else np.inf
            delays[edge] = max(delays[edge], min(slower, expires - due.get(edge, now)))
        ahead = {edge for edge in due if delays.get(edge)}
        way = detours.fastest(route[0], route[-1], delays) if ahead else None
        if way is None or ahead.issubset(way[1:].tolist()):
            return ()
        return tuple(names[edge] for edge in way)
