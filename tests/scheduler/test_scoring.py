import pytest

from scheduler import Problem, ProblemError, score
from tests.scheduler import cases

PROBLEM = Problem(
    cases.rsus(("u", 1, 6), ("v", 1, 0.5)),
    cases.windows(("f", "e", "u", 0, 120), ("f", "e", "v", 0, 60), ("g", "x", "u", 120, 180)),
    slot=30,
)


def test_an_event_on_air_is_paid_for_and_takes_capacity_once():
    schedule = score(PROBLEM, cases.broadcasts(("u", "e", 0, 90), ("u", "e", 30, 120)))
    assert cases.rows(schedule.broadcasts) == [("u", "e", 0, 120)]
    assert schedule.summary() == "1 of 2 subscriptions matched, cost 12.0, 12.00 per match"


def test_a_subscription_counts_once_however_many_rsus_serve_it():
    schedule = score(PROBLEM, cases.broadcasts(("u", "e", 0, 120), ("v", "e", 0, 60)))
    assert (schedule.matched_subscriptions, schedule.cost) == (("f",), 12.5)


@pytest.mark.parametrize(
    "rows", [[("u", "e", 0, 90)], [("u", "e", 0, 30), ("u", "e", 60, 120)], [("u", "x", 0, 120)]]
)
def test_a_match_needs_its_own_event_for_the_whole_window(rows):
    assert score(PROBLEM, cases.broadcasts(*rows)).matched == 0


def test_broadcasts_that_only_touch_do_not_compete():
    assert score(PROBLEM, cases.broadcasts(("u", "e", -60, 120), ("u", "x", 120, 180))).matched == 2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("u", "e", 0, 121), ("u", "x", 125, 180)], "RSU u is over its capacity of 1 at 120 s"),
        ([("w", "e", 0, 60)], "unknown rsu w"),
        ([("u", "y", 0, 60)], "unknown event y"),
        ([("u", "e", 60, 0)], "before it starts"),
    ],
)
def test_broadcasts_that_cannot_go_on_air_are_refused(rows, message):
    with pytest.raises(ProblemError, match=message):
        score(PROBLEM, cases.broadcasts(*rows))
