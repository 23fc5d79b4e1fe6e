"""The recipe of the paper's Section VI, which has no traffic in it."""

from dataclasses import dataclass

from bridge.arrays import Floats
from bridge.seeds import stream
from bridge.timing.settings import PaperSettings
from bridge.traffic.trips import Trip


@dataclass(frozen=True)
class Paper:
    """Windows start at times in proportion to distance, and last for a time drawn at random."""

    settings: PaperSettings
    seed: int
    name = "paper"

    def estimate(self, trip: Trip) -> tuple[Floats, Floats]:
        """Return when each pass begins and ends."""
        rng = stream(self.seed, "paper", trip.vehicle)
        enter = trip.depart + trip.enter_at * 3.6 / rng.uniform(*self.settings.kmh)
        return enter, enter + rng.uniform(*self.settings.window, len(enter))
