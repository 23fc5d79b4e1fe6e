"""The one reader and the one writer of tables."""

import gzip
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from bridge import limits
from bridge.errors import InputError
from bridge.files.atomic import atomic_path
from bridge.files.cells import neutralise
from bridge.files.columns import Column, locate
from bridge.files.delimited import read_delimited
from bridge.files.encoding import to_utf8
from bridge.files.grid import Grid, to_frame
from bridge.files.spelling import quoted
from bridge.files.streams import read_bytes

__all__ = [
    "Column",
    "read_table",
    "refuse_repeats",
    "refuse_rows",
    "table_from_records",
    "write_table",
]

Key = str | Sequence[str] | None

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_ROWS_PER_WRITE = 250_000


def read_table(path: Path | str, columns: Sequence[Column], *, key: Key = None) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file, gzipped or not, into typed and checked columns.

    The frame has those of ``columns`` that the file has, and its index is the row number in the
    file. ``key`` names the column, or the columns together, in which no value may repeat.
    """
    data = read_bytes(path, limit=limits.DECOMPRESSED_BYTES)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: this is an old or encrypted Excel file; save it as xlsx or CSV")
    if data.startswith(_ZIP):
        from bridge.files.workbook import read_workbook  # openpyxl is slow to import

        frame = to_frame(read_workbook(data, columns, path))
    else:
        frame = to_frame(read_delimited(to_utf8(data, path), columns, path))
    refuse_repeats(path, frame, key)
    return frame


def table_from_records(
    source_name: Path | str,
    records: Iterable[Mapping[str, object]] | pd.DataFrame,
    columns: Sequence[Column],
    *,
    key: Key = None,
) -> pd.DataFrame:
    """Type and check mappings or a DataFrame as ``read_table`` does a file. Rows count from 1."""
    if not isinstance(records, pd.DataFrame):
        required = [column.name for column in columns if column.required]
        mappings = [dict(mapping) for mapping in records]
        records = pd.DataFrame(mappings, columns=None if mappings else required, dtype=object)
    positions = locate(list(records.columns), columns, source_name)
    cells = {column: _cells(records.iloc[:, i], column) for column, i in positions.items()}
    frame = to_frame(Grid(source_name, np.arange(1, len(records) + 1), cells))
    refuse_repeats(source_name, frame, key)
    return frame


def _cells(values: "pd.Series[Any]", column: Column) -> NDArray[Any]:
    if column.kind != "text" and values.dtype.kind in "iuf":
        return values.to_numpy(np.float64, na_value=np.nan)
    if values.dtype == object and pd.api.types.infer_dtype(values) != "string":
        hashable = (cell if isinstance(cell, Hashable) else str(cell) for cell in values)
        return np.fromiter(hashable, dtype=object, count=len(values))
    return values.to_numpy(object)


def refuse_rows(path: Path | str, frame: pd.DataFrame, mask: ArrayLike, cause: str) -> None:
    """Raise an InputError for the first row of ``frame`` where ``mask`` is true, if there is one.

    ``cause`` may show that row's cells as ``{column}``, with a format if need be.
    """
    bad = np.flatnonzero(np.asarray(mask, dtype=bool))
    if len(bad):
        row = {str(name): _shown(frame[name].iloc[bad[0]]) for name in frame.columns}
        more = f" (and {len(bad) - 1:,} more like it)" if len(bad) > 1 else ""
        raise InputError(f"{path}, row {frame.index[bad[0]]}: {cause.format_map(row)}{more}")


def _shown(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return int(value) if isinstance(value, float) and value.is_integer() else value


def refuse_repeats(path: Path | str, frame: pd.DataFrame, key: Key) -> None:
    """Raise an InputError if two rows agree in all those ``key`` columns that the frame has."""
    names = [name for name in ([key] if isinstance(key, str) else key or ()) if name in frame]
    if names and (repeated := frame.duplicated(names)).any():
        second = frame.loc[repeated, names].iloc[0]
        first = (frame[names] == second).all(axis="columns").idxmax()
        values = ", ".join(f"{name} {quoted(value)}" for name, value in second.items())
        raise InputError(f"{path}, row {second.name}: {values} is repeated from row {first}")


def write_table(frame: pd.DataFrame, path: Path | str) -> None:
    """Write the frame's columns atomically as UTF-8 CSV, gzipped if the name ends in ``.gz``.

    Equal frames give equal bytes, and ``read_table`` restores every value exactly. Booleans are
    written as 1 and 0, missing values as empty cells, and text that a spreadsheet would run as a
    formula behind an apostrophe.
    """
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        packed = Path(path).suffix == ".gz"
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if packed else nullcontext(file) as stream:
            for block in _csv_blocks(frame):
                stream.write(block.encode())


def _csv_blocks(frame: pd.DataFrame) -> Iterator[str]:
    yield ",".join(_format_cell(name) for name in frame.columns) + "\n"
    for start in range(0, len(frame), _ROWS_PER_WRITE):
        block = frame.iloc[start : start + _ROWS_PER_WRITE]
        columns = [_format_column(column) for _, column in block.items()]
        yield "\n".join(map(",".join, zip(*columns, strict=True))) + "\n"


def _format_column(column: "pd.Series[Any]") -> list[str]:
    """Format each distinct value once."""
    codes, distinct = pd.factorize(column)
    format_value: Callable[[Any], str] = _format_float if column.dtype.kind == "f" else _format_cell
    texts = [*map(format_value, distinct.tolist()), ""]  # a missing value has the code -1
    formatted: list[str] = np.array(texts, dtype=object)[codes].tolist()
    return formatted


def _format_float(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")  # adding zero turns -0.0 into 0.0


def _format_cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float):
        return _format_float(float(value))
    text = neutralise(str(value))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
