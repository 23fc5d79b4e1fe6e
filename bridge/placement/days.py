"""Days of traffic: who drove where, and what they had subscribed to."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bridge.arrays import Flags
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.cache import digest
from bridge.placement.drives import Drives, RoutedDrives, TracedDrives
from bridge.placement.reach import Discs
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.run import Run
from bridge.scenario.settings import Scenario, trace_of
from bridge.traces.driven import has_roads
from bridge.traces.loading import load_trace
from bridge.traffic.journeys import JOURNEYS_FILE, read_journeys
from bridge.traffic.recording import departures
from bridge.traffic.subscriptions import validity

SAME_CONTACT = 30.0
"""Seconds by which the ends of a contact may be off for it to count as found again."""


@dataclass(frozen=True, eq=False)
class Day:
    """One traffic and its subscriptions."""

    name: str
    network: Network
    drives: Drives
    subscriptions: pd.DataFrame
    """subscription, vehicle, event, and the start and end of the time in which it can be served."""
    departures: "pd.Series[float]"
    """When each vehicle set out, by its name."""

    @classmethod
    def of(cls, run: Run, network: Network) -> Self:
        """Return the traffic of a run, given its own copy of the network."""
        subscriptions = validity(run.subscriptions, run.events)
        departed = run.trips.set_index("vehicle")["depart"]
        return cls(str(run.folder), network, _drives(run, network), subscriptions, departed)

    def halves(self) -> tuple["Day", "Day"]:
        """Return the subscriptions of the vehicles that set out earlier, and those of the rest.

        A cut in time leaves as many vehicles on the road at once, so capacity binds as it did.
        """
        departed = self.departures[self.subscriptions["vehicle"]].to_numpy()
        times, counts = np.unique(departed, return_counts=True)
        if len(times) < 2:
            raise InputError(
                f"{self.name}: all its subscribers set out at once, so no later ones can be held "
                "out to judge the sites; add another day"
            )
        cut = times[1 + np.abs(np.cumsum(counts)[:-1] - len(departed) / 2).argmin()]

        def part(words: str, rows: Flags) -> Day:
            name = f"the vehicles of {self.name} that set out {words} {cut:,.0f} s"
            return replace(self, name=name, subscriptions=self.subscriptions[rows])

        return part("before", departed < cut), part("from", departed >= cut)

    def share_found(self, run: Run) -> float:
        """Return the share of a run's own contacts that these drives give again, or 1 if none."""
        real = run.contacts.assign(
            rsu=pd.Index(run.rsus["rsu"]).get_indexer(pd.Index(run.contacts["rsu"]))
        )
        found = self.drives.contacts(Discs(self.network, run.rsus), set(real["vehicle"]))
        if real.empty or found.empty:
            return float(real.empty)
        both = pd.concat([real, found])
        pair = both.groupby(["vehicle", "rsu"]).ngroup() * 2 * SAME_CONTACT
        points = np.column_stack([pair, both[["enter", "leave"]]])
        off, _ = KDTree(points[len(real) :]).query(points[: len(real)], p=np.inf)
        return float(np.mean(off <= SAME_CONTACT))


def traced_drives(trace: Path, scenario: Scenario, network: Network) -> TracedDrives:
    """Return the drives of a trace, in the coordinates of the network that a run of it has."""
    roads = network if has_roads(network) else None
    return TracedDrives(load_trace(trace, scenario.gps, roads)[0])


def _drives(run: Run, network: Network) -> Drives:
    if trace := trace_of(run.scenario):
        if not trace.is_file() or digest(trace) != run.info["inputs"].get(str(trace)):
            raise InputError(
                f"{run.folder}: contacts at new sites come from its trace, and {trace} is no "
                "longer there, or has changed; give the trace in place of the run"
            )
        return traced_drives(trace, run.scenario, network)
    file = run.folder / SUMO_FOLDER / JOURNEYS_FILE
    if not file.is_file():
        cause = f"it has lost {SUMO_FOLDER}/{JOURNEYS_FILE}"
        raise InputError(
            f"{run.folder}: {cause if run.scenario.simulate else 'its traffic was not driven'}, "
            "so there is no telling when its vehicles passed a site"
        )
    return RoutedDrives.of(read_journeys(file), departures(run.trips))
