"""The shapes and directions of roads. A line is an (n, 2) array of x and y in metres."""

import math
from collections.abc import Sequence

import numpy as np

from bridge.arrays import Floats

Line = Floats

_SIGHT = 30.0
"""Metres over which a road's direction is taken, so that a kink at the junction does not count."""
_SAME_ROAD = 25.0
"""Degrees within which edges that leave a junction are carriageways of one road."""


def parse_shape(text: str) -> Line:
    """Read SUMO's ``x,y[,z] x,y[,z] ...``, leaving out heights."""
    points = (point.split(",")[:2] for point in text.split())
    return np.array([(float(x), float(y)) for x, y in points]).reshape(-1, 2)


def centre_line(lanes: Sequence[Line]) -> Line:
    """Return the line midway between the outermost of an edge's lanes."""
    first, last = lanes[0], lanes[-1]
    if len(first) != len(last):
        shares = np.union1d(_shares(first), _shares(last))
        first, last = points_at(first, shares), points_at(last, shares)
    return (first + last) / 2


def heading(line: Line) -> float:
    """Return the direction in which a line sets out, in degrees anticlockwise from east."""
    (x0, y0), *rest = line.tolist()
    x, y = next((p for p in rest if math.dist(p, (x0, y0)) >= _SIGHT), line[-1])
    return math.degrees(math.atan2(y - y0, x - x0)) % 360


def count_roads(headings: Sequence[float]) -> int:
    """Return how many roads meet where edges set out in these directions (degrees)."""
    if not headings:
        return 0
    around = sorted(headings)
    # Start after the widest gap, so that no road is cut in two where the angles wrap.
    start = max(range(len(around)), key=lambda i: (around[i] - around[i - 1]) % 360)
    roads, first = 1, around[start]
    for angle in around[start:] + around[:start]:
        if (angle - first) % 360 > _SAME_ROAD:
            roads, first = roads + 1, angle
    return roads


def _shares(line: Line) -> Floats:
    """Return how far along the line each point lies, from 0 to 1."""
    along = np.concatenate([[0.0], np.hypot(*np.diff(line, axis=0).T).cumsum()])
    return np.asarray(along / (along[-1] or 1.0))


def points_at(line: Line, shares: Floats) -> Line:
    """Return the points that lie these shares, from 0 to 1, of the way along a line."""
    return np.column_stack([np.interp(shares, _shares(line), axis) for axis in line.T])
