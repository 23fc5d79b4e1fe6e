"""What every source of traffic does, and what it hands to the rest of a run."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import pandas as pd

from bridge.city.build import City
from bridge.files import schemas
from bridge.pipeline.setup import Setup
from bridge.progress import Bars
from bridge.traffic.config import Config
from bridge.traffic.messages import Ending, StepUpdate
from bridge.traffic.names import origins

Listener = Callable[[StepUpdate], None]
Driven = tuple[Ending, Mapping[str, float]]
"""How the traffic ended, and the metres that each vehicle drove, where they are known."""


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


class Source(Protocol):
    """The traffic of one scenario."""

    def city(self) -> City:
        """Return the roads that it drives on."""

    def event_times(self) -> tuple[float, float]:
        """Return the seconds between which drawn events are issued."""

    def routes(self, city: City) -> Iterable[Sequence[str]]:
        """Return the routes that are known before anything drives, which show the busy roads."""

    def lay_out(self, setup: Setup, folder: Path) -> Traffic:
        """Write its files into a folder."""

    def drive(
        self, setup: Setup, traffic: Traffic, listen: Listener, bars: Bars, *, full: bool
    ) -> Driven:
        """Tell ``listen`` all that happens. Distances are wanted only for a ``full`` record."""


def check_vehicles(setup: Setup, names: Iterable[str]) -> None:
    """Refuse listed subscriptions of unknown vehicles. A flow's vehicles are ``flow.0``, ..."""
    path, listed = setup.scenario.subscriptions.file, setup.listed
    if path is not None and listed is not None:
        known = set(names)
        derived = {name for name in listed["vehicle"] if not known.isdisjoint(origins(name))}
        schemas.refuse_unknown(path, listed, "vehicle", known | derived, "the traffic")
