"""Find the cells of a CSV or TSV file."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge import limits
from bridge.errors import InputError
from bridge.files.columns import HEADER_ROWS, Column, find_header, locate
from bridge.files.grid import Grid, gather

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
# From pandas 3.1 on, floats are exact by default and the option is deprecated.
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_delimited(data: bytes, columns: Sequence[Column], source: Path | str) -> Grid:
    """Return the cells of ``columns`` in UTF-8 ``data``, whose separator the header shows."""
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of some Windows tools
    separator, head = _sniff(data, columns)
    above, _ = find_header(head, columns)
    if not head or not any(cell.strip() for cell in head[above]):
        raise InputError(f"{source}: the file is empty, or has no header")
    header = head[above]
    positions = locate(header, columns, f"{source}, row {above + 1}")
    # A semicolon hints at decimal commas, where the C parser would misread 1.234.
    if separator != ";" and above == 0:
        grid = _read_clean(data, separator, len(header), positions, source)
        if grid is not None:
            return grid
    rows = _checked_rows(data, separator, above, len(header), source)
    decimal = "," if separator == ";" else "."
    return gather(source, rows, positions, first_row=above + 2, decimal=decimal)


def _lines(data: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _rows(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _sniff(data: bytes, columns: Sequence[Column]) -> tuple[str, list[list[str]]]:
    """Return the separator with which a row names the most columns, and the first rows."""
    stated = _SEPARATOR_LINE.match(data)
    heads: dict[str, list[list[str]]] = {}
    for separator in stated[1].decode() if stated else _SEPARATORS:
        heads[separator] = []
        with suppress(csv.Error):  # reported with its row when the body is read
            heads[separator].extend(islice(_rows(_lines(data), separator), HEADER_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        position, named = find_header(heads[separator], columns)
        return named, len(heads[separator][position]) if heads[separator] else 0

    best = max(heads, key=merit)
    return best, heads[best]


def _read_clean(
    data: bytes, separator: str, width: int, positions: dict[Column, int], source: Path | str
) -> Grid | None:
    """Read the body with pandas' C parser, or return None if it needs a closer look."""
    numeric = {position for column, position in positions.items() if column.kind != "text"}
    empty_is_missing: dict[Any, list[str]] = {position: [""] for position in numeric}
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            body = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                header=None,
                skiprows=1,
                nrows=limits.TABLE_ROWS + 1,
                dtype={position: object for position in range(width) if position not in numeric},
                keep_default_na=False,
                na_values=empty_is_missing,
                skip_blank_lines=False,
                skipinitialspace=True,
                **_EXACT_FLOATS,
            )
    except (ValueError, OverflowError):
        return None
    limits.check(len(body), limits.TABLE_ROWS, f"{source}: rows")
    if body.shape[1] != width or any(body[i].dtype.kind not in "if" for i in numeric):
        return None
    if not _is_rectangular(data, separator, rows=len(body) + 1, width=width):
        return None
    found = {column: body[position].to_numpy() for column, position in positions.items()}
    return Grid(source, np.arange(2, len(body) + 2), found)


def _is_rectangular(data: bytes, separator: str, *, rows: int, width: int) -> bool:
    """Whether each row is one full line. pandas pads short rows, and lets a quote swallow some."""
    ended = data.endswith(b"\n")
    lines = data.count(b"\n") + (not ended)
    spare = data.count(separator.encode()) - rows * (width - 1)
    return lines == rows and (spare == 0 or (spare > 0 and ended and b'"' in data))


def _checked_rows(
    data: bytes, separator: str, above: int, width: int, source: Path | str
) -> Iterator[list[str]]:
    """Yield the rows below the header, refusing any that spills past it or is cut short."""
    number = 0
    row: list[str] = []
    try:
        for number, row in enumerate(_whole_rows(data, separator), 1):
            if number <= above + 1:
                continue
            if len(row) > width and any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{source}, row {number}: {len(row)} cells under a header of {width}; "
                    f"put quotes round a value that holds {separator!r}"
                )
            yield row
    except csv.Error:
        raise InputError(f"{source}, row {number + 1}: a quote is never closed") from None
    if len(row) < width and "".join(row).strip() and not data.endswith((b"\n", b"\r")):
        raise InputError(
            f"{source}, row {number}: the file ends after {len(row)} of {width} cells, "
            "so it looks truncated"
        )


def _whole_rows(data: bytes, separator: str) -> Iterator[list[str]]:
    """Yield every row. Quotes may be untidy within a line, but must be exact to span lines."""
    spanned: list[str] = []

    def lines() -> Iterator[str]:
        for line in chain(_lines(data), [""]):  # a quote left open on the last line spans this
            spanned.append(line)
            yield line

    for row in _rows(lines(), separator):
        if len(spanned) > 1:
            next(_rows(spanned, separator, strict=True))
        if spanned != [""]:
            yield row
        spanned.clear()
