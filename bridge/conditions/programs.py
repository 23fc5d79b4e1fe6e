"""Fixed-time programs for every signal of a network, as a SUMO additional file."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from bridge.city.network import Network
from bridge.city.signal_programs import Link, Phases
from bridge.conditions.model import Signals
from bridge.files.xml import write_xml
from bridge.seeds import stream

_AMBER = 3
"""Seconds of amber at a signal where no road crosses."""
_LONGEST_CHANGE = 10
"""A phase of at most so many seconds is amber, all-red or a turn arrow, and is not stretched."""


@dataclass
class _Controls:
    """The signals of a network. Of an edge's links, the one that goes straight stands for all."""

    phases: dict[str, Phases] = field(default_factory=dict)
    approach: dict[str, int] = field(default_factory=dict)
    """One of the edges that end at each signal."""
    entering: dict[int, Link] = field(default_factory=dict)
    """By edge, the link at its start."""
    leaving: dict[int, Link] = field(default_factory=dict)
    """By edge, the link at its end."""


def write_programs(network: Network, timing: Signals, path: Path) -> None:
    """Give each signal its area's cycle and an offset, or those of a close neighbour.

    A junction keeps its phases, with the long ones stretched in proportion. Like the signals
    themselves, the programs are the same for every seed.
    """
    controls = _controls(network)
    red = {str(name): share for name, share in timing.red_by_class.items()}
    neighbours = _close_pairs(controls, network, timing.linked)
    programs: dict[str, tuple[float, Phases]] = {}

    def phases_of(signal: str, cycle: int) -> Phases:
        road_class = network.road_class[controls.approach[signal]]
        return _retimed(controls.phases[signal], cycle, red.get(road_class, timing.red))

    scatter = stream(0, "offsets").random(len(controls.approach)).tolist()
    for (first, edge), share in zip(controls.approach.items(), scatter, strict=True):
        if first in programs:
            continue
        length, start = _area_draws(*(network.shape(edge)[-1] // timing.area).astype(int).tolist())
        cycle = round(float(np.interp(length, (0, 1), timing.cycle)))
        programs[first] = (start + timing.offsets * share) * cycle, phases_of(first, cycle)
        for timed, following in _outward(first, neighbours):
            offset, phases = programs[timed.signal]
            own = phases_of(following.signal, cycle)
            offset += _green_start(phases, timed.number) - _green_start(own, following.number)
            programs[following.signal] = offset, own

    root = Element("additional")
    for signal, (offset, phases) in programs.items():
        logic = SubElement(root, "tlLogic", id=signal, type="static", programID="conditions")
        logic.set("offset", f"{round(offset) % sum(seconds for seconds, _ in phases):g}")
        for seconds, state in phases:
            SubElement(logic, "phase", duration=f"{seconds:g}", state=state)
    write_xml(root, path)


@cache
def _area_draws(column: int, row: int) -> tuple[float, float]:
    """Return two uniform numbers of one area: for the length of its cycle, and for its start."""
    length, start = stream(0, "area", column, row).random(2).tolist()
    return length, start


def _retimed(phases: Phases, cycle: int, red: float) -> Phases:
    for _, green in phases:
        if set(green.upper()) == {"G"}:  # All links go together, so no road crosses here.
            stop, links = round(red * cycle), len(green)
            return [(cycle - stop - _AMBER, green), (_AMBER, "y" * links), (stop, "r" * links)]
    seconds = np.array([seconds for seconds, _ in phases])
    long = seconds >= min(_LONGEST_CHANGE + 1, seconds.max())
    spare = max(cycle - seconds[~long].sum(), _LONGEST_CHANGE * long.sum())
    ends = np.rint(spare * seconds[long].cumsum() / seconds[long].sum())
    seconds[long] = np.diff(ends, prepend=0)
    return list(zip(seconds.tolist(), (state for _, state in phases), strict=True))


def _green_start(phases: Phases, link: int) -> float:
    """Return the second of the cycle at which a link's longest green phase begins."""
    starts = accumulate((seconds for seconds, _ in phases), initial=0.0)
    timed = zip(starts, phases, strict=False)
    return max(timed, key=lambda entry: entry[1][0] * (entry[1][1][link] in "Gg"))[0]


_Pairs = dict[str, list[tuple[Link, Link]]]
"""For each signal, a link of its own and the one of a neighbour that turns green with it."""


def _close_pairs(controls: _Controls, network: Network, metres: float) -> _Pairs:
    """Link the signals at the two ends of short edges, by Kruskal's minimum spanning forest.

    A short edge holds few vehicles. Out of step, its signals would pass no more in a cycle.
    """
    pairs: _Pairs = defaultdict(list)
    groups = DisjointSet(controls.phases)
    between = controls.entering.keys() & controls.leaving.keys()
    for edge in sorted(between, key=lambda edge: (network.length[edge], edge)):
        before, after = controls.entering[edge], controls.leaving[edge]
        if network.length[edge] < metres and groups.merge(before.signal, after.signal):
            pairs[before.signal].append((before, after))
            pairs[after.signal].append((after, before))
    return pairs


def _outward(first: str, pairs: _Pairs) -> Iterator[tuple[Link, Link]]:
    """Yield the pairs of one tree, each after the pair that reaches its first signal."""
    reached, waiting = {first}, [first]
    while waiting:
        for own, other in pairs[waiting.pop()]:
            if other.signal not in reached:
                reached.add(other.signal)
                waiting.append(other.signal)
                yield own, other


def _controls(network: Network) -> _Controls:
    programs, links = network.signal_control
    controls = _Controls({program.signal: program.phases for program in programs})
    for link in links:
        if link.signal in controls.phases:
            controls.approach.setdefault(link.signal, link.edge)
            if link.is_straight or link.edge not in controls.leaving:
                controls.leaving[link.edge] = link
            if link.is_straight or link.next_edge not in controls.entering:
                controls.entering[link.next_edge] = link
    return controls
