"""Settings of the traffic, of SUMO, and of what vehicles subscribe to."""

from typing import Annotated, Literal

from pydantic import Field

from bridge import limits
from bridge.section import PositiveSeconds, Range, Seconds, Section, Several, UserPath

Backend = Literal["libsumo", "traci"]
Pattern = Literal["1", "1a", "2", "2a", "3", "city"]
"""The traffic scenarios of the paper's Table III, and trips all over the map."""
_Seconds = Annotated[Seconds, Field(ge=0, le=limits.SECONDS)]


class DemandSettings(Section):
    """Generated traffic."""

    departures: Range[_Seconds] = (60, 2400)
    """Seconds between which vehicles want to depart, drawn uniformly (Table II: 1-40 min)."""
    background: Annotated[int, Field(ge=0, le=limits.VEHICLES)] = 0
    """Further vehicles between random roads, which subscribe to nothing."""
    day: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    """Another day has other trips and drivers on the same flows, past the same RSUs."""
    places: UserPath | None = None
    """For `city`: a table of lon, lat (or x, y) and weight or population. Unset: road length."""
    trip_km: Annotated[float, Field(ge=0.1, le=1000)] = 5
    """For `city`: the mean straight-line length of a trip, on a map much larger than that."""


class SumoSettings(Section):
    """How SUMO runs."""

    backend: Backend = "libsumo"
    """`libsumo`, or `traci` over a socket, which is slower and listens on every interface."""
    gui: bool = False
    """Watch the run in sumo-gui, with the RSUs' ranges drawn. It implies `traci`."""
    step: Annotated[Seconds, Field(ge=0.001, le=60)] | None = None
    """Seconds to a step. Unset: 1, or what your SUMO scenario says."""
    end: PositiveSeconds | None = None
    """Second at which SUMO stops. Unset: 100 min after the last departure, or your scenario's."""
    teleport: Seconds | None = None
    """Seconds that a vehicle stands before it teleports; -1 is never. Unset: 300, or yours."""


class EventSettings(Section):
    """The events that RSUs broadcast."""

    count: Annotated[int, Field(ge=1, le=limits.EVENTS)] = 10
    """How many events there are."""
    issued: Range[_Seconds] | None = None
    """Seconds after the start. Unset: as `demand.departures`, or at once in your own traffic."""
    validity: Range[PositiveSeconds] | None = None
    """Seconds for which an event is valid. Unset: it never expires."""
    kmh: Range[Annotated[float, Field(ge=0, le=1000)]] | None = None
    """Puts each event on a busy road, and allows this speed there while valid; 0 closes it."""
    file: UserPath | None = None
    """Your own events, in place of the above: event, issued, expires, and perhaps a place."""


class SubscriptionSettings(Section):
    """Who subscribes, and for how long."""

    by: Literal["random", "route"] = "random"
    """A vehicle subscribes to one event at `random`, or to those that lie on its `route`."""
    validity: Range[PositiveSeconds] | None = (6000, 6000)
    """Seconds for which a subscription is valid (Table II's longest trip). `null`: for ever."""
    vehicles: Several[str] = ("*",)
    """Patterns, such as `bus_*`, for the ids of the vehicles that subscribe."""
    types: Several[str] | None = None
    """Patterns for their SUMO types or type distributions. Unset: all but generated background."""
    share: Annotated[float, Field(gt=0, le=1)] = 1.0
    """Share of those vehicles that subscribe."""
    file: UserPath | None = None
    """Your own subscriptions, in place of the above: subscription, vehicle, event, expires."""


class ReactionSettings(Section):
    """What drivers do once they are warned of a slow or closed road."""

    share: Annotated[float, Field(ge=0, le=1)] = 0.0
    """Share of them who take a faster way. Above 0, SUMO drives once more for each plan."""
