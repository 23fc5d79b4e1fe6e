"""The model of a segment's travel time: a particle's `motion`, plus an earlier vehicle's delay.

`weigh` evaluates it for a time that was observed, and `sample_arrivals` draws from it.
"""

from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.live.motion import ACCELERATION, PACE, SPEED, drive
from bridge.planning.live.parameters import TravelTimeParameters
from bridge.planning.live.segments import NONE, Delays
from scheduler.jit import kernel, subroutine

_CHOICE, _SLIP, _NOISE, _OVERDUE = range(4)
_ROWS, _BOUNDARY_STRIDE, _DRAW_STRIDE = 8192, 1031, 131
"""The length of the table of random numbers, and two primes that spread its readers over it."""


class Routes(NamedTuple):
    """Boundaries are numbered across all vehicles, each one's in order."""

    segment: Ints
    """By boundary: the segment that ends there."""
    first_stretch: Ints
    """By boundary: where that segment's rows of ``stretches`` begin, and where they end."""
    end_stretch: Ints
    stretches: Floats


class Starts(NamedTuple):
    """Columns by vehicle, for some that have each begun a segment."""

    vehicle: Ints
    boundary: Ints
    """The one that it is heading for."""
    time: Floats
    """When it passed the one before, or else departed."""


def common_random_numbers(rng: np.random.Generator) -> Floats:
    """Draw them once. A sample reads the same rows at every slot, which keeps plans steady."""
    normals = rng.standard_normal((_ROWS, _OVERDUE - _SLIP))
    return np.column_stack([rng.random(_ROWS), normals, rng.standard_exponential(_ROWS)])


@subroutine
def _observation(delays: Delays, segment: int, quantile: float, class_weight: float) -> int:
    """Return one of a segment's latest observations or, with their weight, one of its class's."""
    memory = delays.latest.shape[1]
    own = min(delays.observed[segment], memory)
    place = quantile * (own + class_weight)
    if place >= own:
        segment = delays.segment_class[segment]
        place = (place - own) / class_weight * (min(delays.observed[segment], memory) - 1e-9)
    return int(delays.latest[segment, int(place)])


@kernel
def weigh(
    starts: Starts,
    ends: Floats,
    routes: Routes,
    delays: Delays,
    particles: Floats,
    random: Floats,
    parameters: TravelTimeParameters,
    out: Floats,
) -> None:
    """Drive each particle over a segment that its vehicle finished at ``ends``, and keep its speed.

    ``out`` gets the delay that each particle implies, and that delay's likelihood. This is a kernel
    density estimate, with the heavy tails of Student's t with 3 degrees of freedom.
    """
    for place in range(len(ends)):
        boundary, own = starts.boundary[place], particles[starts.vehicle[place]]
        road = routes.stretches[routes.first_stretch[boundary] : routes.end_stretch[boundary]]
        for one in range(len(own)):
            slip = parameters.signal_sd * random[(boundary * _BOUNDARY_STRIDE + one) % _ROWS, _SLIP]
            driver = own[one, PACE], own[one, ACCELERATION], own[one, SPEED]
            time, own[one, SPEED] = drive(road, starts.time[place], driver, slip)
            out[0, place, one], out[1, place, one] = ends[place] - time, 0.0
        for stratum in range(len(own)):
            quantile, segment = (stratum + 0.5) / len(own), routes.segment[boundary]
            delay = delays.seconds[_observation(delays, segment, quantile, parameters.class_weight)]
            sd = parameters.noise_seconds + parameters.noise_per_delay * abs(delay)
            for one in range(len(own)):
                out[1, place, one] += 1 / (sd * (1 + ((out[0, place, one] - delay) / sd) ** 2) ** 2)


@kernel
def sample_arrivals(
    starts: Starts,
    ends: Ints,
    now: float,
    routes: Routes,
    delays: Delays,
    particles: Floats,
    random: Floats,
    parameters: TravelTimeParameters,
    out: Floats,
) -> None:
    """Draw anew, up to the boundaries ``ends``, the trajectories in ``out`` that are overdue.

    A sample replays one earlier vehicle's delays for as long as their routes agree (a block
    bootstrap), which keeps the way that one signal leads into the next. No vehicle has been
    detected at its next boundary by ``now``, so a sample that gets there sooner is drawn again.
    """
    weight = parameters.class_weight
    for place in range(len(ends)):
        first, own = starts.boundary[place], particles[starts.vehicle[place]]
        for sample in range(out.shape[1]):
            if out[first, sample] >= now:
                continue
            boundary, draw, one = first, 0, sample % len(own)
            time, speed, replayed = starts.time[place], own[one, SPEED], NONE
            while boundary < ends[place]:
                row = (boundary * _BOUNDARY_STRIDE + draw * _DRAW_STRIDE + sample) % _ROWS
                segment, choice = routes.segment[boundary], random[row, _CHOICE]
                switch = weight / (weight + delays.observed[segment])
                replayed = NONE if replayed == NONE else delays.successor[replayed]
                if replayed == NONE or delays.segment[replayed] != segment:
                    replayed = _observation(delays, segment, choice, weight)
                elif choice < switch:
                    replayed = _observation(delays, segment, choice / switch, weight)
                delay = delays.seconds[replayed]
                sd = parameters.noise_seconds + parameters.noise_per_delay * abs(delay)

                low, high = routes.first_stretch[boundary], routes.end_stretch[boundary]
                driver = own[one, PACE], own[one, ACCELERATION], speed
                slip = parameters.signal_sd * random[row, _SLIP]
                due, speed = drive(routes.stretches[low:high], time, driver, slip)
                arrival = max(due + delay + sd * random[row, _NOISE], time)
                if arrival < now:
                    if draw + 1 < parameters.rejection_draws:
                        draw, one = draw + 1, (one + 1) % len(own)
                        speed, replayed = own[one, SPEED], NONE
                        continue
                    late = parameters.overdue_share * (now - arrival)
                    arrival, replayed = now + late * random[row, _OVERDUE], NONE
                out[boundary, sample] = time = arrival
                boundary, draw = boundary + 1, 0
