"""Plans for the rule `radio`: the same planners, shown the radio's coverage in place of discs."""

from collections.abc import Callable, Mapping

import pandas as pd

from bridge.planning.labels import Timing
from bridge.planning.oracle import Oracle
from bridge.planning.planner import Demand, Plans, Strategy
from bridge.traffic.observations import ObservationStream, Tick
from bridge.traffic.recording import Recording
from bridge.usage import Stopwatch


def plan_by_radio(
    planners: Mapping[Timing, Strategy | Oracle],
    heard: Recording,
    observe: Callable[[Callable[[Tick], None]], ObservationStream],
    *,
    rsus: pd.DataFrame,
    stopwatch: Stopwatch,
) -> dict[Timing, Plans]:
    """Replay the traffic slot by slot, so that no planner knows more than in a running one.

    Args:
        planners: None has been told anything yet.
        heard: The traffic, with its contacts by radio.
        observe: Makes a stream that issues the run's subscriptions again, with passes by radio.
        rsus: The layout.
        stopwatch: Is told what each planner takes.
    """

    def listen(tick: Tick) -> None:
        for label, planner in planners.items():
            if not isinstance(planner, Oracle):
                with stopwatch.stage(f"planning {label.timing}"):
                    planner.tick(tick)

    stream = observe(listen)
    stream.add(heard.replay(pd.Index(rsus["rsu"])))
    stream.finish(heard.health.end)
    demand = Demand(stream.subscriptions, stream.table())
    plans = {}
    for label, planner in planners.items():
        with stopwatch.stage(f"planning {label.timing}"):
            plans[label] = (
                planner.plan(demand, heard)
                if isinstance(planner, Oracle)
                else planner.finish(demand)
            )
    return plans
