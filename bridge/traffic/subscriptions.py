"""The events, and what each vehicle subscribes to when it enters the road."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.seeds import stream
from bridge.traffic.messages import Departure
from bridge.traffic.names import sumo_id
from bridge.traffic.settings import EventSettings, SubscriptionSettings
from bridge.traffic.trips import RouteCoverage, Trip


class Place(NamedTuple):
    """Where an event lies on a trip. Edges are counted along its route."""

    edge: int
    current: int
    """The edge that the vehicle was on when it subscribed."""
    detours: Floats
    """The seconds that going round adds, from each edge before it; infinite after the last turn."""


@dataclass(frozen=True, eq=False)
class Subscription:
    """One vehicle's wish for one event."""

    name: str
    trip: Trip
    event: str
    issued: float
    expires: float
    place: Place | None = None


class Subscribers(Protocol):
    """Decides what vehicles subscribe to."""

    def issue(self, departure: Departure) -> list[Subscription]:
        """Return the subscriptions of a vehicle that has just entered the road."""


def draw_events(settings: EventSettings, issued: tuple[float, float], *, seed: int) -> pd.DataFrame:
    """Return event, issued and expires, with issue times between two seconds."""
    rng = stream(seed, "events")
    times = np.sort(issued[0] + np.floor(rng.uniform(0, issued[1] - issued[0], settings.count)))
    names = [f"e{number:0{len(str(settings.count - 1))}}" for number in range(settings.count)]
    expires = [time + _validity(settings.validity, rng) for time in times]
    return pd.DataFrame({"event": names, "issued": times, "expires": expires})


def subscriptions_table(
    subscriptions: Sequence[Subscription], reached: Mapping[str, float] | None = None
) -> pd.DataFrame:
    """Return subscription, vehicle, event, issued, expires and, if given, reached."""
    rows = [(s.name, s.trip.vehicle, s.event, s.issued, s.expires) for s in subscriptions]
    types = {"subscription": str, "vehicle": str, "event": str, "issued": float, "expires": float}
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    if reached is not None:
        table["reached"] = table["subscription"].map(reached).astype(float)
    return table


def validity(subscriptions: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Return subscription, vehicle, event, start and end: when both it and its event are valid.

    That ends when the vehicle reaches the event's place, which is kept as the column reached.
    """
    event = events.set_index("event").loc[subscriptions["event"]]
    valid = subscriptions.filter(["subscription", "vehicle", "event", "reached"])
    end = np.minimum(subscriptions["expires"].to_numpy(), event["expires"].to_numpy())
    return valid.assign(
        start=np.maximum(subscriptions["issued"].to_numpy(), event["issued"].to_numpy()),
        end=np.fmin(end, valid.get("reached", np.nan)),
    )


class DrawnSubscribers:
    """Each chosen vehicle subscribes to one event, at random.

    The paper assumes that every subscription can be served. So a vehicle chooses among the
    events that are valid when it could be half-way, and takes the nearest in time if none is.
    """

    def __init__(
        self,
        settings: SubscriptionSettings,
        events: pd.DataFrame,
        coverage: RouteCoverage,
        *,
        seed: int,
    ) -> None:
        self._settings, self._coverage, self._seed = settings, coverage, seed
        self._events = events["event"].tolist()
        self._issued, self._expires = events[["issued", "expires"]].to_numpy().T

    def issue(self, departure: Departure) -> list[Subscription]:
        """Return the vehicle's subscription, unless the settings leave it out."""
        settings, rng = self._settings, stream(self._seed, "subscription", departure.vehicle)
        if not _subscribes(departure, settings, rng):
            return []
        trip = self._coverage.trip(departure)
        half_way = trip.depart + trip.free_flow()[-1] / 2
        remoteness = np.maximum(np.maximum(self._issued - half_way, half_way - self._expires), 0)
        choices = np.flatnonzero(remoteness == remoteness.min())
        event = self._events[choices[rng.integers(len(choices))]]
        expires = round(trip.depart + _validity(settings.validity, rng), 3)
        return [Subscription(f"f-{trip.vehicle}", trip, event, trip.depart, expires)]


class RouteSubscribers:
    """Each chosen vehicle subscribes to the events on its route, as each is published."""

    def __init__(
        self,
        settings: SubscriptionSettings,
        events: pd.DataFrame,
        coverage: RouteCoverage,
        *,
        seed: int,
    ) -> None:
        self._settings, self._coverage, self._seed = settings, coverage, seed
        self._events = events[["event", "edge", "issued", "expires"]].to_numpy().tolist()

    def issue(self, departure: Departure) -> list[Subscription]:
        """Return a subscription for each event on the route that is not over."""
        settings, rng = self._settings, stream(self._seed, "subscription", departure.vehicle)
        ahead = set(departure.route[1:])
        wanted = [
            (event, max(issued, departure.time))
            for event, edge, issued, expires in self._events
            if edge in ahead and expires > departure.time
        ]
        if not (wanted and _subscribes(departure, settings, rng)):
            return []
        trip, lasts = self._coverage.trip(departure), _validity(settings.validity, rng)
        return [
            Subscription(f"{trip.vehicle}+{event}", trip, event, issued, round(issued + lasts, 3))
            for event, issued in wanted
        ]


class ListedSubscribers:
    """Subscriptions from a table. None is issued before its vehicle enters the road."""

    def __init__(self, table: pd.DataFrame, coverage: RouteCoverage) -> None:
        self._coverage = coverage
        self._rows: dict[str, list[tuple[str, str, float, float]]] = {}
        columns = ("vehicle", "subscription", "event", "issued", "expires")
        for vehicle, *row in zip(*(table[name].tolist() for name in columns), strict=True):
            self._rows.setdefault(vehicle, []).append(tuple(row))

    def issue(self, departure: Departure) -> list[Subscription]:
        """Return the vehicle's rows of the table."""
        if departure.vehicle not in self._rows:
            return []
        trip, subscriptions = self._coverage.trip(departure), []
        for name, event, wanted, expires in self._rows[departure.vehicle]:
            issued = float(np.fmax(wanted, trip.depart))
            subscriptions.append(Subscription(name, trip, event, issued, max(expires, issued)))
        return subscriptions


def matches(names: Iterable[str], patterns: Sequence[str]) -> bool:
    """Say whether any of some names fits any of some patterns, such as ``bus_*``."""
    return any(fnmatchcase(name, pattern) for name in names for pattern in patterns)


def _subscribes(
    departure: Departure, settings: SubscriptionSettings, rng: np.random.Generator
) -> bool:
    return (
        matches([departure.vehicle, sumo_id(departure.vehicle)], settings.vehicles)
        and matches([departure.type], settings.types or "*")
        and rng.random() < settings.share
    )


def _validity(seconds: tuple[float, float] | None, rng: np.random.Generator) -> float:
    return math.inf if seconds is None else round(rng.uniform(*seconds), 3)
