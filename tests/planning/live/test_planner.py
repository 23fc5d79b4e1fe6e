"""`live` on a straight road in real SUMO, where cars drive at the limit of 20 m/s."""

import pytest

import bridge
from bridge.planning.live.cost_to_go import CostToGo
from bridge.planning.live.parameters import CostToGoParameters, DualPriceParameters, LiveParameters
from tests.roads import car, straight_road, write_rsus, write_scenario

BRISK = '<vType id="brisk" sigma="0" speedDev="0"/>'
THREE = {"a": (300, 0, 200), "b": (1000, 0, 300), "c": (2500, 0, 200)}


def run(folder, cars, wanted, discs):
    straight_road(folder)
    (folder / "events.csv").write_text("event,issued,expires\nx,0,\n")
    (folder / "wanted.csv").write_text(f"subscription,vehicle,event,issued,expires\n{wanted}\n")
    return bridge.run(
        sumocfg=write_scenario(folder, BRISK + cars),
        rsus=write_rsus(folder, **discs),
        events={"file": folder / "events.csv"},
        subscriptions={"file": folder / "wanted.csv"},
        timing="live",
        algorithm="best",
        out=folder / "run",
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
