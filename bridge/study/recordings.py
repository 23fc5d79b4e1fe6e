"""One traffic, recorded for several layouts at once, and what each layout saw of it."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.files.atomic import write_text
from bridge.files.tables import read_table, write_table
from bridge.pipeline.setup import Setup
from bridge.runs.format import OPTIONAL_TABLES, TRAFFIC_TABLES
from bridge.scenario.settings import needs_paths
from bridge.traffic.recording import Health, Recording

_INFO_FILE = "recording.json"
_RANGE = ["x", "y", "radius"]


def watching_all(setups: Sequence[Setup]) -> Setup:
    """Return a setup that has each distinct range once, and keeps paths if any needs them."""
    rsus = pd.concat(setup.rsus for setup in setups).drop_duplicates(_RANGE, ignore_index=True)
    widest = max(setups, key=lambda setup: needs_paths(setup.scenario))
    return replace(widest, rsus=rsus.assign(rsu=rsus.index.astype(str), capacity=1))


def save_recording(
    folder: Path, recording: Recording, rsus: pd.DataFrame, info: Mapping[str, Any]
) -> None:
    """Write a recording, the RSUs that it watched, and whatever else is to be said of it."""
    tables = {"rsus": rsus, "trips": recording.trips, "contacts": recording.contacts}
    if len(recording.progress):
        tables["progress"] = recording.progress
    for name, table in tables.items():
        write_table(table, folder / f"{name}.csv.gz")
    health = dataclasses.asdict(recording.health)
    write_text(folder / _INFO_FILE, json.dumps({**info, "health": health}, indent=2))


def recording_info(folder: Path) -> dict[str, Any]:
    """Return what was said of a recording, and its health."""
    return dict(json.loads((folder / _INFO_FILE).read_bytes()))


def load_recording(folder: Path, rsus: pd.DataFrame) -> Recording:
    """Return a recording as it would be had only ``rsus`` been watched."""
    watched, trips, contacts = (
        read_table(folder / f"{name}.csv.gz", TRAFFIC_TABLES[name]).reset_index(drop=True)
        for name in ("rsus", "trips", "contacts")
    )
    own = rsus[_RANGE].reset_index(drop=True).reset_index(names="row")
    contacts = contacts.merge(watched.merge(own, on=_RANGE)[["rsu", "row"]], on="rsu")
    contacts = contacts.sort_values(["enter", "vehicle", "row"], ignore_index=True)
    contacts["rsu"] = rsus["rsu"].array[contacts.pop("row").to_numpy()]
    recording = Recording(trips, contacts, Health(**recording_info(folder)["health"]))
    if (file := folder / "progress.csv.gz").exists():
        return replace(recording, progress=read_table(file, OPTIONAL_TABLES["progress"]))
    return recording
