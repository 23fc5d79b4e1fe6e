"""Read the rows of a layout file of any format, and write a layout in the format asked for."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from bridge import limits
from bridge.city.geojson import read_points, write_points
from bridge.city.network import Network
from bridge.city.omnetpp import read_artery, read_ini
from bridge.city.playground import Playground
from bridge.city.pois import read_pois, write_pois
from bridge.city.settings import LayoutSettings
from bridge.errors import InputError
from bridge.files.features import first_character
from bridge.files.schemas import POSITION
from bridge.files.tables import Column, read_table, refuse_rows, table_from_records, write_table

Writer = Callable[[pd.DataFrame, Path], None]

_log = logging.getLogger(__name__)
_optional = partial(Column, required=False, blank=True)
_RSU_ALIASES = ("rsu_id", "id", "name", "名称", "名前", "路側機", "路側機ID", "路側機名")
_RADIUS_ALIASES = ("range", "半径", "通信範囲", "通信半径", "通信距離")
_COLUMNS = (
    Column("rsu", required=False, aliases=_RSU_ALIASES),
    *POSITION,
    _optional("radius", "number", unit="m", aliases=_RADIUS_ALIASES),
    _optional("capacity", "integer", minimum=0, aliases=("cap", "max_events", "容量")),
    _optional("cost", "number", minimum=0, aliases=("費用", "コスト")),
    _optional("price", "number", minimum=0, aliases=("価格", "設置費", "設置費用")),
)
_WRITERS: dict[str, Writer] = {
    ".csv": write_table,
    ".csv.gz": write_table,
    ".geojson": write_points,
    ".json": write_points,
    ".xml": write_pois,
}


def read_rows(path: Path, network: Network, layout: LayoutSettings) -> pd.DataFrame:
    """Return a layout file's typed rows with all columns, NaN where it gives no value.

    The index is the row in a table, or the number of the feature or element. RSUs in a file with
    no ids are numbered, and x and y are SUMO's.
    """
    rows, layout = _read(path, network, layout)
    if len(rows) == 0:
        raise InputError(f"{path} lists no RSUs")
    if not ({"x", "y"} <= set(rows) or {"lon", "lat"} <= set(rows)):
        raise InputError(f"{path}: a layout needs the columns lon and lat, or x and y")
    if "rsu" not in rows:
        rows["rsu"] = [f"rsu{number + 1}" for number in range(len(rows))]
    rows = rows.reindex(columns=[column.name for column in _COLUMNS], fill_value=np.nan)
    refuse_rows(path, rows, rows["radius"] <= 0, "radius is {radius}, and must be over 0 metres")
    if layout.coordinates in ("veins", "artery"):
        margin = layout.veins_margin if layout.coordinates == "veins" else 0
        places = rows[["x", "y"]].to_numpy(float)
        rows[["x", "y"]] = Playground.of(network.path, margin).to_sumo(places)
    return rows


def _read(
    path: Path, network: Network, layout: LayoutSettings
) -> tuple[pd.DataFrame, LayoutSettings]:
    """Return the rows, and the settings with what the file itself says of its coordinates."""
    suffix = path.suffix.lower()
    stated: dict[str, object] = {}
    first = "{" if suffix in (".geojson", ".json") else first_character(path)
    if suffix == ".ini":
        records, margin = read_ini(path)
        stated = {"coordinates": layout.coordinates or "veins"}
        stated |= {} if margin is None else {"veins_margin": margin}
    elif first == "{":
        records = read_points(path)
    elif first != "<":
        return read_table(path, _COLUMNS, key="rsu", most=limits.RSUS), layout
    elif records := read_artery(path):
        stated = {"coordinates": layout.coordinates or "artery"}
        _log.info("%s: an Artery list, read with layout.coordinates: %s", path, *stated.values())
    elif not (records := read_pois(path, network)):
        raise InputError(f"{path} lists no RSUs: XML must hold SUMO's <poi> or Artery's <rsu>")
    elif layout.coordinates not in (None, "sumo"):
        raise InputError(f"{path}: POIs are in SUMO's coordinates; unset layout.coordinates")
    if not records:
        return pd.DataFrame(), layout
    rows = table_from_records(path, records, _COLUMNS, key="rsu", most=limits.RSUS)
    return rows, layout.model_copy(update=stated)


def writer_for(path: Path) -> Writer:
    """Return the function that writes a layout in the format that the name's extension asks."""
    for extension, writer in _WRITERS.items():
        if path.name.lower().endswith(extension):
            return writer
    raise InputError(f"{path}: a layout is written as .csv, .geojson or .xml (SUMO POIs)")
