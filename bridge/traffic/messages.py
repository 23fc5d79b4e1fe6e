"""What the process that runs SUMO is asked to do, and what it reports back.

Times are labelled as SUMO's FCD output labels them, which is one step behind TraCI's clock.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.arrays import Floats, Ints

ENTERED = "entered"
LEFT = "left"
ARRIVED = "arrived"
TELEPORTED = "teleported"
OFF_ROAD = "off_road"
RUN_ENDED = "run_ended"


class Destination(NamedTuple):
    """SUMO's ``arrivalEdge`` and ``arrivalPos``, as written for a departure at or after a time."""

    since: float
    edge: str
    position: str


@dataclass(frozen=True)
class Job:
    """One simulation."""

    program: str | None
    """The SUMO program to reach over a socket, or None for libsumo."""
    options: list[str]
    discs: Floats
    """x, y and radius of each RSU."""
    speed_limit: float
    """The highest speed limit, in m/s, that can come into force; infinite if unknown."""
    stretch: float
    """The most metres on the map to a metre of road; infinite if vehicles may jump."""
    paths: bool
    destinations: Mapping[str, Sequence[Destination]]
    """For the ids of vehicles and flows that may end before the end of their routes."""
    until_empty: bool
    """Whether to stop with the last arrival, even before the configuration's end."""
    places: frozenset[str] = frozenset()
    """The edges with an event on them. Vehicles that are to pass one report their progress."""
    positions: bool = False
    """Whether the updates carry the paths too."""
    two_way: bool = False
    """Whether every step is reported, and the next waits for a list of ``Reroute`` orders."""


class Stop(NamedTuple):
    """A planned stop, ``position`` metres into the ``edge``-th edge of a route."""

    edge: int
    position: float
    duration: float = 0.0
    until: float = -math.inf
    jump: bool = False
    """Whether the time is spent off the road, on the way to the start of the next edge."""


class Departure(NamedTuple):
    """A vehicle entered the road, ``delay`` seconds late, ``position`` metres into its route."""

    vehicle: str
    time: float
    delay: float
    type: str
    route: tuple[str, ...]
    position: float
    arrival_position: float | None = None
    """Metres into the route's last edge at which it is to arrive, if not at the edge's end."""
    stops: tuple[Stop, ...] = ()


class Crossing(NamedTuple):
    """A contact began (``kind`` is ENTERED) or ended (``kind`` says how)."""

    vehicle: str
    rsu: int
    time: float
    kind: str


class Progress(NamedTuple):
    """A vehicle has driven ``distance`` metres, and is on ``edge`` or is turning into it."""

    vehicle: str
    time: float
    edge: str
    distance: float


class Reroute(NamedTuple):
    """An order to take another way, which begins with the edge of the vehicle's last progress."""

    vehicle: str
    route: tuple[str, ...]


class Rerouted(NamedTuple):
    """A vehicle has followed such an order. ``route`` is now its whole trip."""

    vehicle: str
    time: float
    route: tuple[str, ...]


class Positions(NamedTuple):
    """The vehicles on the road at one step, numbered in order of departure, and their (x, y)."""

    time: float
    vehicles: Ints
    points: Floats


@dataclass
class StepUpdate:
    """What happened since the last update. Nothing up to ``time`` remains to be told."""

    time: float = 0.0
    departures: list[Departure] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    arrivals: list[tuple[str, float]] = field(default_factory=list)
    teleports: list[tuple[str, float]] = field(default_factory=list)
    progress: list[Progress] = field(default_factory=list)
    reroutes: list[Rerouted] = field(default_factory=list)
    positions: Iterable[Positions] = ()
    """For relay alone, and to be read once. Planners are never told them."""


@dataclass(frozen=True)
class Tally:
    """What SUMO counted in one simulation."""

    never_inserted: int
    """Vehicles that found no room: still waiting at the end, or given up after a delay."""
    discarded: int
    """Vehicles dropped for another reason: as invalid, at a vaporizer, or by ``scale``."""
    teleports: int
    gridlocked: int
    """Vehicles that were teleported or removed for having stood too long, on a sound route."""
    collisions: int
    capped: bool
    """Whether ``max-num-vehicles`` held departures back."""


@dataclass(frozen=True)
class Ending:
    """How a simulation ended, and what it took."""

    end: float
    tally: Tally | None = None
    stops: Sequence[tuple[str, float, float]] = ()
    """Vehicle, start and end of each stop that the traffic did not force."""
    undriven: Mapping[str, float] = field(default_factory=dict)
    """Metres that SUMO counts to a vehicle's route though it did not drive them in this run."""
    warnings: Sequence[str] = ()
    version: str | None = None
    sumo_seconds: float | None = None
    """CPU seconds inside SUMO, loading included."""
    peak_megabytes: float | None = None
