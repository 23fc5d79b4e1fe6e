"""Keeps a run's tables fitting together after a spreadsheet has sorted or edited them.

``index.json`` lists the ids in the order in which the run had them: ``paths.bin`` knows vehicles
by their place in it, and it breaks ties in planning. Tables are put back in that order as they are
read, and every id that refers to another table is looked up there.
"""

import json
import logging
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.errors import InputError
from bridge.files.atomic import write_text
from bridge.files.cache import digest
from bridge.files.schemas import refuse_unknown
from bridge.files.tables import read_table
from bridge.files.xml import iter_elements
from bridge.runs.format import FORMAT, INDEX_FILE, OPTIONAL_TABLES, SUMO_FOLDER, TABLES
from bridge.runs.stored import read_versioned
from bridge.traffic.config import RANGES_FILE
from bridge.traffic.paths import PATHS_FILE

_DEFINED_IN = {
    "rsu": "rsus",
    "event": "events",
    "vehicle": "trips",
    "subscription": "subscriptions",
    "timing": "results",
    "algorithm": "results",
}
_SORTED_BY = {
    "contacts": ["enter", "vehicle", "rsu", "leave"],
    "windows": ["timing", "subscription", "enter", "rsu", "leave"],
    "broadcasts": ["timing", "algorithm", "rsu", "event", "start"],
    "outcomes": ["timing", "algorithm", "subscription"],
    "timing_errors": ["timing", "distance"],
    "progress": ["report"],
    "plan_trips": ["timing", "algorithm", "depart", "vehicle"],
    "plan_contacts": ["timing", "algorithm", "enter", "vehicle", "rsu", "leave"],
}
_BY_NAME = {("contacts", "vehicle"), ("broadcasts", "event")}
"""Where ids are sorted as text, as their writers do, rather than by their own table."""
_UNCHECKED = {("plan_trips", "vehicle"), ("plan_contacts", "vehicle")}
"""A plan's traffic may have room for vehicles that never departed in the run's own."""


def read_index(folder: Path) -> dict[str, Any] | None:
    """Return a folder's index. Those of the first release have none."""
    path = folder / INDEX_FILE
    try:
        return read_versioned(path, FORMAT, ("ids", "rows", "paths")) if path.exists() else None
    except InputError as error:
        error.add_note("Without this file the folder still opens, if its tables were not sorted.")
        raise


def note_tables(folder: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """Add tables that have just been written to the folder's index, which ``trips`` begins."""
    if "trips" in tables:
        paths = folder / SUMO_FOLDER / PATHS_FILE
        content = digest(paths) if paths.exists() else None
        index: Any = {"format": FORMAT, "paths": content, "rows": {}, "ids": {}}
    elif not (tables and (index := read_index(folder))):
        return
    for name, table in tables.items():
        index["rows"][name] = len(table)
        index["ids"] |= {c: table[c].astype(str).unique().tolist() for c in _defined_by(name)}
    write_text(folder / INDEX_FILE, json.dumps(index, ensure_ascii=False) + "\n")


def _defined_by(name: str) -> list[str]:
    return [column for column, table in _DEFINED_IN.items() if table == name]


class Index:
    """Reads the tables of one run folder."""

    def __init__(self, folder: Path, info: Mapping[str, Any]) -> None:
        self._folder, self._info = folder, info
        index = read_index(folder) or {"ids": {}, "rows": {}}
        self._ids: dict[str, list[str]] = index["ids"]
        self._rows: dict[str, int] = index["rows"]

    def read(self, name: str, other: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        """Return a table, checked and in order, given a way to get the ``other`` ones."""
        path, own = self._folder / f"{name}.csv", _defined_by(name)
        key = _SORTED_BY[name] if name == "outcomes" else own
        columns = (TABLES | OPTIONAL_TABLES)[name]
        if name in OPTIONAL_TABLES and not (name in self._rows or path.exists()):
            return pd.DataFrame(columns=[column.name for column in columns])
        table = read_table(path, columns, key=key)
        order = {}
        for column in (column for column in _DEFINED_IN if column in table):
            if column in own:
                order[column] = self._ids.get(column) or self._first_order(column, table, other)
            elif (name, column) not in _UNCHECKED:
                order[column] = other(_DEFINED_IN[column])[column].unique().tolist()
                refuse_unknown(path, table, column, order[column], f"{_DEFINED_IN[column]}.csv")
        if name == "trips":
            self._check_trips(path, table)
        elif len(table) != (written := self._rows.get(name, len(table))):
            logging.getLogger(__name__).warning(
                "%s has %d rows, and the run wrote %d", path, len(table), written
            )
        keys = table[[column for column in _SORTED_BY.get(name, own) if column in table]]
        ranks = {
            column: _ranks(keys[column], order[column])
            for column in order
            if column in keys and (name, column) not in _BY_NAME
        }
        rows = keys.assign(**ranks).sort_values(list(keys.columns), kind="stable").index
        return table.loc[rows].reset_index(drop=True)

    def _check_trips(self, path: Path, trips: pd.DataFrame) -> None:
        """The traffic is a record of what happened, so no vehicle can be added or taken away."""
        if vehicles := self._ids.get("vehicle"):
            refuse_unknown(path, trips, "vehicle", vehicles, "the run's traffic")
        departed = self._rows.get("trips", self._info["health"]["departed"])
        if len(trips) != departed:
            raise InputError(f"{path}: it has {len(trips):,} vehicles, and {departed:,} departed")

    def _first_order(
        self, column: str, table: pd.DataFrame, other: Callable[[str], pd.DataFrame]
    ) -> list[str]:
        """Work out the order of ids that no index lists, from the rest of the folder."""
        settings, ranges = self._info["settings"], self._folder / SUMO_FOLDER / RANGES_FILE
        known: list[str] = []
        if column in ("timing", "algorithm"):
            known = settings[column]
        elif column == "rsu" and ranges.exists():
            pois = iter_elements(ranges, "poi")
            known = [p.attrib["value"] for poi in pois for p in poi.iterfind("*[@key='rsu']")]
        elif column == "event" and not settings["events"]["file"]:
            known = sorted(table[column])
        elif column == "vehicle" and not table["depart"].is_monotonic_increasing:
            # Within a step, SUMO inserts first the vehicle that has waited longest.
            table = table.sort_values(["depart", "delay", column], ascending=[True, False, True])
        elif column == "subscription" and not settings["subscriptions"]["file"]:
            departures = _ranks(table["vehicle"], other("trips")["vehicle"].tolist())
            known = table[column].loc[departures.sort_values(kind="stable").index].tolist()
        return list(dict.fromkeys([*known, *table[column]]))


def _ranks(ids: "pd.Series[str]", order: list[str]) -> "pd.Series[int]":
    """Return each id's place in ``order``. Those that a user has added come last, by name."""
    every = pd.Index([*order, *sorted(set(ids.unique()).difference(order))], dtype=object)
    return pd.Series(every.get_indexer(pd.Index(ids)), index=ids.index)
