"""The paper's assumption: a vehicle covers its route at one speed."""

from dataclasses import dataclass

from bridge.arrays import Floats
from bridge.seeds import stream
from bridge.timing.settings import AverageSpeedSettings
from bridge.traffic.trips import Trip


@dataclass(frozen=True)
class AverageSpeed:
    """Route geometry at one speed for all, or at a speed drawn for each vehicle."""

    settings: AverageSpeedSettings
    seed: int
    name = "average-speed"

    def estimate(self, trip: Trip) -> tuple[Floats, Floats]:
        """Return when each pass begins and ends."""
        low, high = self.settings.kmh
        kmh = low if low == high else stream(self.seed, "speed", trip.vehicle).uniform(low, high)
        pace = 3.6 / kmh
        return trip.depart + trip.enter_at * pace, trip.depart + trip.leave_at * pace
