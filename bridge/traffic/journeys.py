"""SUMO's own record of when each vehicle left each road: its ``vehroute`` output."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.files.xml import iter_elements

JOURNEYS_FILE = "journeys.xml.gz"
OPTIONS = [
    f"--vehroute-output={JOURNEYS_FILE}",
    "--vehroute-output.exit-times",
    "--vehroute-output.last-route",
    "--vehroute-output.route-length",
    "--vehroute-output.speedfactor",
    "--vehroute-output.write-unfinished",
    "--human-readable-time=false",
]
"""What makes SUMO write the file, in its working folder."""


class Journey(NamedTuple):
    """The edges that a vehicle got to the end of, and when."""

    vehicle: str
    depart: float
    position: float
    """Metres into its first edge at which it departed."""
    distance: float
    speed_factor: float
    edges: list[str]
    exits: list[float]


def read_journeys(path: Path) -> Iterator[Journey]:
    """Yield the journey of each vehicle that departed."""
    for element in iter_elements(path, "vehicle"):
        route, depart = element.find(".//route"), element.get("depart", "")
        if route is None or not depart[:1].isdigit():  # Such as "triggered", if it never was.
            continue
        exits = [time for time in map(float, route.get("exitTimes", "").split()) if time >= 0]
        edges = route.attrib["edges"].split()[: len(exits)]
        distance = float(element.get("routeLength", "nan"))
        if distance > 1e12:  # SUMO's sentinel, for a distance that it could not work out.
            distance = math.nan
        speed_factor = float(element.get("speedFactor", 1))
        name, position = element.attrib["id"], element.get("departPos", "0")
        metres = float(position) if position[:1].isdigit() else 0.0
        yield Journey(name, float(depart), metres, distance, speed_factor, edges, exits)
