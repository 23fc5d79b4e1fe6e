"""The scheduling problem, built from tables in seconds."""

from functools import cached_property

import numpy as np
import pandas as pd

from scheduler import slots, tables
from scheduler.instance import Instance, Spans, Windows


class Problem:
    """Which RSUs each subscription passes and when, and what the RSUs can send at what cost.

    Windows that are not wholly within both validity periods are dropped, and the rest are
    rounded outward to slots. A window of no length takes one slot.

    Args:
        rsus: Columns rsu, capacity (events at a time) and cost (per event and minute).
            Row order breaks ties.
        windows: Columns subscription, event, rsu, enter and leave (seconds).
        subscriptions: Columns subscription, event, issued and expires (seconds, may be
            infinite). By default, each is issued as the slot of its first window begins, and
            never expires.
        events: Columns event, issued and expires. By default, all are valid throughout.
        slot: The length of a slot in seconds.

    Attributes:
        rsus: The checked RSU table.
        subscriptions: The checked or default subscription table, by id.
        events: The checked or default event table, by id.
        slot: The length of a slot in seconds.

    Raises:
        ProblemError: A table is not valid, or the windows span more than 2,000,000 slots, or
            slots times RSUs passed is more than 500,000,000.
    """

    def __init__(
        self,
        rsus: pd.DataFrame,
        windows: pd.DataFrame,
        *,
        subscriptions: pd.DataFrame | None = None,
        events: pd.DataFrame | None = None,
        slot: float = 60.0,
    ) -> None:
        self.slot = slots.check_slot(slot)
        self.rsus = tables.check_rsus(rsus)
        windows = tables.check_windows(windows)
        self.subscriptions = (
            _default_subscriptions(windows, self.slot)
            if subscriptions is None
            else tables.check_validity("subscriptions", subscriptions, ["subscription", "event"])
        )
        self.events = (
            _default_events(self.subscriptions, windows)
            if events is None
            else tables.check_validity("events", events, ["event"])
        )
        valid = self._valid(windows)
        self._origin = int(valid.start.min()) if len(valid) else 0
        valid = valid.shifted(-self._origin)
        slots.check_horizon(valid.end, valid.rsu)
        self._instance = Instance(
            valid[np.argsort(valid.subscription, kind="stable")].in_order(),
            self.rsus["capacity"].to_numpy(np.int64, copy=True),
            self.rsus["cost"].to_numpy(float, copy=True),
            self.slot / 60,
        )

    def __repr__(self) -> str:
        return (
            f"<Problem: {len(self.subscriptions):,} subscriptions, {len(self.rsus):,} RSUs, "
            f"{len(self._instance.windows):,} windows, {self.slot:g} s slots>"
        )

    @cached_property
    def windows(self) -> pd.DataFrame:
        """The valid windows, rounded to slots: subscription, event, rsu, enter, leave (seconds)."""
        windows = self._instance.windows
        table = self._table(windows).rename(columns={"start": "enter", "end": "leave"})
        table["subscription"] = self.subscriptions["subscription"].array.take(windows.subscription)
        return table[["subscription", "event", "rsu", "enter", "leave"]]

    @property
    def reachable(self) -> int:
        """How many subscriptions have a valid window."""
        return int(np.count_nonzero(np.bincount(self._instance.windows.subscription)))

    def _valid(self, windows: pd.DataFrame) -> Windows:
        """Number the windows' ids, drop those outside validity and round the rest."""
        rsu = tables.positions("windows", windows, "rsu", self.rsus)
        event = tables.positions("windows", windows, "event", self.events)
        subscription = tables.positions("windows", windows, "subscription", self.subscriptions)
        wanted = pd.Index(self.events["event"]).get_indexer(pd.Index(self.subscriptions["event"]))
        cause = "subscription {subscription} is for another event than {event}"
        tables.refuse("windows", windows, wanted[subscription] != event, cause)

        enter, leave = windows["enter"].to_numpy(), windows["leave"].to_numpy()
        valid = np.ones(len(windows), dtype=bool)
        for periods, row in (self.subscriptions, subscription), (self.events, event):
            valid &= enter >= periods["issued"].to_numpy()[row]
            valid &= leave <= periods["expires"].to_numpy()[row]
        start, end = slots.round_outward(enter[valid], leave[valid], self.slot)
        return Windows(rsu[valid], event[valid], start, end, subscription[valid])

    def _table(self, spans: Spans) -> pd.DataFrame:
        """Return spans of this problem as a table of ids and seconds."""
        return spans_table(spans.shifted(self._origin), self.rsus, self.events, self.slot)


def spans_table(
    spans: Spans, rsus: pd.DataFrame, events: pd.DataFrame, slot: float
) -> pd.DataFrame:
    """Return rsu, event, start and end (seconds) for spans whose slots count from time 0."""
    return pd.DataFrame(
        {
            "rsu": rsus["rsu"].array.take(spans.rsu),
            "event": events["event"].array.take(spans.event),
            "start": slots.to_seconds(spans.start, slot),
            "end": slots.to_seconds(spans.end, slot),
        }
    )


def _default_subscriptions(windows: pd.DataFrame, slot: float) -> pd.DataFrame:
    first = windows.groupby("subscription", as_index=False).agg(
        event=("event", "first"), issued=("enter", "min")
    )
    enter = first["issued"].to_numpy()
    boundary = slots.to_seconds(slots.round_outward(enter, enter, slot)[0], slot)
    return first.assign(issued=np.minimum(boundary, enter), expires=np.inf)


def _default_events(subscriptions: pd.DataFrame, windows: pd.DataFrame) -> pd.DataFrame:
    named = pd.concat([subscriptions[["event"]], windows[["event"]]])
    events = named.drop_duplicates().sort_values("event", ignore_index=True)
    return events.assign(issued=subscriptions["issued"].min(), expires=np.inf)
