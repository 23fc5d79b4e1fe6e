"""The user's own SUMO scenario."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bridge.city.build import City, build_city
from bridge.city.settings import MapSettings
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.simulated import drive_in_sumo, ready_to_drive
from bridge.pipeline.sources.source import Driven, Listener, Traffic, check_vehicles
from bridge.progress import Bars
from bridge.scenario.settings import Scenario
from bridge.traffic.definitions import DEMAND_OPTIONS, vehicle_names, written_routes
from bridge.traffic.options import input_files, network_file, original
from bridge.traffic.sumocfg import import_sumocfg


@dataclass(frozen=True)
class SumoScenario:
    """A ``.sumocfg``, or a Veins ``.launchd.xml`` that names one. It runs from a copy."""

    scenario: Scenario
    file: Path

    def city(self) -> City:
        """Return the network that the configuration names."""
        city = build_city(MapSettings(source=network_file(self.file)), self.scenario.zones)
        return replace(city, label=self.file.name)

    def event_times(self) -> tuple[float, float]:
        """Return ``events.issued``, counted from the scenario's begin."""
        begin = original(self.file).seconds("begin", 0.0)
        first, last = self.scenario.events.issued or (0, 0)
        return begin + first, begin + last

    def routes(self, city: City) -> Iterable[Sequence[str]]:
        """Return those that the files spell out. SUMO finds the others as vehicles depart."""
        routes = written_routes(input_files(self.file, *DEMAND_OPTIONS))
        return [route for route in routes if all(edge in city.network.index for edge in route)]

    def lay_out(self, setup: Setup, folder: Path) -> Traffic:
        """Copy the scenario."""
        config, inputs = import_sumocfg(self.file, folder)
        config = config.reseeded(self.scenario.seed - Scenario().seed)
        if setup.listed is not None:
            check_vehicles(setup, vehicle_names(config))
        return ready_to_drive(setup, config, inputs=tuple(inputs))

    def drive(
        self, setup: Setup, traffic: Traffic, listen: Listener, bars: Bars, *, full: bool
    ) -> Driven:
        """Run SUMO."""
        return drive_in_sumo(setup, traffic, listen, bars, full=full)
