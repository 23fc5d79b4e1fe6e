"""Outlines of buildings from OpenStreetMap or from SUMO's polygons, for radio shadowing."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import osmium
import shapely
from osmium.filter import KeyFilter

from bridge.arrays import Floats
from bridge.city.geometry import parse_shape
from bridge.city.network import Network
from bridge.city.osm.reader import OsmFile, open_osm
from bridge.errors import InputError
from bridge.files.spelling import quoted

_Nodes = list[int]


def read_buildings(paths: Iterable[Path], network: Network) -> list[Floats]:
    """Return each building's outline as (n, 2) network x and y, the first corner not repeated.

    Outlines are closed ways and the outer rings of multipolygons; courtyards are not cut out.
    A building that an OSM file holds only in part is left out, and one in two files counts once.
    """
    outlines: dict[frozenset[int], Floats] = {}
    for path in paths:
        with open_osm(path) as osm:
            rings = _rings(osm)
            places = {
                node.id: (node.lon, node.lat)
                for node in osm.pick(osmium.osm.NODE, {node for ring in rings for node in ring})
                if node.location.valid()
            }
        if rings := [ring[:-1] for ring in rings if all(node in places for node in ring)]:
            lon, lat = np.array([places[node] for ring in rings for node in ring]).T
            corners = np.column_stack(network.to_xy(lon, lat))
            ends = np.cumsum([len(ring) for ring in rings[:-1]], dtype=int)
            outlines.update(zip(map(frozenset, rings), np.split(corners, ends), strict=True))
    return list(outlines.values())


def polygon_buildings(polygons: Iterable[Element], network: Network, source: Path) -> list[Floats]:
    """Return the outlines of the ``<poly>`` of type ``building``, or ``building.`` and a kind."""
    outlines = []
    for polygon in polygons:
        if polygon.get("type", "").partition(".")[0] != "building":
            continue
        try:
            corners = parse_shape(polygon.get("shape", ""))
        except ValueError:
            corners = np.full((1, 2), np.nan)
        if polygon.get("geo", "").lower() in ("1", "true", "yes", "on", "x", "t"):
            corners = np.column_stack(network.to_xy(*corners.T))
        if not np.isfinite(corners).all():
            name = quoted(polygon.get("id"))
            raise InputError(f"{source}: the shape of the polygon {name} is no list of places x,y")
        if len(np.unique(corners, axis=0)) >= 3:
            outlines.append(corners[:-1] if (corners[0] == corners[-1]).all() else corners)
    return outlines


def _rings(osm: OsmFile) -> list[_Nodes]:
    """Return the closed rings of node ids. A way and a relation may both give one."""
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
    return [line for line in lines if len(line) >= 4 and line[0] == line[-1]]


def _buildings(osm: OsmFile, kind: osmium.osm.osm_entity_bits) -> Iterator[Any]:
    return (item for item in osm.scan(kind, KeyFilter("building")) if item.tags["building"] != "no")


def _nodes(way: Any) -> _Nodes:
    return [node.ref for node in way.nodes]


def _joined(ways: list[_Nodes]) -> list[_Nodes]:
    """Join ways end to end. Shapely does it, with each node's id standing in as its x."""
    lines = shapely.MultiLineString([[(node, 0) for node in way] for way in ways])
    parts = shapely.get_parts(shapely.line_merge(lines))
    return [[int(x) for x, _ in part.coords] for part in parts]
