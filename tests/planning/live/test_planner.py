"""`live` on a straight road in real SUMO, where cars drive at the limit of 20 m/s."""

import pytest

import bridge
from bridge.planning.live.cost_to_go import CostToGo
from bridge.planning.live.parameters import CostToGoParameters, DualPriceParameters, LiveParameters
from bridge.sumo_tools import home
from tests.roads import build_network, car, straight_road, write_rsus, write_scenario

BRISK = '<vType id="brisk" sigma="0" speedDev="0"/>'
CONTACT = {"rule": "contact"}
THREE = {"a": (300, 0, 200), "b": (1000, 0, 300), "c": (2500, 0, 200)}


def run(folder, cars, wanted, discs, roads=straight_road, additional="", **settings):
    roads(folder)
    (folder / "events.csv").write_text("event,issued,expires\nx,0,\n")
    (folder / "wanted.csv").write_text(f"subscription,vehicle,event,issued,expires\n{wanted}\n")
    return bridge.run(
        sumocfg=write_scenario(folder, BRISK + cars, additional),
        rsus=write_rsus(folder, **discs),
        events={"file": folder / "events.csv"},
        subscriptions={"file": folder / "wanted.csv"},
        timing="live",
        algorithm="best",
        out=folder / "run",
        **settings,
    )


def test_a_subscription_that_is_issued_in_mid_trip_is_served(tmp_path):
    late = run(tmp_path, car("v", type="brisk"), "s,v,x,70,", THREE)
    assert late.results.actual_full.item() == 1
    assert late.broadcasts.rsu.tolist() == ["c"]


def test_a_car_that_parks_in_its_only_range_is_served_for_all_that_time(tmp_path):
    stop = '<stop edge="cd" endPos="500" duration="1200" parking="true"/>'
    cars = car("v", type="brisk", inside=stop)
    parked = run(tmp_path, cars, "s,v,x,0,", {"c": THREE["c"]})
    assert parked.results.actual_full.item() == 1
    assert 122 <= parked.results.cost.item() <= 135  # 1200 s parked and 20 s driving, at 1 a slot.


def test_a_stream_of_cars_that_depart_in_their_only_range_is_served_before_they_ask(tmp_path):
    cars = "".join(car(f"v{n}", 10 * n, type="brisk") for n in range(40))
    wanted = "\n".join(f"s{n},v{n},x,0," for n in range(40))
    stream = run(tmp_path, cars, wanted, {"a": (100, 0, 200)})
    assert stream.results.actual_full.item() >= 30
    assert stream.broadcasts.end.max() < 400 + 900  # It stops once they no longer come.


def test_no_slot_is_planned_while_the_road_is_empty(tmp_path, monkeypatch):
    planned, after = [], CostToGo.after
    monkeypatch.setattr(CostToGo, "after", lambda *given: planned.append(1) or after(*given))
    cars = car("v", type="brisk") + car("w", 20_000, type="brisk")
    day = run(tmp_path, cars, "s,v,x,0,\nt,w,x,0,", THREE)
    assert day.results.actual_full.item() == 2
    assert len(planned) <= 2 * 15  # Each car drives for 15 slots, of 2,015.


def convoy(folder, count, **settings):
    """The cars are 5 s and 100 m apart, and each is in range for 50 s."""
    cars = "".join(car(f"v{n}", 5 * n, type="brisk") for n in range(count))
    wanted = "\n".join(f"s{n},v{n},x,0," for n in range(count))
    return run(folder, cars, wanted, {"c": (2400, 0, 500)}, delivery=CONTACT, **settings).results


def test_cars_that_are_in_range_together_share_their_slots(tmp_path):
    results = convoy(tmp_path, 8)
    assert results.actual_contact.item() == 8
    assert results.cost.item() <= 2


def test_a_car_that_leaves_its_route_is_served_where_it_is_seen(tmp_path):
    def fork(folder):
        nodes = {name: (1000 * number, 0) for number, name in enumerate("abcd")}
        nodes |= {"x": (1000, 3000), "e": (3500, 0), "z": (-200, 0)}
        build_network(folder, nodes, ["za", "ab", "bc", "cd", "de", "bx", "xd"])

    closing = '<interval begin="0" end="900"><closingReroute id="cd"/></interval>'
    rerouter = f'<rerouter id="r" edges="ab">{closing}</rerouter>'
    cars = car("v", route="za ab bc cd de")
    discs = {"planned": (2500, 0, 200), "one": (1000, 800, 100), "two": (1000, 2000, 400)}
    stray = run(tmp_path, cars, "s,v,x,0,", discs, fork, rerouter, delivery=CONTACT)
    assert stray.results.actual_contact.item() == 1
    assert stray.broadcasts.rsu.tolist().count("two") == 1


def test_cars_that_got_the_event_from_the_one_ahead_get_no_slot_of_their_own(tmp_path):
    """No slot reaches more than 12 cars, so without relay they would need five."""
    results = convoy(tmp_path, 60, relay={"range": 150, "hops": 60})
    assert results.actual_relay.item() == results.predicted.item() == 60
    assert results.cost.item() < 5


@pytest.mark.parametrize(
    ("kind", "wrong"),
    [
        (DualPriceParameters, {"discount": 1.5}),
        (CostToGoParameters, {"penalty_factor_range": (16, 1)}),
        (LiveParameters, {"horizon": 9000}),
    ],
)
def test_tuning_is_validated(kind, wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        kind(**wrong)


def test_newcomers_are_served_though_most_of_them_wait_at_a_light_for_hours(tmp_path):
    """SUMO's game leaves its signal to the player, and every contact begins within the lead."""
    layout = tmp_path / "rsus.csv"
    layout.write_text("rsu,x,y,radius,capacity,cost\nu,200,200,90,10,6\n")
    sumocfg = home() / "tools" / "game" / "cross.sumocfg"
    game = bridge.run(
        sumocfg=sumocfg, rsus=layout, timing="live", algorithm="best", out=tmp_path / "run"
    )
    in_time = game.contacts.enter >= game.broadcasts.start.min()
    assert game.results.actual_full.item() > in_time.sum() / 2 > 10
