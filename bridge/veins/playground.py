"""Veins' coordinates: the origin is at the top left of the network, and y runs downwards."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bridge.arrays import Floats
from bridge.errors import InputError
from bridge.files.xml import iter_elements

_CLEARANCE = 50
"""Metres. SUMO's boundary follows the centre lines of roads, and lanes lie beside them."""


@dataclass(frozen=True)
class Playground:
    """The boundary that SUMO reports for a network, and the margin (m) that Veins adds to it."""

    xmin: float
    ymin: float
    xmax: float
    ymax: float
    margin: int

    @classmethod
    def around(cls, network: Path, points: Floats) -> "Playground":
        """Return a playground that holds the network and the (n, 2) ``points``."""
        location = next(iter_elements(network, "location"), None)
        if location is None or "convBoundary" not in location.attrib:
            raise InputError(f"{network}: it has no <location convBoundary=...>")
        xmin, ymin, xmax, ymax = map(float, location.attrib["convBoundary"].split(","))
        outside = np.maximum((xmin, ymin) - points, points - (xmax, ymax)).max(initial=0)
        return cls(xmin, ymin, xmax, ymax, math.ceil(outside) + _CLEARANCE)

    @property
    def width(self) -> int:
        """Metres from west to east."""
        return math.ceil(self.xmax - self.xmin) + 2 * self.margin

    @property
    def height(self) -> int:
        """Metres from north to south."""
        return math.ceil(self.ymax - self.ymin) + 2 * self.margin

    def place(self, points: Floats) -> Floats:
        """Turn (n, 2) SUMO coordinates into Veins', to the millimetre."""
        return np.round((points - (self.xmin, self.ymax)) * (1, -1) + self.margin, 3)
