"""By where a warning of a place should arrive.

It counts until the place is reached, but a driver can use it only before the last turn that avoids
the place, and loses least if the best way round is still ahead. Planners aim for that.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bridge.arrays import Flags
from bridge.delivery.rules import DeliveryRule
from bridge.planning.planner import Demand, Plans, Strategy
from bridge.traffic.observations import Tick
from bridge.traffic.subscriptions import Subscription

_DECISION_METRES = 50.0
"""A driver must know this far before a junction, to brake and to change lanes."""
_AS_GOOD_SECONDS = 30.0
"""A detour that takes at most this much longer than the best is as good."""


class Deadlines(NamedTuple):
    """Metres along a trip, in order. They are infinite if the event has no place on it.

    A turn that comes before any RSU could deliver is passed over for the next deadline.
    """

    aim: float
    """Before the last turn whose detour is as good as any that an RSU can still offer."""
    last_turn: float
    place: float


def place_metres(subscription: Subscription) -> float:
    """Return how far along its trip a subscription ends."""
    if (place := subscription.place) is None:
        return math.inf
    return float(subscription.trip.edge_ends[place.edge - 1]) if place.edge else 0.0


def deadlines(subscription: Subscription, rule: DeliveryRule) -> Deadlines:
    """Return the deadlines of a subscription that has just been issued."""
    trip, place, at = subscription.trip, subscription.place, place_metres(subscription)
    if place is None:
        return Deadlines(at, at, at)
    here = trip.edge_ends[place.current] if subscription.issued > trip.depart else 0.0
    if rule.whole_contact:
        earliest = usual = trip.leave_at[trip.enter_at >= here]
    else:
        ahead = trip.leave_at > here
        earliest = np.maximum(trip.enter_at[ahead], here)
        usual = (earliest + trip.leave_at[ahead]) / 2
    turns = trip.edge_ends[: place.edge] - _DECISION_METRES
    usable = np.isfinite(place.detours) & (turns > earliest.min(initial=np.inf))
    if not usable.any():
        return Deadlines(at, at, at)
    last = turns[usable][-1]
    usable &= turns >= min(usual.min(), last)
    good = usable & (place.detours <= place.detours[usable].min() + _AS_GOOD_SECONDS)
    return Deadlines(float(turns[good][-1]), float(last), at)


class Aimed:
    """Shows a planner that decides once only the passes, or their parts, before each aim."""

    def __init__(self, planner: Strategy, rule: DeliveryRule) -> None:
        self._planner, self._rule = planner, rule

    def tick(self, tick: Tick) -> None:
        """Pass a tick on."""
        self._planner.tick(replace(tick, subscriptions=list(map(self._cut, tick.subscriptions))))

    def finish(self, demand: Demand) -> Plans:
        """Return the plans, with no estimate of when a pass that was cut short is left."""
        cut = list(map(self._cut, demand.subscriptions))
        plans = self._planner.finish(replace(demand, subscriptions=cut))
        if plans.estimates is None:
            return plans
        short = {
            (one.trip.vehicle, enter)
            for one, whole in zip(cut, demand.subscriptions, strict=True)
            for enter in one.trip.enter_at[~np.isin(one.trip.leave_at, whole.trip.leave_at)]
        }
        passes = zip(plans.estimates["vehicle"], plans.estimates["distance"], strict=True)
        leave = plans.estimates["leave"].mask(np.array([one in short for one in passes], bool))
        return replace(plans, estimates=plans.estimates.assign(leave=leave))

    def _cut(self, subscription: Subscription) -> Subscription:
        trip, (aim, _, place) = subscription.trip, deadlines(subscription, self._rule)
        leave_at = np.minimum(trip.leave_at, place if self._rule.whole_contact else aim)
        kept: Flags = (trip.enter_at < leave_at) & (leave_at <= aim)
        cut = replace(
            trip, rsus=trip.rsus[kept], enter_at=trip.enter_at[kept], leave_at=leave_at[kept]
        )
        return replace(subscription, trip=cut) if subscription.place else subscription
