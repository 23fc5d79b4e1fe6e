"""Windows across Tokyo, with answers worked out elsewhere."""

import json
from pathlib import Path

import pandas as pd
import pytest

from scheduler import Problem, solve, upper_bound

FOLDER = Path(__file__).parents[3] / "shared" / "instances"
SMALL = ["inbound-2k", "outbound-2k", "random-2k"]

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/instances is absent")


def load(name):
    tables = (pd.read_csv(FOLDER / name / file) for file in ("rsus.csv", "windows.csv.gz"))
    return Problem(*tables), json.loads((FOLDER / name / "expected.json").read_text())


@pytest.mark.parametrize("name", [*SMALL, "outbound-20k", "random-20k"])
def test_the_papers_algorithms_give_the_known_results(name):
    problem, expected = load(name)
    for algorithm in "max-sub", "min-cost":
        schedule = solve(problem, algorithm)
        assert {"matched": schedule.matched, "cost": schedule.cost} == expected[algorithm]


@pytest.mark.parametrize("name", SMALL)
def test_best_is_close_to_the_best_known_schedule(name):
    problem, expected = load(name)
    known, schedule = expected["best-known"], solve(problem)
    assert schedule.matched >= 0.995 * known["matched"]
    assert schedule.cost / schedule.matched <= 1.03 * known["cost"] / known["matched"]
    assert upper_bound(problem) >= known["matched"]


def test_best_is_within_two_percent_of_the_bound_where_capacity_is_shortest():
    problem, _ = load("outbound-20k")
    assert solve(problem).matched >= 0.98 * upper_bound(problem)
