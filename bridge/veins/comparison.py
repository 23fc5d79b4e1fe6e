"""Sets Veins' receptions beside the built-in radio's, on the traffic that Veins drove.

Veins needs an older SUMO than ours, and two versions drive the same routes differently. Judging
the built-in radio on the trace of Veins' own SUMO keeps that difference out of the comparison.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from bridge.delivery.intervals import EPSILON
from bridge.delivery.radio.reception import Reception
from bridge.delivery.relay.encounters import Encounters
from bridge.delivery.relay.relay import Relay
from bridge.errors import InputError
from bridge.files.atomic import scratch_folder
from bridge.traces.loading import read_as_written
from bridge.traces.replay import replay, write_paths
from bridge.traffic.messages import Ending
from bridge.traffic.paths import PATHS_FILE, Paths, writing_paths
from bridge.traffic.ranges import discs_of
from bridge.traffic.recording import Recorder
from bridge.veins.project import RESULTS_FOLDER, TRACE_FILE, Project


def judge_trace(folder: Path, project: Project) -> tuple["pd.Series[float]", pd.DataFrame]:
    """Return the built-in model's times of delivery, and the contacts, in a project's trace."""
    trace = folder / RESULTS_FOLDER / TRACE_FILE
    if not trace.is_file():
        raise InputError(f"{trace}: there is no such file; Veins' SUMO writes it as it drives")
    tracks = read_as_written(trace)
    update, distances = replay(tracks, discs_of(project.rsus))
    recorder = Recorder(pd.Index(project.rsus["rsu"]))
    recorder.add(update)
    recording = recorder.finish(Ending(update.time), distances)
    with scratch_folder() as scratch:
        paths = Paths(scratch / PATHS_FILE, tuple(recording.trips["vehicle"]), tracks.step)
        with writing_paths(paths.file) as writer:
            write_paths(tracks, writer)
        return _first_deliveries(project, paths), recording.contacts


def _first_deliveries(project: Project, paths: Paths) -> "pd.Series[float]":
    """Judge a plan as the rule `radio` does, with relay if the project has it."""
    broadcasts, subscriptions = project.broadcasts, project.subscriptions
    reception = Reception(
        paths, project.rsus, project.radio, buildings=project.buildings, seed=project.seed
    )
    if project.relay is None:
        return reception.first(broadcasts, subscriptions)
    encounters = Encounters(project.relay.settings, paths.step, project.seed)
    encounters.read(paths)
    relay = Relay(encounters, project.rsus, project.relay.events, seconds=0.0)
    time = relay.deliveries(broadcasts, subscriptions, reception).time
    return pd.Series(time, pd.Index(subscriptions["subscription"]))


def shared_contacts(ours: pd.DataFrame, theirs: pd.DataFrame, step: float) -> float:
    """Return the share of contacts that begin and end within ``step`` (s) in both tables."""
    most = max(len(ours), len(theirs))
    if ours.empty or theirs.empty:
        return float(most == 0)
    types = {"vehicle": object, "rsu": object, "enter": float}
    ours, theirs = (table.astype(types).sort_values("enter") for table in (ours, theirs))
    pairs = pd.merge_asof(
        ours,
        theirs.assign(began=theirs["enter"]),
        on="enter",
        by=["vehicle", "rsu"],
        direction="nearest",
    )
    apart = np.maximum(
        abs(pairs["enter"] - pairs["began"]), abs(pairs["leave_x"] - pairs["leave_y"])
    )
    return int((apart <= step + EPSILON).sum()) / most
