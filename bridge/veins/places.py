"""Events with a place: a warning counts only until the vehicle turns into the event's road.

When it does so depends on the traffic, and Veins may drive other traffic than the run did. So the
applications record first frames wherever they come, and the import leaves out the late ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from bridge.errors import InputError
from bridge.traffic import journeys


@dataclass(frozen=True)
class Places:
    """The edge of each event that has one, and the route that each vehicle set out on."""

    edges: Mapping[str, str]
    routes: Mapping[str, str]

    def sumo_options(self, folder: str) -> dict[str, str]:
        """Return the options that have SUMO write its journeys into a folder."""
        parts = (option.removeprefix("--").partition("=") for option in journeys.OPTIONS)
        options = {name: value or "true" for name, _, value in parts}
        return options | {"vehroute-output": f"{folder}/{journeys.JOURNEYS_FILE}"}

    def ended_there(self, subscriptions: pd.DataFrame, folder: Path) -> pd.DataFrame:
        """Return subscriptions that ``end`` at their places, by the journeys in a folder."""
        file = folder / journeys.JOURNEYS_FILE
        if not file.is_file():
            raise InputError(f"{file}: there is no such file; Veins' SUMO writes it as it drives")
        driven = {journey.vehicle: journey for journey in journeys.read_journeys(file)}
        reached = [
            self._reached(driven[vehicle], event, start) if vehicle in driven else np.inf
            for vehicle, event, start in subscriptions[["vehicle", "event", "start"]].to_numpy()
        ]
        return subscriptions.assign(end=np.minimum(subscriptions["end"], reached))

    def _reached(self, journey: journeys.Journey, event: str, start: float) -> float:
        """Return its first turn into the place after ``start``, or else the last one before."""
        planned = self.routes.get(journey.vehicle, "").split()
        # A journey lacks the edge on which the run's end found the vehicle.
        edges = planned if planned[: len(journey.edges)] == journey.edges else journey.edges
        turns = zip(edges, [journey.depart, *journey.exits], strict=False)
        times = [time for edge, time in turns if edge == self.edges.get(event)]
        return next((time for time in times if time > start), max(times, default=np.inf))
