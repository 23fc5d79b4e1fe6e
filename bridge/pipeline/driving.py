"""Gets a scenario's traffic from wherever it comes: SUMO, a trace, or the trips as planned."""

import contextlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bridge import limits
from bridge.city.build import City
from bridge.city.pois import write_pois
from bridge.files import schemas
from bridge.files.atomic import atomic_path
from bridge.pipeline.setup import Setup
from bridge.progress import Bars
from bridge.scenario.settings import Scenario, uses_radio
from bridge.traffic import journeys
from bridge.traffic.adoption import adopt, vehicle_names
from bridge.traffic.config import RANGES_FILE, Config, copy_network, write_traffic
from bridge.traffic.demand import draw_trips
from bridge.traffic.messages import Departure, Ending, News
from bridge.traffic.paths import PATHS_FILE, writing_paths
from bridge.traffic.ranges import discs_of
from bridge.traffic.recording import Recorder, Recording
from bridge.traffic.routing import shortest_routes
from bridge.traffic.simulation import simulate
from bridge.traffic.trace import read_trace, trace_clock

Listener = Callable[[News], None]


@dataclass(frozen=True)
class Traffic:
    """Traffic that is ready to be driven, with its files in ``folder``."""

    folder: Path
    network_file: str
    step: float
    config: Config | None = None
    trips: pd.DataFrame | None = None
    """The generated trips, with their routes."""
    inputs: tuple[Path, ...] = ()


def routed_trips(scenario: Scenario, city: City, *, day: int = 0) -> pd.DataFrame:
    """Return the generated trips of one day, with their routes."""
    trips = draw_trips(
        city, scenario.traffic, scenario.vehicles, scenario.demand, seed=scenario.seed, day=day
    )
    ends = (trips[name].to_numpy() for name in ("origin", "destination"))
    return trips.assign(route=pd.Series(shortest_routes(city.network, *ends)))


def with_settings(config: Config, scenario: Scenario) -> Config:
    """Return a configuration with the scenario's ``sumo`` settings in it."""
    sumo = scenario.sumo
    return config.having(
        {"step-length": sumo.step, "end": sumo.end, "time-to-teleport": sumo.teleport}
    )


def lay_out(setup: Setup, folder: Path) -> Traffic:
    """Write the files of a scenario's traffic into a folder."""
    scenario, network = setup.scenario, setup.city.network
    if scenario.fcd:
        return Traffic(folder, copy_network(network, folder), trace_clock(scenario.fcd)[1])
    trips = None
    inputs: list[Path] = []
    if scenario.sumocfg:
        config, inputs = adopt(scenario.sumocfg, folder)
        config = config.reseeded(scenario.seed - Scenario().seed)
        if setup.listed is not None:
            _check_vehicles(setup, vehicle_names(config))
    else:
        trips = routed_trips(scenario, setup.city)
        _check_vehicles(setup, trips["vehicle"])
        if not scenario.simulate:
            return Traffic(folder, copy_network(network, folder), 1.0, trips=trips)
        config = write_traffic(folder, network, trips, seed=scenario.seed)
    write_pois(setup.rsus, folder / RANGES_FILE)
    additional = [file.name for file in config.files("additional-files")]
    config = config.having({"additional-files": ",".join([*additional, RANGES_FILE])})
    config = with_settings(config, scenario)
    config.write()
    step = config.seconds("step-length", 1.0)
    return Traffic(folder, config.options["net-file"], step, config, trips, tuple(inputs))


def drive(
    setup: Setup, traffic: Traffic, listen: Listener, bars: Bars, *, full: bool = True
) -> tuple[Recording, Ending]:
    """Drive the traffic past the setup's RSUs, telling ``listen`` the news as it happens.

    Unless the record is to be ``full``, SUMO is spared writing each vehicle's journey.
    """
    recorder = Recorder(pd.Index(setup.rsus["rsu"]))

    def record(news: News) -> None:
        recorder.add(news)
        listen(news)

    distances: Mapping[str, float] = {}
    if setup.scenario.fcd:
        with bars.bar("Reading the trace"):
            ending, distances = _follow_trace(setup.scenario.fcd, setup, traffic.folder, record)
    elif traffic.config:
        ending = _simulate(setup, traffic, journeys.OPTIONS * full, record, bars)
        if full:
            driven = journeys.read_journeys(traffic.folder / journeys.JOURNEYS_FILE)
            distances = {journey.vehicle: journey.distance for journey in driven}
    else:
        assert traffic.trips is not None
        ending = _take_as_planned(traffic.trips, setup.events, record)
    return recorder.finish(ending, distances), ending


def _simulate(
    setup: Setup, traffic: Traffic, options: list[str], listen: Listener, bars: Bars
) -> Ending:
    config = traffic.config
    assert config is not None
    begin, end = config.seconds("begin", 0.0), config.seconds("end", -1.0)
    # Our own traffic ends when all have arrived, which is usually long before its end time.
    vehicles = None if traffic.trips is None else len(traffic.trips)
    total = 2 * vehicles if vehicles else end - begin if end > begin else None
    departed = arrived = 0
    with bars.bar("Driving in SUMO", total) as update:

        def show(news: News) -> None:
            nonlocal departed, arrived
            listen(news)
            departed += len(news.departures)
            arrived += len(news.arrivals)
            note = f"at {news.time:,.0f} s, {departed - arrived:,} on the road"
            update(departed + arrived if vehicles else news.time - begin, note)

        return simulate(
            config,
            setup.city.network,
            setup.rsus,
            setup.scenario.sumo,
            show,
            options=options,
            paths=uses_radio(setup.scenario),
        )


def _follow_trace(
    trace: Path, setup: Setup, folder: Path, listen: Listener
) -> tuple[Ending, dict[str, float]]:
    with contextlib.ExitStack() as stack:
        paths = None
        if uses_radio(setup.scenario):
            file = stack.enter_context(atomic_path(folder / PATHS_FILE))
            paths = stack.enter_context(writing_paths(file))
        discs = discs_of(setup.rsus)
        news, distances = read_trace(trace, setup.city.network, discs, paths)
    _check_vehicles(setup, distances)
    listen(news)
    return Ending(news.time), distances


def _take_as_planned(trips: pd.DataFrame, events: pd.DataFrame, listen: Listener) -> Ending:
    columns = (trips[name].tolist() for name in ("vehicle", "depart", "type", "route"))
    departures = [
        Departure(vehicle, depart, 0.0, kind, route, 0.0)
        for vehicle, depart, kind, route in zip(*columns, strict=True)
    ]
    end = float(max(trips["depart"].max(), min(events["issued"].max(), limits.SECONDS)))
    listen(News(end, departures))
    return Ending(end)


def _check_vehicles(setup: Setup, names: Iterable[str]) -> None:
    """Refuse listed subscriptions of unknown vehicles. A flow's vehicles are ``flow.0``, ..."""
    path, listed = setup.scenario.subscriptions.file, setup.listed
    if path is not None and listed is not None:
        known = set(names)
        of_flows = {
            vehicle
            for vehicle in listed["vehicle"]
            if any(vehicle[:dot] in known for dot, letter in enumerate(vehicle) if letter == ".")
        }
        schemas.refuse_unknown(path, listed, "vehicle", known | of_flows, "the traffic")
