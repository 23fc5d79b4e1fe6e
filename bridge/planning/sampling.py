"""What the two planners that sample trajectories assume of traffic that they have no record of."""

from typing import Annotated, Self, cast

import numpy as np
from pydantic import Field

from bridge.arrays import Floats
from bridge.section import NonNegative, Positive, Section
from bridge.traffic.trips import Trip
from scheduler.jit import subroutine

Probability = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]


class KernelParameters(Section):
    """Validated tuning that compiled code can read."""

    def as_record(self) -> Self:
        """Return the fields that are numbers as a NumPy record, which Numba can take."""
        numbers = {name: value for name, value in self if isinstance(value, int | float)}
        types = [(name, type(value)) for name, value in numbers.items()]
        return cast("Self", np.rec.array([tuple(numbers.values())], types)[0])


class PriorParameters(KernelParameters):
    """The assumptions that both planners start from."""

    speed_factor_sd: Annotated[NonNegative, Field(le=0.25)] = 0.1
    """The standard deviation of drivers' speeds, as a share of the limit. It is SUMO's default."""
    min_sure_pass: Positive = 50.0
    """Metres. Whether a shorter pass happens at all depends on the vehicle's lane."""
    min_sure_final_pass: Positive = 25.0
    """Metres, for a pass that ends with the route: a vehicle is last seen one step before that."""


def pass_probability(trip: Trip, prior: PriorParameters) -> Floats:
    """Return the prior probability that each pass happens, which is 1 unless it is very short."""
    is_final = trip.leave_at >= trip.edge_ends[-1] - 1
    sure = np.where(is_final, prior.min_sure_final_pass, prior.min_sure_pass)
    return np.where(trip.enter_at > 0, np.minimum((trip.leave_at - trip.enter_at) / sure, 1), 1.0)


@subroutine
def signal_wait(quantile: float, mean: float) -> float:
    """Return a quantile of the wait at a signal: 0 for half of the vehicles, else uniform."""
    return max(2 * quantile - 1, 0.0) * 4 * mean
