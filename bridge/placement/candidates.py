"""The sites that an RSU may be put on: the map's junctions or a user's, and those that are kept."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bridge.arrays import Flags, Ints
from bridge.city.build import City
from bridge.city.layout import complete_layout, read_layout
from bridge.city.layout_files import read_rows
from bridge.city.placement import ranked_sites
from bridge.city.settings import LayoutSettings
from bridge.city.zones import crossroads
from bridge.errors import InputError
from bridge.files.tables import refuse_rows
from bridge.seeds import stream
from scheduler.siting.problem import SitingProblem

_SAME_SITE = 1.0
"""Metres within which a candidate is the site of an RSU that is kept."""
_SAME_JUNCTION = 30.0
"""Metres within which a junction of three roads is part of another."""
_SPACING = 0.5
"""Radii between a node that only joins or ends roads and any other site."""


def junction_sites(city: City, layout: LayoutSettings) -> pd.DataFrame:
    """Return a typical RSU for each junction, at a price of 1.

    Every crossroads is one. Of the others, those with more roads go first, and each must keep a
    distance from all before it, or a long road would bring a site for every bend.
    """
    network, layout = city.network, _typical(layout)
    crossings = crossroads(network)
    lesser = network.junctions.query("0 < roads < 4")
    rows = pd.concat([crossings, lesser.sort_values("roads", ascending=False, kind="stable")])
    places = rows[["x", "y"]].to_numpy()
    apart = np.where(rows["roads"] >= 3, _SAME_JUNCTION, _SPACING * layout.radius[0])
    taken = np.arange(len(rows)) < len(crossings)
    for row, near in enumerate(KDTree(places).query_ball_point(places, apart)):
        taken[row] |= not taken[near].any()
    rows = rows[taken].rename(columns={"junction": "rsu"}).reset_index(drop=True)
    return complete_layout(rows, network, city.zones, layout, 0).assign(price=1.0)


def listed_sites(path: Path, city: City, layout: LayoutSettings, *, priced: bool) -> pd.DataFrame:
    """Return the sites of a layout file, whose prices must all be there if any is or ``priced``."""
    sites = read_layout(path, city.network, _typical(layout), zones=city.zones, prices=True)
    if sites["price"].isna().all():
        if priced:
            raise InputError(f"{path}: a budget needs a `price` for each site, and it has none")
        return sites.assign(price=1.0)
    if sites["price"].isna().any():
        rows = read_rows(path, city.network, layout)
        refuse_rows(path, rows, rows["price"].isna(), "site {rsu!r} has no price, and others do")
    return sites


def with_kept(candidates: pd.DataFrame, kept: pd.DataFrame | None) -> pd.DataFrame:
    """Put the RSUs that stand before the candidates, and drop the candidates that they stand on.

    A candidate that has the name of an RSU elsewhere is given another.
    """
    if kept is None:
        return candidates.assign(kept=False)
    apart, _ = KDTree(kept[["x", "y"]]).query(candidates[["x", "y"]])
    free = candidates[np.asarray(apart) > _SAME_SITE]
    taken, names = set(kept["rsu"]), free["rsu"].tolist()
    used = taken | set(names)
    for row in (row for row, name in enumerate(names) if name in taken):
        while names[row] in used:
            names[row] += "-new"
        used.add(names[row])
    new = free.assign(rsu=pd.array(names, dtype="str"), kept=False)
    return pd.concat([kept.assign(price=0.0, kept=True), new], ignore_index=True)


def random_order(sites: pd.DataFrame, city: City, seed: int) -> Ints:
    """Return the sites' rows: the crossroads in the paper's order, and then the rest at random."""
    rest = stream(seed, "layout", "candidates").permutation(len(sites))
    papers = ranked_sites(city.network, city.zones, seed=seed)[["x", "y"]]
    apart, rows = KDTree(sites[["x", "y"]]).query(papers)
    first = np.asarray(rows)[np.asarray(apart) <= _SAME_SITE]
    # A list that has only some crossroads would get those first, which is not at random.
    return pd.unique(np.append(first if len(first) == len(papers) else rest, rest))


def as_layout(sites: pd.DataFrame, layout: Flags, problem: SitingProblem) -> pd.DataFrame:
    """Return the open sites as a layout: those that were kept, and then the busiest first."""
    passing = np.where(problem.kept, np.inf, np.diff(problem.incidence.indptr))
    rows = np.flatnonzero(layout)[np.argsort(-passing[layout], kind="stable")]
    return sites.iloc[rows].drop(columns=["price", "kept"]).reset_index(drop=True)


def _typical(layout: LayoutSettings) -> LayoutSettings:
    """Take the middle of each range. Were radii drawn, a search would pick the lucky draws."""
    middles = {
        "radius": sum(layout.radius) / 2,
        "cost": sum(layout.cost) // 2,
        "busy_cost": sum(layout.busy_cost) // 2,
    }
    return layout.model_copy(update={name: (value, value) for name, value in middles.items()})
