"""When fixed-time signals are red, as the road authority's programs say."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Self

import numpy as np

from bridge.arrays import Flags, Floats, Ints
from bridge.city.network import Network
from bridge.city.signal_programs import Program
from bridge.files.xml import iter_elements

CYCLE, RED_FROM, RED_FOR = range(3)
"""The columns of a movement's timing, in seconds. A red begins at ``RED_FROM`` in each cycle."""
UNTIMED = (1.0, 0.0, 0.0)
"""The timing of a movement with no fixed-time signal: it is never known to be red."""


@dataclass(frozen=True)
class Timetable:
    """The timing of each *movement*, from one edge to the next, that has a fixed-time signal."""

    timings: dict[tuple[int, int], tuple[float, float, float]] = field(default_factory=dict)

    @classmethod
    def read(cls, network: Network, additional: Iterable[Path] = ()) -> Self:
        """Read the programs that SUMO runs, given a network and its additional files."""
        if not network.signals:
            return cls()
        running = _running_programs(network, additional)
        numbers = defaultdict(list)
        for link in network.signal_control.links:
            numbers[link.signal, link.edge, link.next_edge].append(link.number)
        timings = {}
        for (signal, edge, next_edge), links in numbers.items():
            program = running.get(signal)
            if program and program.is_fixed and program.offset is not None:
                lights = tuple(
                    (seconds, "".join(state[link : link + 1] or "O" for link in links))
                    for seconds, state in program.phases
                )
                cycle, red_from, red_for = _longest_red(lights)
                if 0 < red_for < cycle:
                    timings[edge, next_edge] = cycle, program.offset + red_from, red_for
        return cls(timings)

    def of(self, edges: Ints, next_edges: Ints) -> Floats:
        """Return a row for the timing of each movement."""
        keys, rows = self._sorted
        wanted = _key(edges, next_edges)
        place = np.searchsorted(keys, wanted)
        return rows[np.where(keys[place] == wanted, place, -1)]

    @cached_property
    def _sorted(self) -> tuple[Ints, Floats]:
        """The movements' keys in order, and their timings. A last row is for all others."""
        movements = sorted(self.timings)
        keys = _key(*np.array(movements, np.int64).reshape(-1, 2).T)
        rows = np.array([*(self.timings[one] for one in movements), UNTIMED])
        return np.append(keys, np.iinfo(np.int64).max), rows

    def confirmed_by(self, edges: Ints, next_edges: Ints, exits: Floats) -> Self:
        """Return it without the edges that many vehicles left in the middle half of a red.

        Their signals must have run other programs on those days. A few such vehicles are
        allowed, since one that teleports does not wait.
        """
        cycle, red_from, red_for = self.of(edges, next_edges).T
        ran_red: Flags = np.abs((exits - red_from) % cycle - red_for / 2) < red_for / 4
        # The limit is half of those that would leave then if the signal were off.
        excess = np.bincount(edges, ran_red - red_for / cycle / 4)
        refuted = set(np.flatnonzero(excess > 0).tolist())
        return type(self)({key: one for key, one in self.timings.items() if key[0] not in refuted})


def _key(edges: Ints, next_edges: Ints) -> Ints:
    return (edges.astype(np.int64) << 32) + next_edges


def _running_programs(network: Network, additional: Iterable[Path]) -> dict[str, Program]:
    """Return the program that each signal loads last, unless it switches between several."""
    programs, switched = list(network.signal_control.programs), set()
    for path in additional:
        for element in iter_elements(path, "tlLogic", "wautJunction"):
            if element.tag == "tlLogic":
                programs.append(Program.of(element))
            else:
                switched.add(element.get("junctionID"))
    running: dict[str, Program] = {}
    for program in programs:
        before = running.get(program.signal)
        if program.phases or before is None:
            running[program.signal] = program
        elif program.name == before.name:
            running[program.signal] = before._replace(offset=program.offset)
    return {signal: program for signal, program in running.items() if signal not in switched}


@lru_cache(maxsize=4096)  # A city's movements have few distinct patterns.
def _longest_red(phases: tuple[tuple[float, str], ...]) -> tuple[float, float, float]:
    """Return the cycle, and the start and length of the longest time that all lights are closed.

    Drivers go on in the first half of an amber, as they could no longer stop.
    """
    now, since, longest = 0.0, 0.0, (0.0, 0.0)
    for seconds, state in phases * 2:  # A red may last into the next cycle.
        lights, now = set(state), now + seconds
        if not lights <= set("ruyY"):
            since = now
        elif lights & set("yY") and since == now - seconds:
            since = now - seconds / 2
        longest = max(longest, (now - since, since))
    return now / 2, longest[1], longest[0]
