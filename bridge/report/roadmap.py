"""The roads as one SVG path, small enough for a page whatever the network."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from bridge.arrays import Flags, Floats
from bridge.city.network import Network
from bridge.report.axes import round_up
from bridge.runs.run import Run
from bridge.traces.driven import path_edges

MOST_RSUS = 1500
"""Of a larger layout, a map has only the busiest."""
_SIZE = 1000
"""Units along the map's longer side."""
_NARROWEST = np.array([1.0, 0.4])
"""The least width and height, as shares of the longer side."""
_MOST_SEGMENTS = 60_000


@dataclass(frozen=True)
class Roadmap:
    """A drawing of the roads, with north up."""

    width: int
    height: int
    corner: Floats
    """Network x and y of the top left."""
    metres: float
    """Metres to a unit."""
    roads: str = ""
    driven: str = ""
    """Those of the lines that are the paths of a trace."""

    def place(self, table: pd.DataFrame) -> pd.DataFrame:
        """Add left and top, in units, to a table with x and y."""
        left, top = self.units(table[["x", "y"]].to_numpy(float)).T
        return table.assign(left=left.round(1), top=top.round(1))

    def units(self, xy: Floats) -> Floats:
        """Return left and top for network x and y, along the last axis."""
        return np.asarray((xy - self.corner) * [1, -1] / self.metres)

    @property
    def scale_bar(self) -> float:
        """A round number of metres that takes up to a quarter of the width."""
        return round_up(self.width * self.metres / 10)


def event_places(run: Run) -> pd.DataFrame:
    """Return the events that lie on a road, with x and y, or as many as a map can show."""
    events = run.events.reindex(columns=["event", "issued", "expires", "x", "y"])
    return events.dropna(subset=["x", "y"]).head(MOST_RSUS)


def draw_roads(network: Network | None, rsus: pd.DataFrame) -> Roadmap:
    """Draw the roads, if there are any, in a frame that holds the RSUs too."""
    segments, driven = _segments(network) if network else (np.empty((0, 2, 2)), np.empty(0, bool))
    everything = np.concatenate([segments.reshape(-1, 2), rsus[["x", "y"]].to_numpy(float)])
    low, high = everything.min(axis=0), everything.max(axis=0)
    longest = max(float((high - low).max()), 100.0)
    extent = np.maximum(high - low, _NARROWEST * longest) + 0.06 * longest
    metres = float(extent.max()) / _SIZE
    corner = (low + high + extent * [-1, 1]) / 2
    width, height = np.rint(extent / metres).astype(int).tolist()
    frame = Roadmap(width, height, corner, metres)
    drawn = frame.units(segments)
    return replace(frame, roads=_path(drawn), driven=_path(drawn[driven]))


def _segments(network: Network) -> tuple[Floats, Flags]:
    """Return (n, 2, 2) straight pieces of edges and junctions, and which are of driven paths."""
    shapes = [network.shape(edge) for edge in range(len(network.edges))]
    xy, stops = np.concatenate(shapes), np.cumsum([len(shape) for shape in shapes])
    starts, along = np.append(0, stops[:-1]), np.delete(np.arange(len(xy)), stops - 1)
    before, after = network.turns.nonzero()
    ends = np.append(along, stops[before] - 1), np.append(along + 1, starts[after])
    driven = np.repeat(path_edges(network), stops - starts)
    return np.take(xy, np.column_stack(ends), axis=0), driven[ends[0]]


def _path(segments: Floats) -> str:
    """Snap the segments to a grid, coarser until they are few enough, and join them into lines."""
    grid = 1
    while len(snapped := _snapped(segments, grid)) > _MOST_SEGMENTS:
        grid += 1
    if not len(snapped):
        return ""
    merged = shapely.line_merge(shapely.multilinestrings(snapped))
    lines = shapely.get_parts(shapely.simplify(merged, grid, preserve_topology=False))
    xy, line = shapely.get_coordinates(lines, return_index=True)
    steps = np.diff(xy.astype(int), axis=0, prepend=[[0, 0]]).tolist()
    commands = np.where(np.diff(line, prepend=-1), "m", " ").tolist()
    return "".join(f"{command}{x} {y}" for command, (x, y) in zip(commands, steps, strict=True))


def _snapped(segments: Floats, grid: int) -> Floats:
    """Return the distinct segments between grid points, whichever way they run."""
    cells = np.rint(segments / grid) * grid
    ends = np.sort(cells[..., 0] + 1j * cells[..., 1], axis=1)
    ends = pd.DataFrame(ends[ends[:, 0] != ends[:, 1]]).drop_duplicates().to_numpy()
    return np.stack([ends.real, ends.imag], axis=-1)
