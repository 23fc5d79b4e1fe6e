"""`live`: receding-horizon planning from what the RSUs detect while the traffic runs.

A *boundary* is a place where a route enters or leaves an RSU's range, and a *segment* is the road
from one boundary to the next. At every slot:

1. `tracking` times each subscriber over each segment. That time is the `motion` of a driver
   through the known signals, which `drivers` filters, plus a *delay*, which `segments` keeps.
2. `deliveries` closes what has been served. `prediction` samples the time at each boundary ahead,
   and `subscriptions` lists the `candidates`: the passes that may still deliver, as far as `places`
   allows. `newcomers` adds those that will come too late.
3. `cost_to_go` estimates what each subscription would cost after each pass, by `attempts` and
   `mean_field` for whole contacts, and by `dual_prices` for a part of one.
4. `trajectories` samples the next minutes. `planner` plans them with the cost-to-go as the reward
   for a delivery, and commits only the first slot.
"""

from bridge.planning.live.parameters import LiveParameters
from bridge.planning.live.planner import LivePlanner

__all__ = ["LiveParameters", "LivePlanner"]
