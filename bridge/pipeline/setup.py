"""Everything that a run needs before SUMO starts."""

import glob
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridge.arrays import Floats
from bridge.city.build import City
from bridge.conditions.model import Conditions, Drivers
from bridge.conditions.programs import write_programs
from bridge.delivery.radio.frames import check_air_time
from bridge.delivery.relay.encounters import Encounters
from bridge.delivery.relay.relay import Relay
from bridge.errors import InputError
from bridge.files.cache import cached
from bridge.planning.labels import parse_label
from bridge.planning.planner import PlanningContext
from bridge.scenario.settings import Scenario, is_generated, trace_of, uses_relay
from bridge.traffic.definitions import DEMAND_OPTIONS, type_distributions
from bridge.traffic.demand import CAR
from bridge.traffic.incidents.approaches import Approaches
from bridge.traffic.incidents.detours import Detours
from bridge.traffic.observations import ObservationStream, Tick
from bridge.traffic.obstacles import obstacles
from bridge.traffic.omissions import unissued, unmatched, untimely, unvisited
from bridge.traffic.options import input_files
from bridge.traffic.recording import Recording
from bridge.traffic.routing import turn_lengths
from bridge.traffic.subscriptions import (
    DrawnSubscribers,
    ListedSubscribers,
    RouteSubscribers,
    Subscribers,
    matches,
    validity,
)
from bridge.traffic.trips import RouteCoverage
from bridge.versions import REVISIONS, version_of


@dataclass(frozen=True)
class Setup:
    """A scenario with its city, layout and events."""

    scenario: Scenario
    city: City
    rsus: pd.DataFrame
    events: pd.DataFrame
    listed: pd.DataFrame | None
    """The subscriptions, if a table gives them."""
    buildings: list[Floats] | None
    sumocfg: Path | None
    """Where the user's SUMO scenario can be read: their own file, or an earlier run's copy."""
    conditions: Conditions

    def __post_init__(self) -> None:
        radio = self.scenario.radio
        if radio.enabled:
            check_air_time(radio, int(self.rsus["capacity"].max()))
        self._require_places()

    @property
    def has_places(self) -> bool:
        """Whether any event lies on a road."""
        return "edge" in self.events

    @cached_property
    def context(self) -> PlanningContext:
        """What all plans have in common."""
        scenario = self.scenario
        return PlanningContext(
            rsus=self.rsus,
            events=self.events,
            delivery=scenario.delivery,
            slot=scenario.slot,
            seed=scenario.seed,
            effort=scenario.effort,
            budget=scenario.budget,
            time_limit=scenario.time_limit,
        )

    @cached_property
    def detours(self) -> Detours:
        """Drivers judge a detour as their first route was chosen, so only an event makes it better.

        Our own routes are the shortest, and are driven at the measured speed if there is one.
        SUMO's are the fastest at the speed limits.
        """
        network = self.city.network
        if not is_generated(self.scenario):
            return Detours(network, turn_lengths(network), network.speed)
        metres = turn_lengths(network, (self.conditions.drivers or Drivers()).turn_penalty)
        kmh = self.conditions.measured.kmh
        speed = kmh / 3.6 if kmh else np.average(network.speed, weights=network.length)
        return Detours(network, metres, np.full(len(network.edges), speed))

    @property
    def inputs(self) -> list[Path]:
        """The user's files that the run reads, but for those which ``sumocfg`` names."""
        scenario = self.scenario
        files = (self.city.source, scenario.rsus, scenario.sumocfg, trace_of(scenario))
        tables = (
            scenario.events.file,
            scenario.subscriptions.file,
            scenario.demand.places,
            scenario.conditions,
        )
        return [path for path in (*files, *tables) if isinstance(path, Path)]

    def observe(
        self,
        listen: Callable[[Tick], None],
        *,
        coverage: RouteCoverage | None = None,
        slot: float | None = None,
    ) -> ObservationStream:
        """Return a stream that issues the subscriptions, and tells ``listen`` what is known.

        Unless they are given, passes go by the RSUs' discs, and ticks by the scenario's slot.
        """
        subscribers, approaches = self.subscribers(coverage), None
        if self.has_places:
            keep_passed = not isinstance(subscribers, RouteSubscribers)
            approaches = Approaches(self.events, self.detours, keep_passed=keep_passed)
        slot = slot or self.scenario.slot
        return ObservationStream(self.events, subscribers, slot, listen, approaches)

    def relay(self, step: float) -> Relay | None:
        """Return the relay for one traffic, which it has yet to be told, if there is any."""
        scenario = self.scenario
        if not uses_relay(scenario):
            return None
        encounters = Encounters(scenario.relay, step, scenario.seed)
        return Relay(encounters, self.rsus, self.events, scenario.delivery.min_contact)

    def subscribers(self, coverage: RouteCoverage | None = None) -> Subscribers:
        """Return what decides the subscriptions of departing vehicles."""
        coverage, settings = coverage or self._coverage(), self.scenario.subscriptions
        if self.listed is not None:
            return ListedSubscribers(self.listed, coverage)
        if settings.types is not None:
            types = (*settings.types, *map(glob.escape, self._distributed_types()))
            settings = settings.model_copy(update={"types": types})
        elif is_generated(self.scenario):
            settings = settings.model_copy(update={"types": (CAR,)})
        kind = RouteSubscribers if settings.by == "route" else DrawnSubscribers
        return kind(settings, self.events, coverage, seed=self.scenario.seed)

    def obstacles(self, issued: pd.DataFrame, recording: Recording) -> NDArray[np.object_] | None:
        """Return what stood in the way of each issued subscription, if the traffic was driven."""
        if not self.scenario.simulate:
            return None
        coverage = None if trace_of(self.scenario) else self._coverage()
        return obstacles(validity(issued, self.events), recording, coverage)

    def omissions(self, issued: pd.DataFrame, recording: Recording) -> list[str]:
        """Return a sentence for each thing that was asked for, and had no place in the traffic."""
        settings, trips = self.scenario.subscriptions, recording.trips
        found = [*untimely(self.events, recording)] if self.scenario.simulate else []
        found += unvisited(self.events, recording)
        if self.listed is not None:
            found += unissued(self.listed, issued, recording)
        if settings.file is None:
            types = trips["type"].unique().tolist()
            types += [name for name, kinds in self._distributions.items() if kinds & {*types}]
            found += unmatched("subscriptions.types", settings.types or (), types)
            found += unmatched("subscriptions.vehicles", settings.vehicles, [*trips["vehicle"]])
        return found

    def signal_files(self) -> list[Path] | None:
        """Return the additional files that may hold signal programs; None for a trace."""
        if trace_of(self.scenario):
            return None
        if self.sumocfg is not None:
            return input_files(self.sumocfg, "additional-files")
        network, timing, name = self.city.network, self.conditions.signals, "signals.add.xml"
        if timing is None:
            return []
        key = repr([version_of("rsu-bridge"), REVISIONS.get("generated"), network.digest, timing])
        folder = cached("signals", key, lambda new: write_programs(network, timing, new / name))
        return [folder / name]

    def _require_places(self) -> None:
        scenario, source = self.scenario, self.scenario.events.file or "settings"
        users = [label for label in scenario.timing if parse_label(label)[1].needs_places]
        users += ["subscriptions.by: route"] * (scenario.subscriptions.by == "route")
        if users and not self.has_places:
            raise InputError(
                f"{source}: {users[0]} needs events with a place; give them an edge or a point in "
                "events.file, or set events.kmh to draw them"
            )
        if scenario.reaction.share and not (self.has_places and self.events["kmh"].notna().any()):
            raise InputError(
                f"{source}: no event slows a road, so reaction.share has nothing to react to; give "
                "them a place and a kmh in events.file, or set events.kmh to draw them"
            )

    def _coverage(self) -> RouteCoverage:
        return RouteCoverage(self.city.network, self.rsus)

    @cached_property
    def _distributions(self) -> dict[str, set[str]]:
        """The types in each of the scenario's distributions, if the settings may name one."""
        if self.sumocfg is None or self.scenario.subscriptions.types is None:
            return {}
        return type_distributions(input_files(self.sumocfg, *DEMAND_OPTIONS))

    def _distributed_types(self) -> list[str]:
        patterns = self.scenario.subscriptions.types or ()
        named = (kinds for name, kinds in self._distributions.items() if matches([name], patterns))
        return sorted(set().union(*named))
