"""The grid of zones over a network, and which of them are busy."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from bridge.arrays import Flags, Floats, Ints
from bridge.city.network import Network
from bridge.city.settings import ZoneSettings

_KNOT = 30.0
"""Metres within which junctions are parts of one crossing: about the width of an arterial."""


@dataclass(frozen=True, eq=False)
class Zones:
    """Equal rectangles, numbered from 0 in the south-west, eastward and then northward."""

    xs: Floats
    """The borders of the columns, from west to east (m)."""
    ys: Floats
    """The borders of the rows, from south to north (m)."""
    junctions: Ints
    """Junctions of four or more roads in each zone."""
    busy: Flags

    def of(self, x: ArrayLike, y: ArrayLike) -> Ints:
        """Return the zone of each point. A point beyond the grid is in the nearest zone."""
        return _cells(self.xs, self.ys, x, y)

    def table(self) -> pd.DataFrame:
        """Return the columns zone, xmin, ymin, xmax, ymax, junctions and busy."""
        zone = np.arange(len(self.busy))
        row, column = np.divmod(zone, len(self.xs) - 1)
        return pd.DataFrame(
            {
                "zone": zone,
                "xmin": self.xs[column],
                "ymin": self.ys[row],
                "xmax": self.xs[column + 1],
                "ymax": self.ys[row + 1],
                "junctions": self.junctions,
                "busy": self.busy,
            }
        )


def crossroads(network: Network) -> pd.DataFrame:
    """Return the junctions of four or more roads: they make zones busy and carry RSUs.

    A large crossing that netconvert left as a knot of junctions counts once, by its middle one.
    """
    found = network.junctions[network.junctions["roads"] >= 4]
    places = found[["x", "y"]]
    tree = KDTree(places)
    _, knot = connected_components(tree.sparse_distance_matrix(tree, _KNOT), directed=False)
    off_centre = ((places - places.groupby(knot).transform("mean")) ** 2).sum(axis="columns")
    return found.loc[np.sort(off_centre.round(2).groupby(knot).idxmin())]


def build_zones(network: Network, settings: ZoneSettings) -> Zones:
    """Lay the grid over a network and mark the zones with most crossroads as busy.

    Of zones with equally many, those nearer the middle of all crossroads come first. A zone
    with none is never busy.
    """
    xmin, ymin, xmax, ymax = network.bounds
    xs = np.linspace(xmin, xmax, settings.columns + 1)
    ys = np.linspace(ymin, ymax, settings.rows + 1)
    x, y = crossroads(network)[["x", "y"]].to_numpy().T
    counts = np.bincount(_cells(xs, ys, x, y), minlength=settings.rows * settings.columns)
    busy = np.zeros(len(counts), bool)
    if len(x):
        across, up = np.meshgrid((xs[:-1] + xs[1:]) / 2, (ys[:-1] + ys[1:]) / 2)
        remoteness = np.hypot(across - x.mean(), up - y.mean()).ravel()
        busy[np.lexsort((remoteness, -counts))[: settings.busy]] = True
    return Zones(xs, ys, counts, busy & (counts > 0))


def _cells(xs: Floats, ys: Floats, x: ArrayLike, y: ArrayLike) -> Ints:
    column = np.digitize(np.asarray(x, float), xs[1:-1])
    row = np.digitize(np.asarray(y, float), ys[1:-1])
    return np.asarray(row * (len(xs) - 1) + column, np.int64)
