"""Lays a scenario's traffic out and records it, whatever its source."""

from pathlib import Path

import pandas as pd

from bridge.delivery.radio.reception import Reception
from bridge.pipeline.setup import Setup
from bridge.pipeline.sources import source_of
from bridge.pipeline.sources.source import Listener, Traffic
from bridge.progress import Bars
from bridge.scenario.settings import uses_radio
from bridge.traffic.messages import Ending, StepUpdate
from bridge.traffic.paths import PATHS_FILE, Paths
from bridge.traffic.recording import Recorder, Recording


def lay_out(setup: Setup, folder: Path) -> Traffic:
    """Write the files of a scenario's traffic into a folder."""
    return source_of(setup.scenario).lay_out(setup, folder)


def drive(
    setup: Setup, traffic: Traffic, listen: Listener, bars: Bars, *, full: bool = True
) -> tuple[Recording, Ending]:
    """Drive the traffic past the setup's RSUs, telling ``listen`` each update as it happens.

    Unless the record is to be ``full``, it may lack the distances driven.
    """
    recorder = Recorder(pd.Index(setup.rsus["rsu"]))

    def record(update: StepUpdate) -> None:
        recorder.add(update)
        listen(update)

    ending, distances = source_of(setup.scenario).drive(setup, traffic, record, bars, full=full)
    return recorder.finish(ending, distances), ending


def reception_of(setup: Setup, recording: Recording, folder: Path, step: float) -> Reception | None:
    """Return the reception along the paths in a traffic's folder, if the radio is on."""
    scenario = setup.scenario
    if not uses_radio(scenario):
        return None
    paths = Paths(folder / PATHS_FILE, tuple(recording.trips["vehicle"]), step)
    return Reception(
        paths, setup.rsus, scenario.radio, buildings=setup.buildings, seed=scenario.seed
    )
