"""When vehicles get events from RSUs, whether they subscribe to them or not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bridge.arrays import Flags, Floats, Ints, spans
from bridge.delivery.intervals import EPSILON, Intervals
from bridge.delivery.radio.reception import Reception


class Contacts(NamedTuple):
    """Vehicles, by their numbers, in range of RSUs, by their rows."""

    vehicle: Ints
    rsu: Ints
    enter: Floats
    leave: Floats


class Broadcasts(NamedTuple):
    """Events on air at RSUs, both by their rows. Those of one RSU and event do not overlap."""

    rsu: Ints
    event: Ints
    start: Floats
    end: Floats


class Copies(NamedTuple):
    """Vehicles get copies of events."""

    vehicle: Ints
    event: Ints
    time: Floats

    def where(self, rows: Flags) -> "Copies":
        """Return some of them."""
        return Copies(self.vehicle[rows], self.event[rows], self.time[rows])

    def plus(self, more: "Copies") -> "Copies":
        """Return these and some more."""
        return Copies._make(map(np.append, self, more))


def receipts(
    contacts: Contacts, broadcasts: Broadcasts, issued: Floats, expires: Floats, seconds: float
) -> Copies:
    """Return each time that a valid event has been on air for ``seconds`` of one contact."""
    events = len(issued)
    pairs = broadcasts.rsu * events + broadcasts.event
    aired = np.unique(pairs)
    contact, place = spans(*np.searchsorted(aired // events, [contacts.rsu, contacts.rsu + 1]))
    event = aired[place] % events
    enter = np.maximum(contacts.enter[contact], issued[event])
    leave = np.minimum(contacts.leave[contact], expires[event])
    air = Intervals(pairs, broadcasts.start, broadcasts.end)
    row, start, end = air.clip(aired[place], enter, leave)
    before = np.cumsum(end - start) - (end - start)
    lacking = seconds - (before - before[np.searchsorted(row, row)])
    enough = (lacking > 0) & (lacking <= end - start + EPSILON)
    time = np.minimum(start + lacking, end).round(6)
    return Copies(contacts.vehicle[contact[row]], event[row], time).where(enough)


def first_frames(
    radio: Reception,
    broadcasts: pd.DataFrame,
    subscriptions: pd.DataFrame,
    vehicles: "pd.Index[str]",
    events: pd.DataFrame,
) -> Copies:
    """Return the first frames of valid events that vehicles receive.

    The subscriptions come first, and so meet the same draws as for ``actual_radio``. Every vehicle
    then listens to every event for the time before and after its own subscriptions to it.
    """
    pair, columns = ["vehicle", "event"], ["vehicle", "event", "start", "end"]
    aired = events[events["event"].isin(broadcasts["event"])]
    own = subscriptions.groupby(pair).agg(first=("start", "min"), last=("end", "max"))
    every = vehicles.to_frame(name="vehicle").merge(aired, how="cross").join(own, on=pair)
    before = every.assign(start=every["issued"], end=every[["first", "expires"]].min(axis=1))
    after = every.assign(start=every[["first", "last"]].max(axis=1), end=every["expires"])
    periods = pd.concat([subscriptions[columns], before[columns], after[columns].dropna()])
    time = np.asarray(radio.first(broadcasts, periods.assign(subscription="")), float)
    vehicle, event = (
        rows_of(periods["vehicle"], vehicles),
        rows_of(periods["event"], events["event"]),
    )
    return Copies(vehicle, event, time).where(~np.isnan(time))


def rows_of(names: "pd.Series[str]", known: "pd.Series[str] | pd.Index[str]") -> Ints:
    """Return the place of each name among the known ones, or -1."""
    return np.asarray(pd.Index(known).get_indexer(pd.Index(names)), np.int64)
