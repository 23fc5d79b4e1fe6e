"""Settle where each RSU or event of a file lies, and refuse positions that cannot be meant."""

from pathlib import Path

import numpy as np
import pandas as pd

from bridge.arrays import Flags, Floats
from bridge.city.network import Network
from bridge.files.tables import refuse_rows

_AGREEMENT = 20.0
"""Metres by which x/y and lon/lat may differ: degrees written to four decimals still pass."""
_MARGIN = 1000.0
"""Metres by which a range may miss the map: an RSU that no road passes can be meant."""
_NOUNS = {"rsu": "RSU"}


def locate(
    path: Path, rows: pd.DataFrame, network: Network, *, reach: float, key: str = "rsu"
) -> pd.DataFrame:
    """Return the rows with x and y in every one.

    Where a row has both pairs they must agree, and x and y are kept. An RSU is off the map if
    its radius, or ``reach`` metres where it has none, ends over 1 km short of the network's bounds.
    Messages name a row by its ``key`` column.
    """
    rows = rows.assign(what=[f"{_NOUNS.get(key, key)} {name!r}" for name in rows[key]])
    has_xy, has_degrees = _pair(path, rows, "x", "y"), _pair(path, rows, "lon", "lat")
    refuse_rows(path, rows, ~has_xy & ~has_degrees, "{what} has no position")
    rows = rows.assign(reach=rows.reindex(columns=["radius"])["radius"].fillna(reach) + _MARGIN)
    if network.projected:
        _refuse_degrees_as_metres(path, rows[~has_degrees], network)
        rows.loc[has_degrees, ["x", "y"]] = _from_degrees(path, rows[has_degrees], network)
    else:
        cause = "{what} has lon and lat, but the network has no projection; give x and y"
        refuse_rows(path, rows, ~has_xy, cause)
    spans = "x {:.0f} to {:.0f}, y {:.0f} to {:.0f}".format(*np.take(network.bounds, [0, 2, 1, 3]))
    off = ~_on_map(network, _xy(rows), rows)
    cause = "{what} at x {x}, y {y} is off the map, which spans " + spans
    if key == "rsu" and off.any() and _on_map(network, _xy(rows) + network.bounds[:2], rows).all():
        cause += "; if these are Veins' coordinates, set layout.coordinates to veins"
    refuse_rows(path, rows, off, cause)
    return rows.drop(columns="what")


def _pair(path: Path, rows: pd.DataFrame, first: str, second: str) -> Flags:
    """Return which rows have both coordinates of a pair, and refuse a row that has one."""
    has_first, has_second = rows[first].notna(), rows[second].notna()
    cause = f"{{what}} has only one of {first} and {second}"
    refuse_rows(path, rows, has_first != has_second, cause)
    return has_first.to_numpy()


def _from_degrees(path: Path, rows: pd.DataFrame, network: Network) -> Floats:
    """Return x and y, to the centimetre, for rows that have lon and lat."""
    places = _project(network, rows["lon"], rows["lat"])
    off = ~_on_map(network, places, rows)
    swapped = off & _on_map(network, _project(network, rows["lat"], rows["lon"]), rows)
    where = "{what} at lon {lon}, lat {lat}"
    refuse_rows(path, rows, swapped, where + " has its latitude and longitude swapped")
    lon, lat = network.to_lonlat(network.bounds[0::2], network.bounds[1::2])
    spans = f"lon {lon[0]:.4f} to {lon[1]:.4f}, lat {lat[0]:.4f} to {lat[1]:.4f}"
    refuse_rows(path, rows, off, f"{where} is off the map, which spans {spans}")
    given = _xy(rows)
    rows = rows.assign(apart=np.hypot(*(given - places).T))
    cause = " is {apart:.0f} m from its x and y on this map; delete the pair that is not meant"
    refuse_rows(path, rows, rows["apart"] > _AGREEMENT, where + cause)
    return np.where(np.isnan(given), places.round(2), given)


def _refuse_degrees_as_metres(path: Path, rows: pd.DataFrame, network: Network) -> None:
    """Catch degrees in columns named X and Y, as QGIS writes them.

    Taken as metres they would pass, all in a heap at the map's south-west corner.
    """
    for lon, lat in (("x", "y"), ("y", "x")):
        degrees = _on_map(network, _project(network, rows[lon], rows[lat]), rows)
        if degrees.all():
            cause = f"x and y are metres, but these are degrees; name {lon} lon and {lat} lat"
            refuse_rows(path, rows, degrees, cause)


def _project(network: Network, lon: "pd.Series[float]", lat: "pd.Series[float]") -> Floats:
    return np.column_stack(network.to_xy(lon, lat))


def _xy(rows: pd.DataFrame) -> Floats:
    return rows[["x", "y"]].to_numpy(float)


def _on_map(network: Network, places: Floats, rows: pd.DataFrame) -> Flags:
    beyond = places - np.clip(places, network.bounds[:2], network.bounds[2:])
    return np.asarray(np.hypot(*beyond.T) <= rows["reach"].to_numpy(float))
