"""Real OMNeT++ and Veins on the hand-made road."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from bridge.delivery.radio.channel import Channel
from bridge.delivery.radio.shadowing import Buildings
from bridge.errors import ToolError
from bridge.veins.results import read_receptions
from bridge.veins.settings import VeinsSettings
from bridge.veins.simulation import compile_project, simulate
from tests.veins.road import RSU, road_project, with_relay, write_road

BLOCK = np.array([[600, 210], [680, 210], [680, 250], [600, 250.0]])
"""Hides the road from the RSU up to x = 676, which a car has passed after 49 s."""


@pytest.fixture(scope="module")
def receive(installation, offline, tmp_path_factory):
    """All tests share one folder, so that the applications are compiled once."""
    folder = tmp_path_factory.mktemp("veins") / "新宿, run 1"

    def run(project):
        project.write(folder, VeinsSettings())
        compile_project(folder, installation)
        offline(simulate, folder, installation)
        return read_receptions(folder, project)

    return run


@pytest.mark.parametrize(("begin", "step"), [(0, 1), (1000, 0.5)])
def test_frames_arrive_where_and_when_they_should_on_the_runs_clock(receive, tmp_path, begin, step):
    received = receive(road_project(tmp_path, begin=begin, step=step)) - begin
    assert received.dropna().index.tolist() == ["first", "途中"]
    assert 45.5 <= received["first"] < 47
    assert 200 <= received["途中"] < 200.11


def test_a_building_hides_the_rsu_until_the_car_has_passed_it(receive, tmp_path):
    assert 49 <= receive(road_project(tmp_path, buildings=[BLOCK]))["first"] < 49.11


@pytest.mark.parametrize(
    "radio",
    [
        *({"bit_rate_mbps": rate} for rate in (3, 4.5, 9, 12, 18, 24, 27)),
        {"frequency_mhz": 760, "exponent": 2.5, "frame_bytes": 1500, "noise_dbm": -90},
        {"model": "nakagami", "m": 2},
        {"model": "two-ray", "rsu_height": 6, "vehicle_height": 1.5, "power_mw": 12},
        {"buildings": [np.array([[-500, 190], [-490, 190], [-490, 210], [-500, 210.0]])]},
    ],
    ids=lambda radio: "-".join(f"{key}={np.ravel(value)[0]}" for key, value in radio.items()),
)
def test_single_frames_arrive_as_often_in_veins_as_in_the_built_in_radio(receive, tmp_path, radio):
    """A car creeps from 340 m to 460 m away, with a subscription to each of 4,000 frames."""
    rate, speed, radius = 4, 0.12, 400 * (10 ** (22 / 20) if "buildings" in radio else 1)
    due = np.arange(4000) / rate
    project = replace(
        road_project(tmp_path, frame_rate_hz=rate, **radio),
        config=write_road(tmp_path, speed=speed),
        last_step=1000,
        rsus=pd.DataFrame({"rsu": [RSU], "x": -640, "y": 200, "radius": radius}),
        broadcasts=pd.DataFrame({"rsu": [RSU], "event": "e", "start": 0, "end": 1000}),
        subscriptions=pd.DataFrame(
            {"subscription": due.astype(str), "vehicle": "007", "event": "e", "start": due}
        ).assign(end=due + 1 / rate),
    )
    distance, channel = 340 + speed * np.floor(due), Channel(project.radio)
    power = channel.power_dbm(np.array([radius]))
    if project.buildings:
        shadow = Buildings(project.buildings, project.radio).shadow(-640, 200, 500)
        power = power - shadow.loss_db(distance, 0 * distance)
    expected = channel.chance(power, distance).reshape(4, -1).mean(axis=1)
    assert np.ptp(expected) > 0.2
    measured = receive(project).notna().to_numpy().reshape(4, -1).mean(axis=1)
    np.testing.assert_allclose(measured, expected, atol=0.045)


@pytest.mark.parametrize(
    ("settings", "step", "expected"),
    [
        ({"range": 220}, 1, 47),
        ({"range": 220, "interval": 5}, 0.5, 50),
        ({"range": 170}, 1, None),
        ({"range": 220, "share": 0}, 1, None),
    ],
)
def test_the_first_car_passes_the_event_on_to_the_one_200_m_behind(
    receive, tmp_path, settings, step, expected
):
    received = receive(with_relay(road_project(tmp_path, step=step), **settings))
    if expected is None:
        assert np.isnan(received["too late"])
    else:
        assert expected - 1 <= received["too late"] < expected + step
    assert received["途中"] == 200  # It has held the event since it came into range, at 196 s.
    assert received[["other event", "expired"]].isna().all()


@pytest.mark.parametrize(("hops", "served"), [(1, ["007", "b"]), (2, ["007", "b", "c"])])
def test_an_event_goes_no_further_than_its_hops(receive, tmp_path, hops, served):
    cars = {"007": 0, "b": 10, "c": 20, "d": 30}
    project = replace(
        road_project(tmp_path),
        config=write_road(tmp_path, cars=cars),
        subscriptions=pd.DataFrame(
            {"subscription": list(cars), "vehicle": list(cars), "event": "<fog>", "start": 0}
        ).assign(end=np.inf),
    )
    assert receive(with_relay(project, range=220, hops=hops)).dropna().index.tolist() == served


def test_sumos_own_error_is_shown(receive, tmp_path):
    project = road_project(tmp_path)
    broken = replace(project, config=project.config.having({"no-such-option": 1}))
    with pytest.raises(ToolError, match=r"(?s)Veins failed.*no-such-option"):
        receive(broken)
