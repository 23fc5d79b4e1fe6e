"""All that a run knows of one subscription under one plan, laid out along the vehicle's route."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from bridge.delivery.rules import DeliveryRule
from bridge.report.explanation.passes import Span, Visit
from bridge.report.result import Result
from bridge.report.trajectories import Trajectory
from bridge.traffic.trips import Trip


class Focus(NamedTuple):
    """The pass of an RSU that decided the outcome."""

    rsu: str
    metres: Span
    window: Span | None
    contact: Span | None
    broadcast: Span | None
    """The one that the window or the contact was counted against."""

    @property
    def title(self) -> str:
        """What sentences call the RSU."""
        return self.rsu if self.rsu.lower().startswith("rsu") else f"RSU {self.rsu}"


class EventPlace(NamedTuple):
    """Where on the vehicle's route the event's road begins."""

    metres: float
    reached: float | None
    """When the vehicle got there, if it did."""


@dataclass(frozen=True)
class Case:
    """One subscription under one plan. Times are the run's seconds."""

    subscription: str
    event: str
    plan: Result
    rule: DeliveryRule
    cause: str
    """As the run's outcomes have it; "" if the subscription was delivered."""
    served: float | None
    valid: Span
    """When both the subscription and its event were."""
    trip: Trip
    real: Trajectory | None
    """None if the traffic was not driven."""
    estimate: Trajectory | None
    """None if the plan's windows are contacts that it saw, or if it has none."""
    ranges: list[tuple[str, Span]]
    """Each RSU that was passed or was to be passed, and between which metres."""
    windows: list[Visit]
    contacts: list[Visit]
    broadcasts: pd.DataFrame
    """rsu, event, start and end of all that those RSUs had on air."""
    focus: Focus | None
    teleported: float | None
    turned_off: float | None
    """The metres after which it left the route that it had departed on."""
    place: EventPlace | None
    every_step: bool
    """Whether ``real`` has every position, and is not pieced together."""
    outcome: Mapping[Any, Any]
    """Its row of the run's outcomes."""

    @property
    def relayed(self) -> bool:
        """Whether it counts as delivered because another vehicle passed the event on."""
        return self.rule.by_relay and self.outcome.get("relay_hops", 0) > 0

    def on_air(self, rsu: str, *, others: bool = False) -> list[Span]:
        """Return when an RSU had the event on air, or else any of the ``others``."""
        table = self.broadcasts
        rows = table[(table["rsu"] == rsu) & ((table["event"] == self.event) != others)]
        return list(map(Span, rows["start"], rows["end"]))

    def heard(self, rsu: str, contact: Span) -> list[Span]:
        """Return the parts of a contact in which the event was both valid and on air."""
        parts = (span.within(contact).within(self.valid) for span in self.on_air(rsu))
        return [part for part in parts if part.length > 0]

    def seconds_heard(self, rsu: str, contact: Span) -> float:
        """Return how long those parts last together."""
        return sum(part.length for part in self.heard(rsu, contact))
