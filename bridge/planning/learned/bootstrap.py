"""A block bootstrap of residuals along a route, with nearest-neighbour matching.

A sample drives as a lone vehicle would, and takes on each edge the residual of a *donor*: an
earlier vehicle that came by at about the same time and second of the cycle, about as fast. It keeps
to one donor while they stay together, since delays on successive edges are correlated.
"""

import math
from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.learned.donors import (
    NEXT_EDGE,
    PHASE,
    RESIDUAL,
    SLOWDOWN,
    SPEED_FACTOR,
    START,
    SUCCESSOR,
)
from bridge.planning.learned.driving import Driving, exit_speed, exit_time, phase_at, run
from bridge.planning.learned.parameters import LearnedParameters
from bridge.planning.learned.timetable import UNTIMED
from bridge.planning.sampling import signal_wait
from scheduler.jit import kernel, subroutine

_NO_DONOR = -1


class RouteEdges(NamedTuple):
    """Columns by edge of a route."""

    next_edge: Ints
    end: Floats
    """Metres from the departure, junctions included."""
    speed_limit: Floats
    timing: Floats
    """Of the signal at its end, as from `Timetable.of`."""
    donors: Ints
    """As from `Donors.rows`."""
    signal_delay: Floats
    """The mean wait at its end, for when the history has no edge of its kind."""


class Waypoints(NamedTuple):
    """Columns by place on a route at which the time is wanted or a stop is planned, in order."""

    metres: Floats
    dwell: Floats
    """The least seconds that the vehicle stands there."""
    until: Floats
    """It does not go on before this time."""


class _Query(NamedTuple):
    """What a donor is sought for."""

    time: float
    next_edge: int
    phase: float
    """NaN where there is no timed signal."""
    speed_factor: float


@kernel
def sample_times(
    donors: Floats,
    route: RouteEdges,
    depart: float,
    waypoints: Waypoints,
    speed_factors: Floats,
    driving: Driving,
    rng: np.random.Generator,
    parameters: LearnedParameters,
) -> Floats:
    """Return when each waypoint (rows) is reached, for each speed factor."""
    places, dwell, until = waypoints
    count, acceleration = len(speed_factors), driving.acceleration
    times = np.empty((len(places), count))
    clocks, speeds, replayed = np.empty(count), np.empty(count), np.empty(count, np.int64)
    begin, passed = 0.0, 0
    # All samples take an edge together, while its donors are in the processor's cache.
    for step in range(len(route.end)):
        if passed == len(places):
            break
        end, next_edge, limit = route.end[step], route.next_edge[step], route.speed_limit[step]
        signal = route.timing[step, 0], route.timing[step, 1], route.timing[step, 2]
        own = route.donors[step, 0], route.donors[step, 1]
        pool = route.donors[step, 2], route.donors[step, 3]
        pool_share = parameters.prior_weight / (own[1] - own[0] + parameters.prior_weight)
        signal_delay, ahead = route.signal_delay[step], passed
        while passed < len(places) and (places[passed] <= end or next_edge < 0):
            passed += 1

        for sample in range(count):
            factor, timing = speed_factors[sample], signal
            wanted = limit * factor * driving.cruise
            now, speed, donor = clocks[sample], speeds[sample], replayed[sample]
            if step == 0:
                now, speed, donor = depart, wanted * driving.departure, _NO_DONOR
            lone = now + run(end - begin, speed, wanted, acceleration)[0]
            query = _Query(now, next_edge, phase_at(lone, timing) if timing[2] else np.nan, factor)
            group = pool if rng.random() < pool_share else own
            donor = _match(donors, group, donor, query, rng.random(), parameters)
            if donor == _NO_DONOR:
                residual, replayed[sample] = signal_wait(rng.random(), signal_delay), _NO_DONOR
            else:
                residual, wanted = donors[donor, RESIDUAL], wanted / donors[donor, SLOWDOWN]
                replayed[sample] = int(donors[donor, SUCCESSOR])
                if math.isnan(donors[donor, SPEED_FACTOR]):  # A mean includes the red already.
                    timing, speed = UNTIMED, wanted

            for place in range(ahead, passed):
                time = now + run(min(places[place], end) - begin, speed, wanted, acceleration)[0]
                times[place, sample], now = time, now + max(dwell[place], until[place] - time)
            running, speed = run(end - begin, speed, wanted, acceleration)
            arrival = now + running
            clocks[sample] = left = exit_time(arrival, max(residual, -running), timing)
            speeds[sample] = exit_speed(speed, arrival, left, timing, driving)
            # A delay is spread over the queue before the stop line, a gain over the whole edge.
            queue = max(residual, 1.0) * parameters.queue_speed if left > arrival else np.inf
            for place in range(ahead, passed):
                share = 1 - (end - places[place]) / (min(queue, end - begin) + 1e-9)
                times[place, sample] += (left - arrival) * min(max(share, 0.0), 1.0)
        begin = end
    return times


@subroutine
def _match(
    donors: Floats,
    group: tuple[int, int],
    replayed: int,
    query: _Query,
    chance: float,
    parameters: LearnedParameters,
) -> int:
    """Return the same donor if it still resembles the query, or else the nearest of a few."""
    first, stop = group
    if first <= replayed < stop:
        like = donors[replayed, NEXT_EDGE], donors[replayed, PHASE], donors[replayed, SPEED_FACTOR]
        if _distance(like, query) < parameters.replay_distance:
            return replayed
    size = min(parameters.neighbours, stop - first)
    low, high = first, stop
    while high - low > 1 and size < stop - first:
        middle = (low + high) // 2
        low, high = (middle, high) if donors[middle, START] < query.time else (low, middle)
    low = max(min(low - size // 2, stop - size), first)
    best, least = _NO_DONOR, np.inf
    for _ in range(min(int(math.sqrt(size)), parameters.candidates)):
        # Each draw takes the next digit of ``chance``, in base ``size``.
        digit = int(chance * size)
        chance, one = chance * size - digit, low + digit
        like = donors[one, NEXT_EDGE], donors[one, PHASE], donors[one, SPEED_FACTOR]
        distance = _distance(like, query)
        if distance < least:
            best, least = one, distance
    return best


@subroutine
def _distance(donor: tuple[float, float, float], query: _Query) -> float:
    """Add up the differences in next edge (0 or 1), share of the cycle and speed factor."""
    apart, faster = abs(donor[1] - query.phase), abs(donor[2] - query.speed_factor)
    distance = 1.0 if donor[0] != query.next_edge else 0.0
    distance += 0.0 if math.isnan(apart) else min(apart, 1 - apart)
    return distance + (0.0 if math.isnan(faster) else faster)
