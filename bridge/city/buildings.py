"""Outlines of buildings from OpenStreetMap, for radio shadowing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.filter import KeyFilter

from bridge.arrays import Floats
from bridge.city.build import City
from bridge.city.network import Network
from bridge.city.osm import OsmFile, open_osm
from bridge.errors import InputError

_Nodes = list[int]


def read_buildings(source: City | Path, network: Network) -> list[Floats]:
    """Return each building's outline as (n, 2) network x and y, the first corner not repeated.

    Outlines are closed ways and the outer rings of multipolygons; courtyards are not cut out.
    A building that the file holds only in part is left out. The list may be empty.

    Raises:
        InputError: The city was not made from an OpenStreetMap file.
    """
    path = source.source if isinstance(source, City) else source
    if path is None or path == network.path:
        name = "The schematic" if path is None else f"The SUMO network {path}"
        raise InputError(f"{name} has no buildings: they are read from an OpenStreetMap file")
    with open_osm(path) as osm:
        rings = _rings(osm)
        places = {
            node.id: (node.lon, node.lat)
            for node in osm.pick(osmium.osm.NODE, {node for ring in rings for node in ring})
            if node.location.valid()
        }
    rings = [ring[:-1] for ring in rings if all(node in places for node in ring)]
    if not rings:
        return []
    lon, lat = np.array([places[node] for ring in rings for node in ring]).T
    corners = np.column_stack(network.to_xy(lon, lat))
    return np.split(corners, np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))


def _rings(osm: OsmFile) -> list[_Nodes]:
    """Return the closed rings of node ids, each once though a way and a relation both claim it."""
    outers = [
        [part.ref for part in relation.members if part.type == "w" and part.role in ("outer", "")]
        for relation in _buildings(osm, osmium.osm.RELATION)
        if relation.tags.get("type") == "multipolygon"
    ]
    members = {way for outer in outers for way in outer}
    nodes = {way.id: _nodes(way) for way in osm.pick(osmium.osm.WAY, members)}
    lines = [_nodes(way) for way in _buildings(osm, osmium.osm.WAY)]
    for outer in outers:
        lines += _joined([nodes[way] for way in outer if len(nodes.get(way, [])) > 1])
    closed = (line for line in lines if len(line) >= 4 and line[0] == line[-1])
    return list({frozenset(ring): ring for ring in closed}.values())


def _buildings(osm: OsmFile, kind: osmium.osm.osm_entity_bits) -> Iterator[Any]:
    return (item for item in osm.scan(kind, KeyFilter("building")) if item.tags["building"] != "no")


def _nodes(way: Any) -> _Nodes:
    return [node.ref for node in way.nodes]


def _joined(ways: list[_Nodes]) -> list[_Nodes]:
    """Join ways end to end. Shapely does it, with each node's id standing in as its x."""
    lines = shapely.MultiLineString([[(node, 0) for node in way] for way in ways])
    parts = shapely.get_parts(shapely.line_merge(lines))
    return [[int(x) for x, _ in part.coords] for part in parts]
