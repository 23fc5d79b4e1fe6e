"""What a timing model is."""

from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from bridge.arrays import Floats
from bridge.errors import InputError
from bridge.traffic.trips import Trip


@runtime_checkable
class TimingModel(Protocol):
    """Estimates, when a vehicle departs, when it will be in range of each RSU on its route."""

    @property
    def name(self) -> str:
        """What the model is called in the results."""

    def estimate(self, trip: Trip, /) -> tuple[ArrayLike, ArrayLike]:
        """Return the seconds at which each of the trip's passes begins, and at which each ends."""


def checked_estimate(model: TimingModel, trip: Trip) -> tuple[Floats, Floats]:
    """Return a model's estimate, or say what is wrong with it."""
    enter, leave = (np.asarray(times, float) for times in model.estimate(trip))
    if not (enter.shape == leave.shape == trip.rsus.shape):
        fault = f"it gave {enter.size} and {leave.size} times for {len(trip.rsus)} passes"
    elif not (np.isfinite(leave - enter).all() and (enter <= leave).all()):
        fault = "a time is not finite, or a pass ends before it begins"
    else:
        return enter, leave
    raise InputError(f"timing model {model.name!r}, vehicle {trip.vehicle!r}: {fault}")
