"""`actual`, the clairvoyant reference. No other planner is handed the contacts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.planning.deadlines import deadlines
from bridge.planning.estimated import schedule_all
from bridge.planning.planner import Algorithms, Demand, PlanningContext, Plans
from bridge.planning.windows import ContactTimes, can_deliver, windows
from bridge.traffic.incidents.progress import ProgressLogs
from bridge.traffic.recording import Recording
from bridge.traffic.subscriptions import Subscription


@dataclass(frozen=True)
class Oracle:
    """Tells the algorithms the contacts that will really happen, once the traffic has ended."""

    context: PlanningContext
    algorithms: Algorithms
    margin: float

    def plan(self, demand: Demand, recording: Recording) -> Plans:
        """Return each algorithm's plan."""
        context = self.context
        real = demand.table[["vehicle"]].reset_index(names="number").merge(recording.contacts)
        times = ContactTimes(
            demand.subscriptions,
            real["number"].to_numpy(),
            pd.Index(context.rsus["rsu"]).get_indexer(pd.Index(real["rsu"])),
            real["enter"].to_numpy(),
            real["leave"].to_numpy(),
        )
        if "reached" in demand.table:
            times = self._in_time(times, demand, ProgressLogs(recording.reports()))
        table = windows(times, context, self.margin, certain=True).table(context)
        return schedule_all(table, context, self.algorithms, demand, {})

    def _in_time(self, contacts: ContactTimes, demand: Demand, logs: ProgressLogs) -> ContactTimes:
        """Keep what comes before the first of each subscription's deadlines that can be met."""
        reached = demand.table["reached"].fillna(np.inf).to_numpy()
        turns = np.array([self._passing(one, logs) for one in demand.subscriptions])
        due = reached
        for earlier in turns.reshape(-1, 2).T[::-1]:
            earlier = np.minimum(earlier, reached)
            timely = self._before(contacts, earlier, reached)
            is_met = np.bincount(timely.subscription, minlength=len(due)) > 0
            due = np.where(is_met, earlier, due)
        return self._before(contacts, due, reached)

    def _before(self, contacts: ContactTimes, due: Floats, reached: Floats) -> ContactTimes:
        """Return the contacts, or their parts, that can deliver by each subscription's time."""
        end = reached if self.context.rule.whole_contact else due
        cut = replace(contacts, leave=np.minimum(contacts.leave, end[contacts.subscription]))
        timely = (cut.leave <= due[cut.subscription]) & (cut.enter < end[cut.subscription])
        return cut.select(timely & can_deliver(cut, self.context))

    def _passing(self, subscription: Subscription, logs: ProgressLogs) -> Floats:
        """Return when a vehicle passed its aim and its last turn; infinite if it never did."""
        trip = subscription.trip
        since = logs[trip.vehicle].since[: len(trip.edges)] or [trip.depart]
        starts = np.append(0.0, trip.edge_ends)[: len(since)]
        metres = deadlines(subscription, self.context.rule)[:2]
        return np.asarray(np.interp(metres, starts, since, right=np.inf)).round(3)
