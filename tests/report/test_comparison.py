import pytest

from bridge.report.advice import advice
from bridge.report.findings import finding
from bridge.report.headroom import headroom
from tests.report.by_hand import comparison


def test_hindsight_is_never_advised_however_good():
    plans = comparison(("actual", "best", 1000, 1), ("average-speed", "best", 800, 900))
    assert plans.advised.timing == "average-speed"
    assert plans.ideal.timing == "actual"


@pytest.mark.parametrize(("delivered", "advised"), [(980, "learned"), (979, "average-speed+300")])
def test_a_cheaper_plan_wins_only_if_it_delivers_98_percent_of_the_most(delivered, advised):
    plans = comparison(
        ("average-speed+300", "best", 1000, 900), ("learned", "best", delivered, 200)
    )
    assert plans.advised.timing == advised


def test_a_plan_that_knows_the_demand_is_advised_only_beside_or_for_lack_of_one_that_does_not():
    told = ("learned", "best", 990, 200)
    both = comparison(told, ("learned", "online", 980, 500))
    assert advice(both).claim == "Use the timing model learned with the algorithm online."
    assert "in advance, learned with best gives 99.0% at a cost of 200." in advice(both).detail

    alone = comparison(told, ("paper", "online", 300, 1))
    assert alone.advised.name == "learned with best"
    assert "It knows every subscription, departure and route in advance." in advice(alone).detail

    beaten = comparison(told, ("live", "best", 990, 100))
    assert "learned" not in advice(beaten).detail


def test_a_plan_is_judged_against_what_could_be_delivered_and_not_against_all():
    assert comparison(("live", "best", 120, 5), reachable=150, bound=None).advised
    assert comparison(("actual", "best", 800, 1), ("live", "best", 600, 5)).advised
    assert not comparison(("paper+900", "best", 120, 5), bound=125).advised


def test_a_plan_over_the_budget_is_neither_advised_nor_the_ideal():
    plans = comparison(
        ("actual", "max-sub", 1000, 900),
        ("actual", "exact", 700, 500),
        ("paper", "max-sub", 900, 501),
        ("paper", "best", 600, 500),
        budget=500,
    )
    assert (plans.advised.algorithm, plans.ideal.algorithm) == ("best", "exact")


@pytest.mark.parametrize(
    ("plans", "reason"),
    [
        (comparison(("actual", "best", 1000, 1)), "needs hindsight"),
        (comparison(("paper", "max-sub", 900, 501), budget=500), "over the budget"),
        (comparison(("paper", "max-sub", 0, 501)), "none served a single subscription"),
        (comparison(("live", "best", 120, 5)), "live with best, gives 12.0% at a cost of 5.0"),
        (comparison(("actual", "best", 800, 1), ("live", "best", 599, 5)), "where 80.0% could"),
    ],
)
def test_the_user_is_told_why_no_plan_is_advised(plans, reason):
    assert advice(plans).claim == "No plan here can be recommended."
    assert reason in advice(plans).detail


@pytest.mark.parametrize(
    ("timing", "algorithm", "subject"),
    [
        ("average-speed", "min-cost", "The paper's plan"),
        ("paper", "online", "The paper's plan"),
        ("average-speed+30", "min-cost", "The plan average-speed+30 with min-cost"),
        ("average-speed", "best", "The plan average-speed with best"),
        ("mine", "min-cost", "The plan mine with min-cost"),
        ("actual", "min-cost", "With hindsight, min-cost"),
    ],
)
def test_the_paper_is_named_only_for_its_own_timing_and_algorithms(timing, algorithm, subject):
    plans = comparison(("actual", "best", 1000, 1), (timing, algorithm, 471, 10, 999))
    expected = f"{subject} predicted 99.9% of 1,000 subscriptions and delivered 47.1% counting"
    assert finding(plans).claim == f"{expected} whole contacts."


def test_a_long_list_is_cut_to_the_best_of_each_timing_and_keeps_the_papers_plan():
    timings = ["actual", "average-speed", "average-speed+30", "speed-limit", "learned"]
    delivered = {"max-sub": 500, "min-cost": 600, "online": 400, "best": 700}
    plans = comparison(
        *(
            (t, a, 1000 if t == "actual" and a == "best" else count + 15 * n, 10)
            for n, t in enumerate(timings)
            for a, count in delivered.items()
        )
    )
    assert [plan.name for plan in plans.featured] == [
        "actual with best",
        "average-speed with min-cost",
        "average-speed+30 with best",
        "speed-limit with best",
        "learned with online",
        "learned with best",
    ]


@pytest.mark.parametrize(
    ("reachable", "bound", "found", "delivered", "remedy"),
    [
        (700, 690, 680, 670, "RSUs in new places"),
        (990, 690, 680, 670, "more RSUs or capacity"),
        (990, 980, 680, 670, "a better algorithm"),
        (990, 980, 970, 670, "better timing"),
    ],
)
def test_the_bound_tells_which_remedy_gains_the_most(reachable, bound, found, delivered, remedy):
    ideal, real = ("actual", "best", found, 1, found), ("live", "best", delivered, 1)
    room = headroom(comparison(ideal, real, reachable=reachable, bound=bound))
    claim, _, how = room.verdict.partition(". ")
    assert claim.rstrip(".") == f"The largest loss, 300 subscriptions (30.0%), calls for {remedy}"
    assert ("rsu-bridge place" in how) == (remedy == "RSUs in new places")
    assert sum(step.lost for step in room.steps) == 1000 - delivered


def test_without_a_bound_the_algorithm_is_neither_blamed_nor_cleared():
    room = headroom(comparison(("live", "best", 900, 1), reachable=990, bound=None))
    assert [(s.remedy, s.lost) for s in room.steps] == [
        ("RSUs in new places", 10),
        ("better timing or scheduling", 90),
    ]
