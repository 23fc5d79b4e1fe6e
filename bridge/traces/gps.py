"""Reads measured fixes from a table or from GPX, and puts them on the run's clock."""

from datetime import UTC, datetime, tzinfo
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge import limits
from bridge.errors import InputError
from bridge.files.schemas import POSITION
from bridge.files.tables import Column, read_table, refuse_rows, table_from_records
from bridge.files.xml import iter_elements
from bridge.traces.fixes import Fixes, numbered

_DATES = (1e8, 1e10)
"""Seconds between which a time is Unix time: the years 1973 to 2286."""
_MOST_STRAYS = 0.01
"""The share of fixes that may be too far in time from the rest, as when a clock is not yet set."""
_VEHICLE = (
    *("vehicle_id", "veh_id", "car", "car_id", "taxi", "taxi_id", "bus_id", "device", "device_id"),
    *("track", "track_id", "track_fid", "trip", "trip_id", "車両", "車両ID", "車両番号"),
    *("id", "name"),
)
_TIME = ("timestamp", "datetime", "gps_time", "utc", "unix_time", "t", "日時", "時刻", "測位日時")
_UNUSED = ("speed", "heading", "bearing", "course", "altitude", "elevation", "accuracy", "status")

_optional = partial(Column, required=False, blank=True)


def _columns(zone: tzinfo | None) -> tuple[Column, ...]:
    return (
        _optional("vehicle", aliases=_VEHICLE),
        Column("time", "timestamp", blank=True, aliases=_TIME, zone=zone),
        _optional("date", aliases=("日付", "年月日")),
        *POSITION,
        _optional("type", aliases=("vehicle_type", "車種")),
    )


def read_gps_table(path: Path, zone: tzinfo | None) -> Fixes:
    """Read vehicle, time, and lon and lat or else x and y. With no vehicle, the file is one."""
    table = read_table(path, _columns(zone), unused=_UNUSED)
    if "date" in table and not (table["time"] >= _DATES[0]).any():
        table["time"] = _dated(path, table, zone)
    degrees = {"lon", "lat"} <= set(table)
    if degrees:
        table = table.assign(x=table["lon"], y=table["lat"])
    elif not {"x", "y"} <= set(table):
        raise InputError(f"{path}: a trace needs the columns lon and lat, or x and y")
    if "vehicle" not in table or (table["vehicle"] == "").all():
        table["vehicle"] = _stem(path)
    return _fixes(path, table, zone, degrees=degrees)


def _dated(path: Path, table: pd.DataFrame, zone: tzinfo | None) -> "pd.Series[float]":
    """Return the Unix time of rows that have their day in one column and its time in another."""

    def read(cells: "pd.Series[Any]", zone: tzinfo | None) -> "pd.Series[float]":
        column = Column("date", "timestamp", zone=zone)
        rows = table_from_records(f"{path}, below its header", cells.to_frame("date"), [column])
        return rows["date"].reindex(range(1, len(cells) + 1)).set_axis(cells.index)

    days = read(table["date"].str.replace(r"^(\d{8})$", r"\1T000000", regex=True), None)
    refuse_rows(path, table, days < _DATES[0], "date {date!r} is not a date")
    by_the_clock = (days + table["time"]).replace(np.inf, np.nan)
    return read(pd.to_datetime(by_the_clock, unit="s").dt.round("ms"), zone)


def read_gpx(path: Path, namespace: str, zone: tzinfo | None) -> Fixes:
    """Read each track as a vehicle. Routes and waypoints are not drives."""
    names, counts, points = [], [], []
    for track in iter_elements(path, f"{namespace}trk"):
        names.append((track.findtext(f"{namespace}name") or "").strip() or _stem(path))
        found = [
            (point.findtext(f"{namespace}time", ""), point.get("lon", ""), point.get("lat", ""))
            for point in track.iter(f"{namespace}trkpt")
        ]
        counts.append(len(found))
        points += found
    if not any(time for time, _, _ in points):
        raise InputError(f"{path}: it has no track points with times, so it records no drive")
    records = pd.DataFrame(points, columns=["time", "lon", "lat"], dtype=object)
    records["vehicle"] = np.repeat(np.array(numbered(names), object), counts)
    table = table_from_records(f"{path}, among its track points", records, _columns(zone))
    return _fixes(path, table.rename(columns={"lon": "x", "lat": "y"}), zone, degrees=True)


def _stem(path: Path) -> str:
    return path.name.partition(".")[0] or "vehicle"


def _fixes(path: Path, table: pd.DataFrame, zone: tzinfo | None, *, degrees: bool) -> Fixes:
    refuse_rows(path, table, table["time"] < 0, "time is {time}, and must be at least 0")
    rows = table[["time", "x", "y"]].copy()
    for name in {"vehicle", "type"}.intersection(table):
        rows[name] = table[name].where(table[name] != "").astype("category")
    fixes = Fixes(path, rows, degrees)
    fixes.drop(~np.isfinite(fixes.time), "with no time")
    _drop_strays(fixes)
    _start_at_midnight(fixes, zone or UTC)
    return fixes


def _drop_strays(fixes: Fixes) -> None:
    """Keep the fixes of one span as long as a run may be, chosen to hold the most."""
    times = np.sort(fixes.time)
    held = np.searchsorted(times, times + limits.SECONDS, side="right") - np.arange(len(times))
    first, days = times[held.argmax()], limits.SECONDS / 86_400
    if len(times) - held.max() > max(_MOST_STRAYS * len(times), 1):
        raise InputError(
            f"{fixes.path}: its times span {(times[-1] - times[0]) / 86_400:,.0f} days, and a run "
            f"holds {days:.0f}; split the file or, if they count milliseconds, head them time (ms)"
        )
    strays = (fixes.time < first) | (fixes.time > first + limits.SECONDS)
    fixes.drop(strays, f"outside the {days:.0f} days that hold the rest")


def _start_at_midnight(fixes: Fixes, zone: tzinfo) -> None:
    """Count dates from the start of the first one's day, so that 13:05:00 means what it says."""
    first = fixes.time.min()
    if first > _DATES[1]:
        raise InputError(
            f"{fixes.path}: its times, from {first:.0f}, are neither seconds nor dates"
        )
    if first >= _DATES[0]:
        day = datetime.fromtimestamp(first, zone).replace(hour=0, minute=0, second=0, microsecond=0)
        fixes.rows["time"] = np.round(fixes.time - day.timestamp(), 3)
        fixes.notes.append(f"Times are seconds from {day:%Y-%m-%d} 00:00 {zone}.")
