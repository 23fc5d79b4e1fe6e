"""Read the rows of a layout file of any format, and write a layout in the format asked for."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bridge import limits
from bridge.city.geojson import read_points, write_points
from bridge.city.network import Network
from bridge.city.pois import read_pois, write_pois
from bridge.errors import InputError
from bridge.files.encoding import marked_encoding
from bridge.files.streams import open_binary
from bridge.files.tables import Column, read_table, refuse_rows, table_from_records, write_table

Writer = Callable[[pd.DataFrame, Path], None]

_optional = partial(Column, required=False, blank=True)
_COLUMNS = (
    Column("rsu", required=False, aliases=("rsu_id", "id", "name", "名称", "名前")),
    _optional("x", "number"),
    _optional("y", "number"),
    _optional("lon", "number", aliases=("longitude", "lng", "long", "経度")),
    _optional("lat", "number", aliases=("latitude", "緯度")),
    _optional("radius", "number", aliases=("radius_m", "range", "半径")),
    _optional("capacity", "integer", minimum=0, aliases=("cap", "容量")),
    _optional("cost", "number", minimum=0, aliases=("費用", "コスト")),
)
_WRITERS: dict[str, Writer] = {
    ".csv": write_table,
    ".csv.gz": write_table,
    ".geojson": write_points,
    ".json": write_points,
    ".xml": write_pois,
}


def read_rows(path: Path, network: Network) -> pd.DataFrame:
    """Return a layout file's typed rows with all columns, NaN where it gives no value.

    The index is the row in a table, or the number of the feature or POI. RSUs in a file with no
    ids are numbered.
    """
    first = "{" if path.suffix.lower() in (".geojson", ".json") else _first_character(path)
    if first in ("{", "<"):
        records = read_points(path) if first == "{" else read_pois(path, network)
        rows = table_from_records(path, records, _COLUMNS, key="rsu") if records else pd.DataFrame()
    else:
        rows = read_table(path, _COLUMNS, key="rsu")
    if len(rows) == 0:
        raise InputError(f"{path} lists no RSUs")
    if not ({"x", "y"} <= set(rows) or {"lon", "lat"} <= set(rows)):
        raise InputError(f"{path}: a layout needs the columns lon and lat, or x and y")
    limits.check(len(rows), limits.RSUS, f"{path}: RSUs")
    if "rsu" not in rows:
        rows["rsu"] = [f"rsu{number + 1}" for number in range(len(rows))]
    rows = rows.reindex(columns=[column.name for column in _COLUMNS], fill_value=np.nan)
    refuse_rows(path, rows, rows["radius"] <= 0, "radius is {radius}, and must be over 0 metres")
    return rows


def writer_for(path: Path) -> Writer:
    """Return the function that writes a layout in the format that the name's extension asks."""
    for extension, writer in _WRITERS.items():
        if path.name.lower().endswith(extension):
            return writer
    raise InputError(f"{path}: a layout is written as .csv, .geojson or .xml (SUMO POIs)")


def _first_character(path: Path) -> str:
    """Return what tells GeoJSON and XML from a table, whatever the file is called."""
    with open_binary(path) as file:
        head = file.read(1024)
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff \t\r\n")[:1]
