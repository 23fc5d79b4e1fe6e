"""What the sources that SUMO drives have in common."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bridge.city.pois import write_pois
from bridge.errors import InputError, ToolError
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.source import Driven, Listener, Traffic
from bridge.progress import Bars
from bridge.scenario.settings import Scenario, is_generated, needs_paths, uses_relay
from bridge.traffic import journeys
from bridge.traffic.config import RANGES_FILE, Config
from bridge.traffic.definitions import defined
from bridge.traffic.incidents.places import places_of
from bridge.traffic.incidents.signs import with_incidents
from bridge.traffic.messages import Ending, Reroute, StepUpdate
from bridge.traffic.simulation import simulate


def with_settings(config: Config, scenario: Scenario) -> Config:
    """Return a configuration with the scenario's ``sumo`` settings in it."""
    sumo = scenario.sumo
    return config.having(
        {"step-length": sumo.step, "end": sumo.end, "time-to-teleport": sumo.teleport}
    )


def ready_to_drive(
    setup: Setup,
    config: Config,
    *,
    trips: pd.DataFrame | None = None,
    inputs: tuple[Path, ...] = (),
) -> Traffic:
    """Add the RSUs' ranges, the incidents and the ``sumo`` settings, and write the result."""
    write_pois(setup.rsus, config.folder / RANGES_FILE)
    # SUMO refuses an id twice, as when the RSUs are the scenario's own POIs. Ours are only drawn.
    theirs = _shapes(config.files("additional-files"))
    if not theirs or theirs.isdisjoint(_shapes([config.folder / RANGES_FILE])):
        config = config.adding(RANGES_FILE)
    config = with_incidents(with_settings(config, setup.scenario), setup.events, setup.city.network)
    config = config.having({"time-to-teleport": setup.scenario.sumo.teleport})
    config.write()
    step = config.seconds("step-length", 1.0)
    return Traffic(config.folder, config.options["net-file"], step, config, trips, inputs)


def _shapes(files: list[Path]) -> set[tuple[str, str | None]]:
    return {(shape.tag, shape.get("id")) for shape in defined(files, "poi", "poly")}


def drive_in_sumo(
    setup: Setup,
    traffic: Traffic,
    listen: Listener,
    bars: Bars,
    *,
    full: bool,
    options: Sequence[str] = (),
    steer: Callable[[StepUpdate], list[Reroute]] | None = None,
) -> Driven:
    """Run SUMO. Unless the record is to be ``full``, it is spared writing each journey."""
    config = traffic.config
    assert config is not None
    begin, end = config.seconds("begin", 0.0), config.seconds("end", -1.0)
    # Our own traffic ends when all have arrived, which is usually long before its end time.
    scenario = setup.scenario
    vehicles = scenario.vehicles + scenario.demand.background if is_generated(scenario) else None
    total = 2 * vehicles if vehicles else end - begin if end > begin else None
    departed = arrived = 0
    with bars.bar("Driving in SUMO", total) as advance:

        def show(update: StepUpdate) -> None:
            nonlocal departed, arrived
            listen(update)
            departed += len(update.departures)
            arrived += len(update.arrivals)
            note = f"at {update.time:,.0f} s, {departed - arrived:,} on the road"
            advance(departed + arrived if vehicles else update.time - begin, note)

        ending = simulate(
            config,
            setup.city.network,
            setup.rsus,
            setup.scenario.sumo,
            show,
            options=[*journeys.OPTIONS * full, *options],
            paths=needs_paths(scenario),
            positions=uses_relay(scenario),
            until_empty=vehicles is not None,
            places=places_of(setup.events).values(),
            steer=steer,
        )
    for warning in ending.warnings:
        logging.getLogger(__name__).warning(warning)
    return _with_journeys(ending, traffic.folder / journeys.JOURNEYS_FILE) if full else (ending, {})


def _with_journeys(ending: Ending, file: Path) -> Driven:
    """Add what SUMO wrote of each vehicle: its stops, and the metres that it drove."""
    distances, stops = {}, []
    try:
        for journey in journeys.read_journeys(file):
            name = journey.vehicle
            distances[name] = round(journey.distance - ending.undriven.get(name, 0.0), 2)
            stops += [(name, start, min(end, ending.end)) for start, end in journey.stops]
    except InputError as error:
        raise ToolError(
            f"SUMO did not write its output whole, as when the disk is full for a while: {error}"
        ) from None
    return replace(ending, stops=stops), distances
