"""Two-way co-simulation: each plan drives the traffic again, and its warnings reroute vehicles.

The run's own traffic, in which nobody is warned, is what they are compared with. It also says who
subscribes, so that every plan has the same subscriptions to serve.
"""

import shutil
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from bridge.delivery.relay.relay import Relay
from bridge.files.atomic import scratch_folder
from bridge.pipeline.driving import reception_of
from bridge.pipeline.evaluation import Evaluator, Tables, named_for, ratio, stacked
from bridge.pipeline.planning import Builder
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.simulated import drive_in_sumo
from bridge.pipeline.sources.source import Traffic
from bridge.planning.closed_loop.tracking import SubscriptionTracker
from bridge.planning.instant import InstantTracker
from bridge.planning.labels import Timing
from bridge.planning.oracle import Oracle
from bridge.planning.orders import CommittedSlots, Committing
from bridge.planning.planner import Demand, Plans, Strategy
from bridge.progress import Bars
from bridge.traffic.config import Config
from bridge.traffic.incidents.drivers import ReactingDrivers
from bridge.traffic.messages import Reroute, StepUpdate
from bridge.traffic.paths import PATHS_FILE
from bridge.traffic.recording import Health, Recorder, Recording
from bridge.traffic.subscriptions import Subscription
from bridge.usage import Stopwatch


@dataclass(frozen=True)
class Reacted:
    """The tables of all plans, and the health of each one's traffic, by timing and algorithm."""

    tables: Tables
    health: dict[str, dict[str, Health]]


class _CancelledError(Exception):
    """Another plan's simulation has failed, or the user has interrupted."""


class Reaction:
    """Drives the plans of one run side by side.

    Args:
        setup: Of the run.
        folder: Holds the run's SUMO configuration.
        unwarned: The traffic with no warnings.
        demand: Its subscriptions.
    """

    def __init__(self, setup: Setup, folder: Path, unwarned: Recording, demand: Demand) -> None:
        self._setup = replace(setup, listed=demand.table)
        self._folder, self._unwarned, self._demand = folder, unwarned, demand
        self._cancelled = threading.Event()

    def drive_all(
        self, planned: Mapping[Timing, Plans | Builder], bars: Bars, cores: int
    ) -> Reacted:
        """Drive plans that are made already, and closed loops, which decide as it goes."""
        jobs = [(label, one) for label, given in planned.items() for one in _one_by_one(given)]
        with (
            bars.bar("Driving again for each plan", len(jobs)) as update,
            ThreadPoolExecutor(cores) as pool,
        ):
            try:
                futures = [pool.submit(self._judge, *job) for job in jobs]
                for done, future in enumerate(as_completed(futures), 1):
                    future.result()
                    update(done, "")
            except BaseException:
                self._cancelled.set()
                pool.shutdown(cancel_futures=True)
                raise
        health: dict[str, dict[str, Health]] = {}
        for (label, _), future in zip(jobs, futures, strict=True):
            tables, own = future.result()
            if label.timing in health:  # Its windows are the same for every algorithm.
                del tables["windows"], tables["timing_errors"]
            health.setdefault(label.timing, {})[tables["results"]["algorithm"].item()] = own
        return Reacted(stacked(future.result()[0] for future in futures), health)

    def _judge(self, label: Timing, given: Plans | Builder) -> tuple[Tables, Health]:
        """Drive one plan's traffic, and check what it delivered there."""
        with scratch_folder() as folder:
            ignored = shutil.ignore_patterns(PATHS_FILE)
            shutil.copytree(self._folder, folder, ignore=ignored, dirs_exist_ok=True)
            config = Config.read(folder)
            step = config.seconds("step-length", 1.0)
            traffic = Traffic(folder, config.options["net-file"], step, config)
            relay = self._setup.relay(step)
            recording, plans, demand = self._drive(label, given, traffic, relay)
            radio = reception_of(self._setup, recording, folder, step)
            evaluator = Evaluator(self._setup, recording, demand, radio, None, relay, Stopwatch())
            tables = evaluator.tables({label: plans})
        (plan,) = plans.plans
        trips = recording.trips.assign(rerouted=recording.trips.get("rerouted", np.nan))
        hours = round(hours_saved(self._unwarned, recording), 3)
        tables["results"] = tables["results"].assign(
            rerouted=trips["rerouted"].count(),
            hours_saved=hours,
            cost_per_hour_saved=ratio(plan.cost, hours),
        )
        own = {"plan_trips": trips, "plan_contacts": recording.contacts}
        return tables | named_for(label, plan, own), recording.health

    def _drive(
        self, label: Timing, given: Plans | Builder, traffic: Traffic, relay: Relay | None
    ) -> tuple[Recording, Plans, Demand]:
        setup, scenario = self._setup, self._setup.scenario
        planner = given if isinstance(given, Plans) else given(relay)
        assert not isinstance(planner, Oracle)
        tracker = self._tracker(label, planner, relay)
        drivers = ReactingDrivers(
            setup.events, setup.detours, scenario.reaction.share, seed=scenario.seed
        )
        warned: list[Subscription] = []
        recorder = Recorder(pd.Index(setup.rsus["rsu"]))
        by_slot = setup.observe((lambda tick: None) if isinstance(planner, Plans) else planner.tick)
        by_step = setup.observe(lambda tick: warned.extend(tracker.update(tick)), slot=traffic.step)

        def steer(update: StepUpdate) -> list[Reroute]:
            if self._cancelled.is_set():
                raise _CancelledError
            warned.clear()
            if relay:
                relay.encounters.listen(update)
            by_slot.add(update)
            by_step.add(update)
            return drivers.react(update, warned)

        driven = drive_in_sumo(setup, traffic, recorder.add, Bars(), full=True, steer=steer)
        recording = recorder.finish(*driven)
        by_slot.finish(recording.health.end)
        own = Demand(by_slot.subscriptions, by_slot.table())
        plans = planner if isinstance(planner, Plans) else self._in_order(planner.finish(own), own)
        table, reached = self._demand.table, own.table.set_index("subscription")["reached"]
        table = table.assign(reached=table["subscription"].map(reached))
        return recording, plans, replace(self._demand, table=table)

    def _tracker(
        self, label: Timing, planner: Plans | Strategy, relay: Relay | None
    ) -> SubscriptionTracker | InstantTracker:
        """Return what tells, at each step, which subscriptions a plan has just delivered."""
        context = self._setup.context.under(label.rule).with_relay(relay)
        if isinstance(planner, Plans):
            on_air = CommittedSlots.of(planner.plans[0].broadcasts, context)
            return SubscriptionTracker(context, on_air, drivers=True)
        if isinstance(planner, Committing):
            return SubscriptionTracker(context, planner.committed, drivers=True)
        return InstantTracker(context)

    def _in_order(self, plans: Plans, own: Demand) -> Plans:
        """Give a closed loop's predictions the order of the run's subscriptions."""
        (plan,), names = plans.plans, self._demand.table["subscription"]
        predicted = pd.Series(plan.predicted, own.table["subscription"]).reindex(names).fillna(0.0)
        return replace(plans, plans=[replace(plan, predicted=np.asarray(predicted, float))])


def _one_by_one(given: Plans | Builder) -> Iterator[Plans | Builder]:
    if isinstance(given, Plans):
        yield from (replace(given, plans=[plan]) for plan in given.plans)
    else:
        yield given


def hours_saved(unwarned: Recording, warned: Recording) -> float:
    """Return by how many hours, in all, the vehicles arrived sooner when they were warned.

    Waiting to depart counts too. A vehicle that has not arrived counts until the run's end.
    """
    both = unwarned, warned
    arrivals = pd.concat([one.trips.set_index("vehicle")["arrive"] for one in both], axis=1)
    before, after = arrivals.fillna(max(one.health.end for one in both)).to_numpy(float).T
    return float((before - after).sum() / 3600)
