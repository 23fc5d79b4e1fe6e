import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree

from bridge.city.layout import build_layout
from bridge.city.presets import presets
from bridge.city.settings import LayoutSettings
from bridge.errors import InputError
from tests.city.maps import city_of


def place(city, rsus, seed=1, **settings):
    return build_layout(city, rsus, LayoutSettings(**settings), seed=seed)


def test_each_rsu_has_a_junction_of_four_roads_to_itself(schematic):
    rsus = place(schematic, 160)
    assert list(rsus) == ["rsu", "x", "y", "radius", "capacity", "cost", "lon", "lat"]
    assert rsus["rsu"].is_unique
    met = rsus.merge(schematic.network.junctions, on=["x", "y"])
    assert met["junction"].nunique() == 160
    assert (met["roads"] >= 4).all()


@pytest.mark.parametrize("count", [1, 40, 140, 200])
def test_a_zone_is_two_rsus_behind_another_only_when_it_is_full(schematic, count):
    rsus, zones = place(schematic, count), schematic.zones
    placed = np.bincount(zones.of(rsus["x"], rsus["y"]), minlength=len(zones.busy))
    assert placed[placed < zones.junctions].min() >= placed.max() - 1


def test_radii_capacities_and_costs_are_those_of_table_ii(schematic):
    rsus = place(schematic, 200)
    busy = schematic.zones.busy[schematic.zones.of(rsus["x"], rsus["y"])]
    assert (set(rsus["capacity"][busy]), set(rsus["capacity"][~busy])) == ({5}, {2})
    assert set(rsus["cost"][busy]) == set(range(25, 31))
    assert set(rsus["cost"][~busy]) == set(range(10, 16))
    assert set(rsus["radius"]) <= set(range(300, 501))
    assert np.ptp(rsus["radius"]) > 180


def test_a_smaller_layout_is_the_head_of_a_larger_one(schematic):
    pd.testing.assert_frame_equal(place(schematic, 59, seed=7), place(schematic, 200, seed=7)[:59])


def test_the_seed_moves_the_rsus_and_their_terms_do_not(schematic):
    other_terms = place(schematic, 50, radius=250.5, cost=7, busy_cost=7)
    assert other_terms["x"].equals(place(schematic, 50)["x"])
    assert (set(other_terms["radius"]), set(other_terms["cost"])) == ({250.5}, {7})
    assert set(place(schematic, 50, seed=2)["x"]) != set(other_terms["x"])


def test_more_rsus_than_crossroads_are_refused_with_the_number_that_fit(town):
    assert len(place(town, 4)) == 4
    with pytest.raises(InputError, match=r"rsus is 5, but map\.osm has room for 1 to 4"):
        place(town, 5)


def test_a_map_without_crossroads_needs_a_layout_file(road):
    with pytest.raises(InputError, match=r"no junction of four or more roads.*--rsus FILE"):
        place(city_of(road.path), 1)


def test_a_preset_is_its_count_by_name_or_as_a_file(schematic):
    assert place(schematic, "paper-159").equals(place(schematic, 159))
    assert place(schematic, presets()["paper-159"]).equals(place(schematic, 159))
    with pytest.raises(InputError, match=r"no layout preset 'paper'.*paper-459"):
        place(schematic, "paper")


@pytest.mark.parametrize("name", [name for name in presets() if name.startswith("schematic")])
def test_the_example_files_stand_on_junctions_of_the_schematic(schematic, name):
    junctions = KDTree(schematic.network.junctions[["x", "y"]])
    assert junctions.query(place(schematic, name)[["x", "y"]])[0].max() < 1
