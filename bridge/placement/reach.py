"""Where some sites are in range: within their discs, or where their radio is heard."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import pandas as pd

from bridge.arrays import Floats
from bridge.city.network import Network
from bridge.delivery.radio.budget import LinkBudget
from bridge.delivery.radio.coverage import RadioCoverage, least_frame_chance
from bridge.delivery.radio.reception import Reception
from bridge.files.atomic import scratch_folder
from bridge.scenario.settings import Scenario
from bridge.traces.replay import replay, write_paths
from bridge.traces.tracks import Tracks
from bridge.traffic.messages import Ending
from bridge.traffic.paths import PATHS_FILE, Paths, writing_paths
from bridge.traffic.ranges import discs_of
from bridge.traffic.recording import Recorder
from bridge.traffic.trips import RouteCoverage


class Reach(Protocol):
    """The ranges of a table of sites. A site is known by its row."""

    @property
    def routes(self) -> RouteCoverage:
        """Finds the stretches of a route that are in range."""

    def along(self, tracks: Tracks) -> pd.DataFrame:
        """Return the contacts of a trace: vehicle, rsu, enter and leave."""


@dataclass(frozen=True)
class Discs:
    """A site reaches as far as its radius."""

    network: Network
    sites: pd.DataFrame

    @cached_property
    def routes(self) -> RouteCoverage:
        """Finds the stretches of a route that are in range."""
        return RouteCoverage(self.network, self.sites)

    def along(self, tracks: Tracks) -> pd.DataFrame:
        """Return the contacts of a trace."""
        recorder = Recorder(pd.RangeIndex(len(self.sites)))
        recorder.add(replay(tracks, discs_of(self.sites))[0])
        return recorder.finish(Ending(tracks.end), {}).contacts


@dataclass(frozen=True)
class Radios:
    """A site reaches the places that the rule `radio` plans for."""

    network: Network
    sites: pd.DataFrame
    scenario: Scenario
    buildings: Sequence[Floats]

    @cached_property
    def routes(self) -> RouteCoverage:
        """Finds the stretches of a route that are in range."""
        budget = LinkBudget(self.sites, self.scenario.radio, self.buildings)
        return RadioCoverage(self.network, self.sites, budget, self._least)

    def along(self, tracks: Tracks) -> pd.DataFrame:
        """Return the contacts of a trace."""
        vehicles = tuple(tracks.trips[trip].vehicle for trip in tracks.departure_order())
        with scratch_folder() as folder:
            with writing_paths(folder / PATHS_FILE) as writer:
                write_paths(tracks, writer)
            reception = Reception(
                Paths(folder / PATHS_FILE, vehicles, tracks.step),
                self.sites.assign(rsu=range(len(self.sites))),
                self.scenario.radio,
                buildings=self.buildings,
                seed=self.scenario.seed,
            )
            return reception.contacts(self._least, tracks.end)

    @property
    def _least(self) -> float:
        return least_frame_chance(self.scenario.delivery, self.scenario.radio)
