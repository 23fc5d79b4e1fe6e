"""RSUs as OMNeT++ projects list them: in Veins' ini file, or in Artery's XML."""

import logging
import re
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from bridge import limits
from bridge.errors import InputError
from bridge.files.encoding import marked_encoding
from bridge.files.spelling import quoted
from bridge.files.streams import read_bytes
from bridge.files.xml import iter_elements

_log = logging.getLogger(__name__)

_GENERAL = "General"
_SECTION = re.compile(r"\[(?:Config\s+)?(.*)\]")
_POSITION = re.compile(r"[\w*.]*\.(rsu\w*(?:\[.*\])?)\.(?:veins)?mobility\.([xy])", re.IGNORECASE)
_MARGIN = re.compile(r"[\w*.]*(\.manager|\*\*)\.margin")
_METRES = re.compile(r"([-+]?[\d.]+(?:e[-+]?\d+)?) ?m?")


def read_artery(path: Path) -> list[dict[str, Any]]:
    """Return the id and position of each ``<rsu>``. A file of SUMO's shapes is not read through."""
    rsus = takewhile(lambda one: one.tag == "rsu", iter_elements(path, "rsu", "poi", "poly"))
    return [
        {"rsu": rsu.get("id"), "x": rsu.get("positionX"), "y": rsu.get("positionY")}
        for rsu in islice(rsus, limits.RSUS + 1)
    ]


def read_ini(path: Path) -> tuple[list[dict[str, Any]], float | None]:
    """Return each ``rsu[N]`` with its ``mobility.x`` and ``y``, and the manager's margin if set.

    They are those of ``[General]``, or else of the one configuration that places RSUs.
    """
    rsus: dict[str, dict[str, Any]] = {}
    margins: dict[str, float] = {}
    entries = _entries(path)
    section = _section(path, [name for name, key, *_ in entries if _POSITION.fullmatch(key)])
    for name, key, value, place in entries:
        # In OMNeT++ the first line that matches a parameter gives its value.
        if name in (section, _GENERAL) and _MARGIN.fullmatch(key):
            margins.setdefault(name, _metres(value, place))
        elif name == section and (found := _POSITION.fullmatch(key)):
            if not re.fullmatch(r"\w+(\[\d+\])?", found[1]):
                raise InputError(f"{place}: {quoted(found[1])} is not one RSU, such as rsu[0]")
            rsu = rsus.setdefault(found[1], {"rsu": found[1]})
            rsu.setdefault(found[2].lower(), _metres(value, place))
    return list(rsus.values()), margins.get(section, margins.get(_GENERAL))


def _entries(path: Path) -> list[tuple[str, str, str, str]]:
    """Return the section, key, value and place of each assignment."""
    content = read_bytes(path, limit=limits.DOCUMENT_BYTES)
    text = content.decode(marked_encoding(content) or "utf-8", "replace").lstrip("\ufeff")
    entries, section = [], _GENERAL
    for number, whole in enumerate(text.splitlines(), 1):
        line = whole.partition("#")[0].strip()
        if heading := _SECTION.fullmatch(line):
            section = heading[1].strip()
        elif "=" in line:
            key, _, value = line.partition("=")
            entries.append((section, key.strip(), value.strip(), f"{path}, line {number}"))
        elif line.startswith("include"):
            _log.warning("%s, line %d: RSUs in an included file are not read", path, number)
    return entries


def _section(path: Path, placing: list[str]) -> str:
    names = list(dict.fromkeys(placing))
    if not names:
        raise InputError(f"{path} lists no RSUs: it has no line such as *.rsu[0].mobility.x = 2000")
    if _GENERAL not in names and len(names) > 1:
        raise InputError(f"{path}: {quoted(', '.join(names))} each place RSUs; keep one of them")
    chosen = _GENERAL if _GENERAL in names else names[0]
    if others := [name for name in names if name != chosen]:
        _log.warning("%s: only [General]'s RSUs are read, not those of %s", path, ", ".join(others))
    return chosen


def _metres(value: str, place: str) -> float:
    found = _METRES.fullmatch(value)
    try:
        return float(found[1] if found else "")
    except ValueError:
        raise InputError(f"{place}: {quoted(value)} is not a plain number of metres") from None
