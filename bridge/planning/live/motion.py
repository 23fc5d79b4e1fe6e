"""How a vehicle that is alone on the road moves along its route.

It accelerates evenly up to its share of the speed limit, and stands at planned stops and at the red
lights whose times are known. Whatever else holds it up is the *delay* of `segments`.
"""

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.learned.timetable import UNTIMED, Timetable
from bridge.traffic.trips import Trip
from scheduler.jit import subroutine

METRES, LIMIT, CYCLE, RED_FROM, RED_FOR, DWELL, UNTIL = range(7)
"""The columns of a *stretch*: a piece of road with one speed limit, and what stands at its end."""
STRETCH = (float, UNTIL + 1)

PACE, ACCELERATION, SPEED = range(3)
"""The columns of a *driver*: seconds taken for each second at the limit, m/s², and present m/s."""


def stretches_of(trip: Trip, boundaries: Floats, timetable: Timetable) -> tuple[Floats, Ints]:
    """Cut a trip at its edges' ends, stops and ``boundaries``, which are ascending metres.

    Returns:
        The stretches in order, and how many of them lie before each boundary.
    """
    ends = np.concatenate([boundaries, trip.stop_at, trip.edge_ends[:-1]])
    first_stop, first_edge = len(boundaries), len(boundaries) + len(trip.stop_at)
    stretches = np.zeros(len(ends), STRETCH)
    edge = np.minimum(np.searchsorted(trip.edge_ends, ends), len(trip.edges) - 1)
    stretches[:, LIMIT] = trip.speed_limits[edge]
    stretches[:, CYCLE:] = *UNTIMED, 0.0, -np.inf
    stretches[first_stop:first_edge, DWELL] = trip.stop_duration
    stretches[first_stop:first_edge, UNTIL] = trip.stop_until
    stretches[first_edge:, CYCLE:DWELL] = timetable.of(trip.edges[:-1], trip.edges[1:])
    order = np.argsort(ends, kind="stable")
    stretches = stretches[order]
    stretches[:, METRES] = np.diff(ends[order], prepend=0.0)
    return stretches, np.flatnonzero(order < first_stop) + 1


@subroutine
def drive(
    stretches: Floats, time: float, driver: tuple[float, float, float], slip: float
) -> tuple[float, float]:
    """Return the time and the speed at the end of some stretches, begun at ``time``.

    Whether a light is red is judged ``slip`` seconds late, which makes a close call uncertain.
    """
    pace, acceleration, speed = driver
    for row in range(len(stretches)):
        metres, top = stretches[row, METRES], stretches[row, LIMIT] / pace
        before = min(speed, top)
        speed = min(np.sqrt(before**2 + 2 * acceleration * metres), top)
        cruising = metres - (speed**2 - before**2) / (2 * acceleration)
        time += (speed - before) / acceleration + cruising / top

        go = max(time + stretches[row, DWELL], stretches[row, UNTIL])
        cycle, red_from = stretches[row, CYCLE], stretches[row, RED_FROM]
        green = red_from + cycle * np.floor((go + slip - red_from) / cycle)
        green += stretches[row, RED_FOR]
        if go + slip < green:
            go = max(go, green)
        if go > time:
            time, speed = go, 0.0
    return time, speed


def least_dwell_in_range(trip: Trip) -> float:
    """Return the seconds of planned stops in the pass that has fewest, at the speed limits."""
    if not (len(trip.stop_at) and len(trip.rsus)):
        return 0.0
    driving = np.interp(
        trip.stop_at, np.append(0.0, trip.edge_ends), np.append(0.0, trip.free_flow())
    )
    stood = np.append(0.0, trip.dwell(driving))
    before, after = stood[np.searchsorted(trip.stop_at, [trip.enter_at, trip.leave_at])]
    return float((after - before).min())
