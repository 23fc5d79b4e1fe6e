"""A schedule over sampled windows, and the one move that improves it: replanning a channel.

A *channel* is one event at one RSU. A *course* is one sample of how a subscription's trip may
go, and gives one window for each of its passes. A course is delivered if any of them is covered.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.jit import kernel
from scheduler.sampled.channel import cover, touch
from scheduler.slots import Flags, Floats, Ints

Slots = NDArray[np.int32]


@dataclass(frozen=True)
class Passes:
    """Passes of RSUs, each with a window ``[start, end)`` in every course; empty if it has none."""

    subscriptions: int
    """How many there are, including any that have no pass."""
    subscription: Ints
    rsu: Ints
    event: Ints
    start: Slots
    """One row for each pass, one column for each course. Slots count from 0."""
    end: Slots
    whole: bool
    """Whether a window must be on air throughout, or for any one of its slots."""


class Prices(NamedTuple):
    """What a channel weighs when it is replanned."""

    value: Floats
    """Of delivering one course, by pass."""
    worth: NDArray[np.float32]
    """A factor on that value, by subscription and course."""
    spare: float
    """The share of it that remains where another channel delivers the course already."""
    toll: Floats
    """Of a slot, on top of its cost, by RSU and slot."""
    full_toll: Floats
    """The same where other events fill the RSU; infinite to forbid it."""


class _State(NamedTuple):
    first: Ints
    """Channel ``c`` has the passes ``members[first[c]:first[c + 1]]``."""
    members: Ints
    rsu: Ints
    subscription: Ints
    start: Slots
    end: Slots
    whole: bool
    cost: Floats
    room: NDArray[np.int32]
    fixed: Flags
    frozen: int
    on: Flags
    covered: Flags
    deliveries: NDArray[np.int16]


class Air:
    """What each channel has on air, and which courses that delivers.

    Args:
        passes: What there is to deliver.
        capacity: Of each RSU.
        cost: Of one slot at each RSU.
        frozen: So many slots at the start are settled, and stay as ``fixed`` has them.
        fixed: Whether each event is on air at each RSU in each of those slots.
    """

    def __init__(
        self,
        passes: Passes,
        capacity: Ints,
        cost: Floats,
        *,
        frozen: int = 0,
        fixed: Flags | None = None,
    ) -> None:
        events = int(passes.event.max(initial=0)) + 1
        keys, channel = np.unique(passes.rsu * events + passes.event, return_inverse=True)
        self.rsu, self.event = np.divmod(keys, events)
        self.passes = len(passes.rsu)
        self.mean_slot_cost = float(cost.mean()) or 1.0
        slots = max(int(passes.end.max(initial=0)), frozen + 1)
        members = np.argsort(channel, kind="stable")
        self._state = _State(
            first=np.searchsorted(channel[members], np.arange(len(keys) + 1)),
            members=members,
            rsu=self.rsu,
            subscription=passes.subscription,
            start=passes.start,
            end=passes.end,
            whole=passes.whole,
            cost=cost,
            room=np.repeat(capacity.astype(np.int32)[:, None], slots, axis=1),
            fixed=np.zeros((len(keys), 0), bool) if fixed is None else fixed[self.rsu, self.event],
            frozen=frozen,
            on=np.zeros((len(keys), slots), bool),
            covered=np.zeros(passes.end.shape, bool),
            deliveries=np.zeros((passes.subscriptions, passes.end.shape[1]), np.int16),
        )

    @property
    def on(self) -> Flags:
        """Whether each channel is on air in each slot."""
        return self._state.on

    @property
    def deliveries(self) -> NDArray[np.int16]:
        """How many covered windows each subscription has in each course."""
        return self._state.deliveries

    @property
    def room(self) -> NDArray[np.int32]:
        """Each RSU's spare capacity in each slot after the frozen ones; negative if overloaded."""
        return self._state.room

    def running(self) -> Flags:
        """Say of each channel whether it is on air in the last frozen slot."""
        return np.asarray(self._state.fixed[:, -1:].any(axis=1))

    def cost(self) -> float:
        """Return the cost of all that is on air."""
        return float(self.on.sum(axis=1) @ self._state.cost[self.rsu])

    def typical_cost(self) -> float:
        """Return the mean cost of putting one window on air, or a slot if any one will do."""
        state = self._state
        real = state.end > state.start
        slots = (state.end - state.start)[real].mean() if state.whole and real.any() else 1
        return float(slots * self.mean_slot_cost)

    def within_reach(self) -> float:
        """Return how many subscriptions have a window, on average over the courses."""
        has_window = np.zeros(self.deliveries.shape, bool)
        row, course = np.nonzero(self._state.end > self._state.start)
        has_window[self._state.subscription[row], course] = True
        return float(has_window.mean(axis=1).sum())

    def spans(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Return the RSU, event, first slot and end of every broadcast."""
        changes = np.diff(self.on.astype(np.int8), axis=1, prepend=0, append=0)
        (channel, start), (_, end) = np.nonzero(changes > 0), np.nonzero(changes < 0)
        return self.rsu[channel], self.event[channel], start, end

    def chances(self, rsu: Ints, event: Ints, start: Ints, end: Ints) -> Floats:
        """Put these broadcasts on air instead, and return each subscription's share of courses."""
        channels = dict(zip(zip(self.rsu, self.event, strict=True), self.on, strict=True))
        self.on[:] = False
        for channel, first, last in zip(zip(rsu, event, strict=True), start, end, strict=True):
            if channel in channels:
                channels[channel][max(first, 0) : max(last, 0)] = True
        state = self._state
        for number, on in enumerate(self.on):
            rows = state.members[state.first[number] : state.first[number + 1]]
            _recount(state, rows, on, True)
        return np.asarray((self.deliveries > 0).mean(axis=1))

    def sweep(self, prices: Prices, order: Ints) -> None:
        """Replan the channels one after another, each at its best given the others."""
        _sweep(self._state, prices, order)


@kernel
def _sweep(state: _State, prices: Prices, order: Ints) -> None:
    most = 0
    for channel in order:
        most = max(most, state.first[channel + 1] - state.first[channel])
    size = most * state.start.shape[1]
    start, end, gain = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    for channel in order:
        rsu, on = state.rsu[channel], state.on[channel]
        rows = state.members[state.first[channel] : state.first[channel + 1]]
        for slot in range(state.frozen, len(on)):
            state.room[rsu, slot] += on[slot]
            on[slot] = False
        for slot in range(state.frozen):
            on[slot] = state.fixed[channel, slot]
        # What the frozen slots deliver by themselves needs nothing more.
        _recount(state, rows, on, state.frozen > 0)

        wanted, low, high = _gather(state, prices, rows, start, end, gain)
        if wanted == 0:
            continue
        price = np.empty(high - low)
        for slot in range(low, high):
            if slot < state.frozen:
                price[slot - low] = 0.0 if on[slot] else np.inf
            elif state.room[rsu, slot] > 0:
                price[slot - low] = state.cost[rsu] + prices.toll[rsu, slot]
            else:
                price[slot - low] = state.cost[rsu] + prices.full_toll[rsu, slot]
        for window in range(wanted):
            start[window] -= low
            end[window] -= low
        if state.whole:
            cover(start[:wanted], end[:wanted], gain[:wanted], price, on[low:high])
        else:
            touch(start[:wanted], end[:wanted], gain[:wanted], price, on[low:high])

        used = False
        for slot in range(state.frozen, high):
            state.room[rsu, slot] -= on[slot]
            used |= on[slot]
        if used:
            _recount(state, rows, on, True)


@kernel
def _gather(
    state: _State, prices: Prices, rows: Ints, start: Ints, end: Ints, gain: Floats
) -> tuple[int, int, int]:
    """List a channel's windows that have a gain. Return how many, and the slots they span."""
    wanted, low, high = 0, state.on.shape[1], 0
    for row in rows:
        subscription = state.subscription[row]
        for course in range(state.start.shape[1]):
            share = prices.spare if state.deliveries[subscription, course] else 1.0
            first, last = state.start[row, course], state.end[row, course]
            if share > 0 and first < last and not state.covered[row, course]:
                start[wanted], end[wanted] = first, last
                gain[wanted] = share * prices.value[row] * prices.worth[subscription, course]
                low, high, wanted = min(low, first), max(high, last), wanted + 1
    return wanted, low, high


@kernel
def _recount(state: _State, rows: Ints, on: Flags, any_on: bool) -> None:
    """Bring the record of a channel's covered windows up to date with what it has on air."""
    before = np.zeros(len(on) + 1, np.int32)
    if any_on:
        for slot in range(len(on)):
            before[slot + 1] = before[slot] + on[slot]
    for row in rows:
        count, covered = state.deliveries[state.subscription[row]], state.covered[row]
        for course in range(len(covered)):
            first, last = state.start[row, course], state.end[row, course]
            aired = before[last] - before[first] if any_on else 0
            now = aired > 0 and (aired == last - first or not state.whole)
            count[course] += np.int16(now) - np.int16(covered[course])
            covered[course] = now
