"""Parse a SUMO network file into the plain arrays that are cached for a Network.

``sumolib.net`` is not used: on Tokyo it takes twice the time and five times the memory, and it has
none of ``iter_elements``' encodings, guards and messages that name a line.
"""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from bridge.arrays import Flags, Floats
from bridge.city.geometry import Line, centre_line, count_roads, heading, parse_shape
from bridge.city.projection import rotation_of
from bridge.city.signal_programs import Link, Program, SignalControl
from bridge.errors import InputError
from bridge.files.xml import iter_elements

FORMAT = 4
"""Part of the cache key: raise it whenever the arrays would come out differently."""

_SHORTEST_TURN = 0.1
"""Metres across a junction that has no internal lanes; a sparse graph cannot hold a zero."""


class _Lane(NamedTuple):
    length: float
    speed: float
    drivable: bool


class _Edge(NamedTuple):
    origin: str
    target: str
    length: float
    speed: float
    lanes: int
    drivable: bool
    shape: Line
    kind: str


class _Junction(NamedTuple):
    x: float
    y: float
    signal: bool


class _Contents:
    """What has been read of a file so far. Lanes are known by their ids."""

    def __init__(self) -> None:
        self.location: dict[str, str] = {}
        self.edges: dict[str, _Edge] = {}
        self.lanes: dict[str, _Lane] = {}
        self.junctions: dict[str, _Junction] = {}
        self.connections: list[dict[str, str]] = []
        self.programs: list[Program] = []

    def add(self, element: Element) -> None:
        values = element.attrib
        if element.tag == "edge":
            self._add_edge(element)
        elif element.tag == "connection":
            self.connections.append(dict(values))
        elif element.tag == "tlLogic":
            self.programs.append(Program.of(element))
        elif element.tag == "location":
            self.location = dict(values)
        elif values.get("type") != "internal":
            signal = values.get("type", "").startswith("traffic_light")
            self.junctions[values["id"]] = _Junction(float(values["x"]), float(values["y"]), signal)

    def _add_edge(self, element: Element) -> None:
        lanes = [lane.attrib for lane in element.findall("lane")]
        for lane in lanes:
            self.lanes[lane["id"]] = _Lane(
                float(lane["length"]), float(lane["speed"]), _admits_cars(lane)
            )
        if element.get("function", "normal") != "normal" or not lanes:
            return
        drivable = [lane for lane in lanes if self.lanes[lane["id"]].drivable]
        used = drivable or lanes
        self.edges[element.attrib["id"]] = _Edge(
            origin=element.attrib["from"],
            target=element.attrib["to"],
            length=float(lanes[0]["length"]),
            speed=max(float(lane["speed"]) for lane in used),
            lanes=len(used),
            drivable=bool(drivable),
            shape=centre_line([parse_shape(lane["shape"]) for lane in used]),
            kind=element.get("type", "").partition("|")[0].removeprefix("highway."),
        )


def read_network(path: Path) -> tuple[dict[str, Any], SignalControl]:
    """Return the arrays of a network file by name, and its signals."""
    contents = _Contents()
    try:
        for element in iter_elements(path, "location", "edge", "tlLogic", "junction", "connection"):
            contents.add(element)
        if not contents.edges or not contents.junctions:
            raise InputError(f"{path} is not a SUMO network with roads: it has no edges with lanes")
        return _arrays(contents), SignalControl(contents.programs, _links(contents))
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path} is not a valid SUMO network: {error} is missing") from error
    except ValueError as error:
        raise InputError(f"{path} is not a valid SUMO network: {error}") from error


def turn_matrix(turns: NDArray[np.int32], lengths: Floats, edges: int) -> csr_array[np.float64]:
    """Return the sparse graph of (n, 2) pairs of edge numbers and their lengths."""
    return csr_array((lengths, (turns[:, 0], turns[:, 1])), shape=(edges, edges))


def _arrays(contents: _Contents) -> dict[str, Any]:
    edges = list(contents.edges.values())
    turns = _turns(contents)
    pairs = np.array(list(turns), np.int32).reshape(-1, 2)
    lengths = np.array(list(turns.values()), float)
    drivable = np.array([edge.drivable for edge in edges])
    points = np.concatenate([edge.shape for edge in edges])
    places = np.array([(junction.x, junction.y) for junction in contents.junctions.values()])
    everything = np.concatenate([points, places])
    return {
        "edges": list(contents.edges),
        "length": [edge.length for edge in edges],
        "speed": [edge.speed for edge in edges],
        "lanes": [edge.lanes for edge in edges],
        "drivable": drivable,
        "road_class": [edge.kind for edge in edges],
        "signal": [contents.junctions[edge.target].signal for edge in edges],
        "points": points,
        "starts": np.cumsum([0, *(len(edge.shape) for edge in edges)]),
        "turns": pairs,
        "turn_lengths": lengths,
        "core": _core(turn_matrix(pairs, lengths, len(edges)), drivable),
        "junction": list(contents.junctions),
        "x": places[:, 0],
        "y": places[:, 1],
        "roads": _roads(contents),
        "bounds": [*everything.min(axis=0), *everything.max(axis=0)],
        "max_speed": max(lane.speed for lane in contents.lanes.values()),
        "projection": contents.location.get("projParameter", "!"),
        "offset": complex(*parse_shape(contents.location.get("netOffset", "0,0"))[0]),
        "rotation": rotation_of(contents.location),
        "signals": len({link["tl"] for link in contents.connections if "tl" in link}),
    }


def _turns(contents: _Contents) -> dict[tuple[int, int], float]:
    """Return the shortest way across the junction for each pair of edges that cars can join."""
    number = {edge: number for number, edge in enumerate(contents.edges)}
    # A turn that waits inside the junction runs over two internal lanes in a row.
    following = {
        f"{link['from']}_{link['fromLane']}": link["via"]
        for link in contents.connections
        if "via" in link and link["from"] not in number
    }
    turns: dict[tuple[int, int], float] = {}
    for link in contents.connections:
        if link["from"] not in number or link["to"] not in number:
            continue
        inside: list[str] = []
        via = link.get("via")
        while via and via not in inside:
            inside.append(via)
            via = following.get(via)
        ends = [f"{link['from']}_{link['fromLane']}", f"{link['to']}_{link['toLane']}"]
        if all(contents.lanes[lane].drivable for lane in ends + inside):
            metres = max(sum(contents.lanes[lane].length for lane in inside), _SHORTEST_TURN)
            pair = number[link["from"]], number[link["to"]]
            turns[pair] = min(metres, turns.get(pair, metres))
    return turns


def _links(contents: _Contents) -> list[Link]:
    number = {edge: number for number, edge in enumerate(contents.edges)}
    return [
        Link(
            signal=link["tl"],
            number=int(link.get("linkIndex", -1)),
            edge=number[link["from"]],
            next_edge=number[link["to"]],
            is_straight=link.get("dir") == "s",
        )
        for link in contents.connections
        if "tl" in link and link["from"] in number and link["to"] in number
    ]


def _core(turns: csr_array[np.float64], drivable: Flags) -> Flags:
    from scipy.sparse.csgraph import connected_components

    _, parts = connected_components(turns, connection="strong")
    largest: Flags = parts == np.bincount(parts, weights=drivable).argmax()
    return largest & drivable


def _roads(contents: _Contents) -> list[int]:
    headings: defaultdict[str, list[float]] = defaultdict(list)
    for edge in contents.edges.values():
        if edge.drivable:
            headings[edge.origin].append(heading(edge.shape))
            headings[edge.target].append(heading(edge.shape[::-1]))
    return [count_roads(headings[junction]) for junction in contents.junctions]


def _admits_cars(lane: dict[str, str]) -> bool:
    cars = {"passenger", "all"}
    if allowed := lane.get("allow"):
        return not cars.isdisjoint(allowed.split())
    return cars.isdisjoint(lane.get("disallow", "").split())
