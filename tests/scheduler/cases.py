"""Small problems, written out or drawn at random, and their optimum by brute force."""

import itertools
import math
from collections import Counter

import pandas as pd
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from scheduler import Problem
from tests.scheduler import literal

WINDOW_COLUMNS = ["subscription", "event", "rsu", "enter", "leave"]


def examples(count):
    return settings(
        max_examples=count,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )


def rsus(*rows):
    return pd.DataFrame(rows, columns=["rsu", "capacity", "cost"])


def windows(*rows):
    return pd.DataFrame(rows, columns=WINDOW_COLUMNS)


def subscriptions(*rows):
    return pd.DataFrame(rows, columns=["subscription", "event", "issued", "expires"])


def events(*rows):
    return pd.DataFrame(rows, columns=["event", "issued", "expires"])


def broadcasts(*rows):
    return pd.DataFrame(rows, columns=["rsu", "event", "start", "end"])


def rows(table):
    return list(table.itertuples(index=False, name=None))


def paper_example():
    """The worked example of the paper's Sections IV and V, whose times are in minutes."""
    passes = {
        ("f1", "e1", 9): {"u1": (9, 11), "u2": (12, 14)},
        ("f2", "e1", 9): {"u3": (9, 12), "u4": (10, 12), "u5": (14, 16)},
        ("f3", "e1", 10): {"u4": (10, 12), "u2": (12, 14)},
        ("f4", "e2", 10): {"u4": (10, 12), "u2": (12, 14)},
    }
    return Problem(
        rsus(*((f"u{n}", 1, cost) for n, cost in enumerate([5, 6, 7, 6, 5], start=1))),
        windows(
            *(
                (name, event, rsu, 60 * enter, 60 * leave)
                for (name, event, _), route in passes.items()
                for rsu, (enter, leave) in route.items()
            )
        ),
        subscriptions=subscriptions(*((f, e, 60 * issued, 1500) for f, e, issued in passes)),
        events=events(("e1", 60, 1800), ("e2", 60, 1800)),
    )


@st.composite
def tables(draw, most_subscriptions=24):
    """Arguments of crowded problems: many ties, free and shut RSUs, RSUs met twice."""
    random = draw(st.randoms(use_true_random=True))
    slot, origin = random.choice([1, 10, 60]), random.choice([0, -7, 10**6])
    horizon, stretch = random.choice([3, 6, 15]), random.choice([1, 1, 9])

    def time(low, high):
        return slot * (origin + random.randint(2 * stretch * low, 2 * stretch * high) / 2)

    names = random.sample(["u1", "u2", "u10", "a"], random.randint(1, 4))
    layout = [(u, random.choice([0, 1, 1, 1, 2]), random.choice([0, 0.5, 2, 3, 3])) for u in names]
    topics = [(e, time(-3, 1), random.choice([math.inf, time(5, 20)])) for e in ("e2", "e10", "b")]
    issued, passes = [], []
    for number in range(random.randint(1, most_subscriptions)):
        name, event = f"f{number}", random.choice(topics)[0]
        issued.append((name, event, time(-3, horizon // 3), random.choice([math.inf, time(5, 20)])))
        for _ in range(random.randint(0, 3)):
            enter = time(0, horizon)
            leave = enter + slot * stretch * random.choice([0, 0.5, 1, 2, 4])
            passes.append((name, event, random.choice(names), enter, leave))
    return {
        "rsus": rsus(*layout),
        "windows": windows(*passes),
        "subscriptions": subscriptions(*issued),
        "events": events(*topics),
        "slot": slot,
    }


def problems(most_subscriptions=24):
    return tables(most_subscriptions).map(lambda arguments: Problem(**arguments))


def brute_force(problem, budget=math.inf):
    """Return the optimum's matches and cost, trying every window or none for each subscription."""
    layout, passes = literal.read(problem)
    choices = [
        [None, *(w for w in passes if w.subscription == name)]
        for name in problem.subscriptions["subscription"]
    ]
    best = (0, 0.0)
    for choice in itertools.product(*choices):
        served = [w for w in choice if w]
        air = {(w.rsu, t, w.event) for w in served for t in range(w.start, w.end)}
        load = Counter((rsu, t) for rsu, t, _ in air)
        cost = sum(layout[rsu].cost for rsu, _, _ in air) * problem.slot / 60
        if cost <= budget and all(n <= layout[rsu].capacity for (rsu, _), n in load.items()):
            best = max(best, (len(served), -cost))
    return best[0], -best[1]
