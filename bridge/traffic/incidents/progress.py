"""How far along their ways the vehicles were that reported their progress."""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from bridge.traffic.messages import Progress


class ProgressLog:
    """The edges that one vehicle has taken, and ``since`` when it was on or turning into each."""

    def __init__(self) -> None:
        self.edges: list[str] = []
        self.since: list[float] = []
        self._times: list[float] = []
        self._distances: list[float] = []

    def add(self, report: Progress) -> None:
        """Take in the next report."""
        self._times.append(report.time)
        self._distances.append(report.distance)
        if [report.edge] != self.edges[-1:]:
            self.edges.append(report.edge)
            self.since.append(report.time)

    def turns_by(self, time: float) -> int:
        """Return how many turns it had taken by some time, which is its place in ``edges``."""
        return max(bisect_right(self.since, time) - 1, 0)

    def distance_at(self, time: float) -> float:
        """Return how many metres it had driven by some time."""
        return float(np.interp(time, self._times, self._distances))

    def metres_into_edge(self) -> float:
        """Return how far it was along its latest edge when it last reported."""
        return self._distances[-1] - self.distance_at(self.since[-1])


class ProgressLogs(dict[str, ProgressLog]):
    """Each vehicle's log. That of a vehicle which has not reported is empty."""

    def __init__(self, reports: Iterable[Progress] = ()) -> None:
        self.add(reports)

    def __missing__(self, vehicle: str) -> ProgressLog:
        return self.setdefault(vehicle, ProgressLog())

    def add(self, reports: Iterable[Progress]) -> None:
        """Take in further reports."""
        for report in reports:
            self[report.vehicle].add(report)
