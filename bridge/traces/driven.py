"""A network made of the paths driven, which gives routes to a trace that names no roads.

Each trip is one edge, closed to cars so that it makes no crossroads. A map's own roads may be there
too: they place RSUs and buildings, and are drawn, but no trip is matched to them.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import tostring
from xml.sax.saxutils import quoteattr

import numpy as np

from bridge.arrays import Flags, Floats
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.xml import iter_elements
from bridge.traces.coordinates import REACH, Location
from bridge.traces.fixes import moves
from bridge.traces.tracks import Tracks

_KIND = "driven"
_PREFIX = "driven~"
"""Begins the id of all that is added, so that it can be told from a map's own."""
_MARGIN = REACH / 10
"""Metres by which the network reaches beyond the paths, as a city's RSUs do beyond a few drives."""


def write_network(tracks: Tracks, roads: Network | Location, kmh: float, file: Path) -> Tracks:
    """Write the network of some tracks, and return them with their routes on it."""
    tracks = replace(tracks, points=tracks.points.round(2))
    with file.open("w", encoding="utf-8") as out:
        out.write('<?xml version="1.0" encoding="UTF-8"?>\n<net version="1.20">\n')
        out.writelines(_copied(roads) if isinstance(roads, Network) else _frame(roads, tracks))
        for number, points in enumerate(np.split(tracks.points, tracks.starts[1:-1])):
            out.write(_edge(f"{_PREFIX}{number}", points, kmh))
        out.write("</net>\n")
    trips = [trip._replace(route=(f"{_PREFIX}{n}",)) for n, trip in enumerate(tracks.trips)]
    return replace(tracks, trips=trips)


def _copied(roads: Network) -> Iterator[str]:
    tags = ("location", "type", "edge", "tlLogic", "junction", "connection")
    for element in iter_elements(roads.path, *tags):
        if not element.get("id", "").startswith(_PREFIX):
            element.tail = "\n"
            yield tostring(element, encoding="unicode")


def _frame(location: Location, tracks: Tracks) -> Iterator[str]:
    yield f'<location netOffset="0,0" projParameter={quoteattr(location.projection)}/>\n'
    yield _junction("south-west", tracks.points.min(axis=0) - _MARGIN)
    yield _junction("north-east", tracks.points.max(axis=0) + _MARGIN)


def _edge(name: str, points: Floats, kmh: float) -> str:
    metres = moves(points)
    corners = np.vstack([points[0], points[metres > 0] if metres.any() else points[0]])
    shape = " ".join(f"{x!r},{y!r}" for x, y in corners.tolist())
    return (
        f'<edge id="{name}" from="{name}a" to="{name}b" type="{_KIND}"><lane id="{name}_0" '
        f'index="0" allow="custom1" speed="{kmh / 3.6:.2f}" length="{max(metres.sum(), 0.1):.2f}" '
        f'shape="{shape}"/></edge>\n'
        f"{_junction(f'{name}a', points[0])}{_junction(f'{name}b', points[-1])}"
    )


def _junction(name: str, point: Floats) -> str:
    return f'<junction id="{name}" type="dead_end" x="{point[0]:.2f}" y="{point[1]:.2f}"/>\n'


def path_edges(network: Network) -> Flags:
    """Return which edges are the paths of a trace."""
    return np.array([edge.startswith(_PREFIX) for edge in network.edges])


def has_paths(network: Network) -> bool:
    """Say whether a network's routes are the paths of a trace."""
    return network.edges[-1].startswith(_PREFIX)


def has_roads(network: Network) -> bool:
    """Say whether a network has any edges but the paths of a trace."""
    return not network.edges[0].startswith(_PREFIX)


def require_roads(network: Network, model: str, needed: str) -> None:
    """Refuse a timing model that has nothing to go by where routes are the paths driven."""
    if has_paths(network):
        raise InputError(
            f"the timing model {model} needs {needed}, and this trace does not say which roads "
            "its vehicles are on; use average-speed or live"
        )
