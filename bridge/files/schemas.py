"""The columns of the tables that users bring, and the checks that their rows must pass.

Each ``read_`` function takes a path or a DataFrame, and returns a frame whose index is the row
number in the file.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge import limits
from bridge.errors import InputError
from bridge.files.features import first_character, read_shapes
from bridge.files.tables import Column, read_table, refuse_rows, table_from_records

Table = Path | str | pd.DataFrame

_RSU = ("rsu_id", "路側機", "路側機ID")
_EVENT = ("event_id", "イベント", "イベントID", "事象", "事象ID")
_SUBSCRIPTION = ("subscription_id", "購読", "購読ID")
_ISSUED = ("発行", "発行時刻", "発生時刻")
_EXPIRES = ("期限", "有効期限", "失効時刻")
_OF_A_LAYOUT = ("x", "y", "lon", "lat", "radius")

RSU_TERMS = (
    Column("rsu", aliases=(*_RSU, "id", "名称", "名前")),
    Column("capacity", "integer", minimum=0, aliases=("max_events", "容量")),
    Column("cost", "number", minimum=0, aliases=("費用", "コスト")),
)
EVENTS = (
    Column("event", aliases=(*_EVENT, "id")),
    Column("issued", "time", minimum=0, aliases=_ISSUED),
    Column("expires", "time", blank=True, minimum=0, aliases=_EXPIRES),
)
_optional = partial(Column, required=False, blank=True)
POSITION = (
    _optional("x", "number", unit="m"),
    _optional("y", "number", unit="m"),
    _optional("lon", "number", unit="deg", aliases=("longitude", "lng", "long", "経度", "東経")),
    _optional("lat", "number", unit="deg", aliases=("latitude", "緯度", "北緯")),
)
EVENT_PLACES = (
    _optional("edge", aliases=("edge_id",)),
    *POSITION,
    _optional("kmh", "number", minimum=0, unit="km/h", aliases=("km/h", "速度", "規制速度")),
)
SUBSCRIPTIONS = (
    Column("subscription", aliases=(*_SUBSCRIPTION, "id")),
    Column("vehicle", required=False, aliases=("vehicle_id", "車両", "車両ID")),
    Column("event", aliases=_EVENT),
    Column("issued", "time", required=False, blank=True, minimum=0, aliases=_ISSUED),
    Column("expires", "time", required=False, blank=True, minimum=0, aliases=_EXPIRES),
)
WINDOWS = (
    Column("timing", required=False),
    Column("subscription", aliases=_SUBSCRIPTION),
    Column("event", aliases=_EVENT),
    Column("rsu", aliases=_RSU),
    Column("enter", "time", minimum=0, aliases=("進入", "進入時刻")),
    Column("leave", "time", minimum=0, aliases=("退出", "退出時刻")),
)
CONTACTS = (
    Column("vehicle"),
    Column("rsu"),
    Column("enter", "time", minimum=0),
    Column("leave", "time", minimum=0),
    Column("ended_by"),
)
BROADCASTS = (
    Column("timing", required=False),
    Column("algorithm", required=False),
    Column("rsu"),
    Column("event"),
    Column("start", "time", minimum=0),
    Column("end", "time", minimum=0),
)


def read_rsu_terms(table: Table) -> pd.DataFrame:
    """Read what a scheduler needs to know of RSUs: rsu, capacity and cost."""
    return _read(table, "rsus", RSU_TERMS, key="rsu", most=limits.RSUS, unused=_OF_A_LAYOUT)[0]


def read_events(table: Table) -> pd.DataFrame:
    """Read event, issued and expires (seconds). An empty ``expires`` is never, or ``inf``."""
    unused = [column.name for column in EVENT_PLACES]
    frame, name = _read(table, "events", EVENTS, key="event", most=limits.EVENTS, unused=unused)
    return _with_validity(name, frame, "event")


def read_events_with_places(path: Path) -> pd.DataFrame:
    """Read events with those of edge, x, y, lon, lat and kmh that any row has.

    In GeoJSON, a feature's position is its point, or the middle of its line.
    """
    frame = read_table(path, (*EVENTS, *EVENT_PLACES), key="event", most=limits.EVENTS)
    if first_character(path) == "{":
        frame = frame.reindex(columns=frame.columns.union([c.name for c in POSITION], sort=False))
        for row, shape in enumerate(read_shapes(path), 1):
            if shape is not None and not shape.is_empty:
                if row not in frame.index:
                    raise InputError(f"{path}, row {row}: event is empty")
                point = (
                    shape.interpolate(0.5, True) if "Line" in shape.geom_type else shape.centroid
                )
                frame.loc[row, [c.name for c in POSITION]] = [np.nan, np.nan, point.x, point.y]
    blank = [c.name for c in EVENT_PLACES if c.name in frame and _is_blank(frame[c.name])]
    return _with_validity(path, frame.drop(columns=blank), "event")


def _is_blank(column: "pd.Series[Any]") -> bool:
    return bool((column.isna() | (column == "")).all())


def read_subscriptions(table: Table, *, need_vehicle: bool = False) -> pd.DataFrame:
    """Read subscription, vehicle (if it is there), event, issued and expires (seconds).

    An empty or absent ``issued`` is NaN: when the vehicle departs. An empty or absent ``expires``
    is never, or ``inf``.
    """
    columns = [
        Column(c.name, aliases=c.aliases) if need_vehicle and c.name == "vehicle" else c
        for c in SUBSCRIPTIONS
    ]
    frame, name = _read(table, "subscriptions", columns, key="subscription", unused=["reached"])
    frame = frame.reindex(columns=[c.name for c in columns if c.name in frame or c.kind == "time"])
    return _with_validity(name, frame, "subscription")


def read_windows(table: Table) -> pd.DataFrame:
    """Read timing (if it is there), subscription, event, rsu, enter and leave (seconds)."""
    frame, name = _read(table, "windows", WINDOWS)
    refuse_rows(name, frame, np.isinf(frame["leave"]), "leave must be a finite time")
    backwards = "the window ends at {leave} s, before it starts at {enter} s"
    refuse_rows(name, frame, frame["leave"] < frame["enter"], backwards)
    return frame


def refuse_unknown(
    path: Path | str, frame: pd.DataFrame, column: str, known: Iterable[str], where: Path | str
) -> None:
    """Refuse the first row whose ``column`` is not among the ids ``known`` from ``where``."""
    ids = list(known)
    unknown = ~frame[column].isin(ids)
    if unknown.any():
        first = frame.loc[unknown, column].iloc[0]
        ending = f"is not in {where}{_near_id(first, ids)}".replace("{", "{{").replace("}", "}}")
        refuse_rows(path, frame, unknown, f"{column} {{{column}!r}} {ending}")


def _near_id(unknown: str, ids: list[str]) -> str:
    """Suggest an id that differs only in case or leading zeros; ids are all alike otherwise."""
    plain = unknown.casefold().lstrip("0")
    match = next((known for known in ids if known.casefold().lstrip("0") == plain), None)
    return "" if match is None else f"; did you mean {match!r}?"


def _read(
    table: Table, what: str, columns: Sequence[Column], **options: Any
) -> tuple[pd.DataFrame, Path | str]:
    """Return the typed table, and what to call it in messages."""
    if isinstance(table, pd.DataFrame):
        return table_from_records(what, table, columns, **options), what
    return read_table(table, columns, **options), table


def _with_validity(name: Path | str, frame: pd.DataFrame, what: str) -> pd.DataFrame:
    frame = frame.assign(expires=frame["expires"].fillna(np.inf))
    refuse_rows(name, frame, np.isinf(frame["issued"]), "issued must be a finite time")
    refuse_rows(
        name,
        frame,
        frame["expires"] < frame["issued"],
        f"{what} {{{what}!r}} expires at {{expires}} s, before it is issued at {{issued}} s",
    )
    return frame
