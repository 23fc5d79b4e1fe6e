"""Which subscribers are still heading for their event's place."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridge.traffic.incidents.detours import Detours
from bridge.traffic.incidents.places import places_of
from bridge.traffic.incidents.progress import ProgressLogs
from bridge.traffic.messages import Rerouted, StepUpdate
from bridge.traffic.subscriptions import Place, Subscription


class Withdrawal(NamedTuple):
    """A vehicle no longer waits for an event: it has reached the place, or is going round it."""

    time: float
    subscription: str


class Approaches:
    """Finds each subscription's place on its trip, and says when the subscription is over.

    Args:
        events: Some have an edge.
        detours: The ways round.
        keep_passed: Whether a vehicle subscribes even if it is past the place already.
    """

    def __init__(self, events: pd.DataFrame, detours: Detours, *, keep_passed: bool) -> None:
        self.reached: dict[str, float] = {}
        """When each subscription's vehicle turned into the event's road."""
        self._edges, self._detours, self._keep_passed = places_of(events), detours, keep_passed
        self._logs = ProgressLogs()
        self._rerouted: dict[str, Rerouted] = {}
        self._open: dict[str, tuple[Subscription, int]] = {}
        """With the first of its vehicle's edges that is yet to be looked at."""

    def add(self, update: StepUpdate) -> None:
        """Take in an update, which may reach beyond the present."""
        self._logs.add(update.progress)
        self._rerouted.update((one.vehicle, one) for one in update.reroutes)

    def admit(self, subscription: Subscription) -> Subscription | None:
        """Return a subscription that is being issued, with its place if that is on its route."""
        trip, edge = subscription.trip, self._edges.get(subscription.event, "")
        (visits,) = np.nonzero(trip.edges == self._detours.network.index.get(edge, -1))
        if not len(visits):
            return subscription
        log = self._logs[trip.vehicle]
        current = log.turns_by(subscription.issued)
        passed = log.edges[: current + 1].count(edge) or int(visits[0] == 0)
        if passed >= len(visits) and not self._keep_passed:
            return None
        place = int(visits[min(passed, len(visits) - 1)])
        detours = self._detours.extra_seconds(trip.edges, place)
        subscription = replace(subscription, place=Place(place, min(current, place), detours))
        self._open[subscription.name] = subscription, current + 1 if passed < len(visits) else 0
        return subscription

    def withdrawals(self, now: float) -> list[Withdrawal]:
        """Return the subscriptions that have ended by ``now``, each once."""
        ended = []
        for name, (subscription, first) in list(self._open.items()):
            vehicle, edge = subscription.trip.vehicle, self._edges[subscription.event]
            log, time = self._logs[vehicle], math.inf
            if edge in log.edges[first:]:
                time = log.since[log.edges.index(edge, first)]
                self.reached[name] = time
            elif (rerouted := self._rerouted.get(vehicle)) and edge not in rerouted.route:
                time = rerouted.time
            if time <= now:
                ended.append(Withdrawal(time, name))
                del self._open[name]
            elif time == math.inf:
                self._open[name] = subscription, max(first, len(log.edges))
        return sorted(ended)
