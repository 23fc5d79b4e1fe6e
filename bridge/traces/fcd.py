"""Reads SUMO's FCD output, as XML or as CSV."""

import math
from array import array
from collections import defaultdict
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

_NUMBERS = ("x", "y", "speed", "pos")
_TEXTS = ("id", "type", "lane", "edge")
_NOT_VEHICLES = ("DEFAULT_PEDTYPE", "DEFAULT_CONTAINERTYPE")


def read_fcd_xml(path: Path) -> Fixes:
    """Read the vehicles of each ``<timestep>``."""
    steps, counts = array("d"), array("q")
    numbers = {name: array("d") for name in _NUMBERS}
    codes = {name: array("i") for name in _TEXTS}
    texts: dict[str, dict[str, int]] = {name: defaultdict(count().__next__) for name in _TEXTS}
    for step in iter_elements(path, "timestep"):
        steps.append(_time(path, step, steps[-1] if steps else -math.inf))
        rows = [row.attrib for row in step.findall("vehicle")]
        counts.append(len(rows))
        for name, column in numbers.items():
            column.extend([_number(row.get(name, "nan")) for row in rows])
        for name, code_of in texts.items():
            codes[name].extend([code_of[row.get(name, "")] for row in rows])
    if len(steps) < 2:
        raise InputError(f"{path}: it has fewer than two <timestep>; is it SUMO's FCD output?")
    table = pd.DataFrame({name: np.asarray(column) for name, column in numbers.items()}, copy=False)
    table["time"] = np.repeat(steps, counts)
    for name in _TEXTS:
        table[name] = pd.Categorical.from_codes(np.asarray(codes[name]), pd.Index(texts[name]))
    return _fixes(path, table, np.asarray(steps))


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
