"""The set cover's prices, against the linear programme and on paper."""

import numpy as np
import pytest
from scipy.optimize import linprog

from bridge.planning.live.dual_prices import SetCover


def settled(element, start, end, cost):
    element, start, end = map(np.array, (element, start, end))
    cover, price = SetCover(start, end, np.array(cost, float)), np.ones(element.max() + 1)
    for _ in range(1000):
        cover.scale(price, element, sharpness=64)
    return price, cover.unpaid(price[element])


def test_the_prices_add_up_to_the_cost_of_the_linear_programme():
    rng = np.random.default_rng(0)
    for _ in range(5):
        element = np.repeat(np.arange(20), 3)
        rsu = rng.random((20, 4)).argsort()[:, :3].ravel()
        start = 30 * rsu + rng.integers(0, 20, 60)
        end, slot_cost = start + rng.integers(1, 10, 60), np.repeat(rng.uniform(2, 5, 4), 30)
        slots = np.arange(120)
        reaches = ((start[:, None] <= slots) & (slots < end[:, None])).reshape(20, 3, -1).any(1)
        exact = linprog(slot_cost, A_ub=-reaches.astype(float), b_ub=-np.ones(20)).fun
        price, _ = settled(element, start, end, slot_cost[start])
        assert price.sum() == pytest.approx(exact, rel=0.04)


def test_a_dear_pass_that_another_subscriber_needs_anyway_costs_less_than_a_cheap_one():
    """The first has a cheap RSU to itself, and a dear one that is the other's only chance."""
    price, unpaid = settled([0, 0, 1], start=[0, 10, 12], end=[5, 15, 20], cost=[2, 5, 5])
    assert price.sum() == pytest.approx(5, abs=0.01)
    assert unpaid[1] < unpaid[0] == pytest.approx(2)


def test_windows_that_only_touch_share_nothing():
    price, _ = settled([0, 1], start=[0, 5], end=[5, 9], cost=[3, 3])
    assert price == pytest.approx([3, 3], abs=0.01)
