import numpy as np
import osmium
import pytest
import shapely

from bridge.city.buildings import read_buildings
from bridge.errors import InputError
from tests.city.maps import city_of, node, relation, save, shared_map, way

SQUARE = [(100, 100), (130, 100), (130, 120), (100, 120)]


@pytest.fixture
def outlines(town, tmp_path):
    corners = [node(n, *town.network.to_lonlat(*xy)) for n, xy in enumerate(SQUARE, 1)]
    return lambda *parts: read_buildings(save(tmp_path, [*corners, *parts]), town.network)


def block(*members):
    return relation(1, [("way", *part) for part in members], type="multipolygon", building="yes")


def test_a_closed_way_is_an_outline_in_network_metres(outlines):
    [outline] = outlines(way(1, [1, 2, 3, 4, 1], building="house"))
    assert outline == pytest.approx(np.array(SQUARE), abs=0.02)


def test_an_outer_ring_is_put_together_from_its_ways_whichever_way_they_run(outlines):
    ways = way(1, [1, 2, 3]), way(2, [1, 4, 3]), way(3, [1, 2, 4, 1])
    [outline] = outlines(*ways, block((1, "outer"), (2, "outer"), (3, "inner")))
    assert shapely.Polygon(outline).area == pytest.approx(600, abs=1)


def test_a_ring_tagged_twice_is_one_building(outlines):
    assert len(outlines(way(1, [1, 2, 3, 4, 1], building="yes"), block((1, "outer")))) == 1


def test_what_is_not_a_whole_building_is_left_out(outlines):
    parts = [
        way(1, [1, 2, 3, 4], building="yes"),
        way(2, [1, 2, 99, 1], building="yes"),
        way(3, [1, 2, 3, 1], building="no"),
        block((98, "outer")),
    ]
    assert outlines(*parts) == []


def test_a_map_that_is_not_osm_says_it_has_no_buildings(schematic, road):
    for city in (schematic, city_of(road.path)):
        with pytest.raises(InputError, match="has no buildings"):
            read_buildings(city, city.network)


def test_a_real_district_has_the_buildings_that_osmium_assembles():
    city = city_of(shared_map("nishiwaseda.osm.gz"))
    areas = osmium.FileProcessor(city.source).with_areas()
    areas.with_filter(osmium.filter.KeyFilter("building"))
    rings = [
        np.column_stack(city.network.to_xy(*np.array([(n.lon, n.lat) for n in ring]).T))
        for area in areas
        if area.is_area()
        for ring in area.outer_rings()
    ]
    theirs = {frozenset(map(tuple, ring)) for ring in rings}
    ours = {frozenset(map(tuple, outline)) for outline in read_buildings(city, city.network)}
    assert theirs <= ours
    assert len(ours - theirs) == 2  # multipolygons that osmium cannot assemble as a whole
