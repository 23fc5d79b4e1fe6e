from bridge.city.settings import ZoneSettings
from bridge.city.zones import build_zones, crossroads


def test_zones_count_the_crossroads_inside_their_rectangles(schematic):
    table, sites = schematic.zones.table(), crossroads(schematic.network)
    assert len(table) == 7 * 15
    for zone in table.itertuples():
        inside = sites["x"].between(zone.xmin, zone.xmax, "left")
        inside &= sites["y"].between(zone.ymin, zone.ymax, "left")
        assert inside.sum() == zone.junctions
        assert (schematic.zones.of(sites["x"], sites["y"])[inside] == zone.zone).all()


def test_no_less_busy_zone_has_more_crossroads_than_a_busy_one(schematic):
    zones = schematic.zones
    assert zones.junctions[zones.busy].min() >= zones.junctions[~zones.busy].max()


def test_a_zone_without_crossroads_is_never_busy(town, road):
    assert town.zones.busy.sum() == 4
    assert not build_zones(road, ZoneSettings()).busy.any()


def test_zones_are_numbered_from_the_south_west_and_take_in_what_lies_beyond(town):
    zones = build_zones(town.network, ZoneSettings(rows=2, columns=3, busy=1))
    assert zones.of([-1e6, 1e6, -1e6, 1e6], [-1e6, -1e6, 1e6, 1e6]).tolist() == [0, 2, 3, 5]
