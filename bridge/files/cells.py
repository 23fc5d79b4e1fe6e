"""The meaning of one cell, as people and spreadsheets write it.

Each parser returns NaN for an empty cell, and raises ValueError with the end of a sentence that
begins with the cell's column and value. pandas' parsers must be told the decimal mark, and know
neither full-width digits nor SUMO's D:HH:MM:SS.
"""

import datetime
import math
import numbers
import re
import unicodedata
from decimal import Decimal
from fractions import Fraction

from bridge.files.units import ONE, Unit, factor

Marks = dict[str, str]
"""How to read the mark in 1,234 and 1.234: ``"."`` if it is a decimal mark, ``""`` if it parts
thousands. A mark that is not listed is ambiguous."""

NO_VALUE = ("NA", "N/A", "n/a", "NaN", "nan", "null", "NULL", "None")
"""What R, pandas, databases and loggers write for a number that is missing."""

_SPACES = " \t\r\n\u00a0\u3000\u200b\ufeff"
_FORMULA_STARTS = frozenset("=+-@\uff1d\uff0b\uff0d\uff20")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_PLAIN = re.compile(r"-?\d{1,99}(?:([.,])(?:\d\d?|\d{4,}))?", re.ASCII)  # nearly every cell
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)(?: ?([ap])m)?")
_JAPANESE_CLOCK = re.compile(r"(\d+)時間?(\d+)分(?:([\d.]+)秒)?")
_WITH_UNIT = re.compile(r"([+-]?[\d.,' ]*\d) ?([^\d\s.,:+-]\D*)")
_SEXAGESIMAL = re.compile(
    r"(\d+) ?[°度] ?([0-5]?\d(?:\.\d+)?) ?['\u2032分]"
    r"(?: ?([0-5]?\d(?:\.\d+)?) ?(?:[\"秒]|''|\u2032\u2032))? ?([nesw]?)"
)
_INFINITY = re.compile(r"\+?(?:inf|infinity|∞)")
_NOT_SECONDS = re.compile(r"\d[:/]\d|\d-\d+-\d|[^\W\de]")
_TRUTH = {"1": 1.0, "true": 1.0, "yes": 1.0, "0": 0.0, "false": 0.0, "no": 0.0, "": math.nan}


def neutralise(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run, or ``parse_text`` would trim."""
    return "'" + text if _needs_apostrophe(text) else text


def _needs_apostrophe(text: str) -> bool:
    # Looking past apostrophes that are there already is what makes the escape reversible.
    rest = text.lstrip("'")
    if rest != rest.strip(_SPACES):
        return True
    return rest[:1] in _FORMULA_STARTS and not _NUMBER.fullmatch(rest)


def parse_text(cell: object) -> str:
    """Return a cell as text: trimmed, and without the apostrophe that ``neutralise`` adds."""
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0")
    if cell.startswith("'") and _needs_apostrophe(cell):
        return cell[1:]
    return cell.strip(_SPACES)


def decimal_mark(cell: object) -> str | None:
    """Return ``"."`` or ``","`` if the cell shows that to be the decimal mark."""
    if not isinstance(cell, str) or ("." not in cell and "," not in cell):
        return None
    if plain := _PLAIN.fullmatch(cell):
        return plain[1]
    text = fold(cell)
    if measured := _WITH_UNIT.fullmatch(text):
        text = measured[1]
    if _EITHER.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2] or {".": ",", ",": "."}.get(grouped[1])
    if _NUMBER.fullmatch(text.replace(",", ".")):
        return "," if "," in text else "."
    return None


def _number(cell: object, marks: Marks) -> float:
    """Return a finite number, with either decimal mark and any marks between thousands."""
    if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
        text = str(cell)
    else:
        text = _with_point(fold(cell), marks)
    if not text:
        return math.nan
    if _INFINITY.fullmatch(text.lstrip("-")) or (
        _NUMBER.fullmatch(text) and math.isinf(float(text))
    ):
        raise ValueError("is not a finite number")
    if not _NUMBER.fullmatch(text):
        raise ValueError("is not a number")
    return float(text)


def _with_point(text: str, marks: Marks) -> str:
    """Spell a number with a decimal point and no marks between thousands."""
    if either := _EITHER.fullmatch(text):
        mark = either[1]
        if mark not in marks:
            raise ValueError(f"is ambiguous; write {text.replace(mark, '')} or {_fraction(text)}")
        return text.replace(mark, marks[mark])
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")


def _fraction(text: str) -> str:
    """Spell 1,200 as 1.2, and 1,234 as 1.2340, so that neither can be read as thousands."""
    number = text.replace(",", ".")
    return number.rstrip("0").rstrip(".") if number.endswith("0") else number + "0"


def parse_quantity(cell: object, marks: Marks, unit: Unit | None, scale: Fraction = ONE) -> float:
    """Return a number in ``unit``. One that states no unit is in ``scale`` times ``unit``."""
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return scaled(float(cell.replace(",", ".")), scale)
    if isinstance(cell, str) and unit is not None:
        text = fold(cell)
        if unit == "deg" and (angle := _SEXAGESIMAL.fullmatch(text)):
            degrees = int(angle[1]) + float(angle[2]) / 60 + float(angle[3] or 0) / 3600
            return -degrees if angle[4] in ("s", "w") else degrees
        if (measured := _WITH_UNIT.fullmatch(text)) and (own := factor(measured[2], unit)):
            cell, scale = measured[1], own
    return scaled(_number(cell, marks), scale)


def scaled(number: float, scale: Fraction) -> float:
    """Multiply in decimal, so that 1.1 h is 3960 s and not a hair more, which is another slot."""
    if scale is ONE:
        return number
    return float(Decimal(str(number)) * scale.numerator / scale.denominator)


def parse_time(cell: object, marks: Marks, scale: Fraction = ONE) -> float:
    """Return seconds, from a number, ``5 min``, ``inf``, [D:]HH:MM:SS or a spreadsheet's time cell.

    A number that states no unit counts ``scale`` seconds.
    """
    if isinstance(cell, str) and _PLAIN.fullmatch(cell):
        return parse_quantity(cell, marks, "s", scale)
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    text = fold(cell)
    if _INFINITY.fullmatch(text):
        return math.inf
    if japanese := _JAPANESE_CLOCK.fullmatch(text):
        text = ":".join(japanese.groups("0"))
    if clock := _CLOCK.fullmatch(text):
        return _clock_seconds(clock)
    if re.fullmatch(r"\d+:\d\d", text):
        raise ValueError(f"is ambiguous; write {text}:00 for hours or 0:{text} for minutes")
    measured = _WITH_UNIT.fullmatch(text)
    if not (measured and factor(measured[2], "s")) and _NOT_SECONDS.search(text):
        raise ValueError(
            "is not a time; write seconds, HH:MM:SS or the like of 5 min, with no date"
        )
    return parse_quantity(cell, marks, "s", scale)


def _clock_seconds(clock: re.Match[str]) -> float:
    days, hours, minutes, seconds, half = clock.groups()
    hour = int(hours)
    if half:
        if days or not 1 <= hour <= 12:
            raise ValueError("is not a time of day")
        hour = hour % 12 + (12 if half == "p" else 0)
    whole, _, fraction = seconds.replace(",", ".").partition(".")
    total = ((int(days or 0) * 24 + hour) * 60 + int(minutes)) * 60 + int(whole)
    return float(f"{total}.{fraction}")  # rounded once, as the same time in seconds would be


def parse_boolean(cell: object) -> float:
    """Return 1.0 or 0.0, from 1/0, true/false or yes/no."""
    try:
        return _TRUTH[fold(cell).removesuffix(".0")]
    except KeyError:
        raise ValueError("is not 1 or 0 (or true or false)") from None


def fold(cell: object) -> str:
    """Fold case, full-width characters and typographic minus signs."""
    text = str(cell)
    if not text.isascii() and not any(unicodedata.category(c) == "No" for c in text):
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")  # not 10² to 102
    return text.strip(_SPACES).removeprefix("'").lower()
