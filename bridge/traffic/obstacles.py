"""What kept subscriptions from RSUs that neither another plan nor another layout would mend."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bridge.traffic.recording import Recording, departures
from bridge.traffic.trips import RouteCoverage

OUTSIDE_TRIP = "outside_trip"
RUN_ENDED = "run_ended"
TELEPORTED = "teleported"


def obstacles(
    valid: pd.DataFrame, recording: Recording, coverage: RouteCoverage | None
) -> NDArray[np.object_]:
    """Return a cause of misses for each subscription that had such an obstacle, and otherwise "".

    Args:
        valid: vehicle, start and end of each subscription.
        recording: The traffic, which was driven.
        coverage: Tells which RSUs lay ahead of a vehicle. None if the routes are known only as
            far as they were driven, as in a trace: any might then have led to one.
    """
    ended = recording.health.end
    trips = recording.trips.set_index("vehicle").reindex(valid["vehicle"]).reset_index()
    start, end = valid["start"].to_numpy(), valid["end"].to_numpy()
    depart, arrive, teleported = trips[["depart", "arrive", "teleported"]].to_numpy(float).T
    outside = ~(np.maximum(start, depart) <= np.minimum(end, np.fmin(arrive, ended)))
    cut_short, lifted = np.isnan(arrive) & (end > ended) & ~outside, teleported <= end
    if coverage is not None:
        met, driven = recording.contacts["vehicle"].value_counts(), trips["distance"].fillna(0.0)
        rows = np.flatnonzero(cut_short | lifted)
        for row, departure in zip(rows, departures(trips.iloc[rows]), strict=True):
            ends = coverage.trip(departure).leave_at
            cut_short[row] &= (ends > driven.iloc[row]).any()
            lifted[row] &= met.get(departure.vehicle, 0) < len(ends)
    causes = np.select([outside, cut_short, lifted], [OUTSIDE_TRIP, RUN_ENDED, TELEPORTED], "")
    return causes.astype(object)
