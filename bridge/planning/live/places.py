"""What the deadlines of a warning make of the passes on its vehicle's route."""

from typing import NamedTuple

import numpy as np

from bridge.arrays import Flags, Floats, Growing, Ints
from bridge.delivery.rules import DeliveryRule
from bridge.planning.deadlines import deadlines
from bridge.traffic.subscriptions import Subscription


class UsefulPasses(NamedTuple):
    """Columns by pass that begins before the event's place. With no place, that is every pass."""

    row: Ints
    """Among the trip's passes."""
    late: Flags
    """Whether it would deliver after the aim. These come last."""
    cut_short: Flags
    """Whether a deadline lies within it, so that only the air time before that is of use."""
    least_stay: Floats
    """The seconds from its start to that deadline or else to its end, at the speed limits.
    It is never less than the air time that delivers."""
    aim: float
    """The subscription's own, in metres along its trip."""


class FirstAims:
    """How far along its route each vehicle can be foreseen.

    Beyond the aim of any of its warnings, it may turn off, or stand in the queue at the place. So
    no pass there is counted on, for that subscription or for another of the same vehicle.
    """

    def __init__(self) -> None:
        self._vehicles = Growing(aim=float)

    def note(self, vehicle: int, aim: float) -> None:
        """Take in a new subscription's aim. Vehicles are numbered in the order of their first."""
        self._vehicles.add(max(vehicle + 1 - self._vehicles.size, 0), aim=np.inf)
        aims = self._vehicles["aim"]
        aims[vehicle] = min(aims[vehicle], aim)

    def are_before(self, vehicles: Ints, metres: Floats) -> Flags:
        """Say whether each vehicle has an aim at or before some metres along its trip."""
        return np.asarray(self._vehicles["aim"][vehicles] <= metres)


def useful_passes(subscription: Subscription, rule: DeliveryRule) -> UsefulPasses:
    """Return the passes that may deliver a subscription which has just been issued."""
    trip, limits = subscription.trip, deadlines(subscription, rule)
    if rule.whole_contact:
        until = np.minimum(trip.leave_at, limits.place)
        late = until > limits.aim
    else:
        following = np.append(limits, np.inf)[np.searchsorted(limits, trip.enter_at, "right")]
        until, late = np.minimum(trip.leave_at, following), trip.enter_at >= limits.aim
    none_timely_after = np.logical_and.accumulate(late[::-1])[::-1]
    row = np.flatnonzero((trip.enter_at < limits.place) & (late == none_timely_after))
    ends, seconds = np.append(0.0, trip.edge_ends), np.append(0.0, trip.free_flow())
    enter, leave = np.interp([trip.enter_at[row], until[row]], ends, seconds)
    cut_short = (until < trip.leave_at) & (not rule.whole_contact)
    least_stay = np.maximum(leave - enter, rule.seconds)
    return UsefulPasses(row, late[row], cut_short[row], least_stay, limits.aim)
