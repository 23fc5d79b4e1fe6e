"""The passes that a decision is about."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from bridge.arrays import Flags, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class CandidatePasses:
    """Columns by pass that may yet deliver. Each subscription's are together, in order."""

    number: Ints
    """Among all passes of all subscriptions."""
    subscription: Ints
    vehicle: Ints
    rsu: Ints
    event: Ints
    enter_boundary: Ints
    leave_boundary: Ints
    in_range: Flags
    """Whether the vehicle is in range now."""
    enter: Floats
    """The mean time of entry, given all that has been detected."""
    leave: Floats
    enters: Floats
    """The times of entry, with a column for each sampled trajectory."""
    leaves: Floats
    earliest: Floats
    """The earliest time of entry."""
    residual_sd: Floats
    """As in `ArrivalTimes`, with a column for entry and one for exit."""
    probability: Floats
    """That the vehicle comes into range at all."""
    valid_from: Floats
    """From when both the subscription and its event are valid."""
    valid_until: Floats
    from_departure: Flags
    """Whether the subscription was issued as its vehicle departed."""
    least_dwell: Floats
    """Seconds of planned stops that every pass of the trip includes."""
    late: Flags
    """This and the next two are as in `UsefulPasses`, but any aim of the vehicle makes it late."""
    cut_short: Flags
    least_stay: Floats
    relay_rate: Floats
    """The probability for each second that another vehicle passes the event on to this one."""

    @cached_property
    def is_first(self) -> Flags:
        """Whether each is the first of its subscription."""
        return np.asarray(np.diff(self.subscription, prepend=-1) != 0)

    def hurried(self, enter: Floats, leave: Floats, soonest: float) -> Floats:
        """Return sampled exits for a drive at the speed limits, though not before ``soonest``."""
        return np.minimum(leave, np.maximum(enter + self.least_stay[:, None], soonest))

    def select(self, rows: Flags) -> Self:
        """Return some of the passes."""
        chosen, names = rows.nonzero()[0], [one.name for one in fields(self)]
        return type(self)(**{name: getattr(self, name).take(chosen, axis=0) for name in names})
