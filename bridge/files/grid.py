"""A table's cells as they were found, and their conversion to checked, typed columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridge import limits
from bridge.errors import InputError
from bridge.files import cells
from bridge.files.columns import Column
from bridge.files.spelling import quoted

_LARGEST_EXACT = 2**53


@dataclass(frozen=True)
class Grid:
    """The cells of the columns that were asked for.

    Attributes:
        source: What to call the table in messages.
        rows: The number of each row in the file, from 1.
        cells: For each column, numbers where a parser has made them already, or any objects.
        decimal: The decimal mark to assume if no cell shows which it is.
    """

    source: Path | str
    rows: NDArray[np.int64]
    cells: dict[Column, NDArray[Any]]
    decimal: str = "."

    def refuse(self, column: Column, position: int, cause: str) -> NoReturn:
        """Raise the error for one cell."""
        value = quoted(self.cells[column][position])
        raise InputError(f"{self.source}, row {self.rows[position]}: {column.name} {value} {cause}")


def gather(
    source: Path | str,
    rows: Iterable[Sequence[object]],
    positions: dict[Column, int],
    *,
    first_row: int,
    decimal: str = ".",
) -> Grid:
    """Collect the cells at ``positions`` from rows of any length."""
    found: dict[Column, list[object]] = {column: [] for column in positions}
    targets = [(found[column], position) for column, position in positions.items()]
    count = 0
    for count, row in enumerate(rows, 1):
        if count > limits.TABLE_ROWS:
            limits.check(count, limits.TABLE_ROWS, f"{source}: rows")
        for target, position in targets:
            target.append(row[position] if position < len(row) else None)
    arrays = {column: np.fromiter(found[column], dtype=object, count=count) for column in found}
    return Grid(source, np.arange(first_row, first_row + count), arrays, decimal)


def to_frame(grid: Grid) -> pd.DataFrame:
    """Type and check every column, leaving out empty rows. The index is the row number."""
    marks = _marks(grid)
    values = {column: _parse(grid, column, marks) for column in grid.cells}
    blanks = {c: v == "" if c.kind == "text" else np.isnan(v) for c, v in values.items()}
    filled = np.zeros(len(grid.rows), dtype=bool)
    for blank in blanks.values():
        filled |= ~blank
    for column in values:
        if not column.blank and (missing := blanks[column] & filled).any():
            row = grid.rows[missing.argmax()]
            raise InputError(f"{grid.source}, row {row}: {column.name} is empty")
        if column.kind != "text":
            _check_numbers(grid, column, values[column])
    keep = slice(None) if filled.all() else filled
    index = pd.Index(grid.rows[keep])
    return pd.DataFrame(
        {c.name: pd.Series(v[keep], index=index, dtype=_dtype(c)) for c, v in values.items()},
        index=index,
    )


def _marks(grid: Grid) -> cells.Marks:
    """Settle what 1,234 and 1.234 mean from the decimal marks that the other cells show."""
    shown = {
        cells.decimal_mark(cell)
        for column, found in grid.cells.items()
        if column.kind != "text" and found.dtype == object
        for cell in pd.unique(found)
    } - {None}
    if len(shown) == 1:
        return {mark: "." if mark in shown else "" for mark in ".,"}
    return {} if shown else {grid.decimal: "."}


def _parse(grid: Grid, column: Column, marks: cells.Marks) -> NDArray[Any]:
    found = grid.cells[column]
    if column.kind == "text":
        return _parse_distinct(grid, column, cells.parse_text, empty="")
    if found.dtype != object:
        return found.astype(np.float64, copy=False)
    if column.kind == "boolean":
        return _parse_distinct(grid, column, cells.parse_boolean, empty=np.nan)
    parse = cells.parse_time if column.kind == "time" else cells.parse_number
    return _parse_distinct(grid, column, partial(parse, marks=marks), empty=np.nan)


def _parse_distinct(
    grid: Grid, column: Column, parse: Callable[[object], object], *, empty: str | float
) -> NDArray[Any]:
    """Parse each distinct cell once."""
    codes, distinct = pd.factorize(grid.cells[column])
    parsed: list[object] = []
    try:
        for cell in distinct:
            parsed.append(parse(cell))
    except ValueError as error:
        grid.refuse(column, int((codes == len(parsed)).argmax()), str(error))
    parsed.append(empty)  # a missing cell has the code -1
    return np.array(parsed, dtype=object if column.kind == "text" else np.float64)[codes]


def _check_numbers(grid: Grid, column: Column, values: NDArray[np.float64]) -> None:
    faults = {
        "is not a finite number": (np.isneginf if column.kind == "time" else np.isinf)(values)
    }
    if column.kind == "integer":
        faults["is not a whole number"] = values > np.floor(values)
        faults["is too large"] = np.abs(values) >= _LARGEST_EXACT
    if column.kind == "boolean":
        faults["is not 1 or 0 (or true or false)"] = ~np.isin(values, (0, 1)) & ~np.isnan(values)
    if column.minimum is not None:
        faults[f"must be at least {column.minimum:g}"] = values < column.minimum
    for cause, mask in faults.items():
        if mask.any():
            grid.refuse(column, int(mask.argmax()), cause)


def _dtype(column: Column) -> Any:
    if column.kind == "integer":
        return "Int64" if column.blank else np.int64
    if column.kind == "boolean":
        return "boolean" if column.blank else bool
    return str if column.kind == "text" else np.float64
