"""Plans ahead, with no feedback, over sampled trajectories of every trip."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

import scheduler
from bridge.arrays import Floats
from bridge.planning.estimated import EstimatePlanner
from bridge.planning.learned.forecast import with_forecasts
from bridge.planning.learned.parameters import DEFAULTS, LearnedParameters
from bridge.planning.learned.timetable import Timetable
from bridge.planning.learned.trajectories import TrajectorySampler
from bridge.planning.planner import (
    BEST,
    Algorithms,
    Demand,
    Plan,
    PlanningContext,
    Plans,
    Resources,
)
from bridge.planning.sampled_windows import trip_windows
from bridge.planning.windows import ContactTimes, can_deliver, padded
from bridge.seeds import stream
from bridge.timing.settings import LearnedSettings
from bridge.traffic.observations import Tick
from bridge.traffic.subscriptions import Subscription
from bridge.traffic.trips import Trip
from scheduler.stochastic import RsuResources, solve_saa


class LearnedPlanner:
    """`best` plans over all samples; other algorithms get windows between their quantiles."""

    def __init__(
        self,
        context: PlanningContext,
        algorithms: Algorithms,
        margin: float,
        sampler: TrajectorySampler,
        settings: LearnedSettings,
    ) -> None:
        self._context, self._margin = context, margin
        self._sampler, self._settings = sampler, settings
        self._names = list(algorithms)
        self._quantiles: dict[Hashable, Floats] = {}
        """By trip: entry and exit, by the low, median and high quantile, by pass."""
        self._drawn: dict[Hashable, tuple[Floats, Floats]] = {}
        """By trip: the training samples, kept from its departure until `best` plans for them."""
        others = {name: algorithm for name, algorithm in algorithms.items() if name != BEST}
        self._by_quantiles = EstimatePlanner(context, others, self._medians, self._robust_windows)

    @classmethod
    def of(cls, given: Resources, parameters: LearnedParameters = DEFAULTS) -> Self:
        """Return the planner for a run. Its history may take pilot runs."""
        if given.context.rule.by_radio:
            shortest = {"min_sure_pass": parameters.min_sure_covered_pass}
            parameters = parameters.model_copy(update=shortest)
        files = given.signal_files() if given.settings.learned.signal_programs else None
        sampler = TrajectorySampler.fit(
            given.history(),
            given.network,
            Timetable() if files is None else Timetable.read(given.network, files),
            signal_delay=given.settings.speed_limit.signal_delay,
            seed=given.context.seed,
            parameters=parameters,
        )
        return cls(given.context, given.algorithms, given.margin, sampler, given.settings.learned)

    def tick(self, tick: Tick) -> None:
        """Pass the tick on to the online algorithms."""
        self._by_quantiles.tick(tick)

    def finish(self, demand: Demand) -> Plans:
        """Return the plans, each with its probability of delivering each subscription."""
        context, subscriptions = self._context, demand.subscriptions
        made = self._by_quantiles.finish(demand)
        origin = int(min((one.issued for one in subscriptions), default=0) // context.slot)
        plans = {plan.algorithm: plan for plan in made.plans}
        if BEST in self._names:
            problem = context.problem(made.windows, demand.table)
            schedule = scheduler.score(problem, self._solve(subscriptions, origin))
            plans[BEST] = Plan.of(BEST, schedule, demand)
        ordered = [plans[name] for name in self._names]
        forecasts = with_forecasts(ordered, subscriptions, self._sampler, context, origin)
        return replace(made, plans=forecasts, bound=None)

    def _solve(self, subscriptions: Sequence[Subscription], origin: int) -> pd.DataFrame:
        """Return the broadcasts of the sample-average approximation."""
        context, sampler = self._context, self._sampler
        count = sampler.parameters.validation_samples
        fresh = partial(sampler.contacts, count=count, purpose="validation")
        training = trip_windows(
            subscriptions, self._training, self._settings.samples, context, self._margin, origin
        )
        self._drawn.clear()
        rsu, event, start, end = solve_saa(
            training,
            trip_windows(subscriptions, fresh, count, context, 0.0, origin),
            RsuResources(context.capacity, context.slot_cost),
            reliability=self._settings.reliability,
            budget=context.budget,
            effort=context.effort,
            rng=stream(context.seed, "learned"),
            parameters=sampler.parameters.search,
        )
        return context.broadcasts(rsu, event, origin + start, origin + end)

    def _training(self, trip: Trip) -> tuple[Floats, Floats]:
        samples = self._drawn.get(_key(trip))
        samples = samples or self._sampler.contacts(trip, self._settings.samples, "training")
        if BEST in self._names:
            self._drawn[_key(trip)] = samples
        return samples

    def _medians(self, trip: Trip) -> tuple[Floats, Floats]:
        tail = (1 - self._settings.reliability) / 2
        samples = self._training(trip)
        quantiles = np.quantile(samples, [tail, 0.5, 1 - tail], axis=2).swapaxes(0, 1)
        self._quantiles[_key(trip)] = quantiles
        return quantiles[0, 1], quantiles[1, 1]

    def _robust_windows(self, medians: ContactTimes) -> ContactTimes:
        """Return windows that each hold with the reliability that is asked for."""
        context = self._context
        quantiles = [self._quantiles[_key(one.trip)] for one in medians.subscriptions]
        enter, leave = np.concatenate([np.empty((2, 3, 0)), *quantiles], axis=2)
        enter[1], leave[1] = medians.enter, medians.leave
        begin, end = context.rule.robust_window(enter, leave)
        robust = replace(medians, enter=begin, leave=end).select(can_deliver(medians, context))
        return padded(robust, context, self._margin)


def _key(trip: Trip) -> Hashable:
    """Tell trips apart. One vehicle's is cut short differently for each event that has a place."""
    return trip.vehicle, trip.enter_at.tobytes(), trip.leave_at.tobytes()
