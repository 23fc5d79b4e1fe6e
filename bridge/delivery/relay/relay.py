"""What vehicles hold under a plan: one that is finished, or one that is being made."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bridge.arrays import Flags, Floats, Ints
from bridge.delivery.air import times
from bridge.delivery.intervals import EPSILON
from bridge.delivery.radio.reception import Reception
from bridge.delivery.relay.encounters import Encounters
from bridge.delivery.relay.flooding import Flood
from bridge.delivery.relay.receipts import (
    Broadcasts,
    Contacts,
    Copies,
    first_frames,
    receipts,
    rows_of,
)
from bridge.traffic.observations import Detection

_BEACONS_AT_ONCE = 60
"""More take fewer calls and more memory. The result is the same."""


class Deliveries(NamedTuple):
    """When each subscription was served, and over how many hops between vehicles; or NaN."""

    time: Floats
    hops: Floats

    def columns(self, start: Floats) -> dict[str, Any]:
        """Return the columns of the outcomes, given when each subscription became valid."""
        return {
            "actual_relay": ~np.isnan(self.time),
            "relay_delay": (self.time - start).round(3),
            "relay_hops": pd.Series(self.hops).astype("Int64").array,
        }


class Relay:
    """The relay of one traffic, which all its plans share.

    Args:
        encounters: Must have been told the positions up to any time that is asked about.
        rsus: The layout.
        events: event, issued and expires.
        seconds: So much air time within one contact gives a vehicle an event.
    """

    def __init__(
        self, encounters: Encounters, rsus: pd.DataFrame, events: pd.DataFrame, seconds: float
    ) -> None:
        self.encounters, self._seconds = encounters, seconds
        self._rsus, self._events = rsus["rsu"], events
        self._issued, self._expires = times(events, "issued", "expires")

    def follow(self) -> "Holdings":
        """Start to follow one plan while it is being made."""
        return Holdings(
            self.encounters, len(self._rsus), self._issued, self._expires, self._seconds
        )

    def deliveries(
        self,
        broadcasts: pd.DataFrame,
        subscriptions: pd.DataFrame,
        heard: pd.DataFrame | Reception,
    ) -> Deliveries:
        """Return when each subscription is served: at its start, if the event is held by then.

        Args:
            broadcasts: One plan, as columns rsu, event, start, end, with overlaps merged.
            subscriptions: vehicle, event, and the start and end of the time in which it counts.
            heard: How vehicles get events from RSUs: in these contacts (vehicle, rsu, enter and
                leave), or by the frames of this radio.
        """
        vehicles = pd.Index(self.encounters.names)
        if vehicles.empty:
            return Deliveries(*np.full((2, len(subscriptions)), np.nan))
        if isinstance(heard, Reception):
            copies = first_frames(heard, broadcasts, subscriptions, vehicles, self._events)
        else:
            copies = self._in_contacts(heard, broadcasts, vehicles)
        flood, before = Flood(self.encounters, self._expires), -np.inf
        for now in (*self.encounters.times[_BEACONS_AT_ONCE::_BEACONS_AT_ONCE], np.inf):
            flood.advance(now, copies.where((before < copies.time) & (copies.time <= now)))
            before = now

        vehicle = rows_of(subscriptions["vehicle"], vehicles)
        event = rows_of(subscriptions["event"], self._events["event"])
        start, end = times(subscriptions, "start", "end")
        since = np.where(vehicle >= 0, flood.since[vehicle, event], np.inf)
        time = np.maximum(since, start)
        is_there = (since >= start) | (self.encounters.last_seen[vehicle] >= start)
        served = np.isfinite(time) & (time <= end + EPSILON) & is_there
        return Deliveries(*np.where(served, [time, flood.first_hops[vehicle, event]], np.nan))

    def _in_contacts(
        self, contacts: pd.DataFrame, broadcasts: pd.DataFrame, vehicles: "pd.Index[str]"
    ) -> Copies:
        met = Contacts(
            rows_of(contacts["vehicle"], vehicles),
            rows_of(contacts["rsu"], self._rsus),
            *times(contacts, "enter", "leave"),
        )
        sent = Broadcasts(
            rows_of(broadcasts["rsu"], self._rsus),
            rows_of(broadcasts["event"], self._events["event"]),
            *times(broadcasts, "start", "end"),
        )
        return receipts(met, sent, self._issued, self._expires, self._seconds)


class Holdings:
    """What each vehicle holds now, in a closed loop. RSUs and events are rows of their tables.

    It knows this of every vehicle. A provider learns it only from those that an RSU sees.
    """

    def __init__(
        self, encounters: Encounters, rsus: int, issued: Floats, expires: Floats, seconds: float
    ) -> None:
        self._encounters, self._terms = encounters, (issued, expires, seconds)
        self._flood = Flood(encounters, expires)
        self._rsus = rsus
        self._ordered = [Broadcasts(*np.zeros((2, 0), np.int64), *np.zeros((2, 0)))]
        self._entered: dict[tuple[int, int], float] = {}

    def order(self, rsus: Ints, events: Ints, start: ArrayLike, end: ArrayLike) -> None:
        """Put events on air, at times that have not been advanced past or ordered for them yet."""
        self._ordered.append(Broadcasts(*np.broadcast_arrays(rsus, events, start, end)))

    def advance(self, now: float, detections: Iterable[Detection]) -> list[str]:
        """Move on to ``now``, given all entries and exits since the last call, in order.

        Returns the vehicles that got an event which is new to them.
        """
        contacts = self._contacts(now, detections)
        ordered = Broadcasts(*map(np.concatenate, zip(*self._ordered, strict=True)))
        informed = self._flood.advance(now, receipts(contacts, ordered, *self._terms))
        # What ended before each RSU's oldest contact began can deliver nothing more.
        oldest = np.full(self._rsus, now, float)
        np.minimum.at(oldest, contacts.rsu, contacts.enter)
        matters = ordered.end > oldest[ordered.rsu]
        self._ordered = [Broadcasts._make(column[matters] for column in ordered)]
        return [self._encounters.names[vehicle] for vehicle in informed.tolist()]

    def holds(self, vehicles: Sequence[str], events: ArrayLike) -> Flags:
        """Say of each vehicle whether it has got the event beside it, from an RSU or a vehicle."""
        return np.isfinite(self.since(vehicles, events))

    def since(self, vehicles: Sequence[str], events: ArrayLike) -> Floats:
        """Return when each vehicle got the event beside it; infinite if it has not."""
        numbers = np.array([self._encounters.numbers[name] for name in vehicles], np.int64)
        return self._flood.since[numbers, np.asarray(events, np.int64)]

    def _contacts(self, now: float, detections: Iterable[Detection]) -> Contacts:
        """Return the contacts that have just ended and, up to ``now``, those under way."""
        rows = []
        for time, name, rsu, entered in detections:
            pair = self._encounters.numbers[name], rsu
            if entered:
                self._entered[pair] = time
            else:
                rows.append((*pair, self._entered.pop(pair, time), time))
        rows += [(*pair, enter, now) for pair, enter in self._entered.items()]
        vehicle, rsus, enter, leave = np.array(rows, float).reshape(-1, 4).T
        return Contacts(vehicle.astype(np.int64), rsus.astype(np.int64), enter, leave)
