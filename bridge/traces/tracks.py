"""A trace made ready to replay: each trip's corners, in metres on a network."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bridge.arrays import Floats, Ints
from bridge.traces.fixes import Fixes, numbered
from bridge.traffic.messages import ARRIVED, OFF_ROAD, RUN_ENDED, TELEPORTED

DRIVES_ON = ""
SEQUELS = (DRIVES_ON, ARRIVED, TELEPORTED, OFF_ROAD, RUN_ENDED)
"""What can follow a row: a straight and steady drive to the next, or one way to leave the road."""
Sequels = NDArray[np.int8]
"""Places in ``SEQUELS``."""

_COLUMNS = {"time": np.float64, "points": np.float64, "sequels": np.int8}
_REST = "tracks.json"


class TracedTrip(NamedTuple):
    """One vehicle's way from its first row to its last."""

    vehicle: str
    type: str
    arrive: float | None
    route: tuple[str, ...] = ()
    position: float = 0.0


@dataclass(frozen=True, eq=False)
class Tracks:
    """Rows in order of trip and time.

    Attributes:
        trips: The trips, in the order of their rows.
        starts: Trip ``n`` has the rows ``starts[n]:starts[n + 1]``.
        time: The seconds of each row.
        points: Its x and y.
        sequels: What follows it.
        begin: When the trace begins.
        end: When it ends.
        step: Seconds between the positions that the radio is given.
        notes: What was dropped or assumed, in sentences.
    """

    trips: list[TracedTrip]
    starts: Ints
    time: Floats
    points: Floats
    sequels: Sequels
    begin: float
    end: float
    step: float
    notes: list[str] = field(default_factory=list)

    def trip_of_row(self) -> Ints:
        """Return the number of each row's trip."""
        return np.repeat(np.arange(len(self.trips)), np.diff(self.starts))

    def departure_order(self) -> Ints:
        """Return the trips' numbers in the order in which they depart."""
        return np.argsort(self.time[self.starts[:-1]], kind="stable")

    def batches(self, rows: int) -> Iterator["Tracks"]:
        """Yield the tracks of some trips at a time, with about so many rows."""
        firsts = np.searchsorted(self.starts, np.arange(0, self.starts[-1], rows))
        for first, stop in pairwise(np.unique([*firsts, len(self.trips)]).tolist()):
            starts = self.starts[first : stop + 1]
            columns = {name: getattr(self, name)[starts[0] : starts[-1]] for name in _COLUMNS}
            yield replace(self, trips=self.trips[first:stop], starts=starts - starts[0], **columns)


def save_tracks(batches: Iterable[Tracks], folder: Path) -> None:
    """Write the batches of one trace into an empty folder. The last has the notes on all."""
    trips: list[TracedTrip] = []
    starts = [0]
    for batch in batches:
        trips += batch.trips
        starts += (starts[-1] + batch.starts[1:]).tolist()
        for name, kind in _COLUMNS.items():
            with (folder / name).open("ab") as file:
                file.write(np.asarray(getattr(batch, name), kind).tobytes())
    rest = {name: getattr(batch, name) for name in ("begin", "end", "step", "notes")}
    (folder / _REST).write_text(json.dumps({"trips": trips, "starts": starts, **rest}))


def load_tracks(folder: Path) -> Tracks:
    """Open what ``save_tracks`` wrote. The rows stay on disk until they are used."""
    rest = json.loads((folder / _REST).read_bytes())
    trips = [TracedTrip(*trip) for trip in rest.pop("trips")]
    time, points, sequels = (
        np.asarray(np.memmap(folder / name, kind, "r")) for name, kind in _COLUMNS.items()
    )
    trips = [trip._replace(route=tuple(trip.route)) for trip in trips]
    return Tracks(trips, np.array(rest.pop("starts")), time, points.reshape(-1, 2), sequels, **rest)


def named_trips(fixes: Fixes, firsts: Ints, arrivals: list[float | None]) -> list[TracedTrip]:
    """Return the trips that begin at some rows. A vehicle's later trips get names of their own."""
    rows = fixes.rows.iloc[firsts]
    types = rows["type"].astype(object).fillna("") if "type" in rows else [""] * len(rows)
    names = numbered(rows["vehicle"], others=rows["vehicle"].cat.categories)
    return list(map(TracedTrip, names, types, arrivals))
