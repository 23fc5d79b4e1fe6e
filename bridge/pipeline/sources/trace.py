"""Traffic that was recorded."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bridge.city.build import City, build_city
from bridge.city.layout_files import read_rows
from bridge.city.network import Network, load_network
from bridge.city.zones import build_zones
from bridge.errors import InputError
from bridge.files.atomic import atomic_path
from bridge.files.tables import refuse_rows
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources.source import Driven, Listener, Traffic, check_vehicles
from bridge.pipeline.sources.sumocfg import SumoScenario
from bridge.progress import Bars
from bridge.scenario.settings import Scenario, needs_paths, uses_radio
from bridge.traces.driven import has_roads
from bridge.traces.loading import load_trace, log_notes
from bridge.traces.replay import absences, replay, write_paths
from bridge.traces.tracks import Tracks
from bridge.traffic.config import copy_network
from bridge.traffic.messages import Ending
from bridge.traffic.paths import PATHS_FILE, read_steps, writing_paths
from bridge.traffic.ranges import discs_of


@dataclass(frozen=True)
class RecordedTrace:
    """A trace, read as if it were being driven."""

    scenario: Scenario
    file: Path

    def city(self) -> City:
        """Return the map, with the paths driven in its network if the trace names no edges."""
        mapped = self._map()
        _, file = load_trace(self.file, self.scenario.gps, mapped.network if mapped else None)
        if file is None:
            assert mapped
            return mapped
        network = load_network(file)
        zones = build_zones(network, self.scenario.zones)
        if mapped:
            return replace(mapped, network=network, zones=zones)
        self._refuse_what_needs_a_map(network)
        return City(network, zones, f"The paths driven in {self.file.name}", "", False, None)

    def event_times(self) -> tuple[float, float]:
        """Return ``events.issued``, counted from the trace's beginning."""
        begin = self._tracks().begin
        first, last = self.scenario.events.issued or (0, 0)
        return begin + first, begin + last

    def routes(self, city: City) -> Iterable[Sequence[str]]:
        """Return the ways that were driven."""
        return [trip.route for trip in self._tracks().trips]

    def lay_out(self, setup: Setup, folder: Path) -> Traffic:
        """Copy the network."""
        tracks = self._tracks()
        check_vehicles(setup, (trip.vehicle for trip in tracks.trips))
        return Traffic(folder, copy_network(setup.city.network, folder), tracks.step)

    def drive(
        self, setup: Setup, traffic: Traffic, listen: Listener, bars: Bars, *, full: bool
    ) -> Driven:
        """Replay the trace."""
        with bars.bar("Replaying the trace"):
            tracks = self._tracks()
            update, distances = replay(tracks, discs_of(setup.rsus))
            if needs_paths(self.scenario):
                with atomic_path(traffic.folder / PATHS_FILE) as file, writing_paths(file) as paths:
                    write_paths(tracks, paths)
                update.positions = read_steps(traffic.folder / PATHS_FILE)
        log_notes(self.file, tracks)
        listen(update)
        return Ending(tracks.end, stops=absences(tracks), warnings=tracks.notes), distances

    def _map(self) -> City | None:
        """Return the user's map. Where there is none, a sweep names the paths' network."""
        scenario = self.scenario
        if scenario.sumocfg:
            return SumoScenario(scenario, scenario.sumocfg).city()
        if scenario.map.source == "schematic":
            return None
        city = build_city(scenario.map, scenario.zones)
        return city if has_roads(city.network) else None

    def _tracks(self) -> Tracks:
        mapped = self._map()
        return load_trace(self.file, self.scenario.gps, mapped.network if mapped else None)[0]

    def _refuse_what_needs_a_map(self, network: Network) -> None:
        scenario, rsus = self.scenario, self.scenario.rsus
        if uses_radio(scenario) and scenario.radio.buildings:
            raise InputError(f"{self.file}: a trace has no buildings; radio.buildings needs --map")
        if not isinstance(rsus, Path) or rsus.suffix == ".yaml":
            raise InputError(
                f"{self.file}: a trace has no junctions to put RSUs on; give their lon and lat "
                "with --rsus FILE, or add --map"
            )
        rows = read_rows(rsus, network, scenario.layout)
        cause = "RSU {rsu!r} has no lon and lat, and x and y mean nothing without --map"
        refuse_rows(rsus, rows, rows["lon"].isna() & rows["x"].notna(), cause)
