import numpy as np
import pytest

from bridge.report.comparison import Comparison
from bridge.report.explanation.choice import typical_miss
from bridge.report.trajectories import Trajectory, drives, passes_of, recorded_positions
from bridge.report.words import duration
from bridge.runs.contents import city_of, recording_of
from bridge.traffic.trips import RouteCoverage, Trip
from tests.report.by_hand import write_run


def test_a_path_is_in_a_range_just_while_the_vehicle_was(driven):
    network, recording = city_of(driven).network, recording_of(driven)
    vehicles, errors = driven.trips["vehicle"][:10].tolist(), []
    positions = recorded_positions(driven, recording, network, vehicles)
    for drive in drives(
        driven, recording, RouteCoverage(network, driven.rsus), vehicles, positions
    ):
        steps, trip = positions[drive.trip.vehicle], drive.trip
        metres = drive.trajectory.at(steps[:, 0])[:, None]
        on_diagram = ((trip.enter_at <= metres) & (metres <= trip.leave_at)).any(axis=1)
        offsets = steps[:, None, 1:] - driven.rsus[["x", "y"]].to_numpy()
        on_ground = (driven.rsus["radius"].to_numpy() >= np.hypot(*offsets.T).T).any(axis=1)
        errors += (on_diagram != on_ground).tolist()
    assert len(errors) > 5000
    assert np.mean(errors) < 0.003


@pytest.mark.parametrize(
    ("visits", "passes"),
    [({500: 7, 900: 7}, [0, 2]), ({190: 7}, [2]), ({20: 7, 30: 5, 40: 9}, [0, 1, -1])],
)
def test_visits_to_an_rsu_that_is_passed_twice_go_by_order_or_else_by_place(visits, passes):
    none, starts = np.empty(0), np.array([0.0, 1000, 2000])
    trip = Trip("v", 0, none, none, none, np.array([7, 5, 7]), starts, starts + 100)
    guide = Trajectory(np.array([0.0, 300]), np.array([0.0, 3000]))
    found = passes_of(trip, np.array([*visits.values()]), np.array([*visits]), guide)
    assert found.tolist() == passes


def test_the_typical_miss_is_the_middle_one_of_the_commonest_cause(tmp_path):
    """1, 3 and 4 came late, and stayed for 40, 100 and 180 s on trips of 0.5, 1 and 1 km."""
    run = write_run(
        tmp_path,
        {("average-speed", "min-cost"): ("el.ll..r", 110)},
        windows=lambda table: table.assign(leave=120),
    )
    assert typical_miss(run, Comparison.of(run).headline) == "3"


@pytest.mark.parametrize(
    ("seconds", "written"),
    [(0.004, "0.004 s"), (2.0, "2 s"), (9.96, "10 s"), (119, "119 s"), (179.7, "3 min")],
)
def test_no_duration_is_rounded_to_nothing(seconds, written):
    assert duration(seconds) == written
