import numpy as np

from bridge.traffic.ranges import Ranges


def test_the_grid_finds_what_testing_every_disc_finds():
    rng = np.random.default_rng(0)
    discs = np.column_stack([rng.uniform(0, 5000, (60, 2)), rng.uniform(20, 600, 60)])
    old = rng.uniform(-2000, 7000, (3000, 2))
    new = old + rng.normal(size=old.shape) * rng.choice([5, 100, 2000], (len(old), 1))
    crossings, clearance = Ranges(discs, reach=300).cross(old, new)

    def beyond(points):
        return np.linalg.norm(points[:, None] - discs[:, :2], axis=2) - discs[:, 2]

    change = np.zeros((len(old), len(discs)), int)
    for point, disc, fraction, inward in crossings:
        change[point, disc] += 1 if inward else -1
        place = old[point] + fraction * (new[point] - old[point])
        assert abs(beyond(place[None])[0, disc]) < 1e-6
    assert len(crossings) > 1000
    assert np.array_equal(change, (beyond(new) <= 0).astype(int) - (beyond(old) <= 0))
    assert np.allclose(clearance, np.minimum(np.abs(beyond(new)).min(axis=1), 300))
