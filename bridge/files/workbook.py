"""Find the cells of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl

from bridge import limits
from bridge.errors import InputError
from bridge.files.columns import HEADER_ROWS, Column, find_header, locate
from bridge.files.grid import Grid, gather

_DAY_ZERO = datetime.datetime(1899, 12, 31)

# openpyxl has no error of its own for a damaged file.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    LookupError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def read_workbook(data: bytes, columns: Sequence[Column], source: Path | str) -> Grid:
    """Return the cells of ``columns`` from the visible sheet that has them."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.check(size, limits.DECOMPRESSED_BYTES, f"{source}: bytes when unpacked")
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            return _read_sheet(_choose_sheet(book, columns, source), columns, source, data)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{source}: this is not an xlsx workbook, or it is damaged; save it as xlsx or CSV"
        ) from error


def _choose_sheet(book: Any, columns: Sequence[Column], source: Path | str) -> Any:
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    named = [find_header(list(islice(_rows(s), HEADER_ROWS)), columns)[1] for s in sheets]
    best = [sheet for sheet, count in zip(sheets, named, strict=True) if count == max(named)]
    if len(best) > 1 and max(named) > 0:
        titles = " and ".join(repr(sheet.title) for sheet in best)
        raise InputError(f"{source}: the sheets {titles} have the same columns; hide all but one")
    return best[0]


def _read_sheet(sheet: Any, columns: Sequence[Column], source: Path | str, data: bytes) -> Grid:
    head = list(islice(_rows(sheet), HEADER_ROWS))
    if not any(head):
        raise InputError(f"{source}: the file is empty, or has no header")
    above, _ = find_header(head, columns)
    positions = locate(head[above], columns, f"{source}, row {above + 1}")
    grid = gather(source, islice(_rows(sheet), above + 1, None), positions, first_row=above + 2)
    if any(None in found for found in grid.cells.values()):
        written = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[sheet.title]
        rows = islice(_rows(written), above + 1, None)
        _refuse_uncalculated(grid, gather(source, rows, positions, first_row=above + 2))
    return grid


def _refuse_uncalculated(values: Grid, formulas: Grid) -> None:
    """Refuse a formula that a script wrote and no spreadsheet has run, as it reads as empty."""
    for column, found in values.cells.items():
        for row, value, formula in zip(values.rows, found, formulas.cells[column], strict=True):
            if value is None and formula is not None:
                raise InputError(
                    f"{values.source}, row {row}: {column.name} is a formula with no saved value; "
                    "open the file in a spreadsheet and save it"
                )


def _rows(sheet: Any) -> Iterator[list[object]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would hide rows
    for row in sheet.iter_rows():
        yield [_value(cell) for cell in row]


def _value(cell: Any) -> object:
    """Return what the user sees: 007 for a 7 formatted so, and a duration for a time past 24 h."""
    value = cell.value
    if value is None and cell.data_type == "str":
        return ""  # a formula whose result is empty text
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, datetime.datetime) and value.year <= 1900:
        return value - _DAY_ZERO
    return value
