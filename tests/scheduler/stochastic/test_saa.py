from dataclasses import replace

import numpy as np
import pytest

from scheduler import ProblemError
from scheduler.stochastic import (
    RecedingHorizonParameters,
    RsuResources,
    SaaParameters,
    SampledWindows,
    SlotSpans,
    delivery_probability,
    solve_saa,
)


def passes(rows, start, end):
    """rows: subscription, rsu and event of each pass."""
    subscription, rsu, event = np.array(rows).T.copy()
    slots = (np.array(side, np.int32) for side in (start, end))
    return SampledWindows(subscription.max() + 1, subscription, rsu, event, *slots, whole=True)


def plan(sampled, capacity, cost, reliability, budget=None):
    return solve_saa(
        sampled,
        sampled,
        RsuResources(np.array(capacity), np.array(cost, float)),
        reliability=reliability,
        budget=budget,
        effort=0.2,
        rng=np.random.default_rng(0),
        parameters=SaaParameters(),
    )


@pytest.mark.parametrize(("reliability", "end"), [(0.8, 14), (0.95, 20)])
def test_reliability_decides_whether_a_straggler_is_waited_for(reliability, end):
    sampled = passes([(0, 0, 0)], [[10] * 10], [[14] * 9 + [20]])
    assert np.column_stack(plan(sampled, [1], [1], reliability)).tolist() == [[0, 0, 10, end]]


def test_a_dearer_rsu_wins_if_the_vehicle_is_surer_to_be_there():
    unsure = np.arange(20)
    sampled = passes([(0, 0, 0), (0, 1, 0)], [unsure, [30] * 20], [unsure + 4, [34] * 20])
    assert np.column_stack(plan(sampled, [1, 1], [1, 3], 0.99)).tolist() == [[1, 0, 30, 34]]


@pytest.mark.parametrize("budget", [None, 60, 0])
def test_capacity_and_budget_hold_however_much_is_wanted(budget):
    rng = np.random.default_rng(1)
    rows = [(s, rsu, s % 4) for s in range(30) for rsu in rng.choice(3, 2, replace=False)]
    start = rng.integers(0, 40, (60, 1)) + rng.integers(0, 5, (60, 16))
    sampled, cost = passes(rows, start, start + 4), np.array([1, 2, 1])
    spans = plan(sampled, [1, 2, 0], cost, 0.999, budget)
    load = np.zeros((3, 50))
    for rsu, _, first, end in zip(*spans, strict=True):
        load[rsu, first:end] += 1
    assert (load.max(axis=1) <= [1, 2, 0]).all()
    if budget is None:
        assert delivery_probability(sampled, spans).mean() > 0.5
    else:
        assert 0.7 * budget <= load.sum(axis=1) @ cost <= budget


@pytest.mark.parametrize(("whole", "expected"), [(True, 0.5), (False, 0.75)])
def test_a_sample_is_delivered_once_by_any_of_its_windows_and_never_by_an_empty_one(
    whole, expected
):
    start, end = [[2, 4, 3, 2], [0, 0, 0, 7]], [[5, 6, 3, 4], [0, 0, 0, 8]]
    sampled = replace(passes([(0, 0, 0), (0, 1, 0)], start, end), whole=whole)
    spans = SlotSpans(*np.array([(0, 0, 2, 5), (1, 0, 7, 8), (0, 1, 0, 9)]).T)
    assert delivery_probability(sampled, spans).tolist() == [expected]


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        (SaaParameters, "coarse_step", 1),
        (SaaParameters, "fine_step", 1),
        (RecedingHorizonParameters, "continuation_weight", 0),
    ],
)
def test_tuning_that_would_never_end_or_do_nothing_is_refused(kind, name, value):
    with pytest.raises(ProblemError, match=name):
        kind(**{name: value})
