"""Compare netconvert's first network with the map, and list the corrections that it needs.

netconvert forgets a turn restriction when it joins junctions, and reads none that runs via a way.
"""

import cmath
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from bridge.city.geometry import parse_shape
from bridge.city.osm.extract import Extract
from bridge.city.osm.restrictions import Restriction
from bridge.city.osm.roads import LeftOut
from bridge.files.xml import iter_elements

_Step = tuple[int, int]
_Turn = tuple[str, str]
_TURNING_ROUND = math.radians(120)


class _Edge(NamedTuple):
    junction: str
    """Where it ends."""
    roads: list[int]
    """The ids of the extract's roads that it was made from."""
    first: complex
    last: complex
    """The directions in which it sets out and arrives."""


class Draft:
    """A network that was built from an extract, in terms of the extract's nodes.

    ``joins`` is netconvert's list of joined junctions. If the extract has turn restrictions, the
    network must have been written with its original names.
    """

    def __init__(self, extract: Extract, network: Path, joins: Path) -> None:
        self._extract, self._graph = extract, extract.graph
        self._edges: dict[str, _Edge] = {}
        self._turns: defaultdict[str, set[_Turn]] = defaultdict(set)
        self._nodes: dict[str, set[int]] = {}
        self._signalised: set[str] = set()
        clusters = [join.attrib["nodes"].split() for join in iter_elements(joins, "join")]
        joined = {node: cluster for cluster in clusters for node in cluster}
        turning = ("edge", "connection") if extract.restrictions or extract.signals else ()
        for element in iter_elements(network, "junction", *turning):
            self._add(element, joined)
        self._junction = {node: name for name, nodes in self._nodes.items() for node in nodes}
        self._restrictions: defaultdict[str, list[Restriction]] = defaultdict(list)
        self._rules = [rule.shortened(self._graph) for rule in extract.restrictions]
        for rule in self._rules:
            for name in {self._junction[node] for node in rule.via if node in self._junction}:
                self._restrictions[name].append(rule)

    def _add(self, element: Element, joined: dict[str, list[str]]) -> None:
        values = element.attrib
        if element.tag == "connection":
            if edge := self._edges.get(values["from"]):
                self._turns[edge.junction].add((values["from"], values["to"]))
        elif element.tag == "edge":
            if "to" in values:
                names = (p.attrib["value"] for p in element.iterfind("lane/param[@key='origId']"))
                roads = [int(road) for road in set(" ".join(names).split())]
                shape = element.findall("lane")[0].attrib["shape"]
                line = (parse_shape(shape) @ (1, 1j)).tolist()
                headings = line[1] - line[0], line[-1] - line[-2]
                self._edges[values["id"]] = _Edge(values["to"], roads, *headings)
        elif values["type"] != "internal":
            name = values["id"]
            first = name.split("_")[1] if name.startswith("cluster_") else name
            members = (node for node in joined.get(first, [first]) if re.fullmatch(r"-?\d+", node))
            self._nodes[name] = set(map(int, members)) & self._graph.places.keys()
            if values["type"] == "traffic_light":
                self._signalised.add(name)

    def banned_turns(self) -> Element:
        """Return a connection file that deletes banned turns, and U-turns in mid-block."""
        connections = Element("connections")
        for origin, target in sorted({*self._unlawful(), *self._turning_round()}):
            SubElement(connections, "delete", {"from": origin, "to": target})
        return connections

    def shared_signals(self) -> Element:
        """Return a node file that gives the carriageways of a road one signal."""
        nodes = Element("nodes")
        for place in self._extract.signals:
            names = [str(node) for node in place if str(node) in self._signalised]
            for name in names if len(names) > 1 else ():
                SubElement(nodes, "node", id=name, type="traffic_light", tl="+".join(names))
        return nodes

    def left_out(self) -> LeftOut:
        """Return what the extract has and the network cannot be given."""
        graph, lost = self._graph, Counter[str]()
        built = graph.linked_to(self._junction)
        apart = {road.way for road in graph.roads.values() if road.nodes[0] not in built}
        lost["ways that are not linked to the rest"] = len(apart)
        for place in self._extract.signals:
            if self._signalised.isdisjoint(self._junction.get(node) for node in place):
                if place[0] not in built:
                    lost["signals on those ways"] += 1
                elif len(graph.neighbours[place[0]]) == 1:
                    lost["signals where a one-way road begins or ends"] += 1
                else:
                    lost["signals that netconvert did not build"] += 1
        for rule in self._rules:
            junctions = {self._junction.get(node) for node in rule.via} - {None}
            lost["turn restrictions that span several junctions"] += len(junctions) > 1
            if not junctions and rule.via[0] in built and not rule.only:
                lost["bans on going straight on in mid-block"] += rule.nodes[0] != rule.nodes[-1]
        return lost

    def _unlawful(self) -> Iterator[_Turn]:
        """Yield the turns that no path makes without breaking a restriction."""
        for name, rules in self._restrictions.items():
            for turn in self._turns[name]:
                paths = list(self._paths(name, *turn))
                if paths and all(any(rule.forbids(path) for rule in rules) for path in paths):
                    yield turn

    def _turning_round(self) -> Iterator[_Turn]:
        """Yield the U-turns at signals in mid-block, where no car has a choice of road."""
        for name in self._signalised if self._extract.signals else ():
            onward = {turn for turn in self._turns[name] if self._angle(*turn) < _TURNING_ROUND}
            origins, targets = ({turn[end] for turn in onward} for end in (0, 1))
            if len(onward) == len(origins) == len(targets):
                back = self._turns[name] - onward
                yield from (turn for turn in back if turn[0] in origins and turn[1] in targets)

    def _angle(self, origin: str, target: str) -> float:
        return abs(cmath.phase(self._edges[target].first * self._edges[origin].last.conjugate()))

    def _paths(self, junction: str, origin: str, target: str) -> Iterator[tuple[int, ...]]:
        """Yield the map's paths across a junction from one edge to another."""
        entry, exit_ = self._step(junction, origin, True), self._step(junction, target, False)
        if entry is None or exit_ is None:
            return
        waiting: list[tuple[int, ...]] = [entry]
        while waiting:
            path = waiting.pop()
            if path[-1] == exit_[0]:
                yield (*path, exit_[1])
                continue
            for node in self._graph.neighbours[path[-1]]:
                inside = self._junction.get(node, junction) == junction
                if inside and node not in path and (path[-1], node) in self._graph.steps:
                    waiting.append((*path, node))

    def _step(self, junction: str, name: str, entering: bool) -> _Step | None:
        """Return the step of the map on which an edge enters or leaves a junction."""
        edge, nodes = self._edges[name], self._nodes[junction]
        heading = edge.last if entering else edge.first
        steps = [
            step
            for road in edge.roads
            for step in self._graph.roads[road].steps()
            if step[entering] in nodes
            and self._leads_out(junction, *step[:: -1 if entering else 1])
        ]

        def agreement(step: _Step) -> float:
            direction = self._graph.offset(*step)
            return (direction * heading.conjugate()).real / (abs(direction) or 1)

        return max(sorted(steps), key=agreement, default=None)

    def _leads_out(self, junction: str, last: int, node: int) -> bool:
        """Say whether the road from one of a junction's nodes comes next to another junction."""
        while node not in self._junction and len(self._graph.neighbours[node]) == 2:
            last, node = node, next(n for n in self._graph.neighbours[node] if n != last)
        return self._junction.get(node) != junction
