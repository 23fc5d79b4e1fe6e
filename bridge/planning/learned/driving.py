"""How a lone vehicle drives past fixed-time signals, and how much longer real ones took.

It accelerates evenly to the speed that its driver wants, and waits while its signal is red. What
a real vehicle took beyond that is its *residual*: queues, turns, and signals with no timetable.
At a timed signal only seconds of green count, since a queue does not move in the red. So a
residual can be given to a vehicle that comes at another second of the cycle, or to another signal.
"""

import math
from typing import NamedTuple

import numpy as np

from bridge.arrays import Flags, Floats
from bridge.planning.learned.history import ROUTE_END, History
from scheduler.jit import kernel, subroutine

Timing = tuple[float, float, float]
"""A signal's cycle, a time at which its red begins, and the length of that red."""


class Driving(NamedTuple):
    """The parameters that are fitted to a history. The defaults stay if it has no journeys."""

    acceleration: float = 2.6
    """In m/s²."""
    cruise: float = 1.0
    """The speed that is held, as a share of the limit times the driver's speed factor."""
    departure: float = 1.0
    """The speed at departure, as a share of that."""
    halting: float = 4.0
    """A delay of so many seconds divides the speed at the end of an edge by e."""


class Residuals(NamedTuple):
    """Columns by traversal."""

    phase: Floats
    """The share of the cycle, from the start of red, at which a lone vehicle would have come."""
    seconds: Floats
    """The seconds of green by which it left after a lone vehicle; negative if it left before."""
    slowdown: Floats
    """How many times slower than a lone vehicle it was on its best edge; over 1 for a bus, say."""


@subroutine
def run(metres: float, speed: float, wanted: float, acceleration: float) -> tuple[float, float]:
    """Return the seconds that some metres take from a given speed, and the speed after them."""
    speed = min(speed, wanted)
    final = min(math.sqrt(speed * speed + 2 * acceleration * metres), wanted)
    gaining = (final - speed) / acceleration
    return gaining + (metres - gaining * (speed + final) / 2) / wanted, final


@subroutine
def phase_at(time: float, timing: Timing) -> float:
    """Return the share of the cycle that has passed since the last red began."""
    cycles = (time - timing[1]) / timing[0]
    return cycles - math.floor(cycles)


@subroutine
def green_clock(time: float, timing: Timing) -> float:
    """Return what a clock shows that stands still while the signal is red."""
    cycle, red_from, red_for = timing
    cycles = math.floor((time - red_from) / cycle)
    return cycles * (cycle - red_for) + max(time - red_from - cycles * cycle - red_for, 0.0)


@subroutine
def exit_time(arrival: float, residual: float, timing: Timing) -> float:
    """Return when a vehicle with some residual crosses the line, where a lone one would arrive."""
    cycle, red_from, red_for = timing
    green = green_clock(arrival + min(residual, 0.0), timing) + max(residual, 0.0)
    return red_from + green + (math.floor(green / (cycle - red_for) + 1e-9) + 1) * red_for


@subroutine
def exit_speed(speed: float, arrival: float, left: float, timing: Timing, how: Driving) -> float:
    """Return the speed at the line: cut by a delay, but not below that gained since the green."""
    green_for = phase_at(left, timing) * timing[0] - timing[2] if timing[2] else 0.0
    slowed = speed * math.exp(min(arrival - left, 0.0) / how.halting)
    return max(slowed, min(speed, how.acceleration * green_for))


@kernel
def _retrace(columns: Floats, is_first: Flags, how: Driving, slowdown: Floats, out: Floats) -> None:
    """Drive a lone vehicle over each traversal, and note its seconds, residual and phase."""
    speed = 0.0
    for row in range(len(columns)):
        left, seconds, metres = columns[row, 0], columns[row, 1], columns[row, 2]
        wanted = columns[row, 3] * how.cruise / slowdown[row]
        timing = columns[row, 4], columns[row, 5], columns[row, 6]
        speed = wanted * how.departure if is_first[row] else speed
        running, speed = run(metres, speed, wanted, how.acceleration)
        arrival = left - seconds + running
        late = green_clock(left, timing) - green_clock(arrival, timing)
        out[0, row], out[1, row] = running, late if left > arrival else left - arrival
        out[2, row] = phase_at(arrival, timing)
        speed = exit_speed(speed, arrival, left, timing, how)


def fit_driving(history: History, limit: Floats, timings: Floats) -> tuple[Driving, Residuals]:
    """Return the driving that leaves the smallest residuals, given each traversal's road."""
    is_first, wanted = history.is_first, limit * history.speed_factor
    columns = np.column_stack([history.exit, history.seconds, history.metres, wanted, timings])
    # A journey may have ended anywhere on its last edge.
    is_whole = history.next_edge >= 0

    def retrace(how: Driving, slowdown: Floats) -> Floats:
        out = np.empty((3, len(slowdown)))
        _retrace(columns[: len(slowdown)], is_first, how, slowdown, out)
        return out

    def loss(how: Driving) -> float:
        """Return the Cauchy loss, in which queues count little, of the first traversals."""
        rows = is_whole[:10_000]
        return float(np.log1p(retrace(how, np.ones(len(rows)))[1, rows] ** 2).sum())

    how = Driving()
    for factor in np.geomspace(2, 1.01, 7).tolist():  # A compass search.
        for _ in range(8):
            steps = (
                how._replace(**{name: value * change})
                for name, value in how._asdict().items()
                for change in (factor, 1 / factor)
            )
            how, before = min((how, *steps), key=loss), how
            if how is before:
                break

    # Times are whole steps, so each may be a second too short.
    running = retrace(how, np.ones(len(limit)))[0]
    ratio = np.where(is_whole, (history.seconds + 1) / np.maximum(running, 1e-9), np.nan)
    least = np.fmin.reduceat(ratio, np.flatnonzero(is_first))
    slowdown = np.fmax(least, 1.0)[history.journey]
    _, seconds, phase = retrace(how, slowdown)
    seconds = np.where(history.next_edge == ROUTE_END, np.maximum(seconds, 0), seconds)
    is_mean = np.isnan(history.speed_factor)
    seconds[is_mean], phase[is_mean] = (history.seconds - history.metres / limit)[is_mean], 0.0
    return how, Residuals(phase, seconds, slowdown)
