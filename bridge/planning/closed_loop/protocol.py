"""What a closed-loop planner is told at each slot, and what it answers.

An RSU is its row in the layout, an event is its name, and times are seconds.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import pandas as pd

from bridge.traffic.observations import Detection
from bridge.traffic.trips import Trip


@dataclass(frozen=True, eq=False)
class OpenSubscription:
    """A subscription that is not yet delivered, and still can be."""

    name: str
    event: str
    expires: float
    trip: Trip
    """Its vehicle's departure and route."""
    in_range: Mapping[int, float]
    """The RSUs that see the vehicle now, and since when."""
    ahead: Sequence[int]
    """The RSUs that its route has yet to reach, in order, as far as the event's place."""
    place: float = math.inf
    """Metres along the trip at which the event lies, and the subscription ends."""


@dataclass(frozen=True, eq=False)
class Observation:
    """What a provider knows when it must order the slot from ``start`` to ``end``."""

    now: float
    start: float
    end: float
    rsus: pd.DataFrame = field(repr=False)
    """The layout: rsu, x, y, radius, capacity, and cost for an event and a minute."""
    events: Mapping[str, float]
    """The events that are published and still valid at ``start``, and when each expires."""
    waiting: Sequence[OpenSubscription]
    """The open subscriptions to those events, oldest first."""
    detections: Sequence[Detection]
    """time, vehicle, rsu and entered of each entry and exit since the last observation."""
    needed: float
    """Seconds on air within a contact that deliver; infinite if it takes the whole contact."""
    budget: float
    """What is left to spend; infinite if there is no budget."""
    booked: Callable[[int, str], float] = field(repr=False)
    """``booked(rsu, event)`` is the seconds of air time already ordered from ``now`` on."""


@runtime_checkable
class Planner(Protocol):
    """Orders broadcasts slot by slot. The results call it by its ``name``, or else its class's."""

    def order(self, observation: Observation, /) -> Iterable[tuple[int, str]]:
        """Return the RSU and the event of each broadcast in the slot, the most wanted first.

        Those beyond an RSU's capacity or the budget are dropped, as are events that are not valid.
        """
