"""The rule `radio`, on a street whose coverage can be worked out on paper.

A car drives along the x axis at 10 m/s. The RSU stands 100 m off it at x = 1500, with a radius of
260 m, so its disc holds the road from 1260 to 1740 m. Half-way between them, a long building ends
at x = 1545. Its near corner, 50 m from the road, hides everything up to x = 1590, and two walls
take 18 dB where 100 m leave 8.3 dB to spare. So the RSU is heard from 1590 to 1740 m.
"""

import math

import pandas as pd
import pytest

import bridge
from bridge.delivery.radio.budget import LinkBudget
from bridge.delivery.radio.coverage import RadioCoverage, least_frame_chance
from bridge.runs.contents import buildings_of, city_of
from bridge.traffic.recording import departures
from tests.report.by_hand import text_of
from tests.roads import car, record_fcd, straight_road, write_rsus, write_scenario

BUILDING = '<poly id="b" type="building" shape="1000,50 1545,50 1535,60 1000,60"/>'
RADIO = ["actual@radio", "average-speed@radio", "on-demand@radio"]


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    folder = tmp_path_factory.mktemp("street")
    straight_road(folder)
    (folder / "events.csv").write_text("event,issued,expires\nx,0,999\n")
    return bridge.run(
        sumocfg=write_scenario(folder, car("one"), BUILDING),
        rsus=write_rsus(folder, a=(1500, 100, 260)),
        events={"file": folder / "events.csv"},
        timing=[*RADIO, "average-speed@contact"],
        algorithm="min-cost",
        average_speed={"kmh": 36},
        live={"lead": 0},
        slot=2,
        delivery={"min_chance": 1 - 0.5**10},  # Half of the frames get as far as the radius.
        radio={"buildings": True},
        out=folder / "run",
    )


def passes(run, **changes):
    scenario = bridge.load_scenario(run.scenario, **changes)
    budget = LinkBudget(run.rsus, scenario.radio, buildings_of(run))
    least = least_frame_chance(scenario.delivery, scenario.radio)
    trip = RadioCoverage(city_of(run).network, run.rsus, budget, least).trip(*departures(run.trips))
    return [*trip.enter_at, *trip.leave_at]


def test_a_pass_begins_where_the_building_ends(street):
    assert passes(street) == pytest.approx([1590, 1740], abs=2)
    assert passes(street, radio={"buildings": False}) == pytest.approx([1260, 1740], abs=2)


@pytest.mark.parametrize(("seconds", "chance"), [(1, 0.9999), (0.1, 0.9), (2, 0.9)])
def test_under_rayleigh_fading_a_pass_is_as_long_as_the_formula_says(street, seconds, chance):
    """A frame arrives at the distance d with the chance exp(-(d / radius)²), or nearly."""
    frame = 1 - (1 - chance) ** (1 / (10 * seconds))
    half = math.sqrt(max(-math.log(frame) * 260**2 - 100**2, 0))
    found = passes(
        street,
        radio={"buildings": False, "model": "nakagami", "fading": "textbook"},
        delivery={"min_contact": seconds, "min_chance": chance},
    )
    assert found == pytest.approx([1500 - half, 1500 + half] if half else [], abs=0.02 * half + 2)


def test_plans_for_the_radio_are_received_where_one_for_the_disc_is_not(street):
    results = street.results.set_index("timing")
    assert results["rule"].tolist() == ["radio"] * 3 + ["contact"]
    assert results["actual_contact"].tolist() == [1, 1, 1, 1]
    assert results["actual_radio"].tolist() == [1, 1, 1, 0]
    windows = street.windows.set_index("timing")[["enter", "leave"]]
    assert windows.loc["average-speed@contact"].mean() == pytest.approx(150, abs=0.1)
    assert windows.loc["average-speed@radio"].mean() == pytest.approx(166.5, abs=0.3)
    real = windows.loc["actual@radio"]
    assert (real["enter"].min(), real["leave"].max()) == pytest.approx((159, 174), abs=1.1)


def test_learned_counts_on_a_glimpse_between_two_buildings(street, tmp_path):
    """A gap of 20 m, half-way to the RSU, shows 40 m of the road."""
    straight_road(tmp_path)
    walls = "".join(
        f'<poly id="{west}" type="building" shape="{west},50 {east},50 {east},51 {west},51"/>'
        for west, east in [(1000, 1490), (1510, 2000)]
    )
    run = bridge.run(
        street.scenario,
        sumocfg=write_scenario(tmp_path, car("one"), walls),
        timing="learned@radio",
        algorithm="best",
        out=tmp_path / "run",
    )
    assert passes(run) == pytest.approx([1480, 1520], abs=2)
    assert run.results["actual_radio"].tolist() == [1]


def test_an_rsu_sees_a_vehicle_only_once_it_is_heard(street):
    """The car is in the disc from 126 s, and comes out from behind the building at 159 s."""
    assert street.broadcasts.query("timing == 'on-demand@radio'")["start"].tolist() == [160]
    assert street.results.set_index("timing").loc["on-demand@radio", "radio_delay"] == 160


def test_the_setting_plans_as_the_label_does_and_turns_the_radio_on(street, tmp_path):
    assert bridge.load_scenario(map="a.osm", delivery={"rule": "radio"}).radio.enabled
    labels = [label.removesuffix("@radio") for label in RADIO]
    run = bridge.replan(street, timing=labels, delivery={"rule": "radio"}, out=tmp_path)
    pd.testing.assert_frame_equal(
        run.results.drop(columns="timing"), street.results.drop(columns="timing").iloc[:3]
    )
    assert "delivered 100% counting frames received" in text_of(run)


def test_advice_by_the_disc_says_how_little_was_received(street):
    assert "But only 0% received a frame; the rule radio plans for that." in text_of(street)


def test_a_trace_of_the_same_drive_gives_the_same_plan(street, tmp_path):
    sumocfg = street.scenario.sumocfg
    settings = street.scenario.model_dump(include={"rsus", "events", "delivery", "slot", "live"})
    plans = {"timing": RADIO, "algorithm": "min-cost", "average_speed": {"kmh": 36}}
    fcd = record_fcd(sumocfg, tmp_path / "fcd.xml")
    traced = bridge.run(
        trace=fcd, map=sumocfg.with_name("road.net.xml"), out=tmp_path / "a", **settings, **plans
    )
    driven = bridge.replan(street, timing=RADIO, radio={"buildings": False}, out=tmp_path / "b")
    assert traced.results["actual_radio"].tolist() == [1, 1, 1]
    assert traced.broadcasts.equals(driven.broadcasts)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"average_speed": {"kmh": 40}}, "came_late"),
        ({"radio": {"power_mw": 1e-3}}, "no_rsu_in_validity"),
        # So little power leaves a frame only the slightest chance, and yet that is planned on.
        (
            {
                "radio": {
                    "power_mw": 0.04,
                    "model": "nakagami",
                    "fading": "textbook",
                    "buildings": False,
                },
                "delivery": {"min_chance": 1e-4},
            },
            "frames_lost",
        ),
    ],
)
def test_a_miss_is_explained_by_the_radios_contacts(street, tmp_path, changes, cause):
    run = bridge.replan(street, timing="average-speed@radio", out=tmp_path, **changes)
    assert run.outcomes[["actual_radio", "cause"]].iloc[0].tolist() == [False, cause]


def test_a_plan_for_the_radio_can_be_exported_to_veins(street, tmp_path):
    project = bridge.export_veins(street, timing="average-speed@radio", out=tmp_path / "veins")
    assert "average-speed@radio" in (project / "plan.json").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"simulate": False}, "simulate: false has none"),
        ({"radio": {"frame_rate_hz": 0.5}}, "set that to 2 or more"),
    ],
)
def test_what_the_radio_cannot_plan_for_is_refused(settings, message):
    with pytest.raises(bridge.InputError, match=message):
        bridge.load_scenario(timing="paper@radio", **settings)
