"""Explanations on a straight road, where every figure can be worked out on paper.

The one RSU's range runs from 900 m to 1,300 m. The plan expects 10 m/s, so a vehicle's window
lasts from 90 s to just over 130 s after its departure, and its event is on air until 140 s.
"""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from typer.testing import CliRunner

import bridge
from bridge.cli import app
from bridge.report.explanation.choice import named_plan
from bridge.report.explanation.diagram import diagram_of
from bridge.report.explanation.gathering import case_of
from bridge.report.palette import EXPECTED, INK, MISSED, ON_AIR, SERVED
from bridge.runs.contents import city_of
from tests.roads import build_network, car, straight_road, write_rsus, write_scenario
from tests.traces.drives import steady, write, write_sites

FORMAT_1 = Path(__file__).parents[1] / "runs" / "format-1"
RSU = "<b>$x^$&"
PLAN = {"timing": "average-speed", "algorithm": "min-cost", "average_speed.kmh": 36}
TYPES = "".join(
    f'<vType id="at{speed}" sigma="0" speedDev="0" maxSpeed="{speed}"/>' for speed in (5, 8, 12, 20)
)
CARS = {
    "punctual": {},
    "crowded": {"depart": 10},
    "early": {"depart": 1000, "type": "at12"},
    "gone": {"depart": 2000, "type": "at20"},
    "late": {"depart": 3000, "type": "at8"},
    "after": {"depart": 4000, "type": "at5"},
    "longer": {"depart": 5000, "type": "at5", "route": "bc cd"},
    "expired": {"depart": 6000, "type": "at8"},
    "nowhere": {"depart": 7000, "route": "cd"},
    "outside": {"depart": 7500},
    "obstacle": {"depart": 8000, "inside": '<stop lane="ab_0" endPos="500" duration="600"/>'},
    "lifted": {"depart": 8010},
    "unfinished": {"depart": 8950},
}
VALID = {"expired": "0,6140", "outside": "0,10"}


def case(run, subscription, timing=None, algorithm=None):
    return case_of(run, named_plan(run, timing, algorithm), subscription, city_of(run).network)


@pytest.fixture(scope="module")
def road(tmp_path_factory):
    """Each vehicle subscribes, under its own name, to an event of its own."""
    folder = tmp_path_factory.mktemp("road")
    straight_road(folder)
    names = [name for name in CARS if name != "obstacle"]
    events = "".join(f"{name},{VALID.get(name, '0,inf')}\n" for name in names)
    (folder / "events.csv").write_text(f"event,issued,expires\n{events}")
    wishes = "".join(f"{name},{name},{name}\n" for name in names)
    (folder / "wishes.csv").write_text(f"subscription,vehicle,event\n{wishes}")
    cars = TYPES + "".join(car(name, **given) for name, given in CARS.items())
    return bridge.run(
        sumocfg=write_scenario(folder, cars, end=9000, time_to_teleport=100),
        rsus=write_rsus(folder, **{RSU: (1100, 0, 200)}),
        events={"file": folder / "events.csv"},
        subscriptions={"file": folder / "wishes.csv"},
        out=folder / "run",
        **PLAN,
    )


@pytest.mark.parametrize(
    ("name", "cause", "words"),
    [
        ("punctual", "", "Delivered: the event was on air for all 40 s that the vehicle spent"),
        ("crowded", "no_capacity", "other events filled the RSU in the vehicle's only window"),
        ("early", "came_early", "and entered its range 15 s before the broadcast began"),
        ("gone", "came_early", "and had left its range 25 s before the broadcast began"),
        ("late", "came_late", "and was still in its range 23 s after the broadcast ended"),
        ("after", "came_late", "and entered its range 40 s after the broadcast ended"),
        ("longer", "stayed_longer", "but was still in its range 30 s after the broadcast ended"),
        ("expired", "expired", "expired 23 s before the vehicle left the range"),
        ("nowhere", "no_rsu_in_validity", "the route does not pass through the range of any RSU"),
        ("outside", "outside_trip", "were never both valid while the vehicle was on the road"),
        ("lifted", "teleported", "the vehicle was teleported 2 min"),
        ("unfinished", "run_ended", "the run ended while the vehicle was still on its way"),
    ],
)
def test_the_sentence_has_the_runs_cause_and_the_figures_worked_out(road, name, cause, words):
    assert road.outcomes.set_index("subscription").loc[name, "cause"] == cause
    said = bridge.explain(road, name)
    assert words in said
    assert said.startswith("Missed: " if cause else "Delivered: ")


def drawn(panel, colour):
    """Return the corners of a panel's shapes of one colour, in seconds and metres."""
    x, y, found = panel.x, panel.y, []
    for shape in panel.shapes:
        if shape.colour == colour:
            if shape.kind == "box":
                ends = [
                    [shape.left, shape.top + shape.height],
                    [shape.left + shape.width, shape.top],
                ]
            else:
                ends = [shape.points[0], shape.points[-1]]
            shares = np.array(ends) / 100 * [x.high - x.low, y.low - y.high]
            found.append(np.rint(shares + np.array([x.low, y.high])).ravel().tolist())
    return found


def test_everything_is_drawn_where_it_was(road):
    diagram = diagram_of(case(road, "early"))
    close, trip = diagram.close_up, diagram.trip
    assert drawn(close, ON_AIR) == [[1090, 900, 1140, 1300]]
    assert drawn(close, EXPECTED)[0] == [1090, 900, 1130, 1300]
    assert drawn(close, MISSED) == [[1075, 900, 1108, 1300]]
    assert drawn(close, SERVED) == [pytest.approx([1090, 1080, 1108, 1300], abs=12)]  # A step.
    assert drawn(trip, EXPECTED)[-1] == [1000, 0, 1130, 1300]
    assert drawn(trip, INK)[0] == pytest.approx([1000, 0, 1250, 3000], abs=1)
    assert diagram.timeline.labels[-1].text == "Contact: 33 s in range, 18 s of it on air"


def test_a_vehicle_that_came_into_another_broadcast_is_set_against_that_one(road, monkeypatch):
    """It is in range from 3,112.5 s to 3,162.5 s, and its window is on air from 3,120 s."""
    rows = road.broadcasts.query("event == 'late'").iloc[[0, 0]]
    monkeypatch.setattr(road, "broadcasts", rows.assign(start=[3000, 3120], end=[3115, 3140]))
    assert "came late to" in (said := bridge.explain(road, "late"))
    assert "was still in its range 48 s after the broadcast ended" in said


def test_names_stay_text_in_a_file_and_the_typical_miss_is_the_reports(road, tmp_path):
    result = CliRunner().invoke(app, ["explain", str(road.folder), "--out", f"{tmp_path}/a.svg"])
    sentence = result.output.splitlines()[0]
    assert RSU in sentence
    texts = [one.text for one in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")]
    assert sentence in " ".join(texts)
    page = (road.folder / "report.html").read_text(encoding="utf-8")
    assert result.output.splitlines()[1].partition(",")[0] in page
    assert RSU not in page


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"subscription": "f-v11"}, "no subscription 'f-v11'; did you mean 'f-v1'"),
        ({"subscription": "007"}, "that is a vehicle, which subscribed as 'f-007'"),
        ({"subscription": "zzzzzz"}, "subscriptions.csv lists them, such as 'f-v1'"),
        ({"timing": "lerned"}, "did you mean 'learned'"),
        (
            {"timing": "live", "algorithm": "min-cost"},
            "live with the algorithm 'min-cost', only best",
        ),
        ({"timing": "actual", "algorithm": "best"}, "missed nothing; name a subscription"),
        ({"out": "a.jpg"}, "must end in one of .png, .svg, .pdf"),
    ],
)
def test_mistakes_are_named(given, words):
    with pytest.raises(bridge.InputError, match=words):
        bridge.explain(FORMAT_1, **given)


def test_a_file_is_replaced_only_on_request(tmp_path):
    (out := tmp_path / "a.PDF").write_text("mine")
    with pytest.raises(bridge.InputError, match="--overwrite"):
        bridge.explain(FORMAT_1, out=out)
    assert out.read_text() == "mine"
    bridge.explain(FORMAT_1, out=out, overwrite=True)
    assert out.read_bytes().startswith(b"%PDF")


def test_the_first_releases_folder_is_explained_under_every_kind_of_planner():
    run = bridge.Run(FORMAT_1)
    words = {"": "Delivered", "came_late": "came late to RSU", "no_capacity": "other events filled"}
    for row in run.outcomes.drop_duplicates(["timing", "cause"]).itertuples():
        found = case(run, row.subscription, row.timing, row.algorithm)
        assert words.get(row.cause, "did not schedule") in diagram_of(found).sentence
        seen = row.timing == "actual" or (row.timing == "live" and not row.cause)
        assert (found.estimate is None) == seen or found.windows[0].seconds.low == found.valid.low
        assert found.real.at([found.trip.depart + 100]) == pytest.approx(1000, abs=10)  # A step.


def test_a_damaged_file_of_paths_costs_only_the_detail(tmp_path, caplog):
    folder = shutil.copytree(FORMAT_1, tmp_path / "run")
    (folder / "sumo" / "paths.bin").write_bytes(b"cut")
    assert bridge.explain(folder).startswith(bridge.explain(FORMAT_1))
    assert "paths.bin: it is damaged" in caplog.text


def test_a_trace_without_a_map_is_explained_by_disc_and_by_radio(tmp_path):
    """The vehicle drives at 10 m/s and is expected at 5, in a range from 900 m to 1,100 m."""
    run = bridge.run(
        trace=write(tmp_path / "t.csv", steady("v", 100)),
        rsus=write_sites(tmp_path, mid=(1000, 0, 100)),
        radio={"model": "nakagami"},
        out=tmp_path / "run",
        **PLAN | {"timing": "average-speed,actual@radio", "average_speed.kmh": 18},
    )
    assert "had left its range 70 s before the broadcast began" in bridge.explain(run)
    heard = case(run, "f-v", "actual@radio")
    (contact,) = heard.contacts
    assert heard.real.at(contact.seconds) == pytest.approx(contact.metres, abs=12)
    assert contact.seconds.low > 190  # Fading draws the coverage in from the edge of the disc.
    assert heard.served == heard.valid.low + run.outcomes["radio_delay"].iloc[-1]


def fork(folder):
    """The edge cd begins 2 km from a. The way round it leaves at 1 km, and adds 500 m."""
    nodes = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (3000, 0), "e": (3500, 0)}
    build_network(
        folder,
        nodes | {"x": (2000, 750), "z": (-100, 0)},
        ["za", "ab", "bc", "cd", "de", "bx", "xd"],
    )


def test_a_vehicle_that_sumo_reroutes_is_drawn_on_the_road_that_it_took(tmp_path):
    fork(tmp_path)
    closing = '<interval begin="0" end="600"><closingReroute id="cd"/></interval>'
    rerouter = f'<rerouter id="r" edges="ab" pos="500">{closing}</rerouter>'
    run = bridge.run(
        sumocfg=write_scenario(tmp_path, car("v", route="za ab bc cd de"), rerouter),
        rsus=write_rsus(tmp_path, planned=(2500, 0, 100), passed=(2000, 750, 100)),
        out=tmp_path / "run",
        **PLAN,
    )
    found = case(run, "f-v")
    assert "took another road, and never came in range of RSU planned" in diagram_of(found).sentence
    assert dict(found.ranges)["passed"] == pytest.approx((2250, 2450), abs=15)
    assert dict(found.ranges)["planned"] == pytest.approx((2500, 2700), abs=15)


def test_a_driver_who_reacts_is_drawn_on_the_detour_with_the_events_place(tmp_path):
    fork(tmp_path)
    (tmp_path / "events.csv").write_text("event,issued,expires,edge,kmh\nworks,0,600,cd,0\n")
    run = bridge.run(
        sumocfg=write_scenario(tmp_path, car("v", route="ab bc cd de")),
        rsus=write_rsus(tmp_path, a=(400, 0, 100)),
        events={"file": tmp_path / "events.csv"},
        subscriptions={"by": "route"},
        reaction={"share": 1},
        out=tmp_path / "run",
        **PLAN | {"timing": "average-speed,instant"},
    )
    found = case(run, "v+works")
    assert (found.turned_off, found.place.metres) == pytest.approx((1000, 2000), abs=12)
    assert (found.real.times[-1], found.real.metres[-1]) == pytest.approx((400, 4000), rel=0.02)
    assert "1,500 m before the event's place, and in time" in diagram_of(found).sentence
    page = (run.folder / "report.html").read_text(encoding="utf-8")
    replay = json.loads(page.partition('application/json">')[2].partition("</script>")[0])
    assert sum(replay["traffics"][0][0][::3]) == run.plan_trips["arrive"].iloc[0] < 600
    assert replay["places"][0][2:] == [0, replay["last"] + 1]
    assert "told at once" in bridge.explain(run, "v+works", timing="instant")


def warned(folder, route, edge, **rsus):
    (folder / "events.csv").write_text(f"event,issued,expires,edge\nworks,0,900,{edge}\n")
    run = bridge.run(
        sumocfg=write_scenario(folder, car("v", route=route)),
        rsus=write_rsus(folder, **rsus),
        events={"file": folder / "events.csv"},
        subscriptions={"by": "route"},
        delivery={"rule": "contact"},
        out=folder / "run",
        **PLAN,
    )
    return case(run, "v+works")


def test_a_window_that_the_events_place_cuts_short_does_not_bend_the_expected_path(tmp_path):
    straight_road(tmp_path)
    found = warned(tmp_path, "ab bc cd", "cd", whole=(400, 0, 100), cut=(2200, 0, 700))
    assert len(found.windows) == 2
    assert found.estimate.metres == pytest.approx(10 * found.estimate.times, abs=12)
    assert "with no way round it ahead" in diagram_of(found).sentence


def test_the_place_on_a_route_that_begins_there_is_where_it_comes_back(tmp_path):
    nodes = {"a": (0, 0), "b": (400, 0), "c": (400, 300)}
    build_network(tmp_path, nodes, ["ab", "bc", "ca"])
    found = warned(tmp_path, "ab bc ca ab", "ab", corner=(400, 0, 100))
    assert found.place.metres == pytest.approx(400 + 300 + 500, abs=25)


def test_an_event_that_another_vehicle_passed_on_is_said_to_be(tmp_path):
    """The carrier hears the RSU at 200 m, and is 100 m behind the other as that one departs."""
    straight_road(tmp_path)
    run = bridge.run(
        sumocfg=write_scenario(tmp_path, car("carrier") + car("v", 90, "bc cd")),
        rsus=write_rsus(tmp_path, a=(200, 0, 100)),
        events={"count": 1, "issued": [0, 0]},
        relay={"range": 150},
        delivery={"rule": "contact"},
        out=tmp_path / "run",
        **PLAN,
    )
    assert "another vehicle passed the event on" in bridge.explain(run, "f-v")
    assert "1 hop from an RSU" in bridge.explain(run, "f-v")
    assert "that the vehicle spent in range of RSU a" in bridge.explain(run, "f-carrier")
    assert 90 <= case(run, "f-v").served <= 92
