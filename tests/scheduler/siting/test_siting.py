from functools import partial

import numpy as np
import pytest

from scheduler import ProblemError
from scheduler.siting import classic
from scheduler.siting.bound import upper_bound
from scheduler.siting.exact import exact_coverage
from scheduler.siting.parameters import SitingParameters
from scheduler.siting.problem import Passes, SitingProblem
from scheduler.siting.search import best, search
from tests.scheduler.siting.brute_force import layouts, most_matched, problem_of, random_case

TUNING = SitingParameters(cover_iterations=60, capacity_iterations=60)


@pytest.mark.parametrize("seed", range(20))
def test_small_cases_against_brute_force(seed):
    problem, limit = random_case(seed)
    every = list(layouts(problem, limit))
    optimum = max(most_matched(problem, layout) for layout in every)
    ours = best(problem, limit, TUNING, partial(most_matched, problem))
    packing = search(problem, limit, problem.kept, TUNING)
    covering = exact_coverage(problem, limit, 60).layout

    assert most_matched(problem, ours) == optimum
    assert packing.matched <= most_matched(problem, packing.layout)
    assert upper_bound(problem, limit, TUNING) >= optimum
    assert problem.covered(covering).sum() == max(problem.covered(one).sum() for one in every)
    rules = classic.busiest(problem, limit), classic.greedy_coverage(problem, limit)
    for layout in ours, packing.layout, covering, *rules:
        assert problem.price[layout].sum() <= limit
        assert layout[problem.kept].all()


@pytest.fixture
def crowded():
    """Five events pass sites 0 and 1 at once; three pass site 2, and two site 3, one by one."""
    rows = [(site, n, n, 0, 2, 2) for site in (0, 1) for n in range(5)]
    rows += [(2, 5 + n, n, n, n + 1, 1) for n in range(3)]
    rows += [(3, 8 + n, n, n, n + 1, 1) for n in range(2)]
    return problem_of(rows, capacity=[1, 1, 1, 1])


def opened(layout):
    return np.flatnonzero(layout).tolist()


def test_only_best_and_its_bound_see_capacity(crowded):
    assert opened(classic.busiest(crowded, 2)) == [0, 1]
    assert opened(classic.greedy_coverage(crowded, 2)) == [0, 2]
    assert opened(search(crowded, 2, crowded.kept, TUNING).layout) == [2, 3]
    assert upper_bound(crowded, 2, SitingParameters()) == 5


def test_substitution_undoes_a_greedy_start():
    passing = {0: [1, 2, 3, 4], 1: [0, 1, 2], 2: [3, 4, 5]}
    problem = problem_of([(u, f, 0, 0, 1, 1) for u in passing for f in passing[u]], [1, 1, 1])
    assert opened(classic.greedy_coverage(problem, 2)) == [0, 1]
    assert opened(search(problem, 2, problem.kept, TUNING).layout) == [1, 2]


def test_coverage_spends_the_rest_on_second_chances():
    rows = [(0, 0, 0, 0, 1, 1), (0, 1, 0, 0, 1, 1), (2, 0, 0, 0, 1, 1)]
    assert opened(classic.greedy_coverage(problem_of(rows, [1, 1, 1]), 2)) == [0, 2]


def test_days_share_neither_slots_nor_subscriptions():
    days = [Passes(*np.array([[0], [0], [event], [7], [9], [2]])) for event in range(3)]
    problem = SitingProblem.of(days, np.array([1]), np.ones(1), np.zeros(1, bool))
    assert search(problem, 1, problem.kept, TUNING).matched == 3


def test_parameters_are_checked():
    with pytest.raises(ProblemError, match="rounds must be a positive whole number"):
        SitingParameters(rounds=0)
