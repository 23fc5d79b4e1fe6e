"""A run folder, opened."""

from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.errors import InputError
from bridge.files.settings import validate
from bridge.runs.format import FORMAT, INFO_FILE, PLAN_TABLES, is_sweep
from bridge.runs.index import Index
from bridge.runs.stored import read_versioned
from bridge.runs.upgrades import with_knows, with_rule
from bridge.scenario.settings import Scenario
from bridge.traffic.recording import Health

_INFO_KEYS = ("format", "planned", "settings", "map", "traffic", "health")


class _Table:
    """A table of the folder, read when it is first wanted."""

    def __init__(self, doc: str) -> None:
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, run: "Run | None", owner: type | None = None) -> pd.DataFrame:
        if run is None:
            return self  # type: ignore[return-value]
        if self._name in PLAN_TABLES and not run.info["planned"]:
            raise InputError(
                f"{run.folder}: its simulation finished but its planning did not; "
                "complete it with `rsu-bridge replan`"
            )
        table = run._index.read(self._name, partial(getattr, run))
        if self._name == "results":
            table = with_rule(with_knows(table), run.info["settings"]["delivery"]["rule"])
        vars(run)[self._name] = table = _plainly_typed(table)
        return table


def _plainly_typed(table: pd.DataFrame) -> pd.DataFrame:
    """Keep pandas' nullable types for the columns that do have blanks."""
    plain = {"Int64": "int64", "boolean": "bool"}
    return table.astype(
        {
            name: plain[str(column.dtype)]
            for name, column in table.items()
            if str(column.dtype) in plain and column.notna().all()
        }
    )


class Run:
    """The results of a run. ``bridge.run`` returns one, and ``Run(folder)`` opens an earlier one.

    Attributes:
        folder: Where its files are.
        info: The content of ``run.json``.
    """

    rsus = _Table("The layout.")
    events = _Table("The events and their validity periods.")
    subscriptions = _Table("The subscriptions that were issued.")
    trips = _Table("Each vehicle's departure, route and arrival.")
    contacts = _Table("When each vehicle really was in range of each RSU.")
    windows = _Table("When each timing model expected it there.")
    broadcasts = _Table("What each plan has on air.")
    outcomes = _Table("Whether each plan delivered each subscription, and why not.")
    results = _Table("One row for each plan: a timing model and an algorithm.")
    timing_errors = _Table("Each model's errors against the distance driven.")
    progress = _Table("How far, and when, the vehicles bound for an event's place had come.")
    plan_trips = _Table("If drivers react, the trips of each plan's own traffic.")
    plan_contacts = _Table("If drivers react, the contacts of each plan's own traffic.")

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.info = _read_info(self.folder / INFO_FILE)

    def __repr__(self) -> str:
        return f"Run({str(self.folder)!r})"

    @cached_property
    def scenario(self) -> Scenario:
        """The settings that it was made with."""
        return validate(Scenario, self.info["settings"], source=self.folder / INFO_FILE)

    @cached_property
    def health(self) -> Health:
        """Whether its traffic flowed."""
        return Health(**self.info["health"])

    @cached_property
    def _index(self) -> Index:
        return Index(self.folder, self.info)


def _read_info(path: Path) -> dict[str, Any]:
    if is_sweep(path.parent):
        raise InputError(f"{path.parent}: this is a sweep's folder, and a run's is needed")
    if not path.is_file():
        raise InputError(f"{path.parent}: this is not a run folder, as it has no {INFO_FILE}")
    return read_versioned(path, FORMAT, _INFO_KEYS)
