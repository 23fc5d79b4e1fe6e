"""What subscriptions will cost later, in cases that can be worked out on paper."""

import numpy as np
import pytest

from bridge.planning.live.mean_field import Attempts, CostModel, iterate_mean_field
from bridge.planning.live.parameters import MeanFieldParameters

PENALTY = 100.0


def settled(rows, capacity=9, **columns):
    """rows: subscription, rsu, event, start and end. A step costs 1, with little noise."""
    subscription, rsu, event, start, end = np.array(rows).T.copy()
    keys, pair = np.unique(rsu * 10 + event, return_inverse=True)
    usual = {"start_sd": 0.3, "end_sd": 0.3, "padding": 0, "feasibility": 1}
    columns = {"start": start, "end": end, **usual, **columns}
    floats = {name: np.zeros(len(rows)) + value for name, value in columns.items()}
    attempts = Attempts(subscription, rsu, pair, miss_penalty=np.full(len(rows), PENALTY), **floats)
    costs = CostModel(np.ones(9), np.full(9, capacity), keys // 10, 50)
    use, parameters = np.full(len(rows), 0.05), MeanFieldParameters().as_record()
    for _ in range(30):
        after, misses = iterate_mean_field(attempts, costs, use, parameters)
    return after, use, misses


def test_a_pass_is_worth_the_cheapest_one_after_it_and_the_last_is_worth_the_miss_penalty():
    after, use, misses = settled(
        [(0, 0, 0, 1, 9), (0, 1, 0, 10, 12), (0, 2, 0, 20, 26), (0, 3, 0, 60, 72)]
    )
    assert after == pytest.approx([2, 6, 12, PENALTY], abs=0.01)
    assert use == pytest.approx([0, 1, 0, 0], abs=0.01)
    assert misses == pytest.approx(0, abs=0.001)


def test_a_pass_that_may_not_come_leaves_a_share_of_the_miss_penalty():
    after, _, misses = settled([(0, 0, 0, 1, 49), (0, 1, 0, 50, 54)], feasibility=[1, 0.75])
    assert after[0] == pytest.approx(0.75 * 4 + 0.25 * PENALTY, abs=0.01)
    assert misses == pytest.approx(0.25, abs=0.01)


def test_a_vehicle_joins_a_longer_broadcast_that_another_needs_anyway():
    choosing = [(0, 0, 0, 1, 5), (0, 1, 0, 10, 18)]
    assert settled([*choosing, (1, 1, 0, 10, 18)])[1] == pytest.approx([0, 1, 1], abs=0.01)
    assert settled([*choosing, (1, 1, 1, 10, 18)])[1] == pytest.approx([1, 0, 1], abs=0.01)


@pytest.mark.parametrize(("capacity", "early"), [(1, 1), (2, 0)])
def test_a_vehicle_takes_a_dearer_rsu_if_the_cheap_one_will_be_full(capacity, early):
    _, use, _ = settled([(0, 0, 0, 1, 9), (0, 1, 0, 10, 12), (1, 1, 1, 8, 14)], capacity)
    assert use[0] == pytest.approx(early, abs=0.05)
