"""Loss from the buildings on the line of sight between an RSU and a vehicle."""

from collections.abc import Sequence

import numpy as np
import shapely

from bridge.arrays import Floats, spans
from bridge.delivery.radio.settings import RadioSettings

_CROSSINGS_AT_ONCE = 1_000_000


class Buildings:
    """Outlines in network metres. Each counts on its own, however high and whatever it touches."""

    def __init__(self, outlines: Sequence[Floats], settings: RadioSettings) -> None:
        self._settings = settings
        owner = np.repeat(np.arange(len(outlines)), [len(outline) for outline in outlines])
        self._rings = np.asarray(shapely.linearrings(np.concatenate(outlines), indices=owner))
        self._tree = shapely.STRtree(self._rings)  # Searched by bounding box alone.

    def shadow(self, x: float, y: float, reach: float) -> "Shadow":
        """Return the shadow cast within ``reach`` (m) of an antenna at (x, y)."""
        near = self._rings[
            self._tree.query(shapely.box(x - reach, y - reach, x + reach, y + reach))
        ]
        points, ring = shapely.get_coordinates(near, return_index=True)
        corners = (points[:, 0] - x) + 1j * (points[:, 1] - y)
        joined = ring[:-1] == ring[1:]
        turn = np.where(shapely.is_ccw(near), 1, -1)[ring[:-1][joined]]
        return Shadow(corners[:-1][joined], corners[1:][joined], turn, self._settings)


class Shadow:
    """The walls around one antenna, each filed under the bearings that it covers.

    Points are complex numbers, with the antenna at 0. ``turn`` is 1 for a wall of a building
    drawn anticlockwise and -1 otherwise.
    """

    def __init__(
        self, start: np.ndarray, end: np.ndarray, turn: np.ndarray, settings: RadioSettings
    ) -> None:
        self._settings = settings
        area = (start.conj() * end).imag
        seen = area != 0  # A wall seen edge-on hides nothing.
        start, end, turn, area = start[seen], end[seen], turn[seen], area[seen]
        self._area, self._along = area, end - start
        self._inward = -np.sign(area) * turn  # 1 where a ray goes in, -1 where it comes out.
        self._from = np.angle(np.where(area > 0, start, end))
        self._to = np.angle(np.where(area > 0, end, start))
        self._enclosing = round(np.sum(turn * np.angle(end / start)) / (2 * np.pi))

    def loss_db(self, east: Floats, north: Floats) -> Floats:
        """Return the loss (dB) to each point, given in metres from the antenna."""
        points, place = np.unique(east + 1j * north, return_inverse=True)
        order = np.argsort(np.angle(points))
        loss = np.empty(len(points))
        loss[order] = self._loss_by_bearing(points[order])
        return loss[place]

    def _loss_by_bearing(self, points: np.ndarray) -> Floats:
        bearing, count = np.angle(points), len(points)
        first = np.searchsorted(bearing, self._from)
        stop = np.searchsorted(bearing, self._to) + count * (self._to < self._from)
        if count > 1 and np.sum(stop - first) > _CROSSINGS_AT_ONCE:
            return np.concatenate([self._loss_by_bearing(p) for p in np.array_split(points, 2)])
        wall, ray = spans(first, stop)
        ray %= max(count, 1)
        with np.errstate(divide="ignore"):  # A point at the antenna is behind no wall.
            share = np.abs(self._area[wall] / (points[ray].conj() * self._along[wall]).imag)
        hit = share < 1
        wall, ray, beyond = wall[hit], ray[hit], 1 - share[hit]
        walls = np.bincount(ray, minlength=count)
        indoors = self._enclosing + np.bincount(ray, self._inward[wall] * beyond, minlength=count)
        per_metre = self._settings.indoor_loss_db_per_m
        return np.asarray(walls * self._settings.wall_loss_db + indoors * abs(points) * per_metre)
