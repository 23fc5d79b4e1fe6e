"""Reads SUMO's FCD output, as XML or as CSV."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.errors import InputError
from bridge.files.tables import ANY, Column, read_table, refuse_rows
from bridge.files.xml import iter_elements, sumo_time
from bridge.traces.fixes import Fixes
from bridge.traces.spool import Records, Spool

_NUMBERS = ("x", "y", "speed", "pos")
_TEXTS = ("id", "type", "lane", "edge")
_NOT_VEHICLES = ("DEFAULT_PEDTYPE", "DEFAULT_CONTAINERTYPE")
_RECORD = np.dtype([(name, "f8") for name in ("time", *_NUMBERS)] + [(n, "i4") for n in _TEXTS])
_BLOCK_ROWS = 20_000
_BATCH_ROWS = 250_000

_Codes = dict[str, dict[str, int]]
"""For each text attribute, its values, numbered as they first appear."""


def read_fcd_xml(path: Path, *, in_batches: bool) -> Iterator[Fixes]:
    """Read the vehicles of each ``<timestep>``.

    If they name their lanes or edges, they may come ``in_batches``, each with all the rows of some
    vehicles. The other rows wait in a temporary file, so a trace of any length fits in memory.
    """
    steps: list[float] = []
    codes: _Codes = {name: defaultdict(count().__next__) for name in _TEXTS}
    with tempfile.SpooledTemporaryFile(_BATCH_ROWS * _RECORD.itemsize) as file:
        spool = Spool(file, _RECORD)
        for block in _blocks(path, steps, codes):
            spool.add(block)
        if len(steps) < 2:
            raise InputError(f"{path}: it has fewer than two <timestep>; is it SUMO's FCD output?")
        if not codes["id"]:
            raise InputError(f"{path}: it has no vehicles")
        is_on_roads = any([*codes["lane"], *codes["edge"]])
        for rows in spool.batches(_BATCH_ROWS if in_batches and is_on_roads else math.inf):
            table = pd.DataFrame({name: rows[name] for name in ("time", *_NUMBERS)})
            for name in _TEXTS:
                table[name] = pd.Categorical.from_codes(rows[name], pd.Index(codes[name]))
            yield _fixes(path, table, np.array(steps))


def _blocks(path: Path, steps: list[float], codes: _Codes) -> Iterator[Records]:
    """Yield the rows of some steps at a time, and add to ``steps`` and ``codes``."""
    rows: list[dict[str, str]] = []
    times: list[float] = []
    for step in iter_elements(path, "timestep"):
        steps.append(_time(path, step, steps[-1] if steps else -math.inf))
        rows += [row.attrib for row in step.findall("vehicle")]
        times += steps[-1:] * (len(rows) - len(times))
        if len(rows) >= _BLOCK_ROWS:
            yield _records(rows, times, codes)
            rows, times = [], []
    yield _records(rows, times, codes)


def _records(rows: list[dict[str, str]], times: list[float], codes: _Codes) -> Records:
    records = np.empty(len(rows), _RECORD)
    records["time"] = times
    for name in _NUMBERS:
        records[name] = [_number(row.get(name, "nan")) for row in rows]
    for name, code_of in codes.items():
        records[name] = [code_of[row.get(name, "")] for row in rows]
    return records


def read_fcd_table(path: Path) -> Fixes:
    """Read the CSV, whose headings have the element's name before the attribute's, or do not."""
    columns = [Column("time", "time", minimum=0, aliases=("timestep_time",))] + [
        Column(
            name,
            "text" if name in _TEXTS else "number",
            required=name in ("id", "x", "y"),
            blank=True,
            aliases=(f"vehicle_{name}", f"person_{name}"),
        )
        for name in (*_TEXTS, *_NUMBERS)
    ]
    table = read_table(path, columns, unused=ANY)
    refuse_rows(path, table, np.isinf(table["time"]), "time must be finite")
    steps = np.unique(table["time"])
    if len(steps) < 2:
        raise InputError(f"{path}: it has fewer than two steps; is it SUMO's FCD output?")
    table = table[table["id"] != ""]  # SUMO writes such a row for an empty step.
    texts = [name for name in _TEXTS if name in table]
    fixes = _fixes(path, table.astype(dict.fromkeys(texts, "category")), steps)
    fixes.drop(_are_people(fixes.rows), "of persons or containers")
    return fixes


def _are_people(rows: pd.DataFrame) -> "pd.Series[bool]":
    """Pick out persons and containers, which have an edge where vehicles have a lane."""
    people = rows["type"].isin(_NOT_VEHICLES) if "type" in rows else rows["vehicle"].isna()
    if {"lane", "edge"} <= set(rows):
        return people | (rows["lane"].isna() & rows["edge"].notna())
    return people


def _fixes(path: Path, table: pd.DataFrame, steps: Floats) -> Fixes:
    """Take empty text as missing, and leave out the columns that no row fills."""
    for name in _TEXTS:
        if name in table and "" in table[name].cat.categories:
            table[name] = table[name].cat.remove_categories("")
    empty = [name for name in table if name not in ("id", "time") and table[name].isna().all()]
    if len(table) and {"x", "y"} & set(empty):
        raise InputError(
            f"{path}: its vehicles have no x and y; add them to --fcd-output.attributes"
        )
    if table.empty:
        raise InputError(f"{path}: it has no vehicles")
    return Fixes(path, table.drop(columns=empty).rename(columns={"id": "vehicle"}), steps=steps)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _time(path: Path, step: Element, before: float) -> float:
    text = step.get("time", "")
    time = sumo_time(text)
    if time is None or not 0 <= time < math.inf:
        raise InputError(f"{path}: <timestep time={text!r}> is not a time")
    if time <= before:
        raise InputError(f"{path}: the step at {text} is not after the one before it")
    return time
