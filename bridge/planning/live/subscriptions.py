"""Which subscriptions are still open, and which of their passes may yet deliver."""

import numpy as np

from bridge.arrays import Flags, Floats, Growing, Ints, spans
from bridge.planning.live.candidates import CandidatePasses
from bridge.planning.live.committed import IndexedSlots
from bridge.planning.live.deliveries import Deliveries
from bridge.planning.live.motion import least_dwell_in_range
from bridge.planning.live.places import FirstAims, useful_passes
from bridge.planning.live.prediction import row_mean
from bridge.planning.live.tracking import TrafficEstimator
from bridge.planning.planner import PlanningContext
from bridge.planning.sampling import pass_probability
from bridge.traffic.observations import Tick
from bridge.traffic.subscriptions import Subscription


class SubscriptionState:
    """Knows only what ticks have told it, and what has been ordered."""

    def __init__(
        self, context: PlanningContext, traffic: TrafficEstimator, committed: IndexedSlots
    ) -> None:
        self.deliveries = Deliveries(context, committed)
        self.passes = Growing(
            subscription=int,
            rsu=int,
            enter_at=float,
            enter_boundary=int,
            leave_boundary=int,
            prior_probability=float,
            expected_enter=float,
            expected_leave=float,
            failed=bool,
            late=bool,
            cut_short=bool,
            least_stay=float,
        )
        """Every pass, with the last estimate of it that was made in time to order for it."""
        self._rule, self._traffic, self._committed = context.rule, traffic, committed
        self._subscriptions = Growing(
            vehicle=int,
            event=int,
            issued=float,
            expires=float,
            from_departure=bool,
            least_dwell=float,
            first_pass=int,
            end_pass=int,
            open=bool,
            reachable=bool,
        )
        self._aims, self._event_row = FirstAims(), context.event_row
        self._event_validity = np.full((len(context.events), 2), np.inf)
        self._waited = np.zeros(len(context.events))
        """The seconds that subscriptions to each event have been open and valid, in all."""

    def update(self, tick: Tick) -> None:
        """Take in a tick."""
        for event in tick.events:
            self._event_validity[self._event_row[event.name]] = event.issued, event.expires
        for subscription in tick.subscriptions:
            self._open(subscription)
        self._subscriptions["open"][self.deliveries.update(tick)] = False
        self._traffic.update(tick.detections)
        for withdrawal in tick.withdrawals:
            self._traffic.stop_timing(self.deliveries.vehicle_of[withdrawal.subscription])
        waiting = self._waiting(tick.now)
        valid = waiting[self._validity(waiting)[0] <= tick.now]
        np.add.at(self._waited, self._subscriptions["event"][valid], tick.next - tick.now)

    def any_waiting(self, now: float) -> bool:
        """Say whether there is any subscription to plan for."""
        return len(self._waiting(now)) > 0 or len(self.strays(now)[0]) > 0

    def strays(self, now: float) -> tuple[Ints, Ints]:
        """Return the RSUs that see subscribers who have left their routes, and their events."""
        has_strayed = self._traffic.has_strayed[self._subscriptions["vehicle"]]
        if self._rule.whole_contact or not (has_strayed & self._subscriptions["open"]).any():
            return np.empty(0, np.int64), np.empty(0, np.int64)
        number, rsu = np.array(list(self.deliveries.in_range()), np.int64).reshape(-1, 2).T
        valid_from, valid_until = self._validity(number)
        chosen = (
            has_strayed[number] & (valid_from <= now) & (self._committed.earliest < valid_until)
        )
        return rsu[chosen], self._subscriptions["event"][number[chosen]]

    def valid_events(self, now: float) -> tuple[Ints, Floats]:
        """Return the events that are published and have not expired, and every event's expiry."""
        issued, expires = self._event_validity.T
        return np.flatnonzero((issued <= now) & (now < expires)), expires

    def candidates(self, now: float, lead: float) -> tuple[CandidatePasses, CandidatePasses]:
        """Return the passes ahead, and those that may still deliver if orders take ``lead``."""
        passes, subscriptions, traffic = self.passes, self._subscriptions, self._traffic
        rows = self._passes_ahead(now)
        number = passes["subscription"][rows]
        vehicle = subscriptions["vehicle"][number]
        enters, leaves = passes["enter_boundary"][rows], passes["leave_boundary"][rows]
        arrivals = traffic.predict(np.unique(vehicle), np.array([enters, leaves]), now, lead)
        mean = row_mean(arrivals.samples)
        in_range = enters < traffic.next_boundary[vehicle]
        probability = traffic.detection_probability(enters, passes["prior_probability"][rows])
        valid_from, valid_until = self._validity(number)
        relayed = np.bincount(
            subscriptions["event"][self.deliveries.relayed], None, len(self._waited)
        )
        ahead = CandidatePasses(
            number=rows,
            subscription=number,
            vehicle=vehicle,
            rsu=passes["rsu"][rows],
            event=subscriptions["event"][number],
            enter_boundary=enters,
            leave_boundary=leaves,
            in_range=in_range,
            enter=mean[0],
            leave=mean[1],
            enters=arrivals.samples[0],
            leaves=arrivals.samples[1],
            earliest=np.minimum.reduce(list(arrivals.samples[0].T)),
            residual_sd=arrivals.residual_sd.T,
            probability=np.where(in_range, 1.0, probability),
            valid_from=valid_from,
            valid_until=valid_until,
            from_departure=subscriptions["from_departure"][number],
            least_dwell=subscriptions["least_dwell"][number],
            late=passes["late"][rows] | self._aims.are_before(vehicle, passes["enter_at"][rows]),
            cut_short=passes["cut_short"][rows],
            least_stay=passes["least_stay"][rows],
            relay_rate=(relayed / np.maximum(self._waited, 1.0))[subscriptions["event"][number]],
        )
        failed = self._failed(ahead, now)
        passes["failed"][rows[failed]] = True
        timely = (ahead.enter >= now + lead) | np.isnan(passes["expected_enter"][rows])
        passes["expected_enter"][rows[timely]] = ahead.enter[timely]
        passes["expected_leave"][rows[timely]] = ahead.leave[timely]
        valid = (ahead.leave >= valid_from) & (ahead.earliest <= valid_until)
        subscriptions["reachable"][number[valid]] = True
        subscriptions["open"][number[valid_until < now]] = False
        return ahead, ahead.select(valid & ~failed & subscriptions["open"][number])

    def count_misses(self, candidates: CandidatePasses) -> tuple[int, int]:
        """Return how many subscriptions had a pass while valid, and how many of them are missed."""
        reachable = self._subscriptions["reachable"]
        missed = reachable.copy()
        missed[[*self.deliveries.contacts, *self.deliveries.relayed]] = False
        missed[candidates.subscription] = False
        return int(reachable.sum()), int(missed.sum())

    def _waiting(self, now: float) -> Ints:
        numbers = np.flatnonzero(self._subscriptions["open"])
        if not len(numbers):
            return numbers
        return numbers[~self._traffic.has_vanished(self._subscriptions["vehicle"][numbers], now)]

    def _passes_ahead(self, now: float) -> Ints:
        """Return the open subscriptions' passes that are not over, and close those with none."""
        passes, subscriptions = self.passes, self._subscriptions
        waiting = self._waiting(now)
        owner, rows = spans(
            subscriptions["first_pass"][waiting], subscriptions["end_pass"][waiting]
        )
        next_boundary = self._traffic.next_boundary[subscriptions["vehicle"][waiting]][owner]
        ahead = (passes["leave_boundary"][rows] >= next_boundary) & ~passes["failed"][rows]
        subscriptions["open"][waiting] = np.bincount(owner[ahead], minlength=len(waiting)) > 0
        return np.asarray(rows[ahead])

    def _failed(self, passes: CandidatePasses, now: float) -> Flags:
        """Say which passes were skipped, or have lacked air time that they needed."""
        failed = np.isnan(passes.enter)
        if self._rule.whole_contact:
            latest_end = self._committed.latest(passes.rsu, passes.event)[1]
            failed |= passes.in_range & (latest_end < now)
            for row in np.flatnonzero(passes.in_range & ~failed).tolist():
                pair = passes.rsu[row], passes.event[row]
                failed[row] = not self._committed.covers(*pair, passes.enter[row], now)
        return np.asarray(failed)

    def _open(self, subscription: Subscription) -> None:
        trip, number = subscription.trip, self._subscriptions.size
        vehicle, enters, leaves = self._traffic.track(trip)
        rows, late, cut_short, least_stay, aim = useful_passes(subscription, self._rule)
        self._aims.note(vehicle, aim)
        first = self.passes.add(
            len(rows),
            subscription=number,
            rsu=trip.rsus[rows],
            enter_at=trip.enter_at[rows],
            enter_boundary=enters[rows],
            leave_boundary=leaves[rows],
            prior_probability=pass_probability(trip, self._traffic.parameters)[rows],
            expected_enter=np.nan,
            expected_leave=np.nan,
            late=late,
            cut_short=cut_short,
            least_stay=least_stay,
        )
        self._subscriptions.add(
            vehicle=vehicle,
            event=self._event_row[subscription.event],
            issued=subscription.issued,
            expires=subscription.expires,
            from_departure=subscription.issued <= trip.depart,
            least_dwell=least_dwell_in_range(trip),
            first_pass=first,
            end_pass=self.passes.size,
            open=len(rows) > 0,
        )

    def _validity(self, numbers: Ints) -> tuple[Floats, Floats]:
        """An event that is not yet published is valid at no time that can be foreseen."""
        issued, expires = self._event_validity[self._subscriptions["event"][numbers]].T
        return (
            np.maximum(self._subscriptions["issued"][numbers], issued),
            np.minimum(self._subscriptions["expires"][numbers], expires),
        )
