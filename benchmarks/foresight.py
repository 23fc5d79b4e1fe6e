"""What the lead time and the unknown demand cost `live`: plans that know every real contact.

    python -m benchmarks.foresight RUN [--rule contact]

RUN is a finished run. `best` has hindsight of everything. `best-online` learns of a subscription
when it is issued, and then knows its vehicle's contacts exactly. Neither may plan for air time
that is too soon to order, though a contact counts if a broadcast happens to serve it.
"""

import argparse

import numpy as np

import bridge
import scheduler
from bridge.delivery.rules import delivery_rules
from bridge.traffic.subscriptions import validity


def problem(run, stays, rule):
    """Return the problem whose windows are all the ways to serve some stays in range."""
    slot = run.scenario.slot
    stays = stays[rule.usable(stays.enter, stays.leave, stays.start, stays.end)]
    valid = np.maximum(stays.enter, stays.start), np.minimum(stays.leave, stays.end)
    row, enter, leave = rule.alternatives(*(times.to_numpy() for times in valid), slot)
    windows = stays.iloc[row].assign(enter=enter, leave=leave).reset_index(drop=True)
    return scheduler.Problem(
        run.rsus, windows, subscriptions=run.subscriptions, events=run.events, slot=slot
    )


def main():
    """Measure and print."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=bridge.Run)
    parser.add_argument("--rule", choices=["full", "contact"], default="full")
    arguments = parser.parse_args()
    run, scenario = arguments.run, arguments.run.scenario
    rule = delivery_rules(scenario.delivery)[arguments.rule]
    stays = validity(run.subscriptions, run.events).merge(run.contacts)
    orderable = np.ceil((stays.start + scenario.live.lead) / scenario.slot) * scenario.slot
    real, in_time = (problem(run, one, rule) for one in (stays, stays.assign(start=orderable)))

    ideal = scheduler.solve(real, "best", seed=scenario.seed)
    print(f"ideal        {ideal.matched:,} delivered at a cost of {ideal.cost:,.0f}")
    for algorithm in ("best", "best-online"):
        broadcasts = scheduler.solve(in_time, algorithm, seed=scenario.seed).broadcasts
        plan = scheduler.score(real, broadcasts)
        share, cost = plan.matched / ideal.matched, plan.cost / ideal.cost
        print(f"{algorithm:12} {share:.2%} of the ideal's, at {cost:.2f} times its cost")


if __name__ == "__main__":
    main()
