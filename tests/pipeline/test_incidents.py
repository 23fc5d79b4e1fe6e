"""Events with a place and drivers who react, on roads where the answers can be worked out.

                     x
                  /     \\
    a ------- b ---- c ==== d --- e

Everyone drives from a to e at 10 m/s. The event is on cd, 2 km on. The last turn is at b, after
1 km, and the way round by x is 500 m longer.
"""

import json
import math
from xml.etree import ElementTree

import pandas as pd
import pytest

import bridge
from bridge.report.terminal import print_summary
from bridge.runs.contents import city_of
from bridge.sumo_tools import run_program
from tests.roads import build_network, car, write_rsus, write_scenario

NODES = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (3000, 0), "e": (3500, 0)}
NODES["x"] = (2000, 750)
MAIN, DETOUR = "ab bc cd de", "ab bx xd de"
EARLY, LATE = (400, 0, 100), (1500, 0, 100)
"""Ranges before and after the last turn. They are entered 30 s and 140 s after departure."""


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    edges = {*MAIN.split(), *DETOUR.split()}
    return build_network(tmp_path_factory.mktemp("fork"), NODES, sorted(edges), speed=10)


@pytest.fixture
def fork(tmp_path, network):
    """Returns the settings of a run on the fork."""
    (tmp_path / network.name).write_bytes(network.read_bytes())
    return lambda *args, **changes: settings(tmp_path, *args, **changes)


def settings(folder, events="works,0,600,cd,0", cars=None, rsus=None, extra="", **changes):
    (folder / "events.csv").write_text(f"event,issued,expires,edge,kmh\n{events}\n")
    return {
        "sumocfg": write_scenario(folder, cars or car("v", route=MAIN), extra),
        "rsus": write_rsus(folder, **(rsus or {"early": EARLY})),
        "events.file": folder / "events.csv",
        "subscriptions.by": "route",
        "delivery.rule": "contact",
        "timing": "always-on",
        "algorithm": "min-cost",
        "average_speed.kmh": 36,
        "live.lead": 0,
        "out": folder / "run",
    } | changes


@pytest.fixture(scope="module")
def reacted(tmp_path_factory, network):
    folder = tmp_path_factory.mktemp("reacted")
    (folder / network.name).write_bytes(network.read_bytes())
    timing = "always-on,always-on@full,instant,average-speed"
    return bridge.run(**settings(folder, timing=timing), reaction={"share": 1})


def by_plan(table):
    return table.set_index("timing")


def test_a_closed_road_holds_vehicles_until_it_opens_and_none_teleports(reacted):
    assert reacted.trips["arrive"].item() == pytest.approx(600 + 150, abs=5)
    assert reacted.health.teleports == 0


def test_queues_from_several_sides_do_not_collide_when_a_road_opens(tmp_path):
    nodes = {"c": (0, 0), "d": (300, 0), "e": (800, 0), "x": (300, 400), "y": (300, -400)}
    build_network(tmp_path, nodes, ["cd", "xd", "yd", "de"], speed=14, lanes=2)
    signal = ["-s", "road.net.xml", "--tls.set", "d", "-o", "road.net.xml"]
    run_program("netconvert", signal, cwd=tmp_path)
    flows = "".join(
        f'<flow id="{side}" end="400" period="60" departLane="random">'
        f'<route edges="{side}d de"/></flow>'
        for side in "cxy"
    )
    given = settings(tmp_path, "works,30,600,de,0", flows)
    write_scenario(tmp_path, flows, ignore_junction_blocker=20)
    run = bridge.run(**given)
    assert (run.health.collisions, run.health.teleports, run.health.unfinished) == (0, 0, 0)


def test_the_detour_saves_the_wait_less_its_own_length(reacted):
    """The wait is from 200 s to 600 s, and the way round takes 50 s more."""
    results = by_plan(reacted.results)
    assert (3600 * results["hours_saved"]).tolist() == pytest.approx([350] * 4, abs=8)
    assert results["rerouted"].tolist() == [1] * 4
    assert set(reacted.plan_trips["route"]) == {DETOUR}
    cost, hours, each = results.loc["always-on", ["cost", "hours_saved", "cost_per_hour_saved"]]
    assert each == pytest.approx(cost / hours, rel=1e-3)


def test_drivers_react_from_the_moment_of_delivery_by_each_rule(reacted):
    turned = by_plan(reacted.plan_trips)["rerouted"]
    ahead = by_plan(reacted.outcomes)["warned_ahead"]
    for plan, second in {"instant": 0, "always-on": 31, "always-on@full": 50}.items():
        assert second <= turned[plan] <= second + 2
        assert ahead[plan] == pytest.approx(2000 - 10 * second, abs=12)
    assert reacted.outcomes["warned_in_time"].all()


def test_the_detour_is_the_one_that_sumos_own_rerouter_gives(fork, tmp_path):
    cars = "".join(car(f"v{n}", 15 * n, MAIN) for n in range(6))
    ours = bridge.run(**fork(cars=cars), reaction={"share": 1})
    closing = '<interval begin="0" end="600"><closingReroute id="cd"/></interval>'
    theirs = write_scenario(tmp_path, cars, f'<rerouter id="r" edges="ab">{closing}</rerouter>')
    run_program("sumo", ["-c", theirs.name, "--tripinfo-output", "trips.xml"], cwd=tmp_path)
    trips = ElementTree.parse(tmp_path / "trips.xml").getroot()
    arrivals = {trip.get("id"): float(trip.get("arrival")) for trip in trips}
    assert ours.plan_trips.set_index("vehicle")["arrive"].to_dict() == arrivals
    saved = ours.trips["arrive"].sum() - sum(arrivals.values())
    assert ours.results["hours_saved"].item() == pytest.approx(saved / 3600, abs=1e-3)


def test_the_report_and_the_summary_lead_with_the_warnings(reacted, capsys):
    page = (reacted.folder / "report.html").read_text(encoding="utf-8")
    assert "100% of 1 warning to drivers in time, and saved 0.10 vehicle-hours.</h1>" in page
    print_summary(reacted)
    said = capsys.readouterr().out
    assert "Hours saved" in said
    assert "Use the planner instant" not in said


def test_a_warning_after_the_last_turn_is_delivered_and_saves_nothing(fork):
    run = bridge.run(**fork(rsus={"late": LATE}), reaction={"share": 1})
    (result,) = run.results.itertuples()
    assert (result.actual_contact, result.warned_in_time, result.rerouted) == (1, 0, 0)
    assert result.warned_ahead == pytest.approx(2000 - 1410, abs=12)
    assert result.hours_saved == 0


@pytest.mark.parametrize(
    ("event", "turns"),
    [
        ("works,0,230,cd,0", False),  # 30 s of waiting are less than the detour's 50.
        ("works,0,900,cd,30", False),  # A kilometre at 30 km/h takes 20 s more.
        ("works,0,900,cd,18", True),  # At 18 km/h it takes 100 s more.
    ],
)
def test_drivers_turn_only_where_that_is_faster(fork, event, turns):
    run = bridge.run(**fork(event, timing="on-demand"), reaction={"share": 1})
    assert run.results["rerouted"].item() == turns
    assert 3600 * run.results["hours_saved"].item() == pytest.approx(50 * turns, abs=8)


def test_a_share_of_drivers_react_and_the_same_under_every_plan(fork):
    cars = "".join(car(f"v{n}", 4 * n, MAIN) for n in range(40))
    run = bridge.run(**fork(cars=cars, timing="always-on,instant"), reaction={"share": 0.5})
    turned = run.plan_trips.dropna(subset="rerouted").groupby("timing")["vehicle"].agg(set)
    assert turned["instant"] == turned["always-on"]
    assert 10 <= len(turned["instant"]) <= 30


def test_a_vehicle_that_goes_round_one_event_is_no_longer_waited_for_at_the_next(fork):
    """The RSU carries one event at a time, and the detour for either avoids both."""
    run = bridge.run(
        **fork("near,0,600,bc,0\nfar,0,900,cd,0", rsus={"early": (400, 0, 20)}, slot=60),
        reaction={"share": 1},
    )
    assert sorted(run.outcomes["cause"]) == ["", "detoured"]
    assert run.outcomes["reached"].isna().all()


def test_vehicles_subscribe_to_what_lies_ahead_while_it_is_valid(fork, caplog):
    cars = car("gone", 0, MAIN) + car("on-its-way", 150, MAIN) + car("other-way", 250, DETOUR)
    cars += car("there", 310, "cd de") + car("later", 350, MAIN) + car("too-late", 500, MAIN)
    run = bridge.run(**fork("works,300,400,cd,\nidle,0,900,ab,", cars))
    table = run.subscriptions.set_index("vehicle")
    assert table["issued"].to_dict() == {"on-its-way": 300, "later": 350}
    journeys = pd.read_xml(run.folder / "sumo/journeys.xml.gz", xpath=".//route", parser="etree")
    exits = {float(times.split()[1]) for times in journeys["exitTimes"]}
    assert set(table["reached"]) <= exits
    assert table["reached"].tolist() == pytest.approx([350, 550], abs=2)
    assert "no vehicle's route leads to: 'idle'" in caplog.text
    assert "no vehicle&#39;s route leads to" in (run.folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize("rule", ["contact", "full"])
def test_every_planner_warns_before_the_last_turn_though_later_is_cheaper(fork, tmp_path, rule):
    timing = "actual,average-speed+5,speed-limit+5,learned,live,on-demand@contact,always-on"
    rsus = {"early": EARLY, "late": (1500, 0, 30), "beyond": (2500, 0, 20)}
    changes = {"timing": timing, "algorithm": "best", "delivery.rule": rule}
    run = bridge.run(**fork("works,0,900,cd,", rsus=rsus, **changes))
    assert by_plan(run.results)["warned_in_time"].to_dict() == dict.fromkeys(timing.split(","), 1)


@pytest.mark.parametrize("rsus", [{"long": (1500, 0, 1400)}, {"early": EARLY, "late": LATE}])
def test_one_vehicles_warnings_each_keep_their_own_deadline(fork, tmp_path, rsus):
    """The near road is reached after 100 s, and the far one after 300 s."""
    events = "far,0,900,de,\nnear,0,900,bc,"
    changes = {"timing": "actual,average-speed,learned", "algorithm": "min-cost,best"}
    run = bridge.run(**fork(events, rsus=rsus, **changes))
    windows = run.windows.query("event == 'near'")
    assert set(windows["timing"]) == {"actual", "average-speed", "learned"}
    assert windows["leave"].max() <= 105
    assert run.results.query("algorithm == 'best'")["actual_contact"].tolist() == [2, 2, 2]


def test_the_advice_says_that_hindsight_is_no_bound_when_drivers_react(fork, capsys):
    print_summary(bridge.run(**fork(timing="actual,always-on"), reaction={"share": 1}))
    assert "no warnings, so it can be beaten" in " ".join(capsys.readouterr().out.split())


def test_a_warning_counts_only_before_the_place(fork):
    run = bridge.run(**fork(rsus={"beyond": (2500, 0, 100)}, timing="actual,always-on"))
    assert run.results[["actual_contact", "actual_full", "warned_in_time"]].sum().sum() == 0
    assert by_plan(run.results).loc["actual", "cost"] == 0


def test_a_contact_at_the_place_ends_there(fork):
    """The vehicle enters the range at 190 s and reaches the road at 200 s."""
    changes = {"timing": "actual,always-on", "delivery.rule": "full"}
    run = bridge.run(**fork("works,0,900,cd,", rsus={"there": (2000, 0, 100)}, **changes))
    assert run.results["actual_full"].tolist() == [1, 1]
    assert run.results["predicted"].tolist() == [1, 1]
    assert run.results["warned_in_time"].tolist() == [0, 0]
    assert run.windows["leave"].tolist() == [run.subscriptions["reached"].item()] * 2


def test_upstream_is_on_air_at_the_place_and_at_the_nearest_rsu_of_each_approach(fork):
    rsus = {"far": EARLY, "main": LATE, "side": (2000, 750, 50), "there": (3200, 0, 50)}
    run = bridge.run(**fork("works,20,120,de,", rsus=rsus, timing="upstream"))
    spans = run.broadcasts.set_index("rsu")[["start", "end"]].to_dict("index")
    assert spans == {rsu: {"start": 20, "end": 120} for rsu in ("main", "side", "there")}


def test_replan_keeps_the_traffic_with_no_warnings_and_drives_each_plan_again(reacted, tmp_path):
    again = bridge.replan(reacted, timing="always-on", out=tmp_path / "again")
    pd.testing.assert_frame_equal(again.results, reacted.results.head(1), check_dtype=False)
    calm = bridge.replan(reacted, timing="always-on", reaction={"share": 0}, out=tmp_path / "calm")
    assert "hours_saved" not in calm.results
    assert calm.plan_trips.empty
    assert calm.outcomes["reached"].item() == reacted.subscriptions["reached"].item()
    with pytest.raises(bridge.InputError, match="replan keeps the run's `events`"):
        bridge.replan(reacted, events={"kmh": 5})


def test_a_sweep_shares_no_recording_between_different_incidents(fork, tmp_path):
    given = fork()
    (tmp_path / "short.csv").write_text("event,issued,expires,edge,kmh\nworks,0,400,cd,0\n")
    files = [str(given.pop("events.file")), str(tmp_path / "short.csv")]
    out, vary = given.pop("out"), {"events.file": files}
    study = bridge.sweep(
        {"vary": vary}, seeds=1, out=out, workers=1, **given, reaction={"share": 1}
    )
    assert (3600 * study.results["hours_saved"]).tolist() == pytest.approx([350, 150], abs=8)
    assert "hours_saved" in set(study.summary["measure"])


def test_closures_that_follow_one_another_hold_a_vehicle_to_the_end_of_the_last(fork):
    run = bridge.run(**fork("c,600,900,cd,0\na,0,300,cd,0\nb,300,600,cd,0"))
    assert run.health.teleports == 0
    assert run.trips["arrive"].item() == pytest.approx(900 + 150, abs=5)


def test_overlapping_events_allow_the_lowest_speed(fork):
    """It comes at 200 s, drives 250 m at 9 km/h, 500 m at 18 km/h, and the rest at 36 km/h."""
    run = bridge.run(**fork("slow,0,400,cd,18\nslower,0,300,cd,9"))
    assert run.trips["arrive"].item() == pytest.approx(400 + 25 + 50, abs=5)


def test_a_point_is_put_on_the_nearest_road(fork, tmp_path):
    given = fork()
    given["events.file"].write_text("event,issued,expires,x,y\nworks,0,600,2700,-40\nnews,0,,,\n")
    events = bridge.run(**given).events
    assert events["edge"].tolist() == ["cd", ""]
    assert events.loc[0, ["x", "y"]].tolist() == pytest.approx([2500, 0], abs=10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("edge\nworks,0,9,zz", r"events.csv, row 2: edge 'zz' is not in the network"),
        ("x,y\nworks,0,9,500,400", r"row 2: event 'works' is 400 m from the nearest road"),
        ("x,y\nworks,0,9,50000,0", r"row 2: event 'works' at x 50000, y 0 is off the map"),
        ("x,y\nworks,0,9,500,", r"row 2: event 'works' has only one of x and y"),
        ("lon,lat\nworks,0,9,139,35", r"row 2: .* the network has no projection"),
        ("kmh\nworks,0,9,5", r"row 2: event 'works' has a kmh, and no edge"),
        ("edge,kmh\nworks,0,9,cd,-5", r"row 2.*kmh"),
        ("edge,kmh\nworks,0,,cd,0", r"'works' closes its road for ever"),
        ("edge\nworks,0,9,", r"events.csv: subscriptions.by: route needs events with a place"),
    ],
)
def test_a_place_that_cannot_be_meant_is_named_before_sumo_starts(fork, text, message):
    given = fork()
    given["events.file"].write_text(f"event,issued,expires,{text}\n")
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(**given)
    assert not given["out"].exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"timing": "instant"}, "instant is a reference"),
        ({"timing": "upstream"}, "upstream needs events with a place"),
        ({"reaction.share": 1}, "nothing to react to"),
        ({"reaction.share": 1, "timing": "live@radio"}, "cannot react under the rule radio"),
        ({"reaction.share": 1, "timing": "paper", "simulate": False}, "needs SUMO to drive"),
    ],
)
def test_settings_that_cannot_work_together_are_refused(tmp_path, changes, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.run(out=tmp_path / "run", conditions="free-flow", **changes)


def test_drawn_events_lie_on_busy_roads_and_geojson_finds_them_again(tmp_path):
    planned = {"simulate": False, "timing": "average-speed", "algorithm": "min-cost"}
    planned |= {"conditions": "free-flow", "vehicles": 150, "subscriptions.by": "route"}
    run = bridge.run(out=tmp_path / "drawn", events={"count": 3, "kmh": 5}, **planned)
    flows = run.trips["route"].str.split().str[1:-1].explode().value_counts()
    assert run.events["edge"].nunique() == 3
    assert (flows[run.events["edge"]] >= flows.quantile(0.9)).all()

    degrees = zip(*city_of(run).network.to_lonlat(run.events["x"], run.events["y"]), strict=True)
    features = [
        {
            "type": "Feature",
            "properties": {"event": event, "issued": 0, "expires": None, "kmh": 5},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for event, point in zip(run.events["event"], degrees, strict=True)
    ]
    file = tmp_path / "events.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    listed = bridge.run(out=tmp_path / "listed", events={"file": file}, **planned)
    assert listed.events["edge"].tolist() == run.events["edge"].tolist()
    assert listed.events["expires"].tolist() == [math.inf] * 3
