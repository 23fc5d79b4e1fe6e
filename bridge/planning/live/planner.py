"""The receding-horizon loop: plan the next minutes over samples, and commit one slot."""

import math
from typing import Self

import numpy as np
import pandas as pd

import scheduler
from bridge.arrays import Floats
from bridge.planning.learned.timetable import Timetable
from bridge.planning.live.candidates import CandidatePasses
from bridge.planning.live.committed import IndexedSlots
from bridge.planning.live.cost_to_go import CostToGo
from bridge.planning.live.newcomers import ExpectedPasses, Newcomers
from bridge.planning.live.parameters import LiveParameters
from bridge.planning.live.subscriptions import SubscriptionState
from bridge.planning.live.tracking import TrafficEstimator
from bridge.planning.planner import BEST, Demand, Plan, PlanningContext, Plans, Resources
from bridge.planning.sampled_windows import slot_windows
from bridge.planning.windows import ContactTimes, windows
from bridge.timing.settings import LiveSettings
from bridge.traffic.observations import Tick
from scheduler.stochastic import RsuResources, SampledWindows, next_slot

_DEFAULTS = LiveParameters()


class LivePlanner:
    """Orders slot by slot, and is told of the traffic only through ticks."""

    def __init__(
        self,
        context: PlanningContext,
        traffic: TrafficEstimator,
        margin: float,
        settings: LiveSettings,
        parameters: LiveParameters = _DEFAULTS,
    ) -> None:
        self._context, self._traffic = context, traffic
        self._margin, self._parameters = margin, parameters
        self._samples = int(np.clip(parameters.samples * context.effort, 1, parameters.max_samples))
        self._forecast = traffic.forecast(self._samples)
        self._rsus = RsuResources(context.capacity, context.slot_cost)
        self.committed = IndexedSlots(context, settings.lead)
        """What has been ordered so far."""
        self._subscriptions = SubscriptionState(context, traffic, self.committed)
        self._newcomers = Newcomers(context, parameters.newcomer_memory, parameters.horizon)
        self._cost_to_go = CostToGo(
            context,
            self.committed,
            parameters.cost_to_go,
            margin=margin,
            reliability=settings.reliability,
        )

    @classmethod
    def of(cls, given: Resources, parameters: LiveParameters = _DEFAULTS) -> Self:
        """Return the planner for a run."""
        settings, network, seed = given.settings, given.network, given.context.seed
        files = given.signal_files() if settings.live.signal_programs else None
        timetable = Timetable() if files is None else Timetable.read(network, files)
        signal_delay = settings.speed_limit.signal_delay
        traffic = TrafficEstimator(network, timetable, signal_delay, seed, parameters.travel_time)
        return cls(given.context, traffic, given.margin, settings.live, parameters)

    def tick(self, tick: Tick) -> None:
        """Take in a tick, and order the slots that will be too near at the next tick."""
        self._subscriptions.update(tick)
        if self._newcomers.any_expected(tick.now) or self._subscriptions.any_waiting(tick.now):
            for _ in self.committed.due(tick):
                self._order_next_slot(tick.now)

    def _order_next_slot(self, now: float) -> None:
        committed, parameters, context = self.committed, self._parameters, self._context
        ahead, candidates = self._subscriptions.candidates(now, committed.earliest - now)
        self._newcomers.note(ahead, now, committed.earliest)
        misses = self._subscriptions.count_misses(candidates)
        rewards = self._cost_to_go.after(candidates, *misses) * candidates.probability
        near = candidates.earliest < committed.earliest + context.slot + parameters.horizon
        passes = candidates.select(near)

        events, expires = self._subscriptions.valid_events(now)
        others = self._newcomers.expected(now, events, self._samples), self._strays(now)
        coming = ExpectedPasses._make(map(np.concatenate, zip(*others, strict=True)))
        # Each of those passes stands for one more subscription.
        numbers = passes.subscription.max(initial=-1) + 1 + np.arange(len(coming.rsu))
        subscription = np.append(passes.subscription, numbers)
        enter, leave = self._sample(passes, now)
        contacts = np.vstack([enter, coming.enter]), np.vstack([leave, coming.leave])
        validity = (
            np.append(passes.valid_from, np.zeros(len(numbers))),
            np.append(passes.valid_until, expires[coming.event]),
        )
        rewards = np.append(rewards[near], coming.subscriptions * self._cost_to_go.miss_penalty)

        origin = math.floor(now / context.slot + 1e-9)
        start, end = slot_windows(contacts, validity, context, self._margin, origin)
        sampled = SampledWindows(
            subscription_count=int(subscription.max(initial=-1)) + 1,
            subscription=subscription,
            rsu=np.append(passes.rsu, coming.rsu),
            event=np.append(passes.event, coming.event),
            start=start,
            end=end,
            whole=context.rule.needs_whole_window(context.slot),
        )
        on_air = committed.since(origin)
        committed.place(*next_slot(sampled, rewards, self._rsus, on_air, parameters.search))

    def _strays(self, now: float) -> ExpectedPasses:
        """A vehicle that has left its route cannot be foreseen, so it is served on sight."""
        rsu, event = self._subscriptions.strays(now)
        shape, until = (len(rsu), self._samples), self.committed.earliest + self._context.slot
        return ExpectedPasses(
            rsu, event, np.full(shape, now), np.full(shape, until), np.ones(len(rsu))
        )

    def _sample(self, passes: CandidatePasses, now: float) -> tuple[Floats, Floats]:
        """Return when the passes begin and end in sampled trajectories of their vehicles."""
        vehicles, which = np.unique(passes.vehicle, return_inverse=True)
        ends = np.zeros(len(vehicles), np.int64)
        np.maximum.at(ends, which, passes.leave_boundary + 1)
        times = self._forecast.update(vehicles, self._traffic.next_boundary[vehicles], ends, now)
        leave = times.take(passes.leave_boundary, axis=0).clip(
            max=now + self._parameters.max_lookahead
        )
        enter = np.minimum(times.take(passes.enter_boundary, axis=0), leave)
        enter[passes.in_range] = passes.enter[passes.in_range, None]
        if not self._context.rule.whole_contact:
            # Every pass is hurried in one sample, lest its slot be put off for a red light that
            # the vehicle then beats.
            hurries = passes.cut_short[:, None] | (np.arange(self._samples) == 0)
            soonest = self.committed.earliest + self._context.slot
            leave = np.where(hurries, passes.hurried(enter, leave, soonest), leave)
            enter[passes.in_range] = now
        return enter, leave

    def finish(self, demand: Demand) -> Plans:
        """Return the plan that was carried out.

        A subscription's window is the contact that was seen to deliver it or, if there was none,
        the last timely estimate of every pass.
        """
        context, passes = self._context, self._subscriptions.passes
        times = passes["expected_enter"].round(3), passes["expected_leave"].round(3)
        expected = ContactTimes(demand.subscriptions, passes["subscription"], passes["rsu"], *times)
        deliveries, relayed = (
            self._subscriptions.deliveries.contacts,
            self._subscriptions.deliveries.relayed,
        )
        rsu, enter, leave = np.array(list(deliveries.values())).reshape(-1, 3).T
        numbers = np.array(list(deliveries), int)
        seen = ContactTimes(demand.subscriptions, numbers, rsu.astype(int), enter, leave)
        missed = expected.select(~np.isin(expected.subscription, [*numbers, *relayed]))
        parts = windows(seen, context, 0.0, certain=True), windows(missed, context, 0.0)
        table = pd.concat([part.table(context) for part in parts], ignore_index=True)
        schedule = scheduler.score(context.problem(table, demand.table), self.committed.table())
        plan = Plan.of(BEST, schedule, demand)
        plan.predicted[relayed] = 1.0
        return Plans(table, [plan], bound=None)
