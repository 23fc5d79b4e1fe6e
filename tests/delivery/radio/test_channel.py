from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bridge.delivery.radio.channel import Channel, delivery_curve
from bridge.delivery.radio.frames import decoding_chance
from bridge.delivery.radio.settings import RadioSettings
from bridge.errors import InputError

REFERENCE = Path(__file__).parents[4] / "shared" / "veins" / "pdr_vs_distance.csv"
MODELS = {
    "simple_pathloss": RadioSettings(),
    "nakagami_m1": RadioSettings(model="nakagami", m=1),
    "nakagami_m3": RadioSettings(model="nakagami", m=3),
    "two_ray": RadioSettings(model="two-ray"),
}


def delivery(distances, **settings):
    return delivery_curve(distances, **settings)["delivery"].to_numpy()


@pytest.mark.skipif(not REFERENCE.exists(), reason="needs ../shared/veins/pdr_vs_distance.csv")
def test_delivery_is_within_two_points_of_all_448_measurements_from_veins():
    measured = pd.read_csv(REFERENCE)
    assert len(measured) == 448
    for model, rows in measured.groupby("model"):
        ours = delivery_curve(rows["distance_m"], **dict(MODELS[model]))["delivery"]
        np.testing.assert_allclose(ours, rows["received"] / rows["sent"], atol=0.02)


@pytest.mark.parametrize("fading", ["capped", "textbook"])
@pytest.mark.parametrize("m", [0.5, 1, 3])
def test_tabulated_fading_equals_the_mean_over_drawn_gains(fading, m):
    distances = np.array([50, 200, 350, 380, 500])
    loss_db = 20 * np.log10(4 * np.pi * np.hypot(distances, 1.105) * 5.895e9 / 299792458)
    gains = np.random.default_rng(0).gamma(m, 1 / m, 100_000)
    gains = gains.clip(max=1) if fading == "capped" else gains
    drawn = [
        decoding_chance(10 * np.log10(6 * gains) - loss + 98, RadioSettings()).mean()
        for loss in loss_db
    ]
    ours = delivery(distances, model="nakagami", m=m, fading=fading)
    np.testing.assert_allclose(ours, drawn, atol=0.006)


def test_only_textbook_fading_carries_frames_past_the_free_space_range():
    assert delivery([500], model="nakagami") == 0
    assert delivery([500], model="nakagami", fading="textbook") > 0.1


def test_free_space_range_grows_with_the_wavelength():
    edge = np.array([360, 380, 400])
    at_760 = delivery(edge * 5895 / 765, frequency_mhz=760)
    np.testing.assert_allclose(at_760, delivery(edge), atol=0.005)
    assert at_760[0] > 0.5 > at_760[-1]


@pytest.mark.parametrize(
    "change", [{}, {"exponent": 2.7}, {"bit_rate_mbps": 27}, {"frequency_mhz": 760}]
)
def test_power_from_the_radius_delivers_half_of_the_frames_there(change):
    channel, radius = Channel(RadioSettings(**change)), np.array([50.0, 300.0, 1000.0])
    np.testing.assert_allclose(channel.chance(channel.power_dbm(radius), radius), 0.5, atol=0.01)


@pytest.mark.parametrize(
    "settings", [*MODELS.values(), RadioSettings(model="nakagami", fading="textbook")]
)
def test_nothing_arrives_beyond_the_reach_that_bounds_the_search(settings):
    channel = Channel(settings)
    (reach,) = channel.reach(np.array([10.0]))
    assert not channel.chance(10.0, np.linspace(reach * 1.001, reach * 5, 5000)).any()
    assert channel.chance(10.0, np.linspace(reach * 0.7, reach, 500)).any()


@pytest.mark.parametrize("settings", MODELS.values())
def test_a_vehicle_right_under_the_antenna_hears_it(settings):
    level = settings.model_copy(update={"rsu_height": settings.vehicle_height})
    for radio in (settings, level):
        assert delivery_curve([0], **dict(radio))["delivery"][0] > 0.999


@pytest.mark.parametrize("distance", [-1, float("nan"), float("inf")])
def test_what_is_no_distance_is_refused(distance):
    with pytest.raises(InputError, match="not a distance"):
        delivery_curve([10, distance])
