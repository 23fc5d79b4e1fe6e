"""From a trace's file to its tracks. Each trace is read once, and then cached."""

import json
import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from bridge.arrays import Flags
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.cache import cached, digest
from bridge.traces.cleaning import clean
from bridge.traces.continuity import follow
from bridge.traces.coordinates import Location, are_degrees, fit_to_map, project_locally
from bridge.traces.driven import write_network
from bridge.traces.fixes import Fixes, numbered
from bridge.traces.formats import read_fixes
from bridge.traces.routes import place_on_edges
from bridge.traces.settings import GpsSettings
from bridge.traces.tracks import SEQUELS, Tracks, load_tracks, named_trips, save_tracks
from bridge.traffic.messages import ARRIVED

_FORMAT = 2
"""Part of the cache key: raise it whenever the tracks would come out differently."""
_NETWORK_FILE = "driven.net.xml"
_TRUE_ROUTE = "Each route is the path driven, so planners are told the true route."


def load_trace(
    path: Path, settings: GpsSettings, roads: Network | None
) -> tuple[Tracks, Path | None]:
    """Return a trace's tracks on a map or on none.

    Where its routes are the paths driven, the file of the network that has them comes too.
    """

    def build(folder: Path) -> None:
        batches = _sorted_fixes(path, settings, in_batches=roads is not None)
        save_tracks((_tracks(fixes, settings, roads, folder) for fixes in batches), folder)

    key = [_FORMAT, digest(path), path.name, settings.model_dump(), roads and roads.digest]
    folder = cached("trace", json.dumps(key), build)
    network = folder / _NETWORK_FILE
    return load_tracks(folder), network if network.exists() else None


def read_drives(path: Path, settings: GpsSettings) -> pd.DataFrame:
    """Return a trace's cleaned fixes, with no need of a map, and log what was dropped.

    The columns are vehicle, time (s), x and y (m), sorted by the first two. Each unbroken drive
    is a vehicle of its own.
    """
    (fixes,) = _sorted_fixes(path, settings)
    if are_degrees(fixes):
        project_locally(fixes)
    tracks = (
        _measured(fixes, settings, all_rows=True) if fixes.steps is None else follow(fixes, None)
    )
    log_notes(path, tracks)
    begins = np.roll(tracks.sequels, 1) != 0
    names = numbered(tracks.trips[trip].vehicle for trip in tracks.trip_of_row()[begins])
    x, y = tracks.points.T
    vehicles = np.array(names, object)[np.cumsum(begins) - 1]
    drives = pd.DataFrame({"vehicle": vehicles, "time": tracks.time, "x": x, "y": y})
    return drives.sort_values("vehicle", kind="stable", ignore_index=True)


def read_as_written(path: Path) -> Tracks:
    """Return the tracks of FCD output that we had SUMO write, in its own x and y."""
    (fixes,) = _sorted_fixes(path, GpsSettings())
    return follow(fixes, None)


def log_notes(path: Path, tracks: Tracks) -> None:
    """Tell the user how a trace was read."""
    for note in tracks.notes:
        logging.getLogger(__name__).warning("%s: %s", path.name, note)


def _sorted_fixes(path: Path, settings: GpsSettings, in_batches: bool = False) -> Iterator[Fixes]:
    """Yield the fixes. Each batch goes on with the counts of faults from the one before."""
    zone = ZoneInfo(settings.timezone) if settings.timezone else None
    dropped, doubtful = Counter[str](), Counter[str]()
    for fixes in read_fixes(path, zone, in_batches=in_batches):
        dropped.update(fixes.dropped)
        fixes.dropped, fixes.doubtful = dropped, doubtful
        fixes.drop(fixes.rows["vehicle"].isna(), "with no vehicle")
        fixes.drop(~np.isfinite(fixes.points).all(axis=1), "with no position")
        fixes.sort()
        yield fixes


def _tracks(fixes: Fixes, settings: GpsSettings, roads: Network | None, folder: Path) -> Tracks:
    if roads and {"lane", "edge"} & set(fixes.rows):
        place_on_edges(fixes, roads)
        return follow(fixes, roads)
    ground: Network | Location
    if roads:
        fit_to_map(fixes, ground := roads)
    elif are_degrees(fixes):
        ground = project_locally(fixes)
    else:
        raise InputError(
            f"{fixes.path}: its x and y are metres, so it needs the network that it was recorded "
            "on (--map or --sumocfg); only a trace in lon and lat needs none"
        )
    tracks = _measured(fixes, settings) if fixes.steps is None else follow(fixes, None)
    tracks = write_network(tracks, ground, settings.limit_kmh, folder / _NETWORK_FILE)
    return replace(tracks, notes=[*tracks.notes, _TRUE_ROUTE])


def _measured(fixes: Fixes, settings: GpsSettings, *, all_rows: bool = False) -> Tracks:
    """Return the tracks of measured fixes: their corners or, smoothed, ``all_rows``."""
    corners: Flags = clean(fixes, settings)
    if not all_rows:
        fixes.rows = fixes.rows[corners]
    time = fixes.time
    starts = np.flatnonzero(np.diff(fixes.rows["drive"], prepend=-1, append=-1))
    sequels = np.zeros(len(time), np.int8)
    sequels[starts[1:] - 1] = SEQUELS.index(ARRIVED)
    trips = named_trips(fixes, starts[:-1], time[starts[1:] - 1].tolist())
    begin, end = float(time.min()), float(time.max())
    return Tracks(trips, starts, time, fixes.points, sequels, begin, end, 1.0, fixes.account())
