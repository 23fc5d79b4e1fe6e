"""A layout: the table of RSUs, from a count, a preset or a user's file."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from bridge.city.build import City, is_network
from bridge.city.layout_files import read_rows
from bridge.city.network import Network
from bridge.city.placement import draw_attributes, ranked_sites
from bridge.city.positions import locate
from bridge.city.presets import presets
from bridge.city.settings import LayoutSettings, ZoneSettings
from bridge.city.zones import Zones, build_zones
from bridge.errors import InputError
from bridge.files.settings import validate
from bridge.files.spelling import quoted
from bridge.files.yaml import read_yaml
from bridge.section import Section

_log = logging.getLogger(__name__)
_DEGREE_DECIMALS = 8  # a millimetre, so x and y come back the same to their centimetre
_SAME_DEGREES = 2e-7  # a file's own degrees are kept where only that rounding would change them


class _Count(Section):
    """A layout in YAML, which says only how many RSUs to place."""

    rsus: int


def build_layout(
    city: City, rsus: int | Path | str, layout: LayoutSettings, *, seed: int
) -> pd.DataFrame:
    """Return rsu, x, y, radius, capacity and cost, with lon and lat if the map is projected.

    ``rsus`` is a count to place on junctions of four or more roads, a layout file, or the name
    of a preset. For one seed, a smaller count gives the first rows of a larger one.
    """
    if layout.by_traffic:
        raise InputError(
            f"layout.method is {layout.method}, which needs traffic: use it in a run or a sweep, "
            "or use `rsu-bridge place`"
        )
    choice = count_or_file(rsus)
    if isinstance(choice, Path):
        return read_layout(choice, city.network, layout, zones=city.zones, seed=seed)
    sites = ranked_sites(city.network, city.zones, seed=seed)
    if sites.empty:
        imported = city.source is None or not is_network(city.source)
        wider = "use a larger map or more classes in map.roads, or " if imported else ""
        raise InputError(
            f"{city.label} has no junction of four or more roads to put an RSU on: "
            f"{wider}give a layout with --rsus FILE"
        )
    if not 1 <= choice <= len(sites):
        raise InputError(
            f"rsus is {choice}, but {city.label} has room for 1 to {len(sites)}, one on each "
            "junction of four or more roads: ask for fewer, or give a layout with --rsus FILE"
        )
    return complete_layout(sites.head(choice), city.network, city.zones, layout, seed)


def read_layout(
    path: Path,
    network: Network,
    layout: LayoutSettings | None = None,
    *,
    zones: Zones | None = None,
    seed: int = 1,
    prices: bool = False,
) -> pd.DataFrame:
    """Read a layout file of any format into the table that ``build_layout`` returns.

    A radius, capacity or cost that the file leaves out is drawn as for a placed RSU. The
    column price is added if ``prices`` are asked for, and is NaN where the file gives none.
    """
    zones = zones or build_zones(network, ZoneSettings())
    layout = layout or LayoutSettings()
    rows = locate(path, read_rows(path, network, layout), network, reach=layout.radius[1])
    _announce_drawn(path, rows, layout)
    table = complete_layout(rows.reset_index(drop=True), network, zones, layout, seed)
    return table.assign(price=rows["price"].to_numpy(float)) if prices else table


def _announce_drawn(path: Path, rows: pd.DataFrame, layout: LayoutSettings) -> None:
    """Say which values are not the file's: a heading that was not understood shows here."""
    low, high = layout.radius
    stand_ins = {
        "radius": f"drawn from layout.radius ({low:g} to {high:g} m)"
        if low < high
        else f"{low:g} m",
        "capacity": f"layout.capacity ({layout.capacity}; {layout.busy_capacity} in a busy zone)",
        "cost": "drawn from layout.cost ({} to {}; {} to {} in a busy zone)".format(
            *layout.cost, *layout.busy_cost
        ),
    }
    if layout.cost[0] == layout.cost[1] and layout.busy_cost[0] == layout.busy_cost[1]:
        stand_ins["cost"] = f"{layout.cost[0]} ({layout.busy_cost[0]} in a busy zone)"
    for name, stand_in in stand_ins.items():
        if lacking := rows[name].isna().sum():
            which = "" if lacking == len(rows) else f" for {lacking:,} of {len(rows):,} RSUs"
            _log.warning("%s gives no %s%s, so it is %s", path, name, which, stand_in)


def count_or_file(rsus: int | Path | str) -> int | Path:
    """Return what the setting ``rsus`` stands for."""
    if isinstance(rsus, str):
        if rsus not in presets():
            raise InputError(f"no layout preset {quoted(rsus)}; there are {', '.join(presets())}")
        rsus = presets()[rsus]
    if isinstance(rsus, Path) and rsus.suffix == ".yaml":
        return validate(_Count, read_yaml(rsus), source=rsus).rsus
    return rsus


def complete_layout(
    rows: pd.DataFrame, network: Network, zones: Zones, layout: LayoutSettings, seed: int
) -> pd.DataFrame:
    """Fill in what RSUs with an id, x and y still lack."""
    table = rows[["rsu", "x", "y"]].copy()
    drawn = draw_attributes(zones.busy[zones.of(table["x"], table["y"])], layout, seed=seed)
    for name in drawn:
        given = rows[name].astype(float).fillna(drawn[name]) if name in rows else drawn[name]
        table[name] = given.astype(drawn[name].dtype)
    if network.projected:
        degrees = np.round(network.to_lonlat(table["x"], table["y"]), _DEGREE_DECIMALS).T
        stated = rows.reindex(columns=["lon", "lat"]).to_numpy(float)
        table[["lon", "lat"]] = np.where(abs(stated - degrees) < _SAME_DEGREES, stated, degrees)
    return table
