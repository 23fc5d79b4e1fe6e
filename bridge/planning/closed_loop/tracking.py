"""What the RSUs' detections tell of each subscription: where it is, and if it is delivered."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from bridge.delivery.intervals import EPSILON
from bridge.delivery.relay.relay import Holdings
from bridge.planning.closed_loop.protocol import OpenSubscription
from bridge.planning.deadlines import place_metres
from bridge.planning.orders import CommittedSlots
from bridge.planning.planner import PlanningContext
from bridge.planning.windows import ContactTimes
from bridge.traffic.incidents.approaches import Withdrawal
from bridge.traffic.observations import Detection, Tick
from bridge.traffic.subscriptions import Subscription
from bridge.traffic.trips import Trip


class SubscriptionTracker:
    """Follows every vehicle, since any may subscribe in mid-trip. Subscriptions are numbered.

    With relay, a vehicle that an RSU sees says what it holds. A tracker that stands for the
    ``drivers`` themselves needs no RSU to know that.
    """

    def __init__(
        self, context: PlanningContext, slots: CommittedSlots, *, drivers: bool = False
    ) -> None:
        self.delivered: list[int] = []
        self._context, self._slots = context, slots
        self._holdings, self._for_drivers = slots.follow_relay(), drivers
        self._subscriptions: list[Subscription] = []
        self._undelivered: dict[str, dict[str, int]] = defaultdict(dict)
        """The numbers of each vehicle's subscriptions, by name, until they are closed."""
        self._vehicles: dict[str, str] = {}
        self._in_range: dict[str, dict[int, float]] = defaultdict(dict)
        self._entered: dict[str, list[int]] = defaultdict(list)
        self._open: dict[int, OpenSubscription] = {}
        self._contacts: list[tuple[int, int, float, float]] = []

    def update(self, tick: Tick) -> list[Subscription]:
        """Take in a tick, and return the subscriptions that it shows to be delivered."""
        before = len(self.delivered)
        for one in tick.subscriptions:
            self._undelivered[one.trip.vehicle][one.name] = len(self._subscriptions)
            self._vehicles[one.name] = one.trip.vehicle
            self._subscriptions.append(one)
        news: list[Detection | Withdrawal] = [*tick.detections, *tick.withdrawals]
        for seen in sorted(news, key=lambda seen: seen.time):
            if isinstance(seen, Detection):
                self._detect(seen)
            else:
                self._withdraw(seen)
        moved = {seen.vehicle for seen in tick.detections}
        for vehicle in moved.union(one.trip.vehicle for one in tick.subscriptions):
            for number in self._undelivered[vehicle].values():
                self._locate(number)
        if not self._context.rule.whole_contact:
            self._judge_contacts_under_way(tick.now)
        if self._holdings:
            self._ask_vehicles(self._holdings, tick)
        return [self._subscriptions[number] for number in self.delivered[before:]]

    def waiting(self, events: Mapping[str, float], start: float) -> list[OpenSubscription]:
        """Return the open subscriptions to some events that are valid at ``start``."""
        oldest_first = (self._open[number] for number in sorted(self._open))
        return [one for one in oldest_first if one.event in events and one.expires > start]

    def contacts(self) -> ContactTimes:
        """Return each subscription's contacts, up to the one that delivered it."""
        number, rsu, enter, leave = np.array(sorted(self._contacts)).reshape(-1, 4).T
        return ContactTimes(self._subscriptions, number.astype(int), rsu.astype(int), enter, leave)

    def _detect(self, detection: Detection) -> None:
        time, vehicle, rsu, entered = detection
        if entered:
            self._in_range[vehicle][rsu] = time
            self._entered[vehicle].append(rsu)
            return
        enter = self._in_range[vehicle].pop(rsu, time)
        for number in list(self._undelivered[vehicle].values()):
            self._contacts.append((number, rsu, enter, time))
            self._judge(number, rsu, enter, time)

    def _withdraw(self, withdrawal: Withdrawal) -> None:
        """End a subscription and, for it alone, the contacts that are under way."""
        vehicle = self._vehicles[withdrawal.subscription]
        if (number := self._undelivered[vehicle].get(withdrawal.subscription)) is None:
            return
        for rsu, enter in self._in_range[vehicle].items():
            self._contacts.append((number, rsu, enter, withdrawal.time))
            if self._judge(number, rsu, enter, withdrawal.time):
                return
        self._close(number)

    def _close(self, number: int) -> None:
        one = self._subscriptions[number]
        del self._undelivered[one.trip.vehicle][one.name]
        self._open.pop(number, None)

    def _locate(self, number: int) -> None:
        one = self._subscriptions[number]
        in_range = dict(self._in_range[one.trip.vehicle])
        place = place_metres(one)
        ahead = _ahead(one.trip, self._entered[one.trip.vehicle], place)
        if in_range or ahead:
            self._open[number] = OpenSubscription(
                one.name, one.event, one.expires, one.trip, in_range, ahead, place
            )
        else:
            self._open.pop(number, None)

    def _judge_contacts_under_way(self, now: float) -> None:
        for number, one in list(self._open.items()):
            for rsu, enter in one.in_range.items():
                if self._judge(number, rsu, enter, now):
                    self._contacts.append((number, rsu, enter, now))
                    break

    def _ask_vehicles(self, holdings: Holdings, tick: Tick) -> None:
        """Close the subscriptions whose vehicles are known to hold the event."""
        informed = holdings.advance(tick.now, tick.detections)
        if self._for_drivers:
            subscribed = (one.trip.vehicle for one in tick.subscriptions)
            asked_at = dict.fromkeys([*informed, *subscribed], tick.now)
        else:
            asked_at = {seen.vehicle: seen.time for seen in tick.detections}
            asked_at |= {one.trip.vehicle: tick.now for one in self._open.values() if one.in_range}
        for vehicle, time in asked_at.items():
            for number in list(self._undelivered[vehicle].values()):
                one = self._subscriptions[number]
                start, end = self._context.validity(one)
                since = holdings.since([vehicle], [self._context.event_row[one.event]]).item()
                if max(since, start) <= min(time, end):
                    self.delivered.append(number)
                    self._close(number)

    def _judge(self, number: int, rsu: int, enter: float, leave: float) -> bool:
        """Close a subscription if this much of a contact has delivered it."""
        context, subscription = self._context, self._subscriptions[number]
        event, (start, end) = context.event_row[subscription.event], context.validity(subscription)
        if (rsu, event) not in self._slots.broadcasts:
            return False
        valid = enter >= start - EPSILON and leave <= end + EPSILON
        covered = self._slots.covers(rsu, event, enter + EPSILON, leave - EPSILON)
        aired = self._slots.aired(rsu, event, max(enter, start), min(leave, end))
        if not context.rule.delivers(np.asarray(valid), np.asarray(covered), np.asarray(aired)):
            return False
        self.delivered.append(number)
        self._close(number)
        return True


def _ahead(trip: Trip, entered: list[int], place: float) -> tuple[int, ...]:
    """Return the RSUs of the passes to come. The n-th entry into a range is its n-th pass."""
    to_come = np.ones(len(trip.rsus), bool)
    for rsu in entered:
        to_come[np.flatnonzero(to_come & (trip.rsus == rsu))[:1]] = False
    reached = trip.enter_at[~to_come].max(initial=-np.inf)
    return tuple(trip.rsus[to_come & (trip.leave_at > reached) & (trip.enter_at < place)].tolist())
