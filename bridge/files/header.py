"""Find the columns in a header as people write it, and say which headings are not read."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from bridge import limits
from bridge.errors import InputError
from bridge.files.columns import Column, plain_name, readings
from bridge.files.spelling import closest, quoted
from bridge.files.units import factor

HEADER_ROWS = 100
"""How far down a file its header is looked for."""

_MOST_NAMED = 12
_log = logging.getLogger(__name__)


class Heading(NamedTuple):
    """Where a column stands, and the unit that its heading states, if any."""

    position: int
    unit: str


class _Match(NamedTuple):
    """A heading that names a column. The column's own name, with no unit, sorts first."""

    spelling: int
    unit: str
    position: int


@dataclass(frozen=True)
class Schema:
    """What is wanted of a table.

    Attributes:
        columns: The columns to read.
        most: The most rows that it may have.
        unused: Patterns for the headings that are passed over without a word.
    """

    columns: Sequence[Column]
    most: int
    unused: Sequence[str] = ()

    def find_header(self, rows: Sequence[Sequence[object]]) -> tuple[int, int]:
        """Return the position of the row that names the most columns, and how many it names.

        Where none names any, it is the first of the widest rows.
        """
        best, most = 0, (0, 0)
        for position, whole in enumerate(rows):
            row = whole[: limits.TABLE_COLUMNS]
            named = self._count_named(row)
            # Width decides only while no row has named a column.
            width = 0 if named or most[0] else len({plain_name(cell) for cell in row} - {""})
            if (named, width) > most:
                best, most = position, (named, width)
            if named == len(self.columns):
                break
        return best, most[0]

    def locate(self, header: Sequence[object], place: Path | str) -> dict[Column, Heading]:
        """Return the heading of each column that is there; refuse if a required one is missing."""
        limits.check(len(header), limits.TABLE_COLUMNS, f"{place}: columns")
        matches = self._matches(header)
        found: dict[Column, Heading] = {}
        for column, candidates in matches.items():
            taken = {heading.position for heading in found.values()}
            usable = sorted(m for m in candidates if column.takes(m.unit))
            if usable := [m for m in usable if m.position not in taken]:
                _refuse_twice(column, usable, place)
                found[column] = Heading(usable[0].position, usable[0].unit)
        names = {i: str(cell).strip() for i, cell in enumerate(header) if plain_name(cell)}
        taken = {heading.position for heading in found.values()}
        spare = {i: name for i, name in names.items() if i not in taken}
        for column in self.columns:
            if column.required and column not in found:
                near = _near_miss(column, matches[column], spare)
                hint = f"; if {quoted(spare[near])} is meant, rename it" if near is not None else ""
                there = quoted(", ".join(names.values()), width=200)
                raise InputError(f"{place}: no column {column.name!r} among {there}{hint}")
        for column, (position, unit) in found.items():
            if factor(unit, column.measure) not in (None, 1):
                heading = quoted(names[position])
                _log.info("%s: %s is read as %s, from %s", place, heading, column.name, unit)
        self._name_ignored(spare, {c: m for c, m in matches.items() if c not in found}, place)
        return found

    @cached_property
    def _spellings(self) -> tuple[str, ...]:
        return tuple(spelling for column in self.columns for spelling in column.spellings)

    def _count_named(self, row: Sequence[object]) -> int:
        matches = self._matches(row).items()
        return sum(any(column.takes(one.unit) for one in found) for column, found in matches)

    def _matches(self, header: Sequence[object]) -> dict[Column, list[_Match]]:
        """Return the headings that begin with each column's name, whatever unit follows it."""
        matches: dict[Column, list[_Match]] = {column: [] for column in self.columns}
        for position, heading in enumerate(header):
            if plain_name(heading).startswith(self._spellings):
                ways = readings(heading)
                for column, found in matches.items():
                    known = column.spellings
                    own = [_Match(known.index(n), unit, position) for n, unit in ways if n in known]
                    found += [match for match in own if column.takes(match.unit)][:1] or own[:1]
        return matches

    def _name_ignored(
        self, spare: dict[int, str], absent: dict[Column, list[_Match]], place: Path | str
    ) -> None:
        """Log each heading that is not read: as a warning if an absent column may be meant."""
        for column, matches in absent.items():
            if (near := _near_miss(column, matches, spare)) is not None:
                name = spare.pop(near)
                hint = column.name + (f" ({column.measure})" if column.measure else "")
                _log.warning("%s: the column %r is ignored; did you mean %r?", place, name, hint)
        names = [n for n in spare.values() if not any(fnmatchcase(n, u) for u in self.unused)]
        if names:
            listed = ", ".join(quoted(name) for name in names[:_MOST_NAMED])
            more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
            level = logging.WARNING if absent else logging.INFO
            _log.log(level, "%s: these columns are ignored: %s%s", place, listed, more)


def _refuse_twice(column: Column, usable: list[_Match], place: Path | str) -> None:
    """Refuse two headings of one name, unless just one has no unit: x is taken over x_km."""
    first, *others = (match for match in usable if match.spelling == usable[0].spelling)
    if others and (first.unit or not others[0].unit):
        spelling = (column.name, *column.aliases)[first.spelling]
        raise InputError(f"{place}: the column {spelling!r} appears twice; keep one")


def _near_miss(column: Column, matches: list[_Match], spare: dict[int, str]) -> int | None:
    """Return the spare heading that may be meant: with a unit that is unknown, or misspelt."""
    for match in sorted(matches):
        if match.position in spare and (column.required or column.kind != "text"):
            return match.position
    positions = {name: position for position, name in spare.items()}
    near = closest(column.name, positions, cutoff=0.6 if column.required else 0.8)
    for alias in column.aliases:
        near = near or closest(alias, positions, cutoff=0.85)
    return None if near is None else positions[near]
