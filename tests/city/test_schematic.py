import numpy as np
from scipy.sparse.csgraph import dijkstra


def test_the_schematic_says_what_it_is(schematic):
    assert schematic.schematic
    assert "Schematic" in schematic.label
    assert schematic.source is None


def test_every_road_leads_everywhere_and_every_crossing_has_a_signal(schematic):
    network = schematic.network
    assert network.core.all()
    dead_ends = (network.junctions["roads"] == 1).sum()
    assert (~network.signal).sum() == dead_ends


def test_the_busy_zones_are_the_centre(schematic):
    rows, columns = np.divmod(np.flatnonzero(schematic.zones.busy), 15)
    assert len(rows) == 18
    assert abs(rows - 3).max() <= 1
    assert abs(columns - 7).max() <= 3


def test_most_trips_from_the_suburbs_to_the_middle_are_6_to_12_km(schematic):
    network, zones = schematic.network, schematic.zones
    middles = np.array([network.shape(edge).mean(axis=0) for edge in range(len(network.edges))])
    zone = zones.of(*middles.T)
    graph = network.turns.copy()
    graph.data += network.length[graph.indices]
    metres = dijkstra(graph.T, indices=np.flatnonzero(zone == 3 * 15 + 7))[:, ~zones.busy[zone]]
    assert ((metres > 6000) & (metres < 12000)).mean() > 0.75
