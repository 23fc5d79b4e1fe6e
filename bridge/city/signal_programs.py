"""Traffic lights as SUMO's files describe them: their programs, and the links that they control."""

import json
from pathlib import Path
from typing import NamedTuple, Self
from xml.etree.ElementTree import Element

from bridge.files.xml import sumo_time

Phases = list[tuple[float, str]]
"""The seconds and the state of each phase. A state has one letter for each link."""


class Program(NamedTuple):
    """A ``<tlLogic>``. One with no phases only shifts the offset of a program loaded before it."""

    signal: str
    name: str
    offset: float | None
    """Seconds; None for a word such as ``begin``."""
    is_fixed: bool
    """Whether its phases come in turn, each for a fixed time."""
    phases: Phases

    @classmethod
    def of(cls, element: Element) -> Self:
        """Read one from a network or an additional file."""
        phases = element.findall("phase")
        is_static = element.get("type", "static") == "static"
        return cls(
            signal=element.get("id", ""),
            name=element.get("programID", ""),
            offset=sumo_time(element.get("offset", "0")),
            is_fixed=is_static and not any(phase.get("next") for phase in phases),
            phases=[(sumo_time(p.get("duration", "")) or 0.0, p.get("state", "")) for p in phases],
        )


class Link(NamedTuple):
    """A connection from a lane to a lane that a signal controls."""

    signal: str
    number: int
    """Its place in the signal's states."""
    edge: int
    next_edge: int
    """The numbers of its two edges in the network."""
    is_straight: bool


class SignalControl(NamedTuple):
    """The programs and the links of a network, in the order of its file."""

    programs: list[Program]
    links: list[Link]

    def save(self, file: Path) -> None:
        """Write it as JSON."""
        file.write_text(json.dumps(self))

    @classmethod
    def load(cls, file: Path) -> Self:
        """Read what ``save`` wrote."""
        programs, links = json.loads(file.read_bytes())
        return cls([Program(*one) for one in programs], [Link(*one) for one in links])
