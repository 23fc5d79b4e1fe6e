import numpy as np
import pytest
import shapely

from bridge.delivery.radio import shadowing
from bridge.delivery.radio.settings import RadioSettings
from bridge.delivery.radio.shadowing import Buildings

BLOCK = np.array([[10.0, -5], [30, -5], [30, 5], [10, 5]])


def loss(outlines, antenna, points):
    shadow = Buildings(outlines, RadioSettings()).shadow(*antenna, 1000)
    return shadow.loss_db(*(np.array(points, dtype=float) - antenna).T)


@pytest.mark.parametrize("outline", [BLOCK, BLOCK[::-1], np.vstack([BLOCK, BLOCK[:1]])])
def test_each_wall_costs_9_db_and_each_metre_inside_04_however_the_outline_is_drawn(outline):
    points = [(0, 0), (5, 0), (20, 0), (50, 0), (50, 40), (-50, 0)]
    np.testing.assert_allclose(loss([outline], (0, 0), points), [0, 0, 13, 26, 0, 0], atol=1e-9)


def test_an_antenna_inside_a_building_pays_for_the_way_out():
    np.testing.assert_allclose(loss([BLOCK], (20, 0), [(25, 0), (50, 0), (0, 0)]), [2, 13, 13])


def test_a_ray_through_two_corners_crosses_two_walls():
    diamond = np.array([[10.0, 0], [20, -10], [30, 0], [20, 10]])
    assert loss([diamond], (0, 0), [(50, 0)]) == pytest.approx(26)
    assert loss([diamond], (50, 0), [(0, 0)]) == pytest.approx(26)


def test_buildings_out_of_reach_cast_no_shadow():
    assert loss([BLOCK + 5000], (0, 0), [(50, 0)]) == 0


def test_loss_equals_shapelys_intersections_among_jagged_overlapping_buildings(monkeypatch):
    monkeypatch.setattr(shadowing, "_CROSSINGS_AT_ONCE", 100)
    random = np.random.default_rng(1)
    angles = np.linspace(0, 2 * np.pi, 9, endpoint=False)
    star = np.column_stack([np.cos(angles), np.sin(angles)])
    outlines = [
        (star * random.uniform(5, 30, (9, 1)) + random.uniform(-90, 90, 2))[:: (-1) ** k]
        for k in range(30)
    ]
    polygons = np.array([shapely.Polygon(outline) for outline in outlines])
    for antenna in random.uniform(-80, 80, (6, 2)):
        points = random.uniform(-130, 130, (40, 2))
        rays = np.array([shapely.LineString([antenna, point]) for point in points])[:, None]
        cuts = shapely.intersection(rays, shapely.boundary(polygons))
        metres = shapely.length(shapely.intersection(rays, polygons))
        expected = (9 * shapely.get_num_coordinates(cuts) + 0.4 * metres).sum(axis=1)
        np.testing.assert_allclose(loss(outlines, antenna, points), expected, atol=1e-6)
