"""Follows, inside SUMO's process, the vehicles whose routes lead over an event's place."""

import math
from dataclasses import dataclass
from typing import Any

from bridge.traffic.messages import Departure, Progress, Reroute, Rerouted
from bridge.traffic.names import sumo_id

_SECONDS_BETWEEN_REPORTS = 10.0


@dataclass
class _Followed:
    name: str
    first: int
    """Where its trip began, in SUMO's route."""
    odometer: float
    """What it read then."""
    reported: int
    """The last edge of the route that it was reported on."""
    road: str = ""
    due: float = -math.inf


class Follower:
    """Reports each turn that they take and how far they have come, while a place lies ahead."""

    def __init__(self, api: Any, places: frozenset[str]) -> None:
        self._sumo, self._api, self._places = api, api.vehicle, places
        self._followed: dict[str, _Followed] = {}

    def add(self, vehicle: str, departure: Departure) -> None:
        """Follow a departing vehicle, if its route has a place on it."""
        if not self._places.isdisjoint(departure.route):
            first = max(self._api.getRouteIndex(vehicle), 0)
            odometer = max(self._api.getDistance(vehicle), 0.0)
            self._followed[vehicle] = _Followed(departure.vehicle, first, odometer, first - 1)

    def remove(self, vehicle: str) -> None:
        """Follow a vehicle no further."""
        self._followed.pop(vehicle, None)

    def read(self, time: float) -> list[Progress]:
        """Return the reports that are due after a step."""
        api, reports = self._api, []
        for vehicle, one in list(self._followed.items()):
            road = api.getRoadID(vehicle)
            if not road or (road == one.road and time < one.due):  # It has none while teleported.
                continue
            latest = self._bound_for(vehicle)
            if latest > one.reported or time >= one.due:
                route = api.getRoute(vehicle)
                edges = route[min(one.reported + 1, latest) : latest + 1]
                driven = round(max(api.getDistance(vehicle) - one.odometer, 0.0), 1)
                reports += [Progress(one.name, time, edge, driven) for edge in edges]
                one.reported, one.due = latest, time + _SECONDS_BETWEEN_REPORTS
                if self._places.isdisjoint(route[latest + 1 :]):
                    self.remove(vehicle)
            one.road = road
        return reports

    def reroute(self, order: Reroute, time: float, refusal: type[Exception]) -> Rerouted | None:
        """Send a vehicle another way, unless it is too late to turn or the way is not open to it.

        Args:
            order: The vehicle and its way.
            time: The present.
            refusal: What SUMO raises for a route that it will not take.
        """
        api, vehicle = self._api, sumo_id(order.vehicle)
        if vehicle not in self._followed or not api.getRoadID(vehicle):
            return None
        route, index = api.getRoute(vehicle), api.getRouteIndex(vehicle)
        start = self._bound_for(vehicle)
        if (route[start], route[-1]) != (order.route[0], order.route[-1]):
            return None
        turns_off = start == index and route[start : start + 2] != order.route[:2]
        if turns_off and not self._can_stop(vehicle, order.route[0]):
            return None
        try:
            api.setRoute(vehicle, (*route[index:start], *order.route))
        except refusal:
            return None
        if not api.isRouteValid(vehicle):  # With --ignore-route-errors, SUMO takes any.
            api.setRoute(vehicle, route[index:])
            return None
        first = self._followed[vehicle].first
        return Rerouted(order.vehicle, time, (*route[first:start], *order.route))

    def _bound_for(self, vehicle: str) -> int:
        """Return the place in its route of the edge that a vehicle is on, or is turning into."""
        api = self._api
        return int(api.getRouteIndex(vehicle) + api.getRoadID(vehicle).startswith(":"))

    def _can_stop(self, vehicle: str, edge: str) -> bool:
        api, speed, step = self._api, self._api.getSpeed(vehicle), self._sumo.simulation.getDeltaT()
        left = self._sumo.lane.getLength(f"{edge}_0") - api.getLanePosition(vehicle)
        return bool(left >= speed**2 / (2 * api.getDecel(vehicle)) + speed * step)
