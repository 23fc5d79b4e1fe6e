"""A SUMO road network as arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from bridge.arrays import Flags, Floats, Ints
from bridge.city import netfile
from bridge.city.projection import Projection
from bridge.city.signal_programs import SignalControl
from bridge.errors import InputError
from bridge.files.cache import cached, digest

_ARRAYS_FILE, _SIGNALS_FILE = "arrays.npz", "signals.json"


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The normal edges of a network, numbered in file order. Metres and seconds throughout."""

    path: Path
    digest: str
    """SHA-256 of the file."""
    edges: tuple[str, ...]
    index: dict[str, int]
    length: Floats
    speed: Floats
    lanes: Ints
    """Lanes open to cars; all lanes of an edge that has none such."""
    drivable: Flags
    """Whether passenger cars may use the edge."""
    road_class: NDArray[np.str_]
    """OpenStreetMap's class, such as ``primary``; otherwise the edge's SUMO type, if any."""
    signal: Flags
    """Whether the edge ends at a traffic light."""
    turns: csr_array[np.float64]
    """For each turn open to cars, from edge to edge, the metres across the junction (over 0)."""
    core: Flags
    """The largest set of edges in which a car can drive from each to every other."""
    junctions: pd.DataFrame
    """Columns junction, x, y, roads. A dual carriageway counts as one road."""
    bounds: tuple[float, float, float, float]
    """xmin, ymin, xmax, ymax."""
    max_speed: float
    """The highest limit of any lane, those inside junctions too."""
    signals: int = field(kw_only=True)
    """How many traffic lights there are. One may control several junctions."""
    _points: Floats = field(kw_only=True)
    _starts: Ints = field(kw_only=True)
    _projection: Projection = field(kw_only=True)
    _cache_entry: Path = field(kw_only=True)

    def __repr__(self) -> str:
        return f"<Network {self.path.name}: {len(self.edges):,} edges>"

    def shape(self, edge: int) -> Floats:
        """Return the (n, 2) centre line of an edge's lanes, between its junctions' borders."""
        return self._points[self._starts[edge] : self._starts[edge + 1]]

    @cached_property
    def signal_control(self) -> SignalControl:
        """The signals' own programs, and the links that they control."""
        return SignalControl.load(self._cache_entry / _SIGNALS_FILE)

    @property
    def projected(self) -> bool:
        """Whether the network knows where on Earth it lies."""
        return self._projection.known

    def to_xy(self, lon: ArrayLike, lat: ArrayLike) -> tuple[Floats, Floats]:
        """Return network x and y for degrees of longitude and latitude; inf where there is none."""
        with self._projecting() as projection:
            return projection.to_xy(lon, lat)

    def to_lonlat(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Return degrees of longitude and latitude for network x and y."""
        with self._projecting() as projection:
            return projection.to_lonlat(x, y)

    @contextmanager
    def _projecting(self) -> Iterator[Projection]:
        if math.isnan(self._projection.rotation):
            raise InputError(
                f"{self.path} was rotated by an angle that it does not record, so it has no lon "
                "and lat; build it without --proj.rotate, or with whole degrees"
            )
        if not self.projected:
            raise InputError(f"{self.path} has no geographic projection, so it has no lon and lat")
        try:
            yield self._projection
        except ValueError as error:
            raise InputError(f"{self.path}: its projection cannot be used: {error}") from error


def load_network(path: Path) -> Network:
    """Load a ``.net.xml`` or ``.net.xml.gz``. Each content is parsed once and then cached."""
    path = Path(path).absolute()
    content = digest(path)

    def parse(folder: Path) -> None:
        arrays, signal_control = netfile.read_network(path)
        np.savez(folder / _ARRAYS_FILE, **arrays)
        signal_control.save(folder / _SIGNALS_FILE)

    entry = cached("network", f"{netfile.FORMAT} {content}", parse)
    with np.load(entry / _ARRAYS_FILE) as file:
        saved = dict(file)
    edges = tuple(saved["edges"].tolist())
    junctions = {name: saved[name] for name in ("junction", "x", "y", "roads")}
    return Network(
        path=path,
        digest=content,
        edges=edges,
        index={edge: number for number, edge in enumerate(edges)},
        length=saved["length"],
        speed=saved["speed"],
        lanes=saved["lanes"],
        drivable=saved["drivable"],
        road_class=saved["road_class"],
        signal=saved["signal"],
        turns=netfile.turn_matrix(saved["turns"], saved["turn_lengths"], len(edges)),
        core=saved["core"],
        junctions=pd.DataFrame(junctions),
        bounds=tuple(saved["bounds"].tolist()),
        max_speed=float(saved["max_speed"]),
        signals=int(saved["signals"]),
        _cache_entry=entry,
        _points=saved["points"],
        _starts=saved["starts"],
        _projection=Projection(
            str(saved["projection"]), complex(saved["offset"]), float(saved["rotation"])
        ),
    )
