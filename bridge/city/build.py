"""From the map settings to a city: a network, its zones, and where it came from."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from bridge.city.importer import import_osm
from bridge.city.network import Network, load_network
from bridge.city.schematic import schematic_osm
from bridge.city.settings import Box, MapSettings, RoadClass, ZoneSettings
from bridge.city.zones import Zones, build_zones
from bridge.files.streams import open_binary

TOKYO = Box(139.56, 35.52, 139.92, 35.82)
"""The box around the 23 wards."""
OSM_CREDIT = "© OpenStreetMap contributors (ODbL)"

_ARTERIALS = ("trunk", "primary", "secondary")
_STREETS = tuple(name for name in get_args(RoadClass) if name != "motorway")


@dataclass(frozen=True)
class City:
    """A road network with its zones."""

    network: Network
    zones: Zones
    label: str
    """What to call the map wherever results show."""
    credit: str
    """The notice that must stand beside a picture of the map; empty if it needs none."""
    schematic: bool
    source: Path | None
    """The OSM or SUMO file that the network came from; None for the schematic."""


def build_city(map: MapSettings, zones: ZoneSettings) -> City:
    """Download, import or load the map, whichever it needs, and lay the zones over it."""
    source: Path | None
    if map.source == "schematic":
        source, label, credit = None, "Schematic Tokyo (not real roads)", ""
        path = import_osm(schematic_osm(), map.roads or _STREETS, map)
    elif isinstance(map.source, Path):
        source, label = map.source, map.source.name
        head = _head(source)
        if re.search(rb"<net[\s>]", head) or ".net.xml" in source.name.lower():
            # netconvert lists its input files at the top of a network.
            path, credit = source, OSM_CREDIT if b"osm-files" in head else ""
        else:
            path, credit = import_osm(source, map.roads or _STREETS, map), OSM_CREDIT
    else:
        from bridge.city.overpass import download

        box = map.source if isinstance(map.source, Box) else TOKYO
        label = "Tokyo, 23 wards" if box == TOKYO else f"OpenStreetMap {box}"
        source = download(box, map.roads or _ARTERIALS, map.overpass_url)
        path, credit = import_osm(source, map.roads or _ARTERIALS, map), OSM_CREDIT
    network = load_network(path)
    return City(network, build_zones(network, zones), label, credit, source is None, source)


def _head(path: Path) -> bytes:
    with open_binary(path) as file:
        return file.read(16_384)
