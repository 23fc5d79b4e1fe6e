"""The built-in map: a dense centre, ring roads, radials and a bay, drawn by rule as OSM."""

import itertools
import math
import tomllib
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from bridge.files.cache import cached

# A point is a complex number: metres east and north of the centre.
_Road = tuple[str, list[complex]]

_METRES_PER_DEGREE = 111_000
_ARC_PIECES = 4


def schematic_osm() -> Path:
    """Return the schematic as an OSM file in the cache."""
    plan = tomllib.loads(files("sumo_configs").joinpath("schematic.toml").read_text("utf-8"))
    text = tostring(_as_osm(list(_roads(plan)), plan), encoding="unicode")

    def write(folder: Path) -> None:
        (folder / "schematic.osm").write_text(text, encoding="utf-8")

    return cached("schematic", text, write) / "schematic.osm"


def _roads(plan: dict[str, Any]) -> Iterator[_Road]:
    """Yield each road's class and points. Roads meet where they share a point."""
    streets = _streets(**plan["centre"])
    feet = []
    for lines in (streets, [list(line) for line in zip(*streets, strict=True)]):
        for number, line in enumerate(lines):
            border = number in (0, len(lines) - 1)
            yield ("primary" if border or number % 2 else "secondary"), line
            feet += [line[0], line[-1]] if number % 2 else []
    yield from _suburbs(sorted(feet, key=_bearing), **plan["suburbs"], **plan["bay"])


def _streets(
    blocks: int, half_width: float, half_height: float, roundness: float
) -> list[list[complex]]:
    """Return the junctions of the centre, row by row: a square grid bent toward a disc."""

    def place(u: float, v: float) -> complex:
        disc = complex(u * math.sqrt(1 - v * v / 2), v * math.sqrt(1 - u * u / 2))
        bent = roundness * disc + (1 - roundness) * complex(u, v)
        return complex(half_width * bent.real, half_height * bent.imag)

    steps = [2 * step / blocks - 1 for step in range(blocks + 1)]
    return [[place(u, v) for u in steps] for v in steps]


def _suburbs(
    feet: list[complex], rings: list[float], edge: float, bearings: list[float]
) -> Iterator[_Road]:
    """Yield the radials that start at ``feet`` and the arcs of ring road between them."""
    radials = []
    for number, foot in enumerate(feet):
        in_bay = bearings[0] < _bearing(foot) < bearings[1]
        radii = rings[:1] if in_bay else [*rings, edge]
        radials.append([foot / abs(foot) * radius for radius in radii])
        yield ("primary" if number % 3 else "trunk"), [foot, *radials[-1]]
    for left, right in itertools.pairwise([*radials, radials[0]]):
        for number, (start, end, _) in enumerate(zip(left, right, rings, strict=False)):
            bends = [start * (end / start) ** (i / _ARC_PIECES) for i in range(1, _ARC_PIECES)]
            yield ("primary" if number % 2 else "secondary"), [start, *bends, end]


def _bearing(point: complex) -> float:
    return math.degrees(math.atan2(point.real, point.imag)) % 360


def _as_osm(roads: list[_Road], plan: dict[str, Any]) -> Element:
    lon, lat = plan["lon"], plan["lat"]
    osm = Element("osm", version="0.6")
    arms = Counter(end for _, line in roads for pair in itertools.pairwise(line) for end in pair)
    ids = {point: str(number) for number, point in enumerate(arms, 1)}
    for point, count in arms.items():
        east = lon + point.real / _METRES_PER_DEGREE / math.cos(math.radians(lat))
        north = lat + point.imag / _METRES_PER_DEGREE
        node = SubElement(osm, "node", id=ids[point], lon=f"{east:.7f}", lat=f"{north:.7f}")
        if count > 2:
            SubElement(node, "tag", k="highway", v="traffic_signals")
    for number, (road_class, line) in enumerate(roads, 1):
        way = SubElement(osm, "way", id=str(number))
        way.extend(Element("nd", ref=ids[point]) for point in line)
        SubElement(way, "tag", k="highway", v=road_class)
        SubElement(way, "tag", k="lanes", v=str(2 * plan["lanes"][road_class]))
    return osm
