"""Vehicles' ways across the map, in as few points as the eye needs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from bridge.arrays import Floats
from bridge.city.network import Network
from bridge.report.roadmap import Roadmap
from bridge.report.trajectories import DrivenTrip, Trajectory, drives, recorded_positions
from bridge.runs.run import Run
from bridge.traces.fixes import moves
from bridge.traffic.recording import Recording
from bridge.traffic.trips import RouteCoverage

_TOLERANCE = 1.0
"""Units of the map, which is 1,000 across, by which a vehicle may be off its place."""
_STEEP = 1e3
"""Metres to a second. With time stretched so, a line strays from a trajectory in metres alone."""


class Way(NamedTuple):
    """A line on the ground, as rows of x, y and metres, and when a vehicle was how far along it."""

    route: Floats
    trajectory: Trajectory
    recorded: bool
    """Whether it is made of the vehicle's position at every step."""


def ways(
    run: Run,
    recording: Recording,
    network: Network,
    coverage: RouteCoverage,
    vehicles: Sequence[str],
) -> list[Way]:
    """Return each vehicle's way: as it was recorded, or else as it is pieced together."""
    found = {}
    for vehicle, steps in recorded_positions(run, recording, network, vehicles).items():
        odometer = np.cumsum(moves(steps[:, 1:]))
        route = np.column_stack([steps[:, 1:], odometer])
        found[vehicle] = Way(route, Trajectory(steps[:, 0], odometer), recorded=True)
    for drive in drives(run, recording, coverage, set(vehicles).difference(found), {}):
        found[drive.trip.vehicle] = Way(_route(drive, network), drive.trajectory, recorded=False)
    return [found[vehicle] for vehicle in vehicles]


def tracks(some: Sequence[Way], roadmap: Roadmap, most_points: int) -> list[Floats]:
    """Return rows of time, left and top for each way, coarser until they are few enough.

    Both the route and the trajectory along it are simplified by Douglas and Peucker's method.
    """
    metres = _TOLERANCE * roadmap.metres
    while True:
        found = [_track(way, metres) for way in some]
        if sum(map(len, found)) <= max(most_points, 4 * len(found)):
            return [np.column_stack([one[:, 0], roadmap.units(one[:, 1:])]) for one in found]
        metres *= 2


def _route(drive: DrivenTrip, network: Network) -> Floats:
    """Return rows of x, y and the metres from the start of the trip."""
    trip = drive.trip
    shapes = [network.shape(edge) for edge in trip.edges]
    counts, corners = [len(shape) for shape in shapes], np.concatenate(shapes)
    edge, last = np.repeat(np.arange(len(shapes)), counts), np.cumsum(counts) - 1
    drawn = np.cumsum(moves(corners))
    drawn -= drawn[last + 1 - counts][edge]
    lengths = network.length[trip.edges]
    # An edge that an arrival or a jump cuts short begins where the one before it ends.
    starts = np.append(
        -drive.departure.position, np.maximum(trip.edge_ends[1:] - lengths[1:], trip.edge_ends[:-1])
    )
    metres = starts[edge] + drawn * (lengths / np.maximum(drawn[last], 1e-6))[edge]
    driven = metres <= np.append(starts[1:] + 1e-6, np.inf)[edge]
    return np.asarray(np.column_stack([corners, metres])[driven])


def _track(way: Way, tolerance: float) -> Floats:
    """Return rows of time, x and y at the bends of the road and the changes of speed."""
    times, metres = way.trajectory
    times, metres = _simplified(np.column_stack([times * _STEEP, metres]), tolerance).T
    times, (x, y, along) = times / _STEEP, _simplified(way.route, tolerance).T
    bends = along[(along > metres[0]) & (along < metres[-1])]
    times, metres = np.append(times, np.interp(bends, metres, times)), np.append(metres, bends)
    order = np.lexsort((metres, times))
    return np.column_stack([times, np.interp(metres, along, x), np.interp(metres, along, y)])[order]


def _simplified(points: Floats, tolerance: float) -> Floats:
    """Leave out rows by their first two columns."""
    if len(points) <= 2:
        return points
    line = shapely.simplify(shapely.linestrings(points), tolerance, preserve_topology=False)
    return shapely.get_coordinates(line, include_z=points.shape[1] > 2)
