"""What a map alone can tell: speed limits, and where the signals are."""

from dataclasses import dataclass

import numpy as np

from bridge.arrays import Floats
from bridge.city.network import Network
from bridge.timing.settings import SpeedLimitSettings
from bridge.traffic.trips import Trip


@dataclass(frozen=True)
class SpeedLimit:
    """Free-flow time along the route, plus an expected delay at each signal's stop line."""

    settings: SpeedLimitSettings
    network: Network
    name = "speed-limit"

    def estimate(self, trip: Trip) -> tuple[Floats, Floats]:
        """Return when each pass begins and ends."""
        signals = trip.edge_ends[:-1][self.network.signal[trip.edges[:-1]]]
        ends, seconds = np.append(0.0, trip.edge_ends), np.append(0.0, trip.free_flow())

        def when(metres: Floats) -> Floats:
            waited = np.searchsorted(signals, metres) * self.settings.signal_delay
            return np.asarray(trip.depart + np.interp(metres, ends, seconds) + waited)

        return when(trip.enter_at), when(trip.leave_at)
