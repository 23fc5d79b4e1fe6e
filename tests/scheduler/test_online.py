import math

import pytest
from hypothesis import given

from scheduler import ONLINE_ALGORITHMS, OnlinePlanner, Problem, ProblemError, solve
from scheduler.synthetic import generate
from tests.scheduler import cases

RSUS = cases.rsus(("near", 1, 1), ("far", 1, 9))
ROUTE = cases.windows(("f", "e", "near", 70, 100), ("f", "e", "far", 130, 170))


def feed(tables, algorithm, until=math.inf):
    """Feed a planner as a simulation would: one issue at a time, with unrounded windows."""
    planner = OnlinePlanner(tables["rsus"], algorithm, slot=tables["slot"], effort=0.05)
    issues = [*tables["subscriptions"].itertuples(), *tables["events"].itertuples()]
    for issue in sorted((i for i in issues if i.issued <= until), key=lambda i: i.issued):
        if hasattr(issue, "subscription"):
            own = tables["windows"][tables["windows"]["subscription"] == issue.subscription]
            planner.subscribe(issue.issued, own[own["leave"] <= issue.expires])
        else:
            planner.publish(issue.issued, issue.event, issue.expires)
    return planner.finish()


@pytest.mark.parametrize("algorithm", ONLINE_ALGORITHMS)
@given(tables=cases.tables(12))
@cases.examples(12)
def test_solve_gives_what_a_planner_fed_in_time_order_does(algorithm, tables):
    solved = solve(Problem(**tables), algorithm, effort=0.05)
    assert cases.rows(feed(tables, algorithm)) == cases.rows(solved.broadcasts)


def test_best_online_does_not_depend_on_the_order_of_arrival_within_a_slot():
    problem = generate(200, pattern="outbound", rsus=200)
    issued = problem.subscriptions.set_index("subscription")["issued"]
    planner = OnlinePlanner(problem.rsus, "best-online", effort=0.1, budget=2000)
    for event in problem.events.itertuples():
        planner.publish(0, event.event, event.expires)
    for now, windows in problem.windows.groupby(problem.windows["subscription"].map(issued)):
        planner.subscribe(now, windows)
    solved = solve(problem, "best-online", effort=0.1, budget=2000)
    assert cases.rows(planner.finish()) == cases.rows(solved.broadcasts)


@pytest.mark.parametrize("algorithm", ONLINE_ALGORITHMS)
def test_cutting_off_the_future_changes_nothing_that_was_on_air(algorithm):
    problem, cut = generate(300, pattern="outbound", rsus=200), 1200
    early = problem.subscriptions[problem.subscriptions["issued"] <= cut]

    def past(subscriptions):
        windows = problem.windows[
            problem.windows["subscription"].isin(subscriptions["subscription"])
        ]
        known = Problem(problem.rsus, windows, subscriptions=subscriptions, events=problem.events)
        air = solve(known, algorithm, effort=0.1).broadcasts
        return cases.rows(air[air["start"] <= cut].assign(end=lambda t: t["end"].clip(upper=cut)))

    assert past(early) == past(problem.subscriptions) != []


@pytest.mark.parametrize("algorithm", ONLINE_ALGORITHMS)
@pytest.mark.parametrize(
    ("subscribed", "published", "expected"),
    [
        (60, 60, [("near", "e", 60, 120)]),
        (61, 0, [("far", "e", 120, 180)]),
        (0, 61, [("far", "e", 120, 180)]),
        (121, 0, []),
    ],
)
def test_a_window_whose_slot_began_before_it_was_known_is_dropped(
    algorithm, subscribed, published, expected
):
    tables = {
        "rsus": RSUS,
        "windows": ROUTE,
        "subscriptions": cases.subscriptions(("f", "e", subscribed, math.inf)),
        "events": cases.events(("e", published, math.inf)),
        "slot": 60,
    }
    assert cases.rows(feed(tables, algorithm)) == expected


def test_an_event_that_is_never_published_is_never_broadcast():
    planner = OnlinePlanner(RSUS)
    planner.subscribe(0, ROUTE)
    assert planner.finish().empty


def test_best_online_extends_a_broadcast_that_algorithm_3_counts_as_in_the_way():
    problem = Problem(RSUS, cases.windows(("f", "e", "near", 0, 120), ("g", "e", "near", 60, 180)))
    assert solve(problem, "online").matched == 1
    assert cases.rows(solve(problem, "best-online").broadcasts) == [("near", "e", 0, 180)]


def test_best_online_matches_more_than_algorithm_3_where_capacity_is_short():
    problem = generate(1000, pattern="outbound", rsus=159)
    assert solve(problem, "best-online", effort=0.5).matched > solve(problem, "online").matched


def test_misuse_is_refused():
    with pytest.raises(ProblemError, match="not 'best'"):
        OnlinePlanner(RSUS, "best")
    planner = OnlinePlanner(RSUS)
    planner.publish(10, "e", math.inf)
    with pytest.raises(ProblemError, match="published twice"):
        planner.publish(10, "e", math.inf)
    with pytest.raises(ProblemError, match="run forward"):
        planner.advance(9)
    planner.finish()
    with pytest.raises(ProblemError, match="has finished"):
        planner.subscribe(11, ROUTE)
