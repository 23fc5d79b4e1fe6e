"""At the limit, the trip's four boundaries come 10, 40, 110 and 140 s after it departs."""

from dataclasses import replace

import numpy as np
import pytest

from bridge.planning.learned.timetable import Timetable
from bridge.planning.live.parameters import TravelTimeParameters
from bridge.planning.live.tracking import TrafficEstimator
from bridge.traffic.observations import Detection

BOUNDARIES = ((0, True), (0, False), (1, True), (1, False))
FREE_FLOW = np.array([10, 40, 110, 140])


def drive(model, trip, name, seconds):
    """Show the model a vehicle at its first boundaries, so long after departure; NaN skips one."""
    vehicle, enters, _ = model.track(replace(trip, vehicle=name))
    times = trip.depart + np.array(seconds, float)
    seen = [Detection(t, name, *key) for t, key in zip(times, BOUNDARIES, strict=False) if t == t]
    model.update(seen)
    return np.array([vehicle]), enters


def mean(model, vehicle, boundaries, now):
    return model.predict(vehicle, np.atleast_1d(boundaries), now, 30).samples.mean(axis=1).squeeze()


def sample(model, vehicle, now, count):
    """Return times at the next boundary."""
    boundary = model.next_boundary[vehicle]
    return model.forecast(count).update(vehicle, boundary, boundary + 1, now)[boundary]


def estimator(network, timings=()):
    precise = TravelTimeParameters(particles=256, route_samples=256)
    return TrafficEstimator(network, Timetable(dict(timings)), 0, 1, precise)


@pytest.fixture
def model(network):
    return estimator(network)


def test_a_jam_is_learned_from_the_vehicles_before(model, trip):
    for number in range(40):
        drive(model, trip, str(number), [10, 40, 340])
    vehicle, enters = drive(model, trip, "v", [10, 40])
    # Two samples in 42 take the delay of the road's class, which is next to none.
    assert 410 < mean(model, vehicle, enters[1], 140) < 440
    assert np.median(sample(model, vehicle, 140, 999)) == pytest.approx(440, abs=15)


def test_a_vehicle_that_is_overdue_is_expected_later_still(model, trip):
    vehicle, enters = drive(model, trip, "v", [10, 40])
    assert sample(model, vehicle, 900, 200).min() >= 900
    assert mean(model, vehicle, enters[1], 900) > 900


@pytest.mark.parametrize("pace", [0.9, 1.2])
def test_a_drivers_own_pace_is_told_from_the_roads_delay(model, trip, pace):
    delay = np.array([0, 0, 15, 15])
    for number, other in enumerate(np.random.default_rng(0).normal(1.06, 0.1, 60)):
        drive(model, trip, str(number), FREE_FLOW * other + delay)
    vehicle, enters = drive(model, trip, "v", FREE_FLOW[:2] * pace)
    now, due = 100 + 40 * pace, 100 + 110 * pace + 15
    samples = sample(model, vehicle, now, 200)
    assert mean(model, vehicle, enters[1], now) == pytest.approx(due, abs=2.5)
    assert samples.mean() == pytest.approx(due, abs=2.5)
    assert samples.std() < 4.5  # Were the driver unknown, it would be 7 s.


def test_a_new_driver_is_expected_to_be_like_those_before(network, trip):
    def expected_after(pace):
        model = estimator(network)
        for number in range(40):
            drive(model, trip, str(number), FREE_FLOW * pace)
        vehicle, enters, _ = model.track(replace(trip, vehicle="v", rsus=trip.rsus + 2))
        return mean(model, np.array([vehicle]), enters[1], 100)

    # Its segments are new, so only the drivers and the classes of road can tell.
    assert expected_after(0.85) + 10 < expected_after(1.2)


def test_a_known_red_light_holds_a_vehicle_and_the_start_from_it_is_learned(network, trip):
    """The light at 2000 m is red until 300 s. At 0.5 m/s², the 200 m after it take 28.3 s."""
    model = estimator(network, {(network.index["bc"], network.index["cd"]): (400, 100, 200)})
    for number in range(40):
        drive(model, trip, str(number), [10, 40, 228.3, 260])
    held, enters = drive(model, replace(trip, depart=560.0), "held", [10, 40])
    assert mean(model, held, enters[1], 600) == pytest.approx(728.3, abs=3)
    free, _ = drive(model, replace(trip, depart=650.0), "free", [10, 40])
    assert np.median(sample(model, free, 690, 99)) == pytest.approx(760, abs=5)


def test_one_long_wait_does_not_make_a_driver_slow(model, trip):
    for number in range(40):
        drive(model, trip, str(number), FREE_FLOW * 1.06)
    vehicle, _ = drive(model, trip, "v", FREE_FLOW[:3] * 1.06 + [0, 0, 200])
    now = 100 + 110 * 1.06 + 200
    last_segment = np.median(sample(model, vehicle, now, 200)) - now
    assert last_segment == pytest.approx(30 * 1.06, abs=1)


def test_only_the_variance_that_no_detection_will_resolve_is_left_at_the_last_moment(model, trip):
    for number in range(60):
        drive(model, trip, str(number), FREE_FLOW * 1.06 + number % 2 * np.array([0, 20, 20, 20]))
    vehicle, enters = drive(model, trip, "v", [10.6])
    # The wait of 0 or 20 s lies before the second boundary, which is 74 s before the third.
    early, late = (model.predict(vehicle, enters, 111, lead) for lead in (90, 30))
    assert early.residual_sd[1] > early.samples[1].std() > 9
    assert late.residual_sd[1] < 4


def test_a_range_that_vehicles_slip_past_is_not_counted_on(model, trip):
    for number in range(9):
        drive(model, trip, str(number), [np.nan, np.nan, 110])
    _, enters, _ = model.track(trip)
    assert model.detection_probability(enters, np.ones(2)) == pytest.approx([0.1, 1])


def test_a_vehicle_that_subscribes_in_mid_trip_is_placed_as_if_it_had_done_so_at_once(
    network, trip
):
    seen = [Detection(112.0, "v", 0, True), Detection(148.0, "v", 0, False)]
    early, late = (estimator(network) for _ in range(2))
    early.track(trip)
    early.update(seen)
    late.update(seen)
    vehicle, enters, _ = late.track(trip)
    late.update([])
    times = [mean(one, np.array([vehicle]), enters, 160.0) for one in (early, late)]
    assert times[1] == pytest.approx(times[0], abs=0.5)
    assert times[1] == pytest.approx([112, 148 + 70 * 1.2], abs=5)


def stopping(trip, duration, until=-np.inf):
    """The stop is at 1500 m: 35 s after the second boundary, and 35 s before the third."""
    stop = {"stop_at": 1500.0, "stop_duration": duration, "stop_until": until}
    return replace(trip, **{name: np.array([value], float) for name, value in stop.items()})


@pytest.mark.parametrize(
    ("duration", "until", "due"), [(600, -np.inf, 817), (10, 900, 937), (600, 500, 817)]
)
def test_a_planned_stop_lasts_its_duration_and_at_least_until_its_time(
    model, trip, duration, until, due
):
    vehicle, enters = drive(model, stopping(trip, duration, until), "v", FREE_FLOW[:2] * 1.06)
    due += 13  # Starting again loses v / 2a, and the prior's mean of 1 / a is 1.35 s²/m.
    for now in (150.0, 700.0):
        assert mean(model, vehicle, enters[1], now) == pytest.approx(due, abs=5)
        assert sample(model, vehicle, now, 200).mean() == pytest.approx(due, abs=5)


@pytest.mark.parametrize("stop", [(600,), (0, 800)])
def test_vehicles_at_planned_stops_are_no_jam_to_those_behind(model, trip, stop):
    for number in range(20):
        drive(model, stopping(trip, *stop), f"standing{number}", FREE_FLOW[:2] * 1.06)
    for number in range(20):
        drive(model, stopping(trip, *stop), f"gone{number}", FREE_FLOW[:3] * 1.06 + [0, 0, 600])
    vehicle, enters = drive(model, replace(trip, depart=800.0), "v", FREE_FLOW[:2] * 1.06)
    assert mean(model, vehicle, enters[1], 843.0) == pytest.approx(917, abs=10)


def test_a_vehicle_is_given_up_two_hours_after_it_was_due_and_found_again(model, trip):
    vehicle, _ = drive(model, stopping(trip, 600), "v", [10, 40])
    assert [model.has_vanished(vehicle, now).item() for now in (7900, 8000)] == [False, True]
    model.update([Detection(9000.0, "v", 1, True)])
    assert not model.has_vanished(vehicle, 9000).item()


@pytest.mark.parametrize("withdrawn", [False, True])
def test_a_detour_is_not_learned_as_the_roads_delay(model, trip, withdrawn):
    for name in map(str, range(20)):
        drive(model, trip, name, [10, 40])
        if withdrawn:
            model.stop_timing(name)
        else:
            model.update([Detection(200.0, name, 7, True)])
        model.update([Detection(600.0, name, 1, True)])
    vehicle, enters = drive(model, trip, "v", [10, 40])
    assert mean(model, vehicle, enters[1], 140) == pytest.approx(210, abs=5)


def test_a_vehicle_has_strayed_from_its_second_strange_range_until_it_is_back(model, trip):
    vehicle, _ = drive(model, trip, "v", [10, 40])
    strayed = []
    for second, rsu in ((150.0, 7), (170.0, 8), (300.0, 1)):
        model.update([Detection(second, "v", rsu, True)])
        strayed.append(model.has_strayed[vehicle].item())
    assert strayed == [False, True, False]
