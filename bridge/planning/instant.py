"""`instant`, a reference that needs no RSU: everyone is told at once, as over a mobile network."""

import numpy as np

from bridge.planning.planner import Demand, Plan, PlanningContext, Plans
from bridge.planning.registry import OWN_RULE
from bridge.planning.windows import ContactTimes
from bridge.traffic.observations import Tick
from bridge.traffic.subscriptions import Subscription


class Instant:
    """Puts nothing on air."""

    def __init__(self, context: PlanningContext) -> None:
        self._context = context

    def tick(self, tick: Tick) -> None:
        """Do nothing, as there is nothing to decide."""

    def finish(self, demand: Demand) -> Plans:
        """Return an empty plan that expects to reach everyone."""
        none, context = np.empty(0, np.int64), self._context
        windows = ContactTimes.along([], []).table(context)
        everyone = np.ones(len(demand.subscriptions))
        plan = Plan(OWN_RULE, context.broadcasts(none, none, none, none), 0.0, everyone)
        return Plans(windows, [plan], None)


class InstantTracker:
    """Says which subscriptions `instant` has delivered, as the traffic goes."""

    def __init__(self, context: PlanningContext) -> None:
        self._context = context
        self._waiting: dict[str, Subscription] = {}

    def update(self, tick: Tick) -> list[Subscription]:
        """Take in a tick, and return the subscriptions that have become valid."""
        self._waiting |= {one.name: one for one in tick.subscriptions}
        for withdrawal in tick.withdrawals:
            self._waiting.pop(withdrawal.subscription, None)
        periods = {name: self._context.validity(one) for name, one in self._waiting.items()}
        due = (name for name, (start, end) in periods.items() if start <= min(tick.now, end))
        return [self._waiting.pop(name) for name in due]
