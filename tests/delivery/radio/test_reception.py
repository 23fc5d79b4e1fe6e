import numpy as np
import pandas as pd
import pytest

from bridge import limits
from bridge.delivery.radio.channel import delivery_curve
from bridge.delivery.radio.reception import Reception
from bridge.delivery.radio.settings import RadioSettings
from bridge.errors import InputError
from bridge.traffic.paths import Paths, PathWriter

ONE_RSU = pd.DataFrame({"rsu": ["r"], "x": 0.0, "y": 0.0, "radius": 100.0})


def record(folder, steps, count, step=1.0):
    """Write {time: {vehicle number: (x, y)}} as paths, in several chunks."""
    with (folder / "paths.bin").open("wb") as stream:
        writer = PathWriter(stream)
        for number, (time, where) in enumerate(steps.items()):
            points = np.array(list(where.values()), dtype=float).reshape(-1, 2)
            writer.add(time, np.array(list(where), dtype=np.int64), points)
            if number % 7 == 6:
                writer.flush()
        writer.flush()
    return Paths(folder / "paths.bin", tuple(f"v{k}" for k in range(count)), step)


def plan(*rows):
    return pd.DataFrame(rows, columns=["rsu", "event", "start", "end"])


def subscribe(count, start=0.0, end=np.inf):
    names = [f"v{k}" for k in range(count)]
    return pd.DataFrame(
        {"subscription": names, "vehicle": names, "event": "e", "start": start, "end": end}
    )


@pytest.fixture
def parked(tmp_path):
    """One vehicle stands 10 m from the RSU from 10 s to 30 s, but is away from 15 s to 20 s."""
    steps = {t: {0: (10, 0)} for t in range(10, 30) if not 15 <= t < 20}
    return Reception(record(tmp_path, steps, 1), ONE_RSU, RadioSettings(), seed=1)


@pytest.mark.parametrize(
    ("broadcasts", "valid", "expected"),
    [
        ([("r", "e", 0, np.inf)], (0, np.inf), 10),
        ([("r", "e", 12.34, 100)], (0, np.inf), 12.4),
        ([("r", "e", 0, 100)], (13, 14), 13),
        ([("r", "e", 16, 100)], (0, np.inf), 20),
        ([("r", "e", 25, 26), ("r", "e", 0, 5), ("r", "e", 22, 23)], (0, np.inf), 22),
        ([("r", "e", 29.9, 100)], (0, np.inf), 29.9),
        ([("r", "e", 30, 100)], (0, np.inf), np.nan),
        ([("r", "e", 0, 10)], (0, np.inf), np.nan),
        ([("r", "e", 15, 20)], (0, np.inf), np.nan),
        ([("r", "e", 0, 12)], (12, 20), np.nan),
        ([("r", "e", 0, 100)], (14, 12), np.nan),
        ([("r", "other", 0, 100)], (0, np.inf), np.nan),
        ([], (0, np.inf), np.nan),
    ],
)
def test_the_first_frame_on_air_on_the_road_and_in_validity_is_received(
    parked, broadcasts, valid, expected
):
    received = parked.first(plan(*broadcasts), subscribe(1, *valid))
    assert received["v0"] == pytest.approx(expected, nan_ok=True)


def test_a_vehicle_that_never_drove_receives_nothing(parked):
    received = parked.first(plan(("r", "e", 0, 100)), subscribe(2))
    assert received.notna().to_dict() == {"v0": True, "v1": False}


@pytest.mark.parametrize("steps", [{}, {0: {0: (5000, 0)}}])
def test_a_run_in_which_nobody_came_near_delivers_nothing(tmp_path, steps):
    reception = Reception(record(tmp_path, steps, 1), ONE_RSU, RadioSettings(), seed=1)
    assert reception.first(plan(("r", "e", 0, 100)), subscribe(1)).isna().tolist() == [True]
    assert reception.first(plan(("r", "e", 0, 100)), subscribe(0)).empty


@pytest.mark.parametrize(("step", "rate"), [(1, 2), (0.25, 1), (1, 0.5)])
def test_first_receptions_are_distributed_as_if_every_frame_were_drawn(tmp_path, step, rate):
    count, times = 4000, np.arange(0, 12, step)
    settings = RadioSettings(model="nakagami", fading="textbook", power_mw=6, frame_rate_hz=rate)
    steps = {t: dict.fromkeys(range(count), (-800 + 25 * t, 0)) for t in times}
    rsus = pd.DataFrame({"rsu": ["a", "b"], "x": [0, -1300], "y": 0, "radius": 100})
    reception = Reception(record(tmp_path, steps, count, step), rsus, settings, seed=3)
    broadcasts = plan(("a", "e", 2, 5), ("a", "e", 8, 11), ("b", "e", 0, 7))
    received = reception.first(broadcasts, subscribe(count))

    missed = 1.0
    for due in np.arange(0, 12, 1 / rate):
        x = -800 + 25 * times[times <= due][-1]
        to_a, to_b = delivery_curve([-x, x + 1300], **dict(settings))["delivery"]
        missed *= (1 - to_a * (2 <= due < 5 or 8 <= due < 11)) * (1 - to_b * (due < 7))
        assert (received <= due).mean() == pytest.approx(1 - missed, abs=0.025)
    assert 0.05 < missed < 0.8


def test_plans_meet_the_same_draws_and_only_the_seed_changes_them(tmp_path):
    paths = record(tmp_path, {t: dict.fromkeys(range(300), (106, 0)) for t in range(20)}, 300)

    def receive(seed, *rows):
        reception = Reception(paths, ONE_RSU, RadioSettings(frame_rate_hz=1), seed=seed)
        return reception.first(plan(*rows), subscribe(300))

    short, long = receive(1, ("r", "e", 4, 10)), receive(1, ("r", "e", 2, 14))
    assert 0 < short.count() < long.count() < 300
    assert (long[short.notna()] <= short.dropna()).all()
    assert short.equals(receive(1, ("r", "e", 4, 7), ("r", "e", 7, 10)))
    assert not short.equals(receive(2, ("r", "e", 4, 10)))


@pytest.mark.parametrize(("buildings", "expected"), [(False, 0), (True, 6)])
def test_a_building_delays_reception_until_the_vehicle_is_in_sight(tmp_path, buildings, expected):
    paths = record(tmp_path, {t: {0: (60, 10 * t)} for t in range(8)}, 1)
    block = np.array([[20.0, -20], [40, -20], [40, 18], [20, 18]])  # Hides y < 54 at x = 60.
    settings = RadioSettings(buildings=buildings)
    reception = Reception(paths, ONE_RSU, settings, buildings=[block], seed=1)
    assert reception.first(plan(("r", "e", 0, 100)), subscribe(1))["v0"] == expected


def test_only_changes_of_strength_take_memory_and_too_many_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "RADIO_STRETCHES", 3)
    paths = record(tmp_path, {t: {0: (30 + 5 * t, 0)} for t in range(6)}, 1)
    Reception(paths, ONE_RSU, RadioSettings(), seed=1)  # Certain all the way: one stretch.
    with pytest.raises(InputError, match="reach too far"):
        Reception(paths, ONE_RSU, RadioSettings(model="nakagami"), seed=1)
