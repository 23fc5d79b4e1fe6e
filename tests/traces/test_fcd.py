"""SUMO's own FCD output, in each of its forms, against what the vehicles are known to do."""

import re
import shutil

import numpy as np
import pytest

import bridge
from bridge.city.network import load_network
from bridge.errors import InputError
from bridge.traces.continuity import follow
from bridge.traces.loading import load_trace, read_drives
from bridge.traces.replay import absences, replay
from bridge.traces.settings import GpsSettings
from tests.roads import build_network, car, record_fcd, straight_road, write_scenario
from tests.traces.drives import times, write_sites

ROUTE = "ab bc cd de"
WALKER = '<person id="p" depart="0"><walk edges="bc" arrivalPos="300"/></person>'


@pytest.fixture
def record(corner, tmp_path):
    shutil.copy(corner, tmp_path)

    def record(name, *options, routes=car("v", route=ROUTE)):  # noqa: B008
        return record_fcd(write_scenario(tmp_path, routes), tmp_path / name, *options)

    return record


@pytest.fixture
def observe(corner, tmp_path):
    sites = write_sites(tmp_path, mid=(600, 0, 100))
    return lambda trace, map=corner: bridge.observe(trace=trace, rsus=sites, map=map)


def followed(fcd, network):
    tracks, _ = load_trace(fcd, GpsSettings(), load_network(network))
    return replay(tracks, np.array([[0.0, 0.0, 1.0]]))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("t.xml", ""),
        ("t.xml", "--fcd-output.geo 1"),
        ("t.xml", "--fcd-output.utm"),
        ("t.xml", "--fcd-output.attributes x,y,lane"),
        ("t.xml", "--fcd-output.utm --fcd-output.attributes x,y"),
        ("t.csv", "--end 400"),
        ("t.csv.gz", "--fcd-output.geo -H --output.column-header plain"),
        ("t.csv", "--output.column-separator , --fcd-output.attributes x,y,type"),
    ],
)
def test_the_data_tells_its_coordinates(record, observe, name, options):
    contacts = observe(record(name, *options.split(), routes=car("v", route=ROUTE) + WALKER))
    assert contacts.vehicle.tolist() == ["v"]
    assert times(contacts) == pytest.approx([50, 70], abs=0.1)


def test_a_header_comment_is_not_believed(record, observe):
    fcd = record("t.xml")
    fcd.write_text(fcd.read_text().replace("<output>", '<output><fcd-output.geo value="true"/>'))
    assert times(observe(fcd)) == pytest.approx([50, 70], abs=0.1)


def test_only_lon_and_lat_need_no_map(record, observe):
    contacts = observe(record("geo.xml", "--fcd-output.geo"), "schematic")
    assert times(contacts) == pytest.approx([50, 70], abs=0.1)
    with pytest.raises(
        InputError, match=r"xy\.xml: its x and y are metres, so it needs the network"
    ):
        observe(record("xy.xml"), "schematic")


def test_another_map_is_refused(record, tmp_path):
    fcd, geo = record("t.xml"), record("geo.xml", "--fcd-output.geo")
    nodes = {name: (500 * number, 300) for number, name in enumerate("abcdevw")}
    with pytest.raises(InputError, match="m from the edges that they name"):
        followed(fcd, build_network(tmp_path / "moved", nodes, ROUTE.split()))
    bare = record("bare.xml", "--fcd-output.attributes", "x,y")
    with pytest.raises(InputError, match="m from the roads"):
        followed(bare, tmp_path / "moved" / "road.net.xml")
    other = build_network(tmp_path / "other", nodes, ["vw"])
    with pytest.raises(InputError, match="it has no edge 'ab'"):
        followed(fcd, other)
    with pytest.raises(InputError, match="has no projection"):
        followed(geo, tmp_path / "moved" / "road.net.xml")


@pytest.mark.parametrize(
    "options",
    [
        "--device.fcd.period 30",
        "--device.fcd.period 130",
        "--device.fcd.period 30 --fcd-output.attributes x,y,lane",
        "--mesosim",
        "--mesosim --device.fcd.period 30",
        "--no-internal-links --step-length 0.2",
    ],
)
def test_sparse_and_mesoscopic_traces_have_the_whole_route_and_no_teleport(record, corner, options):
    stops = "".join(f'<stop lane="ab_0" endPos="{at}" duration="35"/>' for at in (10, 270))
    routes = car("v", route=ROUTE, inside=stops, departSpeed=0)
    update, _ = followed(record("t.xml", *options.split(), routes=routes), corner)
    assert not update.teleports
    assert [" ".join(departure.route) for departure in update.departures] == [ROUTE]


def test_a_sparse_trace_follows_the_road_round_a_corner(record, corner, tmp_path):
    fcd = record("t.xml", "--device.fcd.period", "70")
    sites = write_sites(tmp_path, corner=(1000, 0, 100), inside=(850, 200, 100))
    contacts = bridge.observe(trace=fcd, rsus=sites, map=corner)
    assert contacts.rsu.tolist() == ["corner"]
    assert times(contacts) == pytest.approx([90, 110], abs=1.5)


@pytest.mark.parametrize("more", ["", "--fcd-output.skip-empty", "--device.fcd.period 30"])
@pytest.mark.parametrize("inside", ["", '<stop lane="ab_0" endPos="499.5" duration="40"/>'])
def test_a_filter_hides_a_vehicle_and_does_not_teleport_it(record, corner, tmp_path, more, inside):
    (tmp_path / "kept.txt").write_text("edge:ab\nedge:de\n")
    options = ["--fcd-output.filter-edges.input-file", "kept.txt", *more.split()]
    fcd = record("t.xml", *options, routes=car("v", route=ROUTE, inside=inside))
    sites = write_sites(tmp_path, edge=(400, 0, 250), hidden=(750, 250, 100))
    assert bridge.observe(trace=fcd, rsus=sites, map=corner).ended_by.tolist() == ["off_road"]
    update, _ = followed(fcd, corner)
    assert not update.teleports
    assert " ".join(update.departures[0].route) == ROUTE


def test_a_teleport_over_a_full_edge_is_found(tmp_path):
    nodes = {"a": (0, 0), "b": (200, 0), "c": (216, 0), "d": (500, 0)}
    network = build_network(tmp_path, nodes, ["ab", "bc", "cd"], speed=5)
    stand = '<stop lane="bc_0" endPos="{}" duration="999"/>'.format
    routes = "".join(
        car(f"in{at}", route="bc", inside=stand(at), departPos=at, departSpeed=0) for at in (15, 7)
    )
    sumocfg = write_scenario(tmp_path, routes + car("v"), time_to_teleport=20, end=150)
    fcd = record_fcd(sumocfg, tmp_path / "t.xml", "--statistic-output", "counts.xml")
    assert '<teleports total="1"' in (tmp_path / "counts.xml").read_text()
    assert [vehicle for vehicle, _ in followed(fcd, network)[0].teleports] == ["v"]


def test_a_junction_that_sumo_skips_is_no_teleport(tmp_path):
    # Two crossings of wide roads, 33 m apart: the edge between them is shorter than a step.
    nodes = {"a": (0, 0), "b": (300, 0), "c": (333, 0), "d": (600, 0)}
    nodes |= {"e": (300, 99), "f": (300, -99), "g": (333, 99), "h": (333, -99)}
    edges = ["ab", "bc", "cd", "eb", "bf", "gc", "ch"]
    network = build_network(tmp_path, nodes, edges, lanes=7)
    routes = "".join(car(f"v{at}", depart=5 * at, departPos=at) for at in range(10))
    fcd = record_fcd(write_scenario(tmp_path, routes), tmp_path / "t.xml", "--no-internal-links")
    assert 0 < fcd.read_text().count('lane="bc_') < 10
    assert not followed(fcd, network)[0].teleports


def test_an_id_that_is_used_again_is_another_trip(record, corner):
    fcd = record("t.xml", routes=car("v", route=ROUTE) + car("w", depart=300, route=ROUTE))
    fcd.write_text(fcd.read_text().replace('id="w"', 'id="v"'))
    update, distances = followed(fcd, corner)
    assert not update.teleports
    assert distances == pytest.approx({"v": 2000, "v|2": 2000}, abs=15)


def test_odd_vehicles_do_not_reject_the_file(tmp_path):
    network = straight_road(tmp_path)
    fcd = record_fcd(write_scenario(tmp_path, car("v")), tmp_path / "t.xml")
    odd = (
        '<vehicle id="turning" x="1000" y="0" pos="0.05" lane=":b_0_0"/>'
        '<vehicle id="laneless" x="50" y="0"/><vehicle id="foreign" x="50" y="0" lane="zz_0"/>'
        '<vehicle id="nowhere" x="nan" y="0" lane="ab_0"/>'
        '<vehicle id="far" x="-1073741824" y="0" lane="ab_0"/>'
    )
    fcd.write_text(re.sub('(<timestep time="9.0*">)', rf"\1{odd}", fcd.read_text()))
    tracks, _ = load_trace(fcd, GpsSettings(), load_network(network))
    routes = {trip.vehicle: trip.route for trip in tracks.trips}
    assert routes == {"v": ("ab", "bc", "cd"), "turning": ("bc",)}
    assert tracks.notes[-1] == (
        "Dropped 4 fixes: 1 with no position; 1 off the map; 2 of vehicles that are on no edge "
        "of the map."
    )


def test_drives_are_read_from_fcd_with_no_map(record):
    drives = read_drives(record("t.csv"), GpsSettings()).set_index("time")
    assert np.hypot(*(drives.loc[80, ["x", "y"]] - drives.loc[0, ["x", "y"]])) == pytest.approx(
        800, abs=0.1
    )


def test_a_trace_read_in_batches_gives_what_it_gives_whole(record, corner, monkeypatch, tmp_path):
    fcd = record("t.xml", routes="".join(car(f"v{n}", 20 * n, ROUTE) for n in range(7)))
    text = re.sub(
        r'(<timestep time="[23]0\.0+">\s*<vehicle id="v0") x="', r'\1 x="?', fcd.read_text()
    )
    fcd.write_text(text.replace('lane="cd_0" ', 'lane="gone_0" ', 300))
    discs, sizes = np.array([[600.0, 0.0, 100.0]]), []

    def read(cache):
        monkeypatch.setenv("RSU_BRIDGE_CACHE", str(tmp_path / cache))
        tracks, _ = load_trace(fcd, GpsSettings(), load_network(corner))
        return replay(tracks, discs), absences(tracks), tracks.notes

    whole = read("whole")
    for name in ("fcd._BLOCK_ROWS", "fcd._BATCH_ROWS", "replay._ROWS"):
        monkeypatch.setattr(f"bridge.traces.{name}", 350)
    monkeypatch.setattr(
        "bridge.traces.loading.follow",
        lambda fixes, roads: (sizes.append(len(fixes.rows)), follow(fixes, roads))[1],
    )
    assert read("batches") == whole
    assert sizes == [402, 404, 606]  # Each car has 202 rows, and two of v0's have no x.
    (update, _), gaps, notes = whole
    assert (len(update.crossings), len(gaps)) == (14, 2)
    assert [note.split(" fixes")[0] for note in notes] == ["300", "Dropped 2"]
