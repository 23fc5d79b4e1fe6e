"""Everything that a run needs before SUMO starts. Whatever is wrong with the input shows here."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from bridge.arrays import Floats
from bridge.city.build import City, build_city
from bridge.city.buildings import read_buildings
from bridge.city.layout import build_layout
from bridge.city.settings import MapSettings
from bridge.city.zones import crossroads
from bridge.delivery.radio.frames import check_air_time
from bridge.errors import InputError
from bridge.files import schemas
from bridge.scenario.settings import Scenario, is_generated, uses_radio
from bridge.traffic.adoption import network_file, read_options
from bridge.traffic.config import Config
from bridge.traffic.demand import CAR
from bridge.traffic.subscriptions import (
    DrawnSubscribers,
    ListedSubscribers,
    Subscribers,
    draw_events,
)
from bridge.traffic.trace import trace_clock
from bridge.traffic.trips import Surveyor

_PAPERS_RSUS = 459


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

    def __post_init__(self) -> None:
        radio = self.scenario.radio
        if radio.enabled:
            check_air_time(radio, int(self.rsus["capacity"].max()))

    @property
    def inputs(self) -> list[Path]:
        """The user's files that the run reads, but for those which ``sumocfg`` names."""
        scenario = self.scenario
        files = (self.city.source, scenario.rsus, scenario.sumocfg, scenario.fcd)
        tables = (scenario.events.file, scenario.subscriptions.file)
        return [path for path in (*files, *tables) if isinstance(path, Path)]

    def subscribers(self) -> Subscribers:
        """Return what decides the subscriptions of departing vehicles."""
        surveyor, settings = Surveyor(self.city.network, self.rsus), self.scenario.subscriptions
        if self.listed is not None:
            return ListedSubscribers(self.listed, surveyor)
        if settings.types is None and is_generated(self.scenario):
            settings = settings.model_copy(update={"types": (CAR,)})
        return DrawnSubscribers(settings, self.events, surveyor, seed=self.scenario.seed)


def prepare(scenario: Scenario) -> Setup:
    """Read and check the scenario's files, import its map and place its RSUs."""
    events = _events(scenario)
    listed = None
    if path := scenario.subscriptions.file:
        listed = schemas.read_subscriptions(path, need_vehicle=True)
        schemas.refuse_unknown(path, listed, "event", events["event"], "the events")
    city = _city(scenario)
    rsus = scenario.rsus or max(min(_PAPERS_RSUS, len(crossroads(city.network))), 1)
    layout = build_layout(city, rsus, scenario.layout, seed=scenario.seed)
    buildings = radio_buildings(scenario, city)
    return Setup(scenario, city, layout, events, listed, buildings, scenario.sumocfg)


def radio_buildings(scenario: Scenario, city: City) -> list[Floats] | None:
    """Read the map's buildings if the radio is to be shadowed by them."""
    if not (uses_radio(scenario) and scenario.radio.buildings):
        return None
    buildings = read_buildings(city, city.network)
    if not buildings:
        raise InputError(f"{city.label}: radio.buildings is set, and the map has no buildings")
    return buildings


def _city(scenario: Scenario) -> City:
    if scenario.sumocfg is None:
        return build_city(scenario.map, scenario.zones)
    city = build_city(MapSettings(source=network_file(scenario.sumocfg)), scenario.zones)
    return replace(city, label=scenario.sumocfg.name)


def _events(scenario: Scenario) -> pd.DataFrame:
    settings = scenario.events
    if settings.file:
        events = schemas.read_events(settings.file).reset_index(drop=True)
        if events.empty:
            raise InputError(f"{settings.file}: it lists no events")
        return events
    if scenario.fcd:
        begin, _ = trace_clock(scenario.fcd)
    elif scenario.sumocfg:
        begin = Config(Path(), read_options(scenario.sumocfg)).seconds("begin", 0.0)
    else:
        return draw_events(
            settings, settings.issued or scenario.demand.departures, seed=scenario.seed
        )
    first, last = settings.issued or (0, 0)
    return draw_events(settings, (begin + first, begin + last), seed=scenario.seed)
