"""A column of moments, all in seconds or all with dates, as seconds."""

import math
import re
from collections.abc import Callable
from datetime import tzinfo
from fractions import Fraction
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridge.files.cells import Marks, parse_time
from bridge.files.dates import day_comes_first, parse_date, unix_seconds, zone_of
from bridge.files.units import ONE, factor

Refuse = Callable[[int, str], NoReturn]
"""Raises the error for the cell at a position, given the cause."""

_PACKED = re.compile(r"(199\d|20\d\d)\d{8}(\d\d)?")
_DAY_COUNTS = (30_000, 100_000)
"""Today's dates lie between these, as spreadsheets and the Modified Julian Date count days."""
_FEW = 100
"""So many days are more than a run holds, and so many seconds are hardly a drive."""
_LATEST = 1e11
"""Unix time in seconds stays below this until the year 5138; in milliseconds it passed in 1973."""


def parse_timestamps(
    cells: NDArray[Any], stated: str, zone: tzinfo | None, marks: Marks, refuse: Refuse
) -> NDArray[np.float64]:
    """Return seconds, since 1970 for dates.

    ``stated`` is the unit or the zone in the heading, and ``zone`` that of dates with no other.
    """
    scale, zone = factor(stated, "s"), zone_of(stated) or zone
    if cells.dtype == object:
        numbers, dated = _parse_cells(cells, scale or ONE, zone, marks, refuse)
    elif scale:
        numbers, dated = cells.astype(np.float64) * scale.numerator / scale.denominator, False
    else:
        numbers, dated = cells.astype(np.float64), False
    finite = numbers[np.isfinite(numbers)]
    if dated or scale or not len(finite):
        return numbers
    # Bare numbers may be 20240131080000, or Unix time in milliseconds or less.
    typical = float(np.quantile(finite, 0.5, method="lower"))
    if _PACKED.fullmatch(f"{typical:.0f}"):
        texts = pd.Series(numbers).map(_unpack, na_action="ignore").to_numpy(object)
        return _parse_cells(texts, ONE, zone, marks, refuse)[0]
    if _may_count_days(finite):
        refuse(
            int(np.isfinite(numbers).argmax()),
            "may be a spreadsheet's count of days; end the heading in (days) or (s) to say which",
        )
    ticks = 1.0
    while typical / ticks >= _LATEST:
        ticks *= 1000
    return numbers / ticks


def _parse_cells(
    cells: NDArray[Any], scale: Fraction, zone: tzinfo | None, marks: Marks, refuse: Refuse
) -> tuple[NDArray[np.float64], bool]:
    """Return the seconds, and whether the cells have dates."""
    codes, distinct = pd.factorize(cells)
    day_first = day_comes_first(distinct)
    seconds: list[float] = []
    first_form = ""
    try:
        for cell in distinct:
            if moment := parse_date(cell, day_first):
                value = unix_seconds(moment, zone)
                form = "a date and a zone" if moment.tzinfo or zone else "a date with no zone"
            else:
                value, form = parse_time(cell, marks, scale), "no date"
            if not math.isnan(value) and form != (first_form := first_form or form):
                raise ValueError(f"has {form}, but the rows above have {first_form}")
            seconds.append(value)
    except ValueError as error:
        refuse(int((codes == len(seconds)).argmax()), str(error))
    seconds.append(math.nan)  # a missing cell has the code -1
    return np.array(seconds)[codes], first_form != "no date"


def _may_count_days(numbers: NDArray[np.float64]) -> bool:
    """Say whether most numbers look like a spreadsheet's dates with times, or times of day."""
    first, last = np.quantile(numbers, [0.05, 0.95], method="nearest")
    are_dates = _DAY_COUNTS[0] < first and last < min(_DAY_COUNTS[1], first + _FEW)
    return bool((are_dates or 0 <= first < last < 1) and (numbers % 1).any())


def _unpack(number: float) -> str:
    """Spell 202401310800 as ISO 8601 does: 20240131T080000."""
    digits, point, fraction = str(number).partition(".")
    return f"{digits[:8]}T{digits[8:]:0<6}{point}{fraction}"
