import pandas as pd
import pytest
from hypothesis import given

from scheduler import Problem, solve
from scheduler.synthetic import generate
from tests.scheduler import cases, literal

ORACLES = {
    "max-sub": literal.max_sub,
    "min-cost": literal.min_cost,
    "online": literal.online,
    "online-immediate": literal.online_immediate,
}


@pytest.mark.parametrize(
    ("algorithm", "cost"),
    [("max-sub", 55), ("min-cost", 34), ("online", 34), ("online-immediate", 44)],
)
def test_product_and_oracle_reproduce_the_worked_example(algorithm, cost):
    for way in algorithm, ORACLES[algorithm]:
        schedule = solve(cases.paper_example(), way)
        assert (schedule.matched, schedule.cost) == (4, cost)


def test_oracle_finds_the_chunk_that_the_papers_example_leaves_out():
    spans = {"f1": (2, 5), "f2": (3, 8), "f3": (4, 6), "f4": (10, 13), "f5": (11, 14)}
    maximal = literal.maximal_chunks(literal.Window(*s, f, "e", "u") for f, s in spans.items())
    chunks = [chunk for windows in maximal for chunk in literal.chunks_of(windows)]
    assert [literal.as_chunk(windows)[2:4] for windows in maximal] == [(2, 8), (10, 14)]
    assert literal.Chunk("u", "e", 2, 6, frozenset({"f1", "f3"})) in chunks
    assert len(chunks) == 8


def assert_same_as_oracles(problem):
    for algorithm, oracle in ORACLES.items():
        fast, slow = solve(problem, algorithm), solve(problem, oracle)
        assert cases.rows(fast.broadcasts) == cases.rows(slow.broadcasts), algorithm


@given(cases.problems())
@cases.examples(60)
def test_fast_algorithms_broadcast_exactly_what_the_literal_ones_do(problem):
    assert_same_as_oracles(problem)


@pytest.mark.parametrize("slot", [10, 60])
def test_fast_algorithms_agree_with_the_literal_ones_in_jammed_traffic(slot):
    assert_same_as_oracles(generate(90, pattern="outbound", rsus=200, jammed=True, slot=slot))


@given(cases.tables())
@cases.examples(8)
def test_row_order_of_windows_changes_no_schedule(tables):
    shuffled = {name: tables[name].iloc[::-1] for name in ("windows", "subscriptions", "events")}
    one, other = Problem(**tables), Problem(**tables | shuffled)
    for algorithm in (*ORACLES, "best", "best-online"):
        pd.testing.assert_frame_equal(
            solve(one, algorithm, effort=0.02).broadcasts,
            solve(other, algorithm, effort=0.02).broadcasts,
        )


def test_min_cost_charges_capacity_for_each_chunk_as_printed():
    # [0, 1] serves a, b and c. Chunk {d} overlaps it, and is refused though its event is on air.
    passes = [(name, "e", "u", 0, 60) for name in "abc"] + [("d", "e", "u", 0, 180)]
    problem = Problem(cases.rsus(("u", 1, 1)), cases.windows(*passes))
    assert solve(problem, "min-cost").matched == 3
    assert solve(problem, "best", effort=0.1).matched == 4
