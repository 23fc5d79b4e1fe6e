"""What planners are given, and what they make."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np
import pandas as pd

import scheduler
from bridge.arrays import Floats, Ints
from bridge.city.network import Network
from bridge.delivery.relay.relay import Relay
from bridge.delivery.rules import DeliveryRule, chosen_rule
from bridge.delivery.settings import DeliverySettings
from bridge.timing.settings import PlannerSettings
from bridge.traffic.observations import Tick
from bridge.traffic.subscriptions import Subscription

if TYPE_CHECKING:
    from bridge.planning.learned.history import History

BEST = "best"

Algorithms = Mapping[str, "str | scheduler.Algorithm"]
"""Algorithms, by what the results call them."""


@dataclass(frozen=True)
class PlanningContext:
    """What all plans of a run have in common."""

    rsus: pd.DataFrame
    events: pd.DataFrame
    delivery: DeliverySettings
    slot: float
    seed: int
    effort: float
    budget: float | None
    time_limit: float
    relay: Relay | None = None
    """Set if the plan's rule counts relay. Ask it only about the vehicles that an RSU sees."""

    def under(self, rule: str) -> Self:
        """Return the context of plans that have a delivery rule of their own; "" is the run's."""
        own = self.delivery.model_copy(update={"rule": rule})
        return replace(self, delivery=own) if rule else self

    def with_relay(self, relay: Relay | None) -> Self:
        """Return the context in a traffic that has some relay, which its rule may not count."""
        counts = relay is not None and chosen_rule(self.delivery, relay=True).by_relay
        return replace(self, relay=relay) if counts else self

    @cached_property
    def rule(self) -> DeliveryRule:
        """The delivery rule to plan for."""
        return chosen_rule(self.delivery, relay=self.relay is not None)

    @cached_property
    def capacity(self) -> Ints:
        """Of each RSU."""
        return self.rsus["capacity"].to_numpy(np.int64, copy=True)

    @cached_property
    def slot_cost(self) -> Floats:
        """Of one event for one slot at each RSU."""
        return np.asarray(self.rsus["cost"] * self.slot / 60, float)

    @cached_property
    def event_row(self) -> dict[str, int]:
        """Each event's row in ``events``, by its name."""
        return {name: row for row, name in enumerate(self.events["event"])}

    @cached_property
    def _event_validity(self) -> dict[str, tuple[float, float]]:
        periods = zip(self.events["issued"], self.events["expires"], strict=True)
        return dict(zip(self.events["event"], periods, strict=True))

    def validity(self, subscription: Subscription) -> tuple[float, float]:
        """Return from when to when both a subscription and its event are valid."""
        issued, expires = self._event_validity[subscription.event]
        return max(subscription.issued, issued), min(subscription.expires, expires)

    def problem(self, windows: pd.DataFrame, subscriptions: pd.DataFrame) -> "scheduler.Problem":
        """Return the scheduling problem of some windows."""
        return scheduler.Problem(
            self.rsus, windows, subscriptions=subscriptions, events=self.events, slot=self.slot
        )

    def broadcasts(self, rsu: Ints, event: Ints, start: Ints, end: Ints) -> pd.DataFrame:
        """Return rsu, event, start and end (s), from rows of the tables and slot boundaries."""
        return pd.DataFrame(
            {
                "rsu": self.rsus["rsu"].array[rsu],
                "event": self.events["event"].array[event],
                "start": (start * self.slot).round(6),
                "end": (end * self.slot).round(6),
            }
        )

    def slots(self, broadcasts: pd.DataFrame) -> tuple[Ints, Ints, Ints, Ints]:
        """Return what ``broadcasts`` makes such a table from."""
        rsu = pd.Index(self.rsus["rsu"]).get_indexer(pd.Index(broadcasts["rsu"]))
        event = pd.Index(self.events["event"]).get_indexer(pd.Index(broadcasts["event"]))
        start, end = np.rint(broadcasts[["start", "end"]].to_numpy(float).T / self.slot)
        return rsu, event, start.astype(np.int64), end.astype(np.int64)

    def solve(
        self, problem: "scheduler.Problem", algorithm: "str | scheduler.Algorithm"
    ) -> "scheduler.Schedule":
        """Run an algorithm with the run's options."""
        return scheduler.solve(
            problem,
            algorithm,
            seed=self.seed,
            effort=self.effort,
            budget=self.budget,
            time_limit=self.time_limit,
        )

    def online_planner(self, algorithm: str) -> "scheduler.OnlinePlanner":
        """Start an online algorithm with the run's options."""
        return scheduler.OnlinePlanner(
            self.rsus,
            algorithm,
            slot=self.slot,
            seed=self.seed,
            effort=self.effort,
            budget=self.budget,
        )


@dataclass(frozen=True)
class Plan:
    """One algorithm's broadcasts for one timing model."""

    algorithm: str
    broadcasts: pd.DataFrame
    cost: float
    predicted: Floats
    """For each subscription, the chance that the planner gives its delivery."""
    gap: float | None = None

    @classmethod
    def of(cls, algorithm: str, schedule: "scheduler.Schedule", demand: "Demand") -> "Plan":
        """Return the plan that predicts the subscriptions which a schedule matches."""
        matched = demand.table["subscription"].isin(schedule.matched_subscriptions)
        predicted = np.asarray(matched, float)
        return cls(algorithm, schedule.broadcasts, schedule.cost, predicted, schedule.gap)


@dataclass(frozen=True)
class Plans:
    """Everything that one timing model led to."""

    windows: pd.DataFrame
    """subscription, event, rsu, enter and leave."""
    plans: list[Plan]
    bound: int | None
    """No schedule matches more of these windows."""
    estimates: pd.DataFrame | None = None
    """vehicle, rsu, distance, enter and leave of every pass, before any margin."""


@dataclass(frozen=True)
class Demand:
    """Every subscription of a run, with its vehicle's departure and route."""

    subscriptions: Sequence[Subscription]
    table: pd.DataFrame
    """The same subscriptions, as subscriptions.csv holds them."""


@dataclass(frozen=True)
class Resources:
    """What a planner is built from."""

    context: PlanningContext
    algorithms: Algorithms
    margin: float
    network: Network
    settings: PlannerSettings
    history: "Callable[[], History]"
    """Returns other days' travel times, which may take pilot runs."""
    signal_files: Callable[[], Sequence[Path] | None] = lambda: None
    """Returns the SUMO additional files that may hold signal programs besides the network's own,
    or None if nobody knows how the signals were run, as in a trace."""


class Strategy(Protocol):
    """Makes the plans of one entry of ``timing``, and is never told a contact in advance.

    Plans that know only the past are decided in ``tick``; those that know the demand, in
    ``finish``.
    """

    def tick(self, tick: Tick, /) -> None:
        """Take in what has become known, and make the decisions that cannot wait."""

    def finish(self, demand: Demand, /) -> Plans:
        """Return the plans."""
