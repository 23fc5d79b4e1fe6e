"""The best slots for one event at one RSU: those that maximise rewards less prices.

`max_cover` and `max_hit` are exact dynamic programmes over the slots. They take a ``price`` for
each slot, infinite where the event cannot be on air, and mark their choice in ``on_air``. Their
tables are filled in loops, since ``np.zeros`` and ``np.full`` would double the time to compile.
"""

from typing import NamedTuple

import numpy as np

from scheduler.jit import subroutine
from scheduler.slots import Flags, Floats, Ints


class RewardedWindows(NamedTuple):
    """Columns by window ``[start, end)``."""

    start: Ints
    end: Ints
    reward: Floats
    """For covering it."""


@subroutine
def cumulative_slots(on_air: Flags) -> Ints:
    """Return how many slots are on air before each slot, and before the end."""
    cumulative = np.empty(len(on_air) + 1, np.int64)
    cumulative[0] = 0
    for slot in range(len(on_air)):
        cumulative[slot + 1] = cumulative[slot] + on_air[slot]
    return cumulative


@subroutine
def is_covered(slots_on_air: int, length: int, whole: bool) -> bool:
    """Say whether a window of some length is covered, with so many of its slots on air."""
    return slots_on_air > 0 and (slots_on_air == length or not whole)


@subroutine
def max_cover(windows: RewardedWindows, price: Floats, on_air: Flags) -> None:
    """Solve for windows that must be on air throughout.

    With ``best[t]`` the optimum over the slots before ``t``::

        best[t] = max(best[t - 1], max over s < t of best[s] + rewards within [s, t) - price[s:t])
    """
    start, end, reward = windows
    slots = len(price)
    best, best_start = np.empty(slots + 1), np.empty(slots + 1, np.int64)
    # A broadcast from ``candidate_start[s]`` up to now gives ``candidate[s] - price_so_far``.
    candidate, candidate_start = np.empty(slots + 1), np.empty(slots + 1, np.int64)
    # The windows that end at each slot, as linked lists that end with -1.
    ending, next_ending = np.empty(slots + 1, np.int64), np.empty(len(end), np.int64)
    # No window that ends after a slot starts before that slot's ``earliest``.
    earliest, new_reward = np.empty(slots + 1, np.int64), np.empty(slots + 1)
    for slot in range(slots + 1):
        best[slot] = candidate[slot] = new_reward[slot] = 0.0
        best_start[slot] = ending[slot] = -1
        candidate_start[slot], earliest[slot] = slot, slots
    for window in range(len(start)):
        next_ending[window], ending[end[window]] = ending[end[window]], window
        earliest[end[window] - 1] = min(earliest[end[window] - 1], start[window])
    for slot in range(slots - 1, -1, -1):
        earliest[slot] = min(earliest[slot], earliest[slot + 1])

    price_so_far, oldest = 0.0, 0
    for now in range(1, slots + 1):
        best[now] = best[now - 1]
        if price[now - 1] == np.inf:
            oldest = now
        else:
            price_so_far += price[now - 1]
            # Of the starts that no window tells apart any more, only the best need be kept.
            while oldest < min(earliest[now - 1], now - 1):
                if candidate[oldest] > candidate[oldest + 1]:
                    candidate[oldest + 1] = candidate[oldest]
                    candidate_start[oldest + 1] = candidate_start[oldest]
                oldest += 1
            window, latest = ending[now], -1
            while window >= 0:
                if start[window] >= oldest:
                    new_reward[start[window]] += reward[window]
                    latest = max(latest, start[window])
                window = next_ending[window]
            gained = 0.0
            for first in range(latest, oldest - 1, -1):
                gained += new_reward[first]
                new_reward[first] = 0.0
                candidate[first] += gained
                if candidate[first] - price_so_far > best[now] + 1e-9:
                    best[now] = candidate[first] - price_so_far
                    best_start[now] = candidate_start[first]
        candidate[now] = best[now] + price_so_far

    now = slots
    while now > 0:
        if best_start[now] < 0:
            now -= 1
        else:
            for slot in range(best_start[now], now):
                on_air[slot] = True
            now = best_start[now]


@subroutine
def max_hit(windows: RewardedWindows, price: Floats, on_air: Flags) -> None:
    """Solve for windows that need any one of their slots on air.

    With ``best[t]`` the optimum over the slots before ``t``::

        best[t + 1] = max(best[t], max over s <= t of
                          best[s] + rewards of windows that start in [s, t] and hold t - price[t])
    """
    start, end, reward = windows
    slots = len(price)
    best, last_slot = np.empty(slots + 1), np.empty(slots + 1, np.int64)
    previous_slot = np.empty(slots + 1, np.int64)
    # The windows that end at each slot, as linked lists that end with -1.
    ending, next_ending = np.empty(slots + 1, np.int64), np.empty(len(end), np.int64)
    # Of the windows that start at each slot, those that have not yet ended.
    open_reward, open_count = np.empty(slots + 1), np.empty(slots + 1, np.int64)
    for slot in range(slots + 1):
        best[slot] = open_reward[slot] = 0.0
        last_slot[slot] = previous_slot[slot] = ending[slot] = -1
        open_count[slot] = 0
    for window in range(len(start) - 1, -1, -1):
        open_reward[start[window]] += reward[window]
        open_count[start[window]] += 1
    for window in range(len(start)):
        next_ending[window], ending[end[window]] = ending[end[window]], window

    oldest = 0
    for now in range(slots):
        window = ending[now]
        while window >= 0:
            open_reward[start[window]] -= reward[window]
            open_count[start[window]] -= 1
            window = next_ending[window]
        while oldest < now and open_count[oldest] == 0:
            oldest += 1
        gained, best_with_now = 0.0, -np.inf
        for first in range(now, oldest - 1, -1):
            gained += open_reward[first]
            if best[first] + gained - price[now] > best_with_now:
                best_with_now = best[first] + gained - price[now]
                previous_slot[now] = last_slot[first]
        best[now + 1], last_slot[now + 1] = best[now], last_slot[now]
        if best_with_now > best[now] + 1e-9:
            best[now + 1], last_slot[now + 1] = best_with_now, now

    now = last_slot[slots]
    while now >= 0:
        on_air[now] = True
        now = previous_slot[now]
