"""The trip has edges of 1 km at 20 m/s, and passes from 200 to 800 m and from 2200 to 2800 m."""

import numpy as np
import pytest

import bridge
from bridge.delivery.rules import PartOfContact, WholeContact
from bridge.planning.deadlines import Deadlines
from bridge.planning.live import places
from bridge.traffic.subscriptions import Subscription
from tests.roads import build_network, car, write_rsus, write_scenario


@pytest.mark.parametrize(
    ("rule", "metres", "late", "cut_short", "least_stay"),
    [
        (PartOfContact(1), [np.inf] * 3, [False, False], [False, False], [30, 30]),
        (PartOfContact(1), [400, 2500, 3000], [False, True], [True, True], [10, 15]),
        (PartOfContact(1), [900, 900, 2000], [False], [False], [30]),
        (WholeContact(), [400, 2500, 3000], [True, True], [False, False], [np.inf] * 2),
        (WholeContact(), [2500] * 3, [False, False], [False, False], [np.inf] * 2),
    ],
)
def test_deadlines_cut_passes_short_or_make_them_late(
    trip, monkeypatch, rule, metres, late, cut_short, least_stay
):
    monkeypatch.setattr(places, "deadlines", lambda *_: Deadlines(*metres))
    passes = places.useful_passes(Subscription("s", trip, "x", 100, np.inf), rule)
    assert (passes.late.tolist(), passes.cut_short.tolist()) == (late, cut_short)
    assert passes.least_stay == pytest.approx(least_stay, abs=0.1)


def test_a_warning_is_not_put_off_until_after_a_closure_that_comes_first(tmp_path):
    """At the limit the car would meet the second RSU from 220 s, but it waits at b until 500 s."""
    nodes = {name: (1000 * number, 0) for number, name in enumerate("abcd")}
    build_network(tmp_path, nodes, ["ab", "bc", "cd"], speed=5)
    events = tmp_path / "events.csv"
    events.write_text("event,issued,expires,edge,kmh\nnear,0,500,bc,0\nfar,0,450,cd,\n")
    run = bridge.run(
        sumocfg=write_scenario(tmp_path, car("v")),
        rsus=write_rsus(tmp_path, first=(400, 0, 300), second=(1500, 0, 400)),
        events={"file": events},
        subscriptions={"by": "route"},
        timing="live@contact",
        algorithm="best",
        out=tmp_path / "run",
    )
    assert run.outcomes["actual_contact"].tolist() == [True, True]
    assert run.broadcasts["rsu"].tolist() == ["first", "first"]
