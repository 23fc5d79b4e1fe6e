"""Makes the setup of a run. Whatever is wrong with the input shows here."""

import logging
from pathlib import Path

import pandas as pd

from bridge.arrays import Floats
from bridge.city.build import City, box_of, is_network
from bridge.city.buildings import polygon_buildings, read_buildings
from bridge.city.layout import build_layout
from bridge.city.zones import crossroads
from bridge.conditions.model import load_conditions
from bridge.errors import InputError
from bridge.files import schemas
from bridge.pipeline.placing.by_setting import with_placed_layout
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources import source_of
from bridge.pipeline.sources.source import Source
from bridge.scenario.settings import Scenario, draws_places, trace_of, uses_radio
from bridge.traffic.definitions import defined
from bridge.traffic.incidents.places import place_listed, place_on_busy_roads
from bridge.traffic.options import input_files
from bridge.traffic.subscriptions import draw_events

_PAPERS_RSUS = 459
_STAND_IN = {"rsu": "any", "x": 0.0, "y": 0.0, "radius": 1.0, "capacity": 1, "cost": 0.0}


def prepare(scenario: Scenario, *, placed: bool = True) -> Setup:
    """Read and check the scenario's files, import its map and place its RSUs.

    Unless they are to be ``placed``, one RSU stands in for the layout.
    """
    source = source_of(scenario)
    events = _events(scenario, source)
    listed = None
    if path := scenario.subscriptions.file:
        listed = schemas.read_subscriptions(path, need_vehicle=True)
        schemas.refuse_unknown(path, listed, "event", events["event"], "the events")
    city = source.city()
    rsus = scenario.rsus or max(min(_PAPERS_RSUS, len(crossroads(city.network))), 1)
    layout, by_traffic = pd.DataFrame([_STAND_IN]), scenario.layout.by_traffic
    if placed and not by_traffic:
        layout = build_layout(city, rsus, scenario.layout, seed=scenario.seed)
    buildings = radio_buildings(scenario, city)
    setup = Setup(
        scenario,
        city,
        layout,
        _placed(events, scenario, source, city),
        listed,
        buildings,
        scenario.sumocfg,
        load_conditions(scenario.conditions),
    )
    return with_placed_layout(setup, rsus) if placed and by_traffic else setup


def radio_buildings(
    scenario: Scenario, city: City, sumocfg: Path | None = None
) -> list[Floats] | None:
    """Read or download the buildings, if the radio is to be shadowed by them.

    ``sumocfg`` is a copy of the scenario's own, to be read in its place.
    """
    if not (uses_radio(scenario) and scenario.radio.buildings):
        return None
    source, lack = scenario.map.source, "the map has no buildings"
    if sumocfg := sumocfg or scenario.sumocfg:
        polygons = defined(input_files(sumocfg, "additional-files"), "poly")
        buildings = polygon_buildings(polygons, city.network, sumocfg)
        lack = 'its additional files have no <poly type="building">; polyconvert makes them'
    elif box := box_of(scenario.map):
        from bridge.city.overpass import download_buildings

        buildings = read_buildings(download_buildings(box, scenario.map.overpass_url), city.network)
    elif isinstance(source, Path) and not is_network(source):
        buildings = read_buildings([source], city.network)
    else:
        buildings = []
        lack += ": they come from OpenStreetMap, or from the polygons of a --sumocfg"
    if not buildings:
        raise InputError(f"{city.label}: radio.buildings is set, and {lack}")
    return buildings


def _events(scenario: Scenario, source: Source) -> pd.DataFrame:
    settings = scenario.events
    if settings.file is None:
        return draw_events(settings, source.event_times(), seed=scenario.seed)
    events = schemas.read_events_with_places(settings.file)
    if events.empty:
        raise InputError(f"{settings.file}: it lists no events")
    return events


def _placed(events: pd.DataFrame, scenario: Scenario, source: Source, city: City) -> pd.DataFrame:
    """Return the events with edge, x, y and kmh, if any is to have a place."""
    settings, timed = scenario.events, events[[column.name for column in schemas.EVENTS]]
    if draws_places(scenario):
        routes = source.routes(city)
        return place_on_busy_roads(events, routes, city.network, settings.kmh, seed=scenario.seed)
    if settings.file and events.shape != timed.shape:
        if not trace_of(scenario):
            return place_listed(settings.file, events, city.network).reset_index(drop=True)
        message = "%s: its places are left out, as they need roads that SUMO drives"
        logging.getLogger(__name__).warning(message, settings.file)
    return timed.reset_index(drop=True)
