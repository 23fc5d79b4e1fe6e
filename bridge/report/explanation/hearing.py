"""Measures again where one vehicle could hear each RSU. A run keeps only the discs' contacts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.city.network import Network
from bridge.delivery.radio.coverage import RadioCoverage, least_frame_chance
from bridge.delivery.radio.reception import Reception
from bridge.runs.contents import buildings_of
from bridge.runs.run import Run
from bridge.traffic.paths import Chunk, Paths


@dataclass(frozen=True)
class _OnePath(Paths):
    """One vehicle's rows of a run's paths."""

    rows: Chunk

    def chunks(self) -> Iterator[Chunk]:
        yield self.rows


def contacts_by_radio(
    run: Run, network: Network, vehicle: str, steps: Floats
) -> tuple[RadioCoverage, pd.DataFrame]:
    """Return the radio's coverage, and a vehicle's contacts in it, from its time, x and y."""
    scenario, (time, x, y) = run.scenario, steps.T
    rows = np.zeros(len(time), np.int32), time, x.astype(np.float32), y.astype(np.float32)
    path = _OnePath(run.folder, (vehicle,), run.info["traffic"]["step"], rows)
    radio = Reception(
        path, run.rsus, scenario.radio, buildings=buildings_of(run), seed=scenario.seed
    )
    least = least_frame_chance(scenario.delivery, scenario.radio)
    coverage = RadioCoverage(network, run.rsus, radio.budget, least)
    return coverage, radio.contacts(least, run.health.end)
