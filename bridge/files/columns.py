"""What a table's columns must hold, and the headings that name them."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Literal

from bridge.files.dates import is_time_label
from bridge.files.units import Unit, factor

Kind = Literal["text", "number", "integer", "time", "timestamp", "boolean"]

_BRACKETED = re.compile(r"(.+?)\s*[(\[{<【](.*)[)\]}>】]")
# Where a unit may begin without brackets: range_km, rangeKm, 半径m, 速度キロ.
_BOUNDARY = re.compile(r"[\s_\-/,.:]+|(?<=[a-z])(?=[A-Z])|(?<=[^\0-\x7f])")
_LONGEST_HEADING = 100


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        name: Its name in the frame that is returned.
        kind: A ``time`` is seconds or HH:MM:SS, and is the only kind that may be ``inf``. A
            ``timestamp`` may have a date too, and is then seconds since 1970.
        required: If not, a file may lack it, and then the frame lacks it too.
        blank: Whether cells may be empty. They become ``""`` in text, NaN in numbers and times,
            and NA in integers and booleans, which then have pandas' nullable types. Where a
            number may be empty, ``NA``, ``NaN`` and ``null`` mean that it is.
        minimum: The least value allowed.
        aliases: Other names that a header may give it, with no unit in them.
        unit: What a number is converted to, where its heading or its cell states another unit.
        zone: The time zone of dates for which neither cell nor heading names one. Unset: UTC.
    """

    name: str
    kind: Kind = "text"
    required: bool = True
    blank: bool = False
    minimum: float | None = None
    aliases: tuple[str, ...] = ()
    unit: Unit | None = None
    zone: tzinfo | None = None

    @cached_property
    def spellings(self) -> tuple[str, ...]:
        """Its name and its aliases, as ``plain_name`` reduces them."""
        return tuple(plain_name(name) for name in (self.name, *self.aliases))

    def takes(self, unit: str) -> bool:
        """Say whether values can be read from under a heading that states ``unit``."""
        if not unit or (self.kind == "timestamp" and is_time_label(unit)):
            return True
        return self.kind not in ("text", "boolean") and factor(unit, self.measure) is not None

    def is_named_by(self, heading: object) -> bool:
        """Say whether this column would be read from under ``heading``."""
        return any(name in self.spellings and self.takes(unit) for name, unit in readings(heading))

    @property
    def may_lack_a_number(self) -> bool:
        """Whether ``NA`` and the like count as empty. Not for a time, where empty means never."""
        return self.blank and self.kind in ("number", "integer")

    @property
    def measure(self) -> Unit | None:
        """The unit of the values that are returned."""
        return "s" if self.kind in ("time", "timestamp") else self.unit


def plain_name(heading: object) -> str:
    """Reduce a heading to what matters: no case, width or spacing."""
    return re.sub(r"[\s_\-#'\"\u200b\ufeff]", "", _narrow(heading).casefold())


def readings(heading: object) -> list[tuple[str, str]]:
    """Return each way to read a heading as a plain name and a unit, the longest name first."""
    text = _narrow(heading)
    splits = [(text, "")]
    if len(text) <= _LONGEST_HEADING:
        if bracketed := _BRACKETED.fullmatch(text):
            splits.append((bracketed[1], bracketed[2].strip()))
        else:
            splits += [(text[: b.start()], text[b.end() :]) for b in _BOUNDARY.finditer(text)][::-1]
    return [(plain_name(name), unit) for name, unit in splits]


def _narrow(heading: object) -> str:
    return unicodedata.normalize("NFKC", "" if heading is None else str(heading)).strip()
