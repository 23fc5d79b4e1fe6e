"""Puts events on roads: those that a file names or points at, or busy ones drawn at random."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bridge.arrays import Ints
from bridge.city.geometry import points_at
from bridge.city.network import Network
from bridge.city.positions import locate
from bridge.errors import InputError
from bridge.files import schemas
from bridge.files.tables import refuse_rows
from bridge.seeds import stream

_FURTHEST = 100.0
"""Metres from the nearest road beyond which a point cannot mean that road."""
_BUSY = 0.9
"""The quantile of the flows on the roads in use from which a road counts as busy."""

_log = logging.getLogger(__name__)


def places_of(events: pd.DataFrame) -> dict[str, str]:
    """Return the edge of each event that has one."""
    edges = zip(events["event"], events.get("edge", ()), strict=False)
    return {event: edge for event, edge in edges if edge}


def place_listed(path: Path, rows: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Return the events of a file with edge, x, y and kmh. An edge counts before a point."""
    rows = rows.reindex(columns=[c.name for c in (*schemas.EVENTS, *schemas.EVENT_PLACES)])
    rows["edge"] = rows["edge"].astype("str").fillna("")
    schemas.refuse_unknown(path, rows[rows["edge"] != ""], "edge", network.edges, "the network")
    pointed = (rows["edge"] == "") & rows[["x", "y", "lon", "lat"]].notna().any(axis=1)
    if pointed.any():
        points = locate(path, rows[pointed], network, reach=0.0, key="event")
        rows.loc[pointed, "edge"] = _snap(path, points, network)
    nowhere = (rows["edge"] == "") & rows["kmh"].notna()
    refuse_rows(path, rows, nowhere, "event {event!r} has a kmh, and no edge or point to slow")
    return _with_middles(rows.drop(columns=["lon", "lat"]), network)


def place_on_busy_roads(
    events: pd.DataFrame,
    routes: Iterable[Sequence[str]],
    network: Network,
    kmh: tuple[float, float] | None,
    *,
    seed: int,
) -> pd.DataFrame:
    """Give each event a road of its own among the busiest, drawn by the metres driven on it.

    A route's first and last edge do not count, as no detour could avoid them.
    """
    passed = [network.index[edge] for route in routes for edge in route[1:-1]]
    flow = np.bincount(np.array(passed, np.int64), minlength=len(network.edges))
    if np.count_nonzero(flow) < len(events):
        raise InputError(
            f"events.count is {len(events)}, but the routes that are known before the run have "
            f"roads for only {np.count_nonzero(flow)}: ask for fewer, or give events.file"
        )
    least = min(np.quantile(flow[flow > 0], _BUSY), np.sort(flow)[-len(events)])
    exposure = np.where(flow >= least, flow * network.length, 0.0)
    rng = stream(seed, "places")
    edges = rng.choice(len(flow), len(events), replace=False, p=exposure / exposure.sum())
    speeds = np.nan if kmh is None else rng.uniform(*kmh, len(events)).round(1)
    placed = events.assign(edge=[network.edges[edge] for edge in edges], x=0, y=0, kmh=speeds)
    return _with_middles(placed, network)


def _snap(path: Path, points: pd.DataFrame, network: Network) -> list[str]:
    """Return the road for cars that is nearest to each point."""
    import shapely

    roads: Ints = np.flatnonzero(network.drivable | ~network.drivable.any())
    tree = shapely.STRtree([shapely.LineString(network.shape(road)) for road in roads.tolist()])
    (_, nearest), metres = tree.query_nearest(
        shapely.points(points[["x", "y"]].to_numpy(float)), all_matches=False, return_distance=True
    )
    cause = "event {event!r} is {metres:,.0f} m from the nearest road of the map"
    refuse_rows(path, points.assign(metres=metres), metres > _FURTHEST, cause)
    edges = [network.edges[road] for road in roads[nearest]]
    _log.info("%s: each point is on the nearest road, in one direction; events.csv names it", path)
    return edges


def _with_middles(events: pd.DataFrame, network: Network) -> pd.DataFrame:
    middles = np.full((len(events), 2), np.nan)
    for row, edge in enumerate(events["edge"]):
        if edge:
            middles[row] = points_at(network.shape(network.index[edge]), np.array([0.5]))[0]
    return events.assign(x=middles[:, 0].round(2), y=middles[:, 1].round(2))
