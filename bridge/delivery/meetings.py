"""A plan's broadcasts against the real contacts."""

import numpy as np
import pandas as pd

from bridge.arrays import Flags, Floats
from bridge.delivery.air import OnAir, RsuEventPairs, times
from bridge.delivery.intervals import EPSILON
from bridge.delivery.rules import DeliveryRule


class Meetings:
    """Every contact of every subscription's vehicle.

    Args:
        subscriptions: subscription, vehicle, event, and the start and end of the time in which
            both the subscription and its event are valid. A contact ends, for a subscription,
            when the event's place is reached.
        contacts: vehicle, rsu, enter and leave.
        pairs: The numbering of RSUs and events.
    """

    def __init__(
        self, subscriptions: pd.DataFrame, contacts: pd.DataFrame, pairs: RsuEventPairs
    ) -> None:
        self._count = len(subscriptions)
        table = subscriptions.assign(number=np.arange(self._count)).merge(contacts, on="vehicle")
        self.subscription = table["number"].to_numpy()
        self.pair = pairs.of(table)
        self.enter, self.leave = times(table, "enter", "leave")
        if "reached" in table:
            reached = table["reached"].to_numpy(float)
            self.leave = np.where(self.enter < reached, np.fmin(self.leave, reached), self.leave)
        self.start, self.end = times(table, "start", "end")
        self.is_valid = (self.enter >= self.start - EPSILON) & (self.leave <= self.end + EPSILON)
        low = np.maximum(self.enter, self.start)
        self._valid_part = low, np.maximum(np.minimum(self.leave, self.end), low)

    def delivered(self, air: OnAir, rule: DeliveryRule) -> Flags:
        """Say of each subscription whether any of its contacts delivered it."""
        delivering = self._delivering(air, rule)
        return np.bincount(self.subscription[delivering], minlength=self._count) > 0

    def delivered_at(self, air: OnAir, rule: DeliveryRule) -> Floats:
        """Return when each subscription was delivered, or NaN."""
        if not rule.whole_contact:
            return self.first_served(air, rule.seconds)
        delivering, first = self._delivering(air, rule), np.full(self._count, np.nan)
        np.fmin.at(first, self.subscription[delivering], self.leave[delivering])
        return first

    def _delivering(self, air: OnAir, rule: DeliveryRule) -> Flags:
        covered = air.cover(self.pair, self.enter, self.leave)
        return rule.delivers(self.is_valid, covered, air.overlap(self.pair, *self._valid_part))

    def first_served(self, air: OnAir, seconds: float) -> Floats:
        """Return when each subscription first had so many seconds on air in one contact, or NaN."""
        meeting, start, end = air.clip(self.pair, *self._valid_part)
        before = np.cumsum(end - start) - (end - start)
        lacking = seconds - (before - before[np.searchsorted(meeting, meeting)])
        enough = lacking <= end - start + EPSILON
        first = np.full(self._count, np.nan)
        served = start + np.maximum(lacking, 0.0)
        np.fmin.at(first, self.subscription[meeting[enough]], served[enough])
        return first
