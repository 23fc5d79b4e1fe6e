"""The columns of the tables that users bring, and the checks that their rows must pass.

Each ``read_`` function takes a path or a DataFrame, and returns a frame whose index is the row
number in the file.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from bridge import limits
from bridge.files.tables import Column, Key, read_table, refuse_rows, table_from_records

Table = Path | str | pd.DataFrame

RSU_TERMS = (
    Column("rsu", aliases=("rsu_id", "id")),
    Column("capacity", "integer", minimum=0),
    Column("cost", "number", minimum=0),
)
EVENTS = (
    Column("event", aliases=("event_id", "id")),
    Column("issued", "time", minimum=0),
    Column("expires", "time", blank=True, minimum=0),
)
SUBSCRIPTIONS = (
    Column("subscription", aliases=("subscription_id", "id")),
    Column("vehicle", required=False, aliases=("vehicle_id",)),
    Column("event", aliases=("event_id",)),
    Column("issued", "time", required=False, blank=True, minimum=0),
    Column("expires", "time", required=False, blank=True, minimum=0),
)
WINDOWS = (
    Column("timing", required=False),
    Column("subscription", aliases=("subscription_id",)),
    Column("event", aliases=("event_id",)),
    Column("rsu", aliases=("rsu_id",)),
    Column("enter", "time", minimum=0),
    Column("leave", "time", minimum=0),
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
    frame, name = _read(table, "rsus", RSU_TERMS, key="rsu")
    limits.check(len(frame), limits.RSUS, f"{name}: RSUs")
    return frame


def read_events(table: Table) -> pd.DataFrame:
    """Read event, issued and expires (seconds). An empty ``expires`` is never, or ``inf``."""
    frame, name = _read(table, "events", EVENTS, key="event")
    limits.check(len(frame), limits.EVENTS, f"{name}: events")
    return _with_validity(name, frame, "event")


def read_subscriptions(table: Table, *, need_vehicle: bool = False) -> pd.DataFrame:
    """Read subscription, vehicle (if it is there), event, issued and expires (seconds).

    An empty or absent ``issued`` is NaN: when the vehicle departs. An empty or absent ``expires``
    is never, or ``inf``.
    """
    columns = [
        Column(c.name, aliases=c.aliases) if need_vehicle and c.name == "vehicle" else c
        for c in SUBSCRIPTIONS
    ]
    frame, name = _read(table, "subscriptions", columns, key="subscription")
    frame = frame.reindex(columns=[c.name for c in columns if c.name in frame or c.kind == "time"])
    return _with_validity(name, frame, "subscription")


def read_windows(table: Table) -> pd.DataFrame:
    """Read timing (if it is there), subscription, event, rsu, enter and leave (seconds)."""
    frame, name = _read(table, "windows", WINDOWS)
    _check_span(name, frame, "window", "enter", "leave")
    return frame


def read_contacts(table: Table) -> pd.DataFrame:
    """Read vehicle, rsu, enter and leave (seconds), and ended_by."""
    frame, name = _read(table, "contacts", CONTACTS)
    _check_span(name, frame, "contact", "enter", "leave")
    return frame


def read_broadcasts(table: Table) -> pd.DataFrame:
    """Read timing and algorithm (if they are there), rsu, event, start and end (seconds)."""
    frame, name = _read(table, "broadcasts", BROADCASTS)
    _check_span(name, frame, "broadcast", "start", "end")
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
    table: Table, what: str, columns: Sequence[Column], *, key: Key = None
) -> tuple[pd.DataFrame, Path | str]:
    """Return the typed table, and what to call it in messages."""
    if isinstance(table, pd.DataFrame):
        return table_from_records(what, table, columns, key=key), what
    return read_table(table, columns, key=key), table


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


def _check_span(name: Path | str, frame: pd.DataFrame, what: str, start: str, end: str) -> None:
    refuse_rows(name, frame, np.isinf(frame[end]), f"{end} must be a finite time")
    refuse_rows(
        name,
        frame,
        frame[end] < frame[start],
        f"the {what} ends at {{{end}}} s, before it starts at {{{start}}} s",
    )
