"""Traffic that we generate on a map."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bridge import limits
from bridge.city.build import City
from bridge.conditions.applying import city_under, config_under
from bridge.conditions.model import Conditions, Drivers
from bridge.conditions.probes import probe_options, simulated_figures
from bridge.conditions.records import keep_conditions, keep_figures
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.simulated import drive_in_sumo, ready_to_drive
from bridge.pipeline.sources.source import Driven, Listener, Traffic, check_vehicles
from bridge.progress import Bars
from bridge.scenario.settings import Scenario
from bridge.seeds import stream
from bridge.traffic.config import SUMO_SEEDS, Config, copy_network, write_traffic
from bridge.traffic.demand import draw_trips
from bridge.traffic.messages import Departure, Ending, StepUpdate
from bridge.traffic.routing import shortest_routes
from bridge.traffic.settings import DemandSettings


@dataclass(frozen=True)
class GeneratedTraffic:
    """Trips drawn between zones, driven by SUMO or, without ``simulate``, taken as planned."""

    scenario: Scenario
    conditions: Conditions

    def city(self) -> City:
        """Return the scenario's map, with the signals and lanes of the conditions."""
        return city_under(self.conditions, self.scenario.map, self.scenario.zones)

    def event_times(self) -> tuple[float, float]:
        """Return the span of the departures, unless the settings name another."""
        return self.scenario.events.issued or self.scenario.demand.departures

    def routes(self, city: City) -> Iterable[Sequence[str]]:
        """Return the first day's, so that every day has its events in the same places."""
        first_day = self.scenario.demand.model_copy(update={"day": 0})
        return list(self._routed_trips(city, first_day)["route"])

    def lay_out(self, setup: Setup, folder: Path) -> Traffic:
        """Draw and route the trips, and write them."""
        trips = self._routed_trips(setup.city, self.scenario.demand)
        check_vehicles(setup, trips["vehicle"])
        if self.scenario.conditions:
            keep_conditions(self.conditions, folder)
        if not self.scenario.simulate:
            return Traffic(folder, copy_network(setup.city.network, folder), 1.0, trips=trips)
        return ready_to_drive(setup, self._write(setup.city, trips, folder), trips=trips)

    def pilot(self, city: City, folder: Path, number: int) -> Config:
        """Write other trips of the same flows, for the pilot run of a ``number`` from 1 up."""
        demand = self.scenario.demand
        later = demand.model_copy(update={"day": demand.day + number})
        trips = self._routed_trips(city, later)
        return self._write(city, trips, folder)

    def drive(
        self, setup: Setup, traffic: Traffic, listen: Listener, bars: Bars, *, full: bool
    ) -> Driven:
        """Run SUMO or, without ``simulate``, let every vehicle depart on time."""
        assert traffic.trips is not None
        if traffic.config is None:
            return _take_as_planned(traffic.trips, setup, listen), {}
        probes = probe_options(len(traffic.trips)) if full and self.scenario.conditions else []
        driven = drive_in_sumo(setup, traffic, listen, bars, full=full, options=probes)
        if probes:
            keep_figures(simulated_figures(traffic.folder, setup.city.network), traffic.folder)
        return driven

    def _write(self, city: City, trips: pd.DataFrame, folder: Path) -> Config:
        config = write_traffic(folder, city.network, trips, seed=self.scenario.seed)
        if day := self.scenario.demand.day:
            config = config.reseeded(int(stream(day, "drivers").integers(1, SUMO_SEEDS)))
        return config_under(self.conditions, config, city.network)

    def _routed_trips(self, city: City, demand: DemandSettings) -> pd.DataFrame:
        scenario, drivers = self.scenario, self.conditions.drivers or Drivers()
        trips = draw_trips(city, scenario.traffic, scenario.vehicles, demand, seed=scenario.seed)
        origins, destinations = trips[["origin", "destination"]].to_numpy().T
        routes = shortest_routes(
            city.network, origins, destinations, turn_penalty=drivers.turn_penalty
        )
        return trips.assign(route=pd.Series(routes))


def _take_as_planned(trips: pd.DataFrame, setup: Setup, listen: Listener) -> Ending:
    columns = (trips[name].tolist() for name in ("vehicle", "depart", "type", "route"))
    departures = [
        Departure(vehicle, depart, 0.0, kind, route, 0.0)
        for vehicle, depart, kind, route in zip(*columns, strict=True)
    ]
    issued = pd.concat(
        table["issued"] for table in (setup.events, setup.listed) if table is not None
    )
    end = float(max(trips["depart"].max(), min(issued.max(), limits.SECONDS)))
    listen(StepUpdate(end, departures))
    return Ending(end)
