"""The inner loops of the `live` model: from what is known to when the marks ahead are passed."""

from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.timing.courses import SPEED_SPREAD, Dice, reseed, roll, roll_normal, signal_wait
from scheduler.jit import kernel

_CANDIDATES = 3
_SWITCH = 0.1
_JITTER = 0.04
"""Noise on a remembered time, as a share of it, so that no two courses are quite the same."""


class Known(NamedTuple):
    """All that sampling reads. A *record* is one vehicle's time over one stretch."""

    next_mark: Ints
    stop: Ints
    since: Floats
    pace: Floats
    stretch: Ints
    free_flow: Floats
    signals: Ints
    mean: Floats
    variance: Floats
    recent: Ints
    slowing: Floats
    timed: Ints
    record_seconds: Floats
    record_stretch: Ints
    record_following: Ints
    record_pace: Floats


@kernel
def expect(
    known: Known, vehicles: Ints, now: float, notice: float, times: Floats, spreads: Floats
) -> None:
    """Fill in the mean time of each mark ahead, and its spread ``notice`` seconds before."""
    for vehicle in vehicles:
        time, unseen, doubt = known.since[vehicle], known.next_mark[vehicle], 0.0
        for mark in range(known.next_mark[vehicle], known.stop[vehicle]):
            stretch = known.stretch[mark]
            time = max(time + known.mean[stretch] * known.slowing[stretch], now)
            times[mark] = time
            doubt += known.variance[stretch]
            while unseen < mark and times[unseen] <= time - notice:
                doubt -= known.variance[known.stretch[unseen]]
                unseen += 1
            spreads[mark] = np.sqrt(max(doubt, 0.0))


@kernel
def sample(
    known: Known,
    vehicles: Ints,
    counts: Ints,
    now: float,
    samples: int,
    signal_delay: float,
    seed: int,
) -> Floats:
    """Return a row of possible times for each of the next ``counts`` marks of each vehicle."""
    times, row, state = np.empty((counts.sum(), samples)), 0, np.empty(1, np.uint64)
    for place in range(len(vehicles)):
        vehicle = vehicles[place]
        for course in range(samples):
            # The same dice from tick to tick keep the plan from wavering for no reason.
            reseed(state, seed + known.next_mark[vehicle] * samples + course)
            time, record, pace = known.since[vehicle], -1, known.pace[vehicle]
            for step in range(counts[place]):
                stretch = known.stretch[known.next_mark[vehicle] + step]
                # The vehicle has not been seen, so the stretch takes longer than it has so far.
                least = max(now - time, 0.0)
                seconds = -1.0
                for _ in range(6):
                    record = known.record_following[record] if record >= 0 and seconds < 0 else -1
                    if (
                        record < 0
                        or known.record_stretch[record] != stretch
                        or (roll(state) < _SWITCH)
                    ):
                        record = _choose(known, stretch, pace, state)
                    if record >= 0:
                        seconds = known.record_seconds[record] * (1 + _JITTER * roll_normal(state))
                    else:
                        factor = pace * (1 + SPEED_SPREAD * roll_normal(state))
                        seconds = known.free_flow[stretch] / factor
                        for _signal in range(known.signals[stretch]):
                            seconds += signal_wait(state, signal_delay)
                    if seconds >= least:
                        break
                if seconds < least:  # It is later than any before it, and may be much later yet.
                    seconds, record = least - (10 + least / 4) * np.log(1 - roll(state)), -1
                time += seconds
                times[row + step, course] = time
        row += counts[place]
    return times


@kernel
def _choose(known: Known, stretch: int, pace: float, state: Dice) -> int:
    """Return a recent record of the stretch, of a like pace; or -1, if it has few, for a guess."""
    remembered = min(known.timed[stretch], known.recent.shape[1])
    if roll(state) * (remembered + 1) < 1:
        return -1
    best, least = -1, np.inf
    for _ in range(_CANDIDATES):
        record = known.recent[stretch, int(roll(state) * remembered)]
        if abs(known.record_pace[record] - pace) < least:
            best, least = record, abs(known.record_pace[record] - pace)
    return best
