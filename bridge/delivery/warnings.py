"""How far before its event's place each warning came, and whether the driver could still turn."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.traffic.incidents.detours import Detours
from bridge.traffic.incidents.progress import ProgressLogs
from bridge.traffic.subscriptions import Subscription


class Warnings:
    """Knows where the subscribers of one traffic were.

    Args:
        subscriptions: As they were issued.
        reached: When each one's vehicle reached the place, or NaN.
        logs: The progress of the vehicles.
        detours: The ways round.
    """

    def __init__(
        self,
        subscriptions: Sequence[Subscription],
        reached: Floats,
        logs: ProgressLogs,
        detours: Detours,
    ) -> None:
        self._subscriptions, self._reached = subscriptions, reached
        self._logs, self._detours = logs, detours

    def of(self, delivered: Floats) -> pd.DataFrame:
        """Return warned_ahead (m) and warned_in_time, given when each subscription was delivered.

        Both are blank where the event has no place on the vehicle's route.
        """
        rows = map(self._warning, self._subscriptions, delivered, self._reached)
        types = {"warned_ahead": "float", "warned_in_time": "boolean"}
        return pd.DataFrame(list(rows), columns=list(types)).astype(types)

    def _warning(
        self, subscription: Subscription, time: float, reached: float
    ) -> tuple[float, bool | None]:
        trip, place = subscription.trip, subscription.place
        if place is None or np.isnan(time):
            return np.nan, None if place is None else False
        if time >= reached or not place.edge:
            return 0.0, False
        log, index = self._logs[trip.vehicle], self._detours.network.index
        driven = [index[edge] for edge in log.edges[: log.turns_by(time) + 1]]
        if len(driven) <= place.edge and driven == trip.edges[: len(driven)].tolist():
            metres, detour = trip.edge_ends[place.edge - 1], place.detours[len(driven) - 1]
        else:  # It has left the route that it announced.
            metres = log.distance_at(reached)
            ways = self._detours.seconds_avoiding(trip.edges[place.edge], trip.edges[-1])
            detour = ways[driven[-1]]
        return np.maximum(metres - log.distance_at(time), 0.0).round(), bool(np.isfinite(detour))
