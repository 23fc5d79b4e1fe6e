"""What the lead time alone costs `live`: plans that keep to it, and know every real contact.

    python -m benchmarks.foresight RUN

RUN is a finished run. `best` has hindsight of everything. `best-online` learns of a subscription
when it is issued, and then knows its vehicle's contacts exactly. Neither may plan for a contact
that begins too soon to order for, though it counts if a broadcast happens to cover it.
"""

import argparse
from functools import partial

import numpy as np

import bridge
import scheduler
from bridge.traffic.subscriptions import validity


def main():
    """Measure and print."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=bridge.Run)
    run = parser.parse_args().run
    slot, lead = run.scenario.slot, run.scenario.live.lead
    stays = validity(run.subscriptions, run.events).merge(run.contacts)
    stays = stays.query("start <= enter and leave <= end")
    in_time = stays[stays.enter >= np.ceil((stays.start + lead) / slot) * slot]

    problem = partial(
        scheduler.Problem, run.rsus, subscriptions=run.subscriptions, events=run.events, slot=slot
    )
    solve = partial(scheduler.solve, seed=run.scenario.seed)
    ideal = solve(problem(stays), "best")
    print(f"ideal        {ideal.matched:,} delivered at a cost of {ideal.cost:,.0f}")
    for algorithm in ("best", "best-online"):
        plan = scheduler.score(problem(stays), solve(problem(in_time), algorithm).broadcasts)
        share, cost = plan.matched / ideal.matched, plan.cost / ideal.cost
        print(f"{algorithm:12} {share:.1%} of the ideal's, at {cost:.2f} times its cost")


if __name__ == "__main__":
    main()
