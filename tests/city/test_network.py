import gzip
from xml.etree import ElementTree

import numpy as np
import pytest
import sumolib
from scipy.sparse.csgraph import dijkstra

from bridge import sumo_tools
from bridge.city import netfile
from bridge.city.geometry import centre_line, count_roads
from bridge.city.network import load_network
from bridge.errors import InputError
from tests.city.maps import LAT, LON, STEP, drawn_network

LINE = {"a": (0, 0), "b": (500, 0), "c": (1000, 0), "d": (1500, 0)}


@pytest.mark.parametrize("name", ["A10KW/osm.net.xml", "fkk_in/ingolstadt.net.xml.gz"])
def test_real_networks_read_as_sumolib_reads_them(name):
    path = sumo_tools.home() / "tools" / "game" / name
    network, theirs = load_network(path), sumolib.net.readNet(str(path))
    edges = theirs.getEdges()
    assert network.edges == tuple(edge.getID() for edge in edges)
    assert network.length.tolist() == [edge.getLength() for edge in edges]
    assert network.drivable.tolist() == [edge.allows("passenger") for edge in edges]
    assert not network.drivable.all()
    turns = {
        (network.index[edge.getID()], network.index[after.getID()])
        for edge in edges
        for after in edge.getAllowedOutgoing("passenger")
    }
    assert set(zip(*network.turns.nonzero(), strict=True)) == turns


def test_a_route_over_edges_and_turns_is_as_long_as_sumo_drives_it(town, tmp_path):
    network = town.network
    graph = network.turns.copy()
    graph.data += network.length[graph.indices]
    metres, before = dijkstra(graph, indices=0, return_predecessors=True)
    ends = np.flatnonzero(np.isfinite(metres))[1:]
    vehicles = []
    for number, end in enumerate(ends):
        route = [end]
        while route[0] != 0:
            route.insert(0, before[route[0]])
        edges = " ".join(network.edges[edge] for edge in route)
        start = f'depart="{60 * number}" departPos="0" departLane="best"'
        vehicles.append(f'<vehicle id="{end}" {start}><route edges="{edges}"/></vehicle>')
    (tmp_path / "routes.xml").write_text(f"<routes>{''.join(vehicles)}</routes>")
    arguments = ["-n", network.path, "-r", "routes.xml", "--tripinfo-output", "trips.xml"]
    sumo_tools.run_program("sumo", arguments, cwd=tmp_path)
    trips = ElementTree.parse(tmp_path / "trips.xml").findall("tripinfo")
    assert len(trips) == len(ends) > 20
    for trip in trips:
        ours = network.length[0] + metres[int(trip.get("id"))]
        assert ours == pytest.approx(float(trip.get("routeLength")), abs=0.5)


def test_degrees_of_an_osm_node_land_on_its_junction_and_come_back(town):
    junction = town.network.junctions.set_index("junction").loc["23"]
    degrees = (LON + 3 * STEP, LAT + 2 * STEP)
    assert town.network.to_xy(*degrees) == pytest.approx((junction.x, junction.y), abs=0.02)
    assert town.network.to_lonlat(junction.x, junction.y) == pytest.approx(degrees, abs=1e-6)


def test_an_unprojected_network_has_no_degrees(road):
    assert not road.projected
    assert road.bounds == (0, 0, 1000, 0)
    with pytest.raises(InputError, match="no geographic projection"):
        road.to_lonlat(0, 0)


def test_the_core_leaves_out_dead_ends_and_roads_closed_to_cars(tmp_path):
    edges = ["a b", "b e", "e a", "b c", "c d", "d c allow='bus' speed='30'"]
    network = drawn_network(tmp_path, LINE | {"e": (250, 400)}, edges, "--no-internal-links")
    assert set(np.array(network.edges)[network.core]) == {"ab", "be", "ea"}
    assert not network.drivable[network.index["dc"]]
    assert network.max_speed == 30
    assert network.turns[network.index["ab"], network.index["bc"]] > 0  # with no internal lane


def test_a_shape_runs_midway_between_the_lanes_of_cars(tmp_path):
    network = drawn_network(tmp_path, LINE, ["a b numLanes='2' width='3' sidewalkWidth='2'"])
    assert network.shape(0).tolist() == [[0, -3], [500, -3]]
    assert network.lanes.tolist() == [2]


def test_lanes_with_unequal_points_still_have_a_centre():
    lanes = [np.array([[0.0, 0], [10, 0]]), np.array([[0.0, 4], [5, 4], [10, 4]])]
    assert centre_line(lanes).tolist() == [[0, 2], [5, 2], [10, 2]]


def test_a_dual_carriageway_is_one_road(tmp_path):
    nodes = {"o": (0, 0), "p": (-300, 8), "q": (-300, -8), "r": (300, 8), "s": (300, -8)}
    edges = ["p o", "o q", "o r", "s o", "o n", "n o", "o f allow='pedestrian'"]
    network = drawn_network(tmp_path, nodes | {"n": (0, 300), "f": (0, -300)}, edges)
    assert network.junctions.set_index("junction").loc["o", "roads"] == 3


@pytest.mark.parametrize(
    ("headings", "roads"),
    [([], 0), ([355, 5], 1), ([0, 0, 90, 180, 270], 4), (range(0, 360, 20), 9)],
)
def test_roads_are_counted_all_the_way_round(headings, roads):
    assert count_roads(headings) == roads


def test_the_same_content_is_parsed_once(road, tmp_path, monkeypatch):
    monkeypatch.setattr(netfile, "read_network", lambda path: pytest.fail("parsed again"))
    copy = tmp_path / "copy.net.xml"
    copy.write_bytes(road.path.read_bytes())
    assert (load_network(copy).path, load_network(copy).digest) == (copy, road.digest)


def test_a_gzipped_network_is_the_same_network(road, tmp_path):
    (tmp_path / "a.net.xml.gz").write_bytes(gzip.compress(road.path.read_bytes()))
    assert load_network(tmp_path / "a.net.xml.gz").shape(0).tolist() == road.shape(0).tolist()


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-200], "truncated"),
        (lambda text: "<routes/>", "not a SUMO network"),
        (lambda text: text.replace(" length=", " size="), "'length' is missing"),
        (lambda text: text.replace(' speed="', ' speed="fast'), "not a valid SUMO network"),
    ],
)
def test_a_broken_network_is_refused_by_name(road, tmp_path, spoil, cause):
    (tmp_path / "bad.net.xml").write_text(spoil(road.path.read_text()))
    with pytest.raises(InputError, match=rf"bad\.net\.xml.*{cause}"):
        load_network(tmp_path / "bad.net.xml")
