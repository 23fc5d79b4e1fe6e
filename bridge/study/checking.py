"""Finds what is wrong with any point of a sweep before the first one runs."""

from pathlib import Path

from bridge.city.build import City
from bridge.files.atomic import scratch_folder
from bridge.pipeline.driving import lay_out
from bridge.pipeline.placing.by_setting import count_and_candidates
from bridge.pipeline.preparation import prepare
from bridge.pipeline.setup import Setup
from bridge.scenario.settings import RECORDED_SETTINGS, Scenario, is_generated, trace_of
from bridge.traffic.demand import draw_trips

_PREPARED_FROM = (RECORDED_SETTINGS | {"radio"}) - {"vehicles", "sumo"}


class Checker:
    """Prepares scenarios as a run would, but each distinct preparation once."""

    def __init__(self) -> None:
        self.inputs: set[Path] = set()
        """The user's files that the scenarios read."""
        self._cities: dict[str, City] = {}

    def check(self, scenario: Scenario) -> City:
        """Raise what a run would raise before SUMO starts, or return the scenario's city."""
        also = () if scenario.subscriptions.file is None else ("vehicles",)
        key = scenario.model_dump_json(include={*_PREPARED_FROM, *also})
        if key not in self._cities:
            by_traffic = scenario.layout.by_traffic  # Such a layout is left to the workers.
            setup = prepare(scenario, placed=not by_traffic)
            if by_traffic:
                count_and_candidates(setup, scenario.rsus or 1)
            _check_traffic(setup)
            self.inputs.update(setup.inputs)
            same = (city for city in self._cities.values() if _map_of(city) == _map_of(setup.city))
            self._cities[key] = next(same, setup.city)  # Hold each network in memory once.
        return self._cities[key]


def _check_traffic(setup: Setup) -> None:
    """Refuse subscriptions of unknown vehicles, and traffic that the map has no zones for."""
    scenario = setup.scenario
    if setup.listed is not None and not trace_of(scenario):
        with scratch_folder() as folder:
            lay_out(setup, folder)
    elif is_generated(scenario):
        draw_trips(setup.city, scenario.traffic, 1, scenario.demand, seed=scenario.seed)


def _map_of(city: City) -> tuple[str, Path]:
    return city.label, city.network.path
