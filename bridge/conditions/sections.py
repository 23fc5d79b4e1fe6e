"""Reads speeds that were measured on sections of road, as a road census lists them."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd
import shapely

from bridge.city.network import Network
from bridge.city.settings import RoadClass
from bridge.conditions.statistics import DrivingFigures
from bridge.errors import InputError
from bridge.files.cells import fold
from bridge.files.features import first_character, read_shapes
from bridge.files.tables import ANY, Column, read_table, refuse_rows

_optional = partial(Column, required=False, blank=True)
_speed = partial(Column, kind="number", blank=True, unit="km/h")
_SPEED = _speed("kmh", aliases=("speed", "旅行速度", "速度"))
_OTHERS = (
    _optional("length", "number", minimum=0, unit="m", aliases=("延長", "区間延長")),
    _optional("class", aliases=("osm_class", "road_class", "highway")),
    _optional("lanes", "number", minimum=0, aliases=("車線数",)),
    _optional("oneway"),
    # It is read only so that a last row named "Total" is recognised.
    _optional("name", aliases=("section", "road", "route", "id", "no", "区間", "路線名", "名称")),
)
_DIRECTIONS = {
    **dict.fromkeys(("", "0", "no", "n", "false", "f"), 2),
    **dict.fromkeys(("1", "-1", "yes", "y", "true", "t"), 1),
}
"""How many directions a section's lanes are shared between, by its `oneway`."""
_FASTEST = 200
_BESIDE = 50.0
"""Metres within which a section lies on a road of the map."""
_LEAST_CLASS_SHARE = 0.05
"""A class of road with less of the sections' length is too thin a sample for figures of its own."""
_log = logging.getLogger(__name__)


class SectionSpeeds(NamedTuple):
    """What the sections say together."""

    figures: DrivingFigures
    lanes: dict[str, int]
    """The mean of each class, one way."""


def read_sections(path: Path, speed_columns: Sequence[str], network: Network) -> SectionSpeeds:
    """Return the harmonic mean speed by length, of all sections and of each class of road.

    Each of ``speed_columns`` (km/h) counts once where it is filled, as for two directions.
    A GeoJSON line gives the length and the class that its properties lack, and is left out if
    it is not on the map. Sections of a table without lengths weigh the same.
    """
    speeds = [_speed(name) for name in speed_columns] or [_SPEED]
    table = _read(path, [*speeds, *_OTHERS], network)
    names = [column.name for column in speeds]
    odd = ((table[names] <= 0) | (table[names] > _FASTEST)).any(axis="columns")
    refuse_rows(path, table, odd, f"a speed must be over 0 and at most {_FASTEST} km/h, or blank")
    refuse_rows(path, table, table["length"].isna(), "the section has no length")
    table["directions"] = _words(table["oneway"]).map(_DIRECTIONS)
    refuse_rows(path, table, table["directions"].isna(), "oneway {oneway!r} is not yes or no")
    _warn_of_unknown_classes(path, table["class"])
    table["hours"] = (1 / table[names]).mean(axis="columns") * table["length"]
    table = table[table["hours"] > 0]
    if table.empty:
        raise InputError(f"{path}: no section has both a speed and a length")

    sums = table.groupby("class")[["length", "hours"]].sum()
    sums = sums[sums["length"] >= _LEAST_CLASS_SHARE * table["length"].sum()]
    sums = sums[sums.index.isin(get_args(RoadClass)) & sums.index.isin(network.road_class)]
    figures = DrivingFigures(
        kmh=round(table["length"].sum() / table["hours"].sum(), 2),
        kmh_by_class=(sums["length"] / sums["hours"]).round(2).to_dict(),
    )
    return SectionSpeeds(figures, _lanes(table[table["class"].isin(sums.index)]))


def _read(path: Path, columns: list[Column], network: Network) -> pd.DataFrame:
    given = read_table(path, columns, unused=ANY)
    table = given.reindex(columns=[column.name for column in columns])
    table["class"] = _words(table["class"])
    if first_character(path) != "{":
        return table.assign(length=given.get("length", 1.0))
    shapes = read_shapes(path)[table.index - 1]
    lines = shapely.transform(shapes, lambda lonlat: np.column_stack(network.to_xy(*lonlat.T)))
    roads = np.flatnonzero(network.drivable)
    tree = shapely.STRtree([shapely.LineString(network.shape(road)) for road in roads.tolist()])
    refuse_rows(path, table, shapely.get_dimensions(lines) != 1, "its geometry is not a line")
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    on_map, nearest = tree.query_nearest(middles, _BESIDE, all_matches=False)
    if not len(on_map):
        raise InputError(f"{path}: none of its sections lies on a road of the map")
    if off := len(table) - len(on_map):
        _log.warning("%s: %d of its %d sections are on no road of the map", path, off, len(table))
    table = table.take(on_map)
    stated = table["class"]
    return table.assign(
        length=np.where(table["length"].isna(), shapely.length(lines[on_map]), table["length"]),
        **{"class": np.where(stated == "", network.road_class[roads[nearest]], stated)},
    )


def _words(cells: "pd.Series[str]") -> "pd.Series[str]":
    return cells.astype(object).fillna("").map(fold)


def _warn_of_unknown_classes(path: Path, classes: "pd.Series[str]") -> None:
    unknown = classes[~classes.str.removesuffix("_link").isin(["", *get_args(RoadClass)])]
    if len(unknown):
        _log.warning(
            "%s, row %d: %r is not one of OpenStreetMap's classes of road; such sections (%d) "
            "count only towards the mean speed of all roads",
            *(path, unknown.index[0], unknown.iloc[0], len(unknown)),
        )


def _lanes(table: pd.DataFrame) -> dict[str, int]:
    """Return each class's mean lanes one way. As in OpenStreetMap, `lanes` counts both ways."""
    table = table[table["lanes"] > 0]
    each_way = table["lanes"] / table["directions"]
    sums = (
        table.assign(lanes=each_way * table["length"]).groupby("class")[["lanes", "length"]].sum()
    )
    means = (sums["lanes"] / sums["length"]).round().clip(1, 8)
    return {str(name): int(lanes) for name, lanes in means.items()}
