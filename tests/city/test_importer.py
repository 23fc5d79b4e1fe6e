import bz2
import gzip
import re

import numpy as np
import osmium
import pytest

from bridge import sumo_tools
from bridge.city.build import build_city
from bridge.city.layout import build_layout
from bridge.city.settings import LayoutSettings, MapSettings, ZoneSettings
from bridge.errors import InputError
from tests.city.maps import (
    LAT,
    LON,
    STEP,
    city_of,
    grid,
    node,
    onward,
    osm,
    relation,
    save,
    shared_map,
    way,
)

CROSS = [
    node(1, LON, LAT),
    *(node(2, LON - STEP, LAT), node(3, LON + STEP, LAT)),
    *(node(4, LON, LAT - STEP), node(5, LON, LAT + STEP)),
]


def text_of(city):
    return gzip.decompress(city.network.path.read_bytes()).decode()


def signals_of(city):
    return set(re.findall(r'<junction id="(\w+)" type="traffic_light"', text_of(city)))


@pytest.mark.parametrize(("lefthand", "side"), [(True, 1), (False, -1)])
def test_eastbound_cars_keep_north_in_left_hand_traffic(town, lefthand, side):
    network = city_of(town.source, lefthand=lefthand).network
    _, lat = network.to_lonlat(*network.shape(network.index["102#1"]).mean(axis=0))
    assert np.sign(lat - (LAT + 2 * STEP)) == side


@pytest.mark.parametrize(
    ("tags", "kmh", "lanes"),
    [
        ({"highway": "trunk"}, 60, 3),
        ({"highway": "primary"}, 50, 2),
        ({"highway": "secondary"}, 40, 2),
        ({"highway": "residential"}, 30, 1),
        ({"highway": "trunk", "maxspeed": 70, "lanes": 2}, 70, 1),
    ],
)
def test_untagged_roads_get_japanese_speeds_and_tagged_ones_their_own(tmp_path, tags, kmh, lanes):
    network = city_of(save(tmp_path, [*CROSS, way(1, [2, 1, 3], **tags)])).network
    assert network.speed * 3.6 == pytest.approx([kmh, kmh], abs=0.05)
    assert network.lanes.tolist() == [lanes, lanes]


def test_signals_are_guessed_only_where_the_data_has_none(town, tmp_path):
    assert {"22", "23", "32", "33"} <= signals_of(town)
    surveyed = city_of(save(tmp_path, grid(signals=[23])))
    assert signals_of(surveyed) == {"23"}
    for city, own in ((town, False), (surveyed, True)):
        assert city.surveyed_signals == city_of(city.network.path).surveyed_signals == own


def test_signals_are_actuated_unless_fixed_ones_are_asked_for(town):
    kinds = [
        set(re.findall(r'<tlLogic id="\w+" type="(\w+)"', text_of(city)))
        for city in (town, city_of(town.source, signals="fixed"))
    ]
    assert kinds == [{"actuated"}, {"static"}]


def test_the_two_halves_of_a_wide_crossing_are_joined_so_that_it_cannot_lock(tmp_path):
    gap = 0.00015  # 14 m
    nodes = [*CROSS, node(6, LON + gap, LAT), node(7, LON + gap, LAT + STEP)]
    nodes.append(node(8, LON + gap, LAT - STEP))
    dual = {"highway": "primary", "oneway": "yes"}
    ways = [
        way(1, [2, 1, 6, 3], highway="primary"),
        way(2, [4, 1, 5], **dual),
        way(3, [7, 6, 8], **dual),
    ]
    path = save(tmp_path, nodes + ways)
    for distance, junctions in ((25, 1), (0, 2)):
        city = city_of(path, join_distance=distance)
        assert (city.network.junctions["roads"] == 4).sum() == junctions
        assert city.zones.junctions.sum() == 1  # joined or not, it is one crossroads


def test_motorways_are_left_out_unless_asked_for(tmp_path):
    ways = [way(1, [2, 1, 3], highway="primary"), way(2, [4, 1, 5], highway="motorway")]
    path = save(tmp_path, CROSS + ways)
    assert not any(edge.startswith("2") for edge in city_of(path).network.edges)
    assert "2#0" in city_of(path, roads="motorway,primary").network.edges


def test_a_turn_restriction_is_kept(tmp_path):
    ways = [way(end, [end, 1], highway="primary") for end in (2, 3, 4, 5)]
    members = [("way", 2, "from"), ("node", 1, "via"), ("way", 4, "to")]
    ban = relation(1, members, type="restriction", restriction="no_right_turn")
    network = city_of(save(tmp_path, [*CROSS, *ways, ban])).network
    assert onward(network, "2") == {"-2", "-3", "-5"}


def test_every_encoding_gives_the_same_bytes_in_any_folder_and_cache(town, tmp_path, monkeypatch):
    folder = tmp_path / "東京, 2 区"
    folder.mkdir()
    monkeypatch.setenv("RSU_BRIDGE_CACHE", str(folder / "キャッシュ, new"))
    plain = town.source.read_bytes()
    (folder / "a.osm.gz").write_bytes(gzip.compress(plain))
    (folder / "b.osm.bz2").write_bytes(bz2.compress(plain))
    (folder / "not packed.osm.gz").write_bytes(plain)
    with osmium.SimpleWriter(folder / "c.osm.pbf") as writer:
        for item in osmium.FileProcessor(town.source):
            writer.add(item)
    parts = grid()
    save(folder, parts[16:] + parts[:16], "ways first.xml")
    digests = [city_of(path).network.digest for path in folder.iterdir() if path.is_file()]
    assert digests == [town.network.digest] * 5


def test_the_negative_ids_of_an_editor_are_read(town, tmp_path):
    (tmp_path / "drawn.osm").write_text(re.sub(r'(id|ref)="', r'\1="-', osm(grid())))
    assert len(city_of(tmp_path / "drawn.osm").network.edges) == len(town.network.edges)


def test_the_cache_goes_by_content_and_not_by_name(town, tmp_path, monkeypatch):
    path = save(tmp_path, grid(3))
    assert city_of(path).network.digest != town.network.digest
    save(tmp_path, grid())
    monkeypatch.setattr(sumo_tools, "run_program", lambda *_, **__: pytest.fail("imported again"))
    assert city_of(path).network.path == town.network.path


def test_a_sumo_network_is_taken_as_it_is(road):
    city = city_of(road.path)
    assert (city.network.path, city.credit, city.schematic) == (road.path, "", False)
    assert city.surveyed_signals


def test_lanes_by_class_are_for_roads_that_state_none(tmp_path):
    ways = [way(1, [2, 1], highway="primary"), way(2, [1, 3], highway="primary", lanes=2)]
    settings = MapSettings(source=save(tmp_path, CROSS + ways))
    network = build_city(settings, ZoneSettings(), lanes={"primary": 4}).network
    assert network.lanes[[network.index["1"], network.index["2"]]].tolist() == [4, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (osm(grid()).encode()[:900], "cut short"),
        (gzip.compress(osm(grid()).encode())[:200], "truncated"),
        (osm([*grid(), "<remark> runtime error: timed out </remark>"]).encode(), "timed out"),
        (b'{"elements": []}', "is JSON"),
        (b'<osm><node id="one" lat="1" lon="1"/></osm>', "<node> has the id 'one'"),
        (osm(grid(access="private")).encode(), "no road that cars can"),
        (b"", "not an OpenStreetMap file"),
        (b"<html></html>", "not an OpenStreetMap file"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm version="0.6"/>', "entities"),
        (osm(CROSS).encode(), "has no roads$"),
        (osm(grid(highway="footway")).encode(), "map.roads .* only footway"),
        (osm(grid()[16:]).encode(), "none of their nodes"),
        (osm([*CROSS, way(1, [1, 99], highway="primary")]).encode(), "no road that cars can"),
        (
            osm(grid()).replace("lon", "_").replace("lat", "lon").replace("_", "lat").encode(),
            "swapped",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_map_is_refused_with_its_name_and_the_cause(tmp_path, content, cause):
    (tmp_path / "bad.osm").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.osm.*{cause}"):
        city_of(tmp_path / "bad.osm")


def test_a_real_district_is_connected_and_has_its_own_signals():
    city = city_of(shared_map("nishiwaseda.osm.gz"))
    assert city.network.core.mean() > 0.9
    assert 10 < len(signals_of(city)) <= 70  # the file has 70 signal nodes
    assert "OpenStreetMap" in city.credit


def test_a_large_map_holds_the_papers_459_rsus(tmp_path):
    options = ["--grid", "--grid.number=25", "--no-internal-links", "--output-file=grid.net.xml"]
    sumo_tools.run_program("netgenerate", options, cwd=tmp_path)
    city = city_of(tmp_path / "grid.net.xml")
    rsus = build_layout(city, "paper-459", LayoutSettings(), seed=1)
    assert len(rsus.drop_duplicates(["x", "y"])) == 459
    assert city.zones.busy.sum() == 18
