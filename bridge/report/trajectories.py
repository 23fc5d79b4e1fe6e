"""How far along its route a vehicle was at any time, pieced together from what a run keeps.

Every run has departures, arrivals and the times at which vehicles crossed the edges of ranges.
One that SUMO drove also has the time at which they left each road, and one with the radio has
every position. Between known points a vehicle is taken to keep a steady speed.
"""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bridge.arrays import Floats, Ints
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.paths import in_order_of_paths
from bridge.runs.run import Run
from bridge.scenario.settings import trace_of
from bridge.traces.fixes import moves
from bridge.traffic.journeys import JOURNEYS_FILE, Journey, read_journeys
from bridge.traffic.messages import LEFT, Departure
from bridge.traffic.paths import PATHS_FILE, Paths
from bridge.traffic.recording import Recording, departures
from bridge.traffic.trips import RouteCoverage, Trip


class Trajectory(NamedTuple):
    """Seconds, and the metres from the start of a trip at each. Neither ever falls."""

    times: Floats
    metres: Floats

    def at(self, times: ArrayLike) -> Floats:
        """Return the metres at some times."""
        return np.asarray(np.interp(np.asarray(times, float), self.times, self.metres))

    def through(self, times: Floats, metres: Floats) -> "Trajectory":
        """Return it with more points, as far as they agree with those that it has."""
        inside = (times > self.times[0]) & (times < self.times[-1])
        after = np.searchsorted(self.times, times[inside])
        metres = np.clip(metres[inside], self.metres[after - 1], self.metres[after])
        times, metres = np.append(self.times, times[inside]), np.append(self.metres, metres)
        order = np.lexsort((metres, times))
        return Trajectory(times[order], np.maximum.accumulate(metres[order]))


@dataclass(frozen=True)
class DrivenTrip:
    """One vehicle's route as it was driven, and its way along it."""

    departure: Departure
    trip: Trip
    trajectory: Trajectory


def drives(
    run: Run,
    recording: Recording,
    coverage: RouteCoverage,
    vehicles: Collection[str],
    positions: Mapping[str, Floats],
) -> Iterator[DrivenTrip]:
    """Yield the drives of some vehicles, given any ``recorded_positions`` of them."""
    wanted = set(vehicles)
    trips = recording.trips[recording.trips["vehicle"].isin(wanted)]
    journeys = _journeys(run, wanted) if wanted and _is_own(run, recording) else {}
    crossings = _crossings(recording, run.rsus, wanted)
    ends = trips["arrive"].fillna(recording.health.end).tolist()
    # A trace's distance leaves out its gaps, and its route ends where it was last seen.
    distances = [np.nan] * len(trips) if trace_of(run.scenario) else trips["distance"].tolist()
    for planned, end, distance in zip(departures(trips), ends, distances, strict=True):
        journey = journeys.get(planned.vehicle)
        departure = _as_driven(planned, journey)
        trip = coverage.trip(departure)
        known = _along_roads(trip, journey.exits if journey else [], end, distance)
        if planned.vehicle in crossings:
            known = _with_crossings(known, trip, *crossings[planned.vehicle])
        if (steps := positions.get(planned.vehicle)) is not None:
            known = _with_every_step(known, steps)
        yield DrivenTrip(departure, trip, known)


def passes_of(trip: Trip, rsus: Ints, times: Floats, guide: Trajectory) -> Ints:
    """Return which of a trip's passes each visit to an RSU is, or -1 if the route has none there.

    Visits are in order of time. If an RSU has as many as it has passes they are paired in order,
    and otherwise each goes to the pass that the ``guide`` is then nearest to.
    """
    same = rsus[:, None] == trip.rsus
    if not same.any():
        return np.full(len(rsus), -1)
    gap = np.abs(guide.at(times)[:, None] - (trip.enter_at + trip.leave_at) / 2)
    in_order = same.cumsum(axis=0) == same.cumsum(axis=1)
    as_many = same.sum(axis=0) == same.sum(axis=1, keepdims=True)
    misfit = np.where(same, np.where(as_many, ~in_order, gap), np.inf)
    return np.where(same.any(axis=1), misfit.argmin(axis=1), -1)


def _as_driven(planned: Departure, journey: Journey | None) -> Departure:
    """Give a vehicle that was rerouted the roads that it took."""
    route = tuple(journey.edges) if journey else ()
    if route == planned.route[: len(route)]:
        return planned
    arrival = planned.arrival_position if route[-1] == planned.route[-1] else None
    return planned._replace(route=route, arrival_position=arrival, stops=())


def _along_roads(trip: Trip, exits: list[float], end: float, distance: float) -> Trajectory:
    times, metres = [trip.depart, *exits], [0.0, *trip.edge_ends[: len(exits)]]
    if end > times[-1]:
        times.append(end)
        metres.append(max(np.fmin(distance, trip.edge_ends[-1]), metres[-1]))
    return Trajectory(np.array(times), np.array(metres))


def _with_crossings(known: Trajectory, trip: Trip, rsus: Ints, times: Floats) -> Trajectory:
    passes = passes_of(trip, rsus, np.fmin(*times.T), known)
    metres = np.column_stack([trip.enter_at, trip.leave_at])[passes[passes >= 0]]
    return known.through(times[passes >= 0].ravel(), metres.ravel())


def _with_every_step(known: Trajectory, steps: Floats) -> Trajectory:
    """Share out the metres between known points as the vehicle's odometer did."""
    odometer = np.cumsum(moves(steps[:, 1:]))
    times = np.union1d(known.times, steps[:, 0])
    readings, marks = (np.interp(when, steps[:, 0], odometer) for when in (times, known.times))
    return Trajectory(times, np.interp(readings, marks, known.metres))


def _crossings(
    recording: Recording, rsus: pd.DataFrame, wanted: set[str]
) -> dict[str, tuple[Ints, Floats]]:
    """Return each vehicle's RSUs, and its times of entry and exit; NaN where it did not drive."""
    contacts = recording.contacts[recording.contacts["vehicle"].isin(wanted)]
    teleported = contacts["vehicle"].map(recording.trips.set_index("vehicle")["teleported"])
    entries = contacts["enter"].mask(contacts["enter"] == teleported)
    rsu = pd.Index(rsus["rsu"]).get_indexer(pd.Index(contacts["rsu"]))
    exits = contacts["leave"].where(contacts["ended_by"] == LEFT)
    times = np.column_stack([entries, exits])
    rows_of = contacts.groupby("vehicle").indices
    return {str(vehicle): (rsu[rows], times[rows]) for vehicle, rows in rows_of.items()}


def _journeys(run: Run, wanted: set[str]) -> dict[str, Journey]:
    file = run.folder / SUMO_FOLDER / JOURNEYS_FILE
    try:
        journeys = read_journeys(file) if file.exists() else ()
        found = islice((one for one in journeys if one.vehicle in wanted), len(wanted))
        return {journey.vehicle: journey for journey in found}
    except InputError as error:
        _do_without(error)
        return {}


def recorded_positions(
    run: Run, recording: Recording, network: Network, wanted: Collection[str]
) -> dict[str, Floats]:
    """Return rows of time, x and y at every step, for those vehicles of which a run keeps them."""
    file = run.folder / SUMO_FOLDER / PATHS_FILE
    if not (file.exists() and _is_own(run, recording)):
        return {}
    try:
        vehicles = in_order_of_paths(recording, run.folder, network).trips["vehicle"]
    except InputError as error:
        _do_without(error)
        return {}
    chosen = vehicles.isin(wanted).to_numpy()
    parts: dict[str, list[Floats]] = defaultdict(list)
    for vehicle, time, x, y in Paths(file, tuple(vehicles), run.info["traffic"]["step"]).chunks():
        rows = np.flatnonzero(chosen[vehicle])
        rows = rows[np.argsort(vehicle[rows], kind="stable")]
        starts = np.flatnonzero(np.diff(vehicle[rows], prepend=-1))
        steps = np.split(np.column_stack([time[rows], x[rows], y[rows]]), starts)[1:]
        for name, own in zip(vehicles.iloc[vehicle[rows[starts]]], steps, strict=True):
            parts[name].append(own)
    return {name: np.concatenate(own) for name, own in parts.items()}


def _is_own(run: Run, recording: Recording) -> bool:
    """Say whether SUMO's files are of this traffic, and not of one in which drivers reacted."""
    return recording.contacts is run.contacts


def _do_without(error: InputError) -> None:
    logging.getLogger(__name__).warning("%s. The pictures are drawn without it.", error)
