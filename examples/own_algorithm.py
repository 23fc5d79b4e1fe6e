"""Write a scheduling algorithm, and see how it does against the built-in ones."""

from collections import defaultdict

import pandas as pd

from scheduler import Problem, solve, upper_bound
from scheduler.synthetic import generate


def first_come(problem: Problem) -> pd.DataFrame:
    """Serve each subscription at the first RSU that has room for its event."""
    capacity = dict(zip(problem.rsus["rsu"], problem.rsus["capacity"], strict=True))
    on_air = defaultdict(set)  # The events at each RSU and slot.
    served = {}
    for window in problem.windows.sort_values("enter", kind="stable").itertuples():
        if window.subscription in served:
            continue
        slots = range(round(window.enter / problem.slot), round(window.leave / problem.slot))
        needed = [on_air[window.rsu, slot] for slot in slots]
        if all(len(events | {window.event}) <= capacity[window.rsu] for events in needed):
            for events in needed:
                events.add(window.event)
            served[window.subscription] = (window.rsu, window.event, window.enter, window.leave)
    return pd.DataFrame(served.values(), columns=["rsu", "event", "start", "end"])


if __name__ == "__main__":
    problem = generate(1000, pattern="outbound", rsus=159)
    print("mine    ", solve(problem, first_come).summary())
    print("min-cost", solve(problem, "min-cost").summary())
    print("best    ", solve(problem, "best").summary())
    print("bound   ", upper_bound(problem))
