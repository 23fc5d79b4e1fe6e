"""What a scenario's files say of its vehicles, and a running SUMO does not tell."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from bridge.files.streams import open_binary
from bridge.files.xml import iter_elements
from bridge.traffic.config import Config
from bridge.traffic.messages import Destination
from bridge.traffic.names import origins
from bridge.traffic.options import locate

DEMAND_OPTIONS = ("load-state", "additional-files", "route-files")
READS_ITS_FILE = {"rerouter", "variableSpeedSign", "calibrator"}
"""The elements whose ``file`` is an input. Any other's is an output."""

_VEHICLE_SOURCES = ("vehicle", "trip", "flow", "flowState", "calibrator")
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")


def defined(files: Iterable[Path], *tags: str) -> Iterator[Element]:
    """Yield the elements with some tags in a scenario's files, and in those that they include."""
    queue, words = list(dict.fromkeys(files)), [f"<{tag}".encode() for tag in (*tags, "include")]
    for file in queue:
        if mentions(file, words):
            for element in iter_elements(file, *tags, "include"):
                if element.tag != "include":
                    yield element
                elif (included := locate(element.get("href", ""), file)) not in queue:
                    queue.append(included)


def mentions(path: Path, words: Iterable[bytes], pattern: re.Pattern[bytes] | None = None) -> bool:
    """Say whether a file may hold one of some words, and a pattern. This is faster than parsing."""
    with open_binary(path) as stream:
        tail = b""
        while block := stream.read(1 << 20):
            text = tail + block
            if not tail and block.startswith(_UTF_16_MARKS):
                return True
            if any(word in text for word in words) and (pattern is None or pattern.search(text)):
                return True
            tail = block[-32:]
    return False


def vehicle_names(config: Config) -> set[str]:
    """Return the ids that vehicles have or, up to a dot, begin with."""
    return {one.get("id", "") for one in defined(config.files(*DEMAND_OPTIONS), *_VEHICLE_SOURCES)}


def written_routes(files: Sequence[Path]) -> Iterator[list[str]]:
    """Yield the edges of each vehicle's and each flow's route, where the files list them."""
    named = {route.get("id"): route for route in defined(files, "route") if route.get("id")}
    for source in defined(files, "vehicle", "flow"):
        if (route := named.get(source.get("route"), source.find("route"))) is not None:
            yield route.get("edges", "").split()


def destinations(config: Config) -> dict[str, list[Destination]]:
    """Return where vehicles are to arrive, for each id that may end before its route does."""
    files = config.files(*DEMAND_OPTIONS)
    if not any(mentions(file, (b"arrivalEdge", b"arrivalPos", b"<include")) for file in files):
        return {}
    found, early = defaultdict(list), set()
    for source in defined(files, *_VEHICLE_SOURCES):
        name = source.get("id", "")
        for element in source.findall("flow") or [source]:  # A calibrator names its flows.
            edge, position = element.get("arrivalEdge", ""), element.get("arrivalPos", "")
            found[name].append(Destination(_first_departure(element), edge, position))
            if edge or position:
                early.add(name)
    return {name: sorted(found[name]) for name in found if not early.isdisjoint(origins(name))}


def type_distributions(files: Iterable[Path]) -> dict[str, set[str]]:
    """Return the vehicle types of each ``vTypeDistribution``."""
    members: dict[str, set[str]] = {}
    for element in defined(files, "vTypeDistribution"):
        names = element.get("vTypes", "").split()
        names += [kind.get("id") or kind.get("refId", "") for kind in element.findall("vType")]
        kinds = {kind for name in names for kind in members.get(name, [name])}
        members[element.get("id", "")] = kinds
    return members


def _first_departure(element: Element) -> float:
    from sumolib.miscutils import parseTime

    try:
        return float(parseTime(element.get("depart") or element.get("begin", "")))
    except (ValueError, TypeError):  # A word, such as "triggered".
        return -math.inf
