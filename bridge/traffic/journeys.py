"""SUMO's own record of when each vehicle left each road: its ``vehroute`` output."""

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
    "--vehroute-output.write-unfinished",
    "--human-readable-time=false",
]
"""What makes SUMO write the file, in its working folder."""


class Journey(NamedTuple):
    """The edges that a vehicle got to the end of, and when."""

    vehicle: str
    depart: float
    distance: float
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
        yield Journey(element.attrib["id"], float(depart), distance, edges, exits)
