"""What a table's columns must hold, and how to find them in a header as people write it."""

import logging
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from bridge.errors import InputError
from bridge.files.spelling import closest, quoted

HEADER_ROWS = 100
"""How far down a file its header is looked for."""

Kind = Literal["text", "number", "integer", "time", "boolean"]

_UNIT = re.compile(r"\s*[(\[](m|s|sec|seconds|metres|meters|deg|degrees|°|秒)[)\]]$")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        name: Its name in the frame that is returned.
        kind: A ``time`` is seconds or HH:MM:SS, and is the only kind that may be ``inf``.
        required: If not, a file may lack it, and then the frame lacks it too.
        blank: Whether cells may be empty. They become ``""`` in text, NaN in numbers and times,
            and NA in integers and booleans, which then have pandas' nullable types.
        minimum: The least value allowed.
        aliases: Other names that a header may give it.
    """

    name: str
    kind: Kind = "text"
    required: bool = True
    blank: bool = False
    minimum: float | None = None
    aliases: tuple[str, ...] = ()


def plain_name(heading: object) -> str:
    """Reduce a heading to what matters: no case, width, spacing, or unit that is ours anyway."""
    text = unicodedata.normalize("NFKC", "" if heading is None else str(heading)).casefold()
    return re.sub(r"[\s_\-#'\"\u200b\ufeff]", "", _UNIT.sub("", text.strip()))


def find_header(rows: Sequence[Sequence[object]], columns: Sequence[Column]) -> tuple[int, int]:
    """Return the position of the row that names the most columns, and how many it names.

    Where none names any, it is the first of the widest rows.
    """
    spellings = [{plain_name(name) for name in (c.name, *c.aliases)} for c in columns]

    def merit(position: int) -> tuple[int, int]:
        names = {plain_name(cell) for cell in rows[position]} - {""}
        named = sum(not names.isdisjoint(known) for known in spellings)
        return named, 0 if named else len(names)

    best = max(range(len(rows)), key=merit, default=None)
    return (0, 0) if best is None else (best, merit(best)[0])


def locate(
    header: Sequence[object], columns: Sequence[Column], place: Path | str
) -> dict[Column, int]:
    """Return the position in ``header`` of each column that is there; refuse if one is missing."""
    names = [plain_name(heading) for heading in header]
    found: dict[Column, int] = {}
    for column in columns:
        for spelling in (column.name, *column.aliases):
            positions = [i for i, name in enumerate(names) if name == plain_name(spelling)]
            if len(positions) > 1:
                raise InputError(f"{place}: the column {spelling!r} appears twice; keep one")
            if positions and positions[0] not in found.values():
                found[column] = positions[0]
                break
    headings = {i: str(heading).strip() for i, heading in enumerate(header) if names[i]}
    spare = [heading for i, heading in headings.items() if i not in found.values()]
    for column in columns:
        if column not in found:
            _report_absent(column, spare, list(headings.values()), place)
    return found


def _report_absent(
    column: Column, spare: list[str], headings: list[str], place: Path | str
) -> None:
    with_unit = (h for h in spare if re.match(rf"{re.escape(column.name)}\s*[(\[]", h, re.I))
    near = next(with_unit, None) or closest(
        column.name, spare, cutoff=0.6 if column.required else 0.8
    )
    if column.required:
        hint = f"; if {quoted(near)} is meant, rename it" if near else ""
        there = quoted(", ".join(headings), width=200)
        raise InputError(f"{place}: no column {column.name!r} among {there}{hint}")
    if near:
        _log.warning("%s: the column %r is ignored; did you mean %r?", place, near, column.name)
