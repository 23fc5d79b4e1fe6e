from itertools import pairwise

import numpy as np
import pytest
import sumolib

from bridge.city.build import build_city
from bridge.city.settings import MapSettings, ZoneSettings
from bridge.errors import InputError
from bridge.traffic.demand import draw_trips
from bridge.traffic.routing import shortest_routes
from bridge.traffic.settings import DemandSettings
from tests.roads import straight_road


@pytest.fixture(scope="module")
def city():
    return build_city(MapSettings(), ZoneSettings())


def zones(city, edges):
    return city.zones.of(*np.array([city.network.shape(edge).mean(axis=0) for edge in edges]).T)


@pytest.mark.parametrize(
    ("pattern", "sources", "sinks"),
    [
        ("1", ({False}, 5, 7), ({True}, 1, 1)),
        ("1a", ({False}, 5, 7), ({True}, 2, 2)),
        ("2", ({True}, 1, 1), ({False}, 5, 7)),
        ("2a", ({True}, 2, 2), ({False}, 5, 7)),
        ("3", ({True, False}, 4, 5), ({True, False}, 4, 5)),
    ],
)
def test_each_scenario_joins_the_zones_of_table_iii(city, pattern, sources, sinks):
    trips = draw_trips(city, pattern, 1001, DemandSettings(), seed=3)
    assert len(trips) == 1001
    assert trips.depart.between(60, 2400).all()
    assert trips.depart.is_monotonic_increasing
    ends = zones(city, trips.origin), zones(city, trips.destination)
    for used, (busy, least, most) in zip(map(np.unique, ends), (sources, sinks), strict=True):
        assert least <= len(used) <= most
        assert set(city.zones.busy[used]) <= busy
    _, sizes = np.unique(np.column_stack(ends), axis=0, return_counts=True)
    assert len(sizes) == len(np.unique(ends[0])) * len(np.unique(ends[1]))
    assert sizes.max() / sizes.min() < 1.7


def test_another_day_has_the_same_zones_and_other_trips(city):
    today, other = (draw_trips(city, "1", 300, DemandSettings(), seed=1, day=d) for d in (0, 1))
    assert set(zones(city, today.origin)) == set(zones(city, other.origin))
    assert not today.depart.equals(other.depart)


def test_background_traffic_leaves_the_subscribers_as_they_were(city):
    alone = draw_trips(city, "1", 50, DemandSettings(), seed=1)
    among = draw_trips(city, "1", 50, DemandSettings(background=70), seed=1)
    assert (among.type == "background").sum() == 70
    assert among[among.type == "car"].reset_index(drop=True).equals(alone)


def test_routes_are_as_short_as_sumolib_finds_them(city):
    trips = draw_trips(city, "3", 25, DemandSettings(), seed=2)
    routes = shortest_routes(city.network, trips.origin.to_numpy(), trips.destination.to_numpy())
    net = sumolib.net.readNet(str(city.network.path))
    for route in routes:
        edges = [net.getEdge(edge) for edge in route]
        assert all(b in a.getOutgoing() for a, b in pairwise(edges))
        _, shortest = net.getShortestPath(edges[0], edges[-1])
        # sumolib leaves out the way across junctions, which we count.
        assert sum(edge.getLength() for edge in edges) == pytest.approx(shortest, rel=0.01)


def test_a_map_without_the_zones_says_what_to_do(tmp_path):
    road = build_city(MapSettings(source=straight_road(tmp_path)), ZoneSettings())
    with pytest.raises(InputError, match=r"scenario 1 needs 5 less busy zones.*--sumocfg"):
        draw_trips(road, "1", 10, DemandSettings(), seed=1)
