"""Whole runs with relay, on a road where it can be worked out on paper."""

import pandas as pd
import pytest

import bridge
from bridge.errors import InputError
from tests.roads import build_network, car, record_fcd, straight_road, write_rsus, write_scenario

PLANS = {"timing": "always-on,on-demand@contact", "algorithm": "min-cost"}
RELAY = {"range": 110, "hops": 1}


@pytest.fixture(scope="module")
def convoy(tmp_path_factory):
    """Three cars, 100 m apart at 10 m/s. `lead` is in range of r from 94.5 s, the others later."""
    folder = tmp_path_factory.mktemp("convoy")
    straight_road(folder)
    (folder / "events.csv").write_text("event,issued,expires\nx,0,999\n")
    (folder / "wanted.csv").write_text(
        "subscription,vehicle,event,expires\nlead,lead,x,999\nnext,next,x,100\nlast,last,x,999\n"
    )
    return {
        "sumocfg": write_scenario(folder, car("lead") + car("next", 10) + car("last", 20)),
        "rsus": write_rsus(folder, r=(1000, 0, 55)),
        "events": {"file": folder / "events.csv"},
        "subscriptions": {"file": folder / "wanted.csv"},
    }


@pytest.fixture(scope="module")
def relayed(convoy, tmp_path_factory):
    return bridge.run(**convoy, **PLANS, relay=RELAY, out=tmp_path_factory.mktemp("relayed"))


def test_a_car_is_told_by_the_one_ahead_before_it_reaches_the_rsu(relayed):
    outcomes = relayed.outcomes.query("timing == 'always-on'")
    assert outcomes.actual_contact.tolist() == [True, False, True]
    assert outcomes.relay_hops.tolist() == [0, 1, 1]
    # `last` hears `next` only once that has a copy from the RSU. Delays count from departure.
    assert outcomes.relay_delay.tolist() == [95.5, 96 - 10, 106 - 20]
    assert relayed.results.actual_relay[0] == 3
    assert "any contact or relay" in (relayed.folder / "report.html").read_text("utf-8")


def test_under_the_rule_radio_a_frame_gives_a_car_the_event_though_it_never_subscribed(
    convoy, tmp_path
):
    (tmp_path / "wanted.csv").write_text("subscription,vehicle,event\nnext,next,x\n")
    only_next = convoy | {"subscriptions": {"file": tmp_path / "wanted.csv"}}
    run = bridge.run(**only_next, timing="always-on@radio", relay=RELAY, out=tmp_path / "run")
    # Each car's first step in range is 95 s after its departure, and `next` departs at 10 s.
    (outcome,) = run.outcomes.itertuples()
    assert outcome.radio_delay == pytest.approx(95, abs=0.5)
    assert (outcome.relay_delay, outcome.relay_hops) == (pytest.approx(85.5, abs=0.5), 1)


def test_a_closed_loop_does_not_send_what_a_car_says_that_it_holds(convoy, tmp_path):
    wide = {**convoy, "rsus": write_rsus(tmp_path, r=(1000, 0, 160))}
    plans = {"timing": "on-demand@contact", "slot": 2, "live": {"lead": 0}}
    helped = bridge.run(**wide, **plans, relay={"range": 250}, out=tmp_path / "with")
    alone = bridge.replan(helped, relay={"range": None})
    assert helped.results[["predicted", "actual_contact", "actual_relay"]].values.tolist() == [
        [3, 1, 3]
    ]
    assert helped.outcomes.cause.tolist() == [""] * 3
    assert helped.results.cost[0] <= alone.results.cost[0] / 2
    assert "actual_relay" not in alone.results


def test_a_recording_and_a_trace_give_what_the_running_sumo_did(convoy, relayed, tmp_path):
    again = bridge.replan(relayed, out=tmp_path / "again")
    trace = record_fcd(convoy["sumocfg"], tmp_path / "fcd.xml")
    traced = bridge.run(**convoy, **PLANS, relay=RELAY, trace=trace, out=tmp_path / "traced")
    for other in (again, traced):
        pd.testing.assert_frame_equal(other.outcomes, relayed.outcomes)


def test_relay_is_refused_where_there_are_no_paths(convoy, tmp_path):
    plain = bridge.run(**convoy, **PLANS, out=tmp_path / "plain")
    with pytest.raises(InputError, match="relay needs the vehicles' paths"):
        bridge.replan(plain, relay=RELAY)
    with pytest.raises(InputError, match=r"relay\.range needs real paths"):
        bridge.load_scenario(simulate=False, timing="paper", relay=RELAY)


def test_a_driver_who_is_warned_by_an_oncoming_car_turns_off(tmp_path):
    """The only RSU is on the oncoming car's way, and the road from b to c is closed."""
    nodes = {"a": (0, 0), "b": (1000, 0), "c": (1500, 0), "d": (2000, 0), "e": (1250, 300)}
    build_network(tmp_path, nodes, ["ab", "ba", "bc", "cd", "be", "ec", "eb"])
    (tmp_path / "events.csv").write_text("event,issued,expires,edge,kmh\nx,0,600,bc,0\n")
    run = bridge.run(
        sumocfg=write_scenario(tmp_path, car("oncoming", 0, "eb ba") + car("v", 20)),
        rsus=write_rsus(tmp_path, r=(1250, 300, 80)),
        events={"file": tmp_path / "events.csv"},
        subscriptions={"by": "route"},
        reaction={"share": 1},
        relay={"range": 100},
        live={"lead": 0},
        timing="always-on,always-on@contact",
        out=tmp_path / "run",
    )
    whole, part = run.results.itertuples()
    assert (whole.rerouted, part.rerouted, part.warned_in_time) == (0, 1, 1)
    assert run.outcomes.relay_hops.tolist() == [1, 1]
    assert part.hours_saved == pytest.approx((600 - 120 - 28) / 3600, abs=0.005)


def test_a_sweep_judges_each_point_with_its_own_relay(convoy, tmp_path):
    study = {"vary": {"relay.range": [None, 50, 110]}}
    sweep = bridge.sweep(
        study, **convoy, timing="always-on@contact", seeds=1, workers=1, out=tmp_path
    )
    assert sweep.results.actual_relay.fillna(-1).tolist() == [-1, 2, 3]
