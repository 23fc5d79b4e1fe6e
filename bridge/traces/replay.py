"""Drives tracks past the RSUs, and tells what SUMO's observer would have told."""

from itertools import pairwise

import numpy as np

from bridge.arrays import Floats, Ints, spans
from bridge.traces.fixes import moves
from bridge.traces.tracks import SEQUELS, Tracks
from bridge.traffic.messages import (
    ENTERED,
    LEFT,
    OFF_ROAD,
    TELEPORTED,
    Crossing,
    Departure,
    StepUpdate,
)
from bridge.traffic.paths import PathWriter
from bridge.traffic.ranges import Ranges

_REACH = 300.0
"""Metres of a move for which `Ranges` looks only at the RSUs nearby."""
_PAIRS = 2_000_000
"""The most pairs of a move and an RSU that are looked at together."""
_ROWS = 250_000
"""About so many rows are worked on together."""


def replay(tracks: Tracks, discs: Floats) -> tuple[StepUpdate, dict[str, float]]:
    """Return all that happens in a trace, and the metres that each vehicle drove."""
    trips, update = tracks.trips, StepUpdate(tracks.end)
    for number in tracks.departure_order().tolist():
        trip, time = trips[number], float(tracks.time[tracks.starts[number]])
        update.departures.append(
            Departure(trip.vehicle, time, 0.0, trip.type, trip.route, trip.position)
        )
        if trip.arrive is not None:
            update.arrivals.append((trip.vehicle, trip.arrive))
    ranges, distances = Ranges(discs, _REACH), []
    for batch in tracks.batches(_ROWS):
        update.crossings += _crossings(batch, ranges, len(discs))
        update.teleports += [(vehicle, end) for vehicle, _, end in _gaps(batch, TELEPORTED)]
        metres = moves(batch.points)
        metres[batch.starts[:-1]] = metres[_followed_by(batch, OFF_ROAD) + 1] = 0
        distances += np.add.reduceat(metres, batch.starts[:-1]).round(2).tolist()
    return update, {trip.vehicle: metres for trip, metres in zip(trips, distances, strict=True)}


def absences(tracks: Tracks) -> list[tuple[str, float, float]]:
    """Return vehicle, start and end of each time that the trace leaves out of a trip."""
    return [gap for batch in tracks.batches(_ROWS) for gap in _gaps(batch, OFF_ROAD)]


def _gaps(tracks: Tracks, sequel: str) -> list[tuple[str, float, float]]:
    rows, time = _followed_by(tracks, sequel), tracks.time
    names = [tracks.trips[trip].vehicle for trip in tracks.trip_of_row()[rows]]
    return list(zip(names, time[rows].tolist(), time[rows + 1].tolist(), strict=True))


def _followed_by(tracks: Tracks, sequel: str) -> Ints:
    return np.flatnonzero(tracks.sequels == SEQUELS.index(sequel))


def _crossings(tracks: Tracks, ranges: Ranges, rsus: int) -> list[Crossing]:
    """Return the beginnings and ends of contacts, each vehicle's in order."""
    time, points = tracks.time, tracks.points
    found: list[tuple[int, int, float, str]] = []
    for row in np.flatnonzero(np.roll(tracks.sequels, 1)).tolist():
        found += [(row, rsu, time[row], ENTERED) for rsu in ranges.holding(points[row])]
    driving = np.flatnonzero(tracks.sequels == 0)
    for rows in np.array_split(driving, len(driving) * rsus // _PAIRS + 1):
        for place, rsu, share, inward in ranges.cross(points[rows], points[rows + 1])[0]:
            row = rows[place]
            when = time[row] + share * (time[row + 1] - time[row])
            found.append((row, rsu, when, ENTERED if inward else LEFT))
    for row in np.flatnonzero(tracks.sequels).tolist():
        how = SEQUELS[tracks.sequels[row]]
        found += [(row, rsu, time[row], how) for rsu in ranges.holding(points[row])]
    found.sort(key=lambda crossing: crossing[0])
    trip_of_row = tracks.trip_of_row()
    return [
        Crossing(tracks.trips[trip_of_row[row]].vehicle, rsu, round(float(when), 3), kind)
        for row, rsu, when, kind in found
    ]


def write_paths(tracks: Tracks, writer: PathWriter) -> None:
    """Write where each vehicle is at every step, with vehicles numbered in order of departure."""
    origin = tracks.begin - tracks.begin // tracks.step * tracks.step
    ticks = np.round((tracks.time - origin) / tracks.step, 6)
    drives_on = tracks.sequels == 0
    following = np.arange(len(ticks)) + drives_on
    # A row has the steps from its time up to the next row's. A last row has the one at its time.
    first = np.ceil(ticks).astype(np.int64)
    stop = np.where(drives_on, first[following], np.floor(ticks) + 1).astype(np.int64)
    vehicles = np.argsort(tracks.departure_order())[tracks.trip_of_row()]

    order = np.argsort(first)
    totals = np.cumsum((stop - first)[order])
    cuts = first[order[np.searchsorted(totals, np.arange(0, totals[-1], _ROWS))]]
    for low, high in pairwise(np.unique([*cuts, stop.max()])):
        rows, steps = spans(np.maximum(first, low), np.minimum(stop, high))
        in_time = np.argsort(steps, kind="stable")
        rows, steps = rows[in_time], steps[in_time]
        share = (steps - ticks[rows]) / np.maximum(ticks[following[rows]] - ticks[rows], 1e-9)
        start = tracks.points[rows]
        points = start + share[:, None] * (tracks.points[following[rows]] - start)
        for begin, end in pairwise([*np.flatnonzero(np.diff(steps, prepend=-1)), len(steps)]):
            time = round(origin + steps[begin] * tracks.step, 3)
            writer.add(time, vehicles[rows[begin:end]], points[begin:end])
