"""The disc's two delivery rules: a plan's broadcasts against the real contacts."""

import numpy as np
import pandas as pd

from bridge.arrays import Flags
from bridge.delivery.air import Air, Channels, times
from bridge.delivery.intervals import EPSILON


class Meetings:
    """Every contact of every subscription's vehicle.

    Args:
        subscriptions: subscription, vehicle, event, and the start and end of the time in which
            both the subscription and its event are valid.
        contacts: vehicle, rsu, enter and leave.
        channels: The numbering of RSUs and events.
    """

    def __init__(
        self, subscriptions: pd.DataFrame, contacts: pd.DataFrame, channels: Channels
    ) -> None:
        self._count = len(subscriptions)
        table = subscriptions.assign(number=np.arange(self._count)).merge(contacts, on="vehicle")
        self.subscription = table["number"].to_numpy()
        self.channel = channels.of(table)
        self.enter, self.leave = times(table, "enter", "leave")
        self.start, self.end = times(table, "start", "end")
        self.is_valid = (self.enter >= self.start - EPSILON) & (self.leave <= self.end + EPSILON)

    def full(self, air: Air) -> Flags:
        """Say of each subscription whether a whole, valid contact had the event on air."""
        return self._any(self.is_valid & air.cover(self.channel, self.enter, self.leave))

    def contact(self, air: Air, seconds: float) -> Flags:
        """Say of each subscription whether the event was on air for ``seconds`` of a contact."""
        low = np.maximum(self.enter, self.start)
        high = np.maximum(np.minimum(self.leave, self.end), low)
        return self._any(air.overlap(self.channel, low, high) >= seconds - EPSILON)

    def _any(self, meetings: Flags) -> Flags:
        return np.bincount(self.subscription[meetings], minlength=self._count) > 0
