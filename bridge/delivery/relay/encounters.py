"""Which vehicles were within range of each other at which beacons, whatever the plan."""

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial import KDTree

from bridge.arrays import Flags, Floats, Growing, Ints
from bridge.delivery.intervals import EPSILON
from bridge.delivery.relay.settings import RelaySettings
from bridge.seeds import stream
from bridge.traffic.messages import StepUpdate
from bridge.traffic.paths import Paths, read_steps

_ONGOING = np.iinfo(np.int32).max
_VEHICLE_BITS = 32


def passes_on(vehicle: str, settings: RelaySettings, seed: int) -> bool:
    """Draw whether a vehicle relays. One that does still does when the share is raised."""
    return stream(seed, "relay", vehicle).random() < settings.share


class Encounters:
    """Takes in positions step by step, and keeps one row for each unbroken spell in range.

    All vehicles send a beacon at the first step of each ``interval``. Beacons are numbered from 0,
    and vehicles in the order in which they depart, as in ``Paths``.

    Attributes:
        names: Of the vehicles.
        numbers: Each vehicle's number, by its name.
        table: The vehicles ``one`` and ``other`` are in range from the beacon ``first`` up to
            ``stop``, which is huge while they still are. Rows are in order of ``first``.
    """

    def __init__(self, settings: RelaySettings, step: float, seed: int) -> None:
        assert settings.range is not None
        self.settings, self._range, self._step, self._seed = settings, settings.range, step, seed
        self.names: list[str] = []
        self.numbers: dict[str, int] = {}
        self.table = Growing(one=np.int32, other=np.int32, first=np.int32, stop=np.int32)
        self._vehicles = Growing(relays=bool, last_seen=float)
        self._beacons = Growing(time=float)
        self._pairs = np.zeros(0, np.int64)  # Those in range at the last beacon, sorted.
        self._rows = np.zeros(0, np.int64)  # Their rows in the table.

    @property
    def times(self) -> Floats:
        """Of the beacons so far."""
        return self._beacons["time"]

    @property
    def relays(self) -> Flags:
        """Whether each vehicle passes events on."""
        return self._vehicles["relays"]

    @property
    def last_seen(self) -> Floats:
        """When each vehicle was last on the road."""
        return self._vehicles["last_seen"]

    def depart(self, vehicles: Iterable[str]) -> None:
        """Give the next numbers to some vehicles."""
        for name in vehicles:
            relays = passes_on(name, self.settings, self._seed)
            self.numbers[name] = self._vehicles.add(relays=relays, last_seen=-np.inf)
            self.names.append(name)

    def move(self, time: float, vehicles: Ints, points: Floats) -> None:
        """Take in the next step: the numbers and (n, 2) positions of all vehicles on the road."""
        self.last_seen[vehicles] = time
        if len(vehicles) and self._period(time) > self._period(time - self._step):
            self._note(self._in_range(vehicles, points), self._beacons.add(time=time))

    def listen(self, update: StepUpdate) -> None:
        """Take in the departures and positions of the next update."""
        self.depart(departure.vehicle for departure in update.departures)
        for positions in update.positions:
            self.move(*positions)

    def read(self, paths: Paths) -> None:
        """Take in all vehicles and steps of a recording."""
        self.depart(paths.vehicles)
        for positions in read_steps(paths.file):
            self.move(*positions)

    def _period(self, time: float) -> int:
        return math.floor((time + EPSILON) / self.settings.interval)

    def _in_range(self, vehicles: Ints, points: Floats) -> Ints:
        """Return the pairs in range, sorted, each as one number."""
        # Paths are kept in single precision, and a running SUMO must give what its recording does.
        tree = KDTree(points.astype(np.float32), balanced_tree=False, compact_nodes=False)
        one, other = vehicles[tree.query_pairs(self._range, output_type="ndarray").T]
        return np.sort(np.minimum(one, other) << _VEHICLE_BITS | np.maximum(one, other))

    def _note(self, pairs: Ints, beacon: int) -> None:
        """End the encounters that are not among a beacon's pairs, and begin those that are new."""
        place = np.searchsorted(pairs, self._pairs)
        lasts = np.append(pairs, -1)[place] == self._pairs
        self.table["stop"][self._rows[~lasts]] = beacon
        rows = np.full(len(pairs), -1)
        rows[place[lasts]] = self._rows[lasts]
        new = np.flatnonzero(rows < 0)
        one, other = np.divmod(pairs[new], 1 << _VEHICLE_BITS)
        first_row = self.table.add(len(new), one=one, other=other, first=beacon, stop=_ONGOING)
        rows[new] = first_row + np.arange(len(new))
        self._pairs, self._rows = pairs, rows
