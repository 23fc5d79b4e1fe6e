"""Find the cells of a CSV or TSV file.

pandas parses a clean file. The ``csv`` module takes any other, since pandas pads short rows in
silence. ``csv.Sniffer`` goes by counts of characters, which titles and decimal commas mislead.
"""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge.errors import InputError
from bridge.files.cells import NO_VALUE, decimal_mark
from bridge.files.columns import Column
from bridge.files.grid import Grid, gather
from bridge.files.header import HEADER_ROWS, Heading, Schema

_SEPARATORS = ",;\t|"
_HEAD_BYTES = 4 << 20
_SEPARATOR_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t ]*[\r\n]', re.IGNORECASE)
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
# From pandas 3.1 on, floats are exact by default and the option is deprecated.
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def read_delimited(data: bytes, schema: Schema, source: Path | str) -> Grid:
    """Return the wanted cells of UTF-8 ``data``, whose separator the header shows."""
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of some Windows tools
    separator, head = _sniff(data, schema)
    above, _ = schema.find_header(head)
    if not head or not any(cell.strip() for cell in head[above]):
        raise InputError(f"{source}: the file is empty, or has no header")
    width = len(head[above])
    headings = schema.locate(head[above], f"{source}, row {above + 1}")
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    # A semicolon hints at decimal commas, where the C parser would misread 1.234.
    points = separator != ";" or (b"," not in data and _shows_a_point(head[1:], headings))
    plain = points and above == 0 and lines - 1 <= schema.most
    if plain and _is_rectangular(data, separator, lines=lines, width=width):
        grid = _read_clean(data, separator, (lines - 1, width), headings, source)
        if grid is not None:
            return grid
    rows = _checked_rows(data, separator, above, width, source)
    decimal = "," if separator == ";" else "."
    return gather(source, rows, headings, first_row=above + 2, most=schema.most, decimal=decimal)


def _lines(data: bytes) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")


def _rows(lines: Iterable[str], separator: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _sniff(data: bytes, schema: Schema) -> tuple[str, list[list[str]]]:
    """Return the separator with which a row names the most columns, and the first rows."""
    stated = _SEPARATOR_LINE.match(data)
    start = data[:_HEAD_BYTES].decode(errors="ignore").encode()
    heads: dict[str, list[list[str]]] = {}
    # All separators that the text lacks would give the same rows, so the first stands for them.
    lacking = [separator for separator in _SEPARATORS if separator.encode() not in start]
    candidates = [separator for separator in _SEPARATORS if separator not in lacking[1:]]
    for separator in stated[1].decode() if stated else candidates:
        heads[separator] = []
        with suppress(csv.Error):  # reported with its row when the body is read
            heads[separator].extend(islice(_rows(_lines(start), separator), HEADER_ROWS))

    def merit(separator: str) -> tuple[int, int]:
        position, named = schema.find_header(heads[separator])
        return named, len(heads[separator][position]) if heads[separator] else 0

    best = max(heads, key=merit)
    return best, heads[best]


def _shows_a_point(rows: list[list[str]], headings: dict[Column, Heading]) -> bool:
    numeric = [heading.position for column, heading in headings.items() if column.kind != "text"]
    return any(decimal_mark(row[i]) == "." for row in rows for i in numeric if i < len(row))


def _read_clean(
    data: bytes,
    separator: str,
    shape: tuple[int, int],
    headings: dict[Column, Heading],
    source: Path | str,
) -> Grid | None:
    """Read the body with pandas' C parser, or return None if it needs a closer look."""
    rows, width = shape
    missing: dict[Any, list[str]] = {
        heading.position: ["", *(NO_VALUE if column.may_lack_a_number else ())]
        for column, heading in headings.items()
        if column.kind != "text"
    }
    try:
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            body = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                header=None,
                skiprows=1,
                nrows=rows + 1,
                dtype={position: object for position in range(width) if position not in missing},
                keep_default_na=False,
                na_values=missing,
                skip_blank_lines=False,
                skipinitialspace=True,
                **_EXACT_FLOATS,
            )
    except (ValueError, OverflowError) as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        return None
    if body.shape != shape:  # a quote has swallowed a line end, or a row spills over
        return None
    found = {column: body[heading.position].to_numpy() for column, heading in headings.items()}
    for column, cells in found.items():
        dated = column.kind == "timestamp" and cells.dtype == object
        if column.kind != "text" and cells.dtype.kind not in "if" and not dated:
            return None
    return Grid(source, np.arange(2, rows + 2), found, headings)


def _is_rectangular(data: bytes, separator: str, *, lines: int, width: int) -> bool:
    """Whether each line has a separator for each cell, since pandas pads short rows."""
    spare = data.count(separator.encode()) - lines * (width - 1)
    return spare == 0 or (spare > 0 and data.endswith(b"\n") and b'"' in data)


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
