"""The rows of a trace on their way from the file to tracks, and the account of those dropped."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bridge.arrays import Flags, Floats
from bridge.errors import InputError

_APART_DEGREES, _APART_METRES = 0.001, 100.0
_MOST_FAULTY = 1 / 3


@dataclass(eq=False)
class Fixes:
    """Timed positions.

    Attributes:
        path: The file that they came from.
        rows: vehicle (categorical), time, x and y, and those of type, speed, pos, lane and edge
            that the file has. Text columns are categorical, and missing where a row has none.
        degrees: Whether x and y are known to be longitude and latitude.
        steps: The times of SUMO's steps, empty ones too. Unset for fixes that were measured.
        dropped: How many rows were dropped for each reason.
        doubtful: How many rows were kept despite a fault, by the rest of a sentence on them.
        notes: What else the user should know of how the file was read.
        roads_seen: The edges that any row of the file names, once the rows are on a network.
    """

    path: Path
    rows: pd.DataFrame
    degrees: bool = False
    steps: Floats | None = None
    dropped: Counter[str] = field(default_factory=Counter)
    doubtful: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)
    roads_seen: frozenset[int] = frozenset()

    @property
    def time(self) -> Floats:
        """The time of each row."""
        return self.rows["time"].to_numpy()

    @property
    def points(self) -> Floats:
        """The (n, 2) positions."""
        return np.column_stack([self.rows["x"], self.rows["y"]])

    def move_to(self, points: Floats) -> None:
        """Give every row a new position, in metres."""
        self.rows, self.degrees = self.rows.assign(x=points[:, 0], y=points[:, 1]), False

    def follows(self) -> Flags:
        """Return which rows have the vehicle of the row before."""
        return np.asarray(np.diff(self.rows["vehicle"].cat.codes.to_numpy(), prepend=-1) == 0)

    def drop(self, mask: ArrayLike, reason: str) -> None:
        """Leave out rows, for a ``reason`` that reads well after a count of them."""
        unwanted = np.asarray(mask, bool)
        if unwanted.any():
            self.dropped[reason] += int(unwanted.sum())
            self.rows = self.rows[~unwanted]
        if self.rows.empty:
            why = f"every fix was dropped: {self._reasons()}" if self.dropped else "it has no fixes"
            raise InputError(f"{self.path}: {why}")

    def sort(self) -> None:
        """Order the rows by vehicle and time. Of those that repeat both, keep one."""
        keys = (self.rows["y"], self.rows["x"], self.time, self.rows["vehicle"].cat.codes)
        self.rows = self.rows.iloc[np.lexsort(keys)]
        repeats = self.follows() & (np.diff(self.time, prepend=np.nan) == 0)
        points = self.points
        apart = _APART_DEGREES if np.median(np.abs(points)) <= 180 else _APART_METRES
        self.refuse_mixed(int((repeats & (moves(points) > apart)).sum()), "in two places at once")
        self.drop(repeats, "at the same time as another of their vehicle")

    def refuse_mixed(self, count: int, fault: str) -> None:
        """Refuse a file in which so many fixes have a fault that they cannot be mere errors."""
        if count > _MOST_FAULTY * len(self.rows):
            raise InputError(
                f"{self.path}: {count:,} of its {len(self.rows):,} fixes put a vehicle {fault}; "
                "does a column `vehicle` tell its vehicles apart, and is its time to the second?"
            )

    def account(self) -> list[str]:
        """Return the notes, and a sentence on what was dropped."""
        total = self.dropped.total()
        dropped = f"Dropped {total:,} {'fix' if total == 1 else 'fixes'}: {self._reasons()}."
        notes = [*(f"{count:,} {fault}" for fault, count in self.doubtful.items()), *self.notes]
        return [*notes, dropped] if total else notes

    def _reasons(self) -> str:
        return "; ".join(f"{count:,} {reason}" for reason, count in self.dropped.items())


def moves(points: Floats) -> Floats:
    """Return the metres from the row before to each row; 0 for the first."""
    return np.asarray(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T))


def numbered(names: Iterable[str], others: Iterable[str] = ()) -> list[str]:
    """Make names distinct from each other and ``others``: the second ``taxi`` is ``taxi|2``."""
    given = list(names)
    taken, latest, distinct = {*given, *others}, dict[str, int](), []
    for name in given:
        number = latest.get(name, 0) + 1
        while number > 1 and f"{name}|{number}" in taken:
            number += 1
        latest[name] = number
        distinct.append(name if number == 1 else f"{name}|{number}")
    return distinct
