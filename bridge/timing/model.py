"""What a timing model is."""

from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from bridge.traffic.trips import Trip


@runtime_checkable
class TimingModel(Protocol):
    """Estimates, when a vehicle departs, when it will be in range of each RSU on its route."""

    @property
    def name(self) -> str:
        """What the model is called in the results."""

    def estimate(self, trip: Trip, /) -> tuple[ArrayLike, ArrayLike]:
        """Return the seconds at which each of the trip's passes begins, and at which each ends."""
