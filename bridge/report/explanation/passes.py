"""Places windows and contacts, which a run keeps as times, on the stretches of a route."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bridge.delivery.air import times
from bridge.report.trajectories import Trajectory, passes_of
from bridge.traffic.trips import Trip


class Span(NamedTuple):
    """Seconds or metres, from one value to another."""

    low: float
    high: float

    @property
    def length(self) -> float:
        """Below 0 if it is empty."""
        return self.high - self.low

    @property
    def middle(self) -> float:
        """Half-way."""
        return (self.low + self.high) / 2

    def within(self, other: "Span") -> "Span":
        """Return the part that lies in another."""
        return Span(max(self.low, other.low), min(self.high, other.high))

    def distance(self, value: float) -> float:
        """Return how far a value lies outside."""
        return max(self.low - value, value - self.high, 0.0)


def hull(spans: Sequence[Span]) -> Span:
    """Return the least span that holds some others."""
    return Span(min(span.low for span in spans), max(span.high for span in spans))


class Visit(NamedTuple):
    """A window or a contact, and the stretch of the route that it is for."""

    rsu: str
    seconds: Span
    metres: Span


def place_contacts(
    contacts: pd.DataFrame, rsus: pd.Index, trip: Trip, real: Trajectory, reached: float | None
) -> list[Visit]:
    """Return a vehicle's contacts. One that only its lane grazed lies where the vehicle was.

    For a subscription, a contact ends when the event's place is ``reached``.
    """
    enter, leave = times(contacts, "enter", "leave")
    if reached is not None:
        leave = np.where(enter < reached, np.minimum(leave, reached), leave)
    passes = passes_of(trip, rsus.get_indexer(pd.Index(contacts["rsu"])), enter, real)
    return [
        Visit(rsu, seconds, _stretch(trip, number) if number >= 0 else Span(*real.at(seconds)))
        for rsu, seconds, number in zip(
            contacts["rsu"], map(Span, enter, leave), passes, strict=True
        )
    ]


def place_windows(
    windows: pd.DataFrame,
    rsus: pd.Index,
    planned: Trip,
    real: Trajectory,
    seen: Sequence[Visit] | None,
) -> list[Visit]:
    """Return a subscription's windows, one for each pass.

    Estimates lie on the route as ``planned``. Windows that were made of contacts lie on the ones
    ``seen``, and those that are alternatives within one contact are joined.
    """
    spans = list(map(Span, *times(windows, "enter", "leave")))
    if seen is not None:
        joined: dict[Visit, list[Span]] = {}
        for rsu, span in zip(windows["rsu"], spans, strict=True):
            if there := [one for one in seen if one.rsu == rsu]:
                nearest = min(there, key=lambda one: one.seconds.distance(span.middle))
                joined.setdefault(nearest, []).append(span)
        return [contact._replace(seconds=hull(parts)) for contact, parts in joined.items()]

    rsu = rsus.get_indexer(pd.Index(windows["rsu"]))
    middles = np.array([span.middle for span in spans])

    def placed(guide: Trajectory) -> list[Visit]:
        passes = zip(windows["rsu"], spans, passes_of(planned, rsu, middles, guide), strict=True)
        return [Visit(name, span, _stretch(planned, n)) for name, span, n in passes if n >= 0]

    # RSUs that are passed once tell which pass of the others is meant.
    once = set(rsus[np.flatnonzero(np.bincount(planned.rsus) == 1)])
    sure = [window for window in placed(real) if window.rsu in once]
    return placed(estimate_of(sure, planned.depart, Span(-np.inf, np.inf)) or real)


def estimate_of(
    windows: Sequence[Visit], depart: float, valid: Span, *, whole_contacts: bool = False
) -> Trajectory | None:
    """Return the way from the departure through the middle of each window.

    A margin, or a rule that asks for a part of the contact, leaves the middle where the timing
    model put it. The validity does not, so windows that it has cut are left out.
    """
    whole = [one for one in windows if valid.low < one.seconds.low <= one.seconds.high < valid.high]
    if not whole:
        return None
    points = [(0.0, depart), *sorted((one.metres.middle, one.seconds.middle) for one in whole)]
    (reached, time), last = points[-1], max(whole, key=lambda one: one.metres.high)
    if reached > 0:  # The last range is left at the mean speed so far, or as its window closes.
        leave = depart + (time - depart) * last.metres.high / reached
        points.append(
            (last.metres.high, min(leave, last.seconds.high) if whole_contacts else leave)
        )
    metres, seconds = np.array(points).T
    return Trajectory(np.maximum.accumulate(seconds), metres)


def _stretch(trip: Trip, number: int) -> Span:
    return Span(trip.enter_at[number], trip.leave_at[number])
