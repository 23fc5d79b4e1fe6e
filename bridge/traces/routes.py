"""The routes in SUMO's FCD output: the edges that rows name, and those that fell between rows."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra

from bridge.arrays import Flags, Floats, Ints, spans
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.xml import iter_elements
from bridge.traces.coordinates import fit_to_map
from bridge.traces.fixes import Fixes, moves

_DETOUR = 1.5
"""A way of up to so many times the straight line is believed, however little time it took."""
_BACKWARD = 20.0
"""Metres by which a vehicle may seem to move back along its edge."""
_CLEAR = 5.0
"""A bend within so many metres of a row is left out, as the row is as good."""


class Ways(NamedTuple):
    """How each row is reached along the roads from the row before."""

    metres: Floats
    """Without the junctions' widths, which SUMO may skip. Infinite if there is no such way."""
    skipped: dict[int, list[int]]
    """The edges on the way that neither row names, for the rows that have any."""


def place_on_edges(fixes: Fixes, network: Network) -> None:
    """Fit the rows to the map, and give each a ``road`` (an edge's number) and a ``pos`` on it.

    A row inside a junction is put at the start of the edge that it is heading for.
    """
    named = _named_edges(fixes.rows)
    names = named.cat.categories
    ahead = _edges_ahead(network) if names.str.startswith(":").any() else {}
    numbers = [network.index.get(ahead.get(name, name), -1) for name in names]
    road = np.array([*numbers, -1])[named.cat.codes]
    inside = np.append(names.isin(ahead), False)[named.cat.codes]
    unknown = named[named.notna() & (road < 0)]
    if 2 * len(unknown) > named.count():
        raise InputError(
            f"{network.path}: it has no edge {unknown.iloc[0]!r}, nor most others that "
            f"{fixes.path} names; is it the network of this traffic?"
        )
    if len(unknown):
        example = names[np.less(numbers, 0)][0]
        fixes.doubtful[f"fixes name edges that the map lacks, such as {example!r}."] += len(unknown)
    fixes.roads_seen = frozenset(numbers)
    pos = np.where(inside, 0.0, np.where(road < 0, np.nan, fixes.rows.get("pos", np.nan)))
    roads = pd.Series(road, fixes.rows.index).where(road >= 0)
    roads = roads.groupby(fixes.rows["vehicle"]).ffill().groupby(fixes.rows["vehicle"]).bfill()
    fixes.rows = fixes.rows.assign(road=roads.fillna(-1).astype(np.int64), pos=pos)
    fit_to_map(fixes, network, road)
    fixes.drop(fixes.rows["road"] < 0, "of vehicles that are on no edge of the map")
    _locate(fixes, network)


def _named_edges(rows: pd.DataFrame) -> "pd.Series[str]":
    if "lane" not in rows:
        return rows["edge"]
    lanes = rows["lane"].cat
    codes, edges = pd.factorize(pd.Index([lane.rpartition("_")[0] for lane in lanes.categories]))
    return pd.Series(
        pd.Categorical.from_codes(np.append(codes, -1)[lanes.codes], edges), rows.index
    )


@lru_cache(maxsize=1)  # Each batch of a trace asks.
def _edges_ahead(network: Network) -> dict[str, str]:
    """Return the edge that each way across a junction leads to."""
    links = (link.attrib for link in iter_elements(network.path, "connection"))
    return {link["from"]: link["to"] for link in links if link["from"].startswith(":")}


def _locate(fixes: Fixes, network: Network) -> None:
    """Work out from x and y each ``pos`` that the trace leaves out."""
    pos = fixes.rows["pos"].to_numpy(copy=True)
    rows = np.flatnonzero(~np.isfinite(pos))
    used, which = np.unique(fixes.rows["road"].to_numpy()[rows], return_inverse=True)
    lines = np.array([shapely.LineString(network.shape(edge)) for edge in used], object)
    along = shapely.line_locate_point(lines[which], shapely.points(fixes.points[rows]))
    pos[rows] = along * (network.length[used] / np.maximum(shapely.length(lines), 1e-6))[which]
    fixes.rows["pos"] = pos


def find_ways(fixes: Fixes, network: Network, reach: Floats) -> Ways:
    """Take the shortest way between rows, if it is within ``reach`` (metres to each) or direct."""
    road, pos = fixes.rows["road"].to_numpy(), fixes.rows["pos"].to_numpy()
    before, metres = np.roll(road, 1), np.diff(pos, prepend=0)
    metres[metres < -_BACKWARD] = np.inf
    turned = np.flatnonzero(fixes.follows() & (road != before))
    metres[turned] = network.length[before[turned]] - pos[turned - 1] + pos[turned]
    allowed = np.maximum(reach, _DETOUR * moves(fixes.points))
    rows_from: defaultdict[int, list[int]] = defaultdict(list)
    if len(turned):
        for row in turned[network.turns[before[turned], road[turned]] == 0].tolist():
            rows_from[before[row]].append(row)
    # Crossing from an edge to the next costs the junction and the first edge's length.
    graph = network.turns.copy()
    graph.data += np.repeat(network.length, np.diff(graph.indptr))
    skipped = {}
    for origin, rows in rows_from.items():
        limit = network.length[origin] + allowed[rows].max()
        (lengths,), (previous,) = dijkstra(
            graph, indices=[origin], limit=limit, return_predecessors=True
        )
        for row in rows:
            if metres[row] + lengths[road[row]] - network.length[origin] > allowed[row]:
                metres[row] = np.inf
                continue
            way = [int(previous[road[row]])]
            while way[-1] != origin:
                way.append(int(previous[way[-1]]))
            skipped[row] = way[-2::-1]
            metres[row] += network.length[skipped[row]].sum()
    return Ways(metres, skipped)


class Legs(NamedTuple):
    """All routes, end to end."""

    edges: Ints
    of_row: Ints
    """The place in ``edges`` of each row."""


def legs_of(fixes: Fixes, ways: Ways, departs: Flags) -> Legs:
    """Return the routes of the trips that begin at the rows ``departs``."""
    road = fixes.rows["road"].to_numpy()
    changes = departs | (road != np.roll(road, 1))
    edges, places = list[int](), []
    for row in np.flatnonzero(changes).tolist():
        edges += [] if departs[row] else ways.skipped.get(row, [])
        places.append(len(edges))
        edges.append(road[row])
    return Legs(np.array(edges), np.array(places)[np.cumsum(changes) - 1])


def bends(fixes: Fixes, network: Network, legs: Legs, wanted: Flags) -> tuple[Ints, Floats, Floats]:
    """Return the bends of the road between rows, as if the vehicle had kept a steady speed.

    Only the ways to the ``wanted`` rows are followed. Each bend comes with the row that it
    precedes, its time and its position.
    """
    used, which = np.unique(legs.edges, return_inverse=True)
    shapes = [network.shape(edge) for edge in used]
    drawn = [np.cumsum(moves(shape)) for shape in shapes]
    shares = np.concatenate([along / max(along[-1], 1e-6) for along in drawn])
    corners, bounds = np.concatenate(shapes), np.cumsum([0, *map(len, shapes)])
    first, stop = bounds[which], bounds[which + 1]
    lengths = network.length[legs.edges]
    junctions = np.hypot(*(corners[first[1:]] - corners[stop[:-1] - 1]).T)
    offsets = np.append(0.0, np.cumsum(lengths[:-1] + junctions))

    leg, corner = spans(first, stop)
    metres = offsets[leg] + shares[corner] * lengths[leg]
    pos = np.clip(fixes.rows["pos"].to_numpy(), 0, lengths[legs.of_row])
    reached = np.maximum.accumulate(offsets[legs.of_row] + pos)
    row = np.searchsorted(reached, metres).clip(1, len(reached) - 1)
    keep = wanted[row] & (metres > reached[row - 1] + _CLEAR) & (metres < reached[row] - _CLEAR)
    row, metres, time = row[keep], metres[keep], fixes.time
    share = (metres - reached[row - 1]) / (reached[row] - reached[row - 1])
    return row, time[row - 1] + share * (time[row] - time[row - 1]), corners[corner[keep]]
