import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyproj
import pytest

from bridge import limits, sumo_tools
from bridge.city.geojson import write_points
from bridge.city.layout import build_layout, read_layout
from bridge.city.layout_files import writer_for
from bridge.city.pois import write_pois
from bridge.city.settings import LayoutSettings
from bridge.errors import InputError

AWKWARD_IDS = ["007", "NA", '=新宿 <1>; "a|b" & co', "%20"]


@pytest.fixture
def read(town, tmp_path):
    def read(content, network=town.network, encoding="utf-8"):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "sites").write_bytes(text.encode(encoding))
        return read_layout(tmp_path / "sites", network)

    return read


@pytest.fixture
def rsus(town):
    return build_layout(town, 4, LayoutSettings(), seed=3).assign(rsu=AWKWARD_IDS)


def junction(city, name):
    return city.network.junctions.set_index("junction").loc[name, ["x", "y"]].tolist()


def points(*coordinates, kind="Point", **properties):
    geometries = [{"type": kind, "coordinates": pair} for pair in coordinates]
    features = [{"type": "Feature", "geometry": g, "properties": properties} for g in geometries]
    return {"type": "FeatureCollection", "features": features}


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.GeoJSON", "a.add.xml"])
def test_a_written_layout_reads_back_exactly(town, rsus, tmp_path, name):
    writer_for(tmp_path / name)(rsus, tmp_path / name)
    back = read_layout(tmp_path / name, town.network)
    pd.testing.assert_frame_equal(back, rsus, check_exact=True, check_dtype=False)


def test_a_workbook_is_a_layout(town, rsus, tmp_path):
    rsus = rsus.assign(rsu=["007", "NA", "新宿", "4"])
    rsus.drop(columns=["x", "y"]).to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    pd.testing.assert_frame_equal(read_layout(tmp_path / "a.xlsx", town.network), rsus)


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        ("rsu,lon,lat\na,139.715,35.71\n", "utf-8"),
        ("Sites\n\n ID ;Latitude;Longitude\r\na;35,71;139,715\r\n", "utf-16"),
        ("名称,緯度,経度\na,35.71,139.715\n", "cp932"),
        (points([139.715, 35.71, 12], id=None, name="a"), "utf-8-sig"),
        (points([[139.715, 35.71]], kind="MultiPoint", rsu="a", x=1, y=2, lon=3), "utf-16"),
        ('<additional><poi id="a" lon="139.715" lat="35.71"/></additional>', "utf-16"),
    ],
)
def test_degrees_land_on_the_junction_however_they_are_saved(town, read, content, encoding):
    [rsu] = read(content, encoding=encoding).itertuples()
    assert (rsu.rsu, rsu.lon, rsu.lat) == ("a", 139.715, 35.71)
    assert [rsu.x, rsu.y] == pytest.approx(junction(town, "23"), abs=0.02)


def test_geojson_in_japans_plane_coordinates_is_converted(town, read):
    place = pyproj.Transformer.from_crs(4326, 6677, always_xy=True).transform(139.715, 35.71)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::6677"}}
    rsus = read(points(place) | {"crs": crs})
    assert rsus.loc[0, ["x", "y"]].tolist() == pytest.approx(junction(town, "23"), abs=0.02)


def test_what_a_file_leaves_out_comes_from_table_ii(read):
    rsus = read("lon,lat,x,y,radius,capacity\n139.715,35.71,,,,\n,,5,5,120.5,0\n")
    assert rsus["rsu"].tolist() == ["rsu1", "rsu2"]
    assert 300 <= rsus["radius"][0] <= 500
    assert rsus["radius"][1] == 120.5
    assert rsus["capacity"].tolist() == [5, 0]
    assert 25 <= rsus["cost"][0] <= 30  # on a crossroads, so in a busy zone
    assert 10 <= rsus["cost"][1] <= 15


def test_of_two_pairs_that_agree_x_and_y_are_kept(town, read):
    x, y = junction(town, "23")
    assert read(f"rsu,x,y,lon,lat\na,{x + 5},{y},139.715,35.71\n")["x"][0] == x + 5


def test_an_unprojected_network_takes_x_and_y_near_its_roads(read, road):
    rsus = read("rsu,x,y,lon,lat,radius\na,500,1099,139.7,35.7,100\n", road)
    assert rsus.loc[0, ["x", "y"]].tolist() == [500, 1099]
    assert "lon" not in rsus
    with pytest.raises(InputError, match=r"row 2: .* off the map"):
        read("rsu,x,y,radius\na,500,1101,100\n", road)
    with pytest.raises(InputError, match=r"row 2: .* no projection; give x and y"):
        read("rsu,lon,lat\na,139.7,35.7\n", road)


@pytest.mark.parametrize(("kind", "what"), [("shop", "POIs"), ("rsu", "rows")])
def test_too_many_pois_are_refused_without_reading_the_rest(read, monkeypatch, kind, what):
    monkeypatch.setattr(limits, "POIS", 20)
    monkeypatch.setattr(limits, "RSUS", 10)
    pois = "".join(f'<poi id="{n}" type="{kind}" x="1" y="1"/>' for n in range(5000))
    with pytest.raises(InputError, match=f"{what}.* over the limit"):
        read(f"<add>{pois}<not even XML")


def test_pois_may_stand_on_a_lane_and_among_other_pois(read, road):
    on_lane = '<poi id="{0}" type="rsu" lane="ab_0" pos="{0}"/>'.format
    rsus = read(f'<add>{on_lane(200)}{on_lane(-300)}<poi id="shop" x="1" y="1"/></add>', road)
    assert rsus[["x", "y"]].to_numpy().tolist() == [[200, 0], [700, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("rsu,lon,lat\na,139.71,35.71\nb,35.71,139.71\n", "row 3: RSU 'b' .* swapped"),
        ("rsu,lon,lat\na,135.5,34.7\n", r"row 2: .* off the map, which spans lon 139\.70"),
        ("rsu,lon,lat\na,1e30,200\n", "row 2: .* off the map"),
        ("rsu,x,y\na,9000,0\n", "row 2: .* off the map, which spans x"),
        ("rsu,X,Y\na,139.71,35.71\n", "row 2: .* degrees; name x lon and y lat"),
        ("rsu,X,Y\na,35.71,139.71\n", "row 2: .* degrees; name y lon and x lat"),
        ("rsu,x,y\na,1,1\na,2,2\n", "row 3: rsu 'a' is repeated from row 2"),
        ("rsu,x,y,lon,lat\na,1,1,139.71,35.71\n", r"row 2: .* is 7\d\d m from its x and y"),
        ("rsu,x,y\na,1,\n", "row 2: .* only one of x and y"),
        ("rsu,x,y\na,,\n", "row 2: .* no position"),
        ("rsu,x,y,radius\na,1,1,0\n", "row 2: radius is 0"),
        ("rsu,x,y,capacity\na,1,1,2.5\n", "row 2: .*capacity"),
        ("rsu,east,north\na,1,1\n", "needs the columns lon and lat, or x and y"),
        ("rsu,x,y\n", "no RSUs"),
        ("<additional/>", "no RSUs"),
        ('<a><poi id="a" lane="nowhere_0" pos="1"/></a>', "row 1: the network has no lane"),
        (points(), "no RSUs"),
        (points([139.71, 35.71], [35.71, 139.71]), "row 2: .* swapped"),
        (points([[0, 0], [1, 1]], kind="LineString"), "row 1: .* not one point"),
        (points(["east", 35.71]), "row 1: .*east"),
        (points([0, 0]) | {"crs": "ours"}, "unknown crs"),
        ({"type": "Topology"}, "not a GeoJSON FeatureCollection"),
        ('{"features": [\n{', "line 2: not valid JSON"),
        pytest.param('{"a":' + "[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_wrong_layout_is_refused_with_file_row_and_cause(read, content, message):
    with pytest.raises(InputError, match=f"sites.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("text", "cause"), [("// ours\n{}", "not valid JSON"), ("[]", "not a GeoJSON")]
)
def test_a_file_named_geojson_is_never_tried_as_a_table(town, tmp_path, text, cause):
    (tmp_path / "a.geojson").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_layout(tmp_path / "a.geojson", town.network)


def test_too_many_rsus_are_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "RSUS", 1)
    with pytest.raises(InputError, match="over the limit"):
        read("x,y\n1,1\n2,2\n")


def test_sumo_loads_the_pois_and_each_circle_has_its_rsus_radius(town, rsus, tmp_path):
    write_pois(rsus, tmp_path / "rsus.add.xml")
    arguments = ["-n", town.network.path, "-a", "rsus.add.xml", "--end", "1"]
    assert "poi" not in sumo_tools.run_program("sumo", arguments, cwd=tmp_path).stderr.lower()
    circles = ElementTree.parse(tmp_path / "rsus.add.xml").findall("poly")
    for rsu, circle in zip(rsus.itertuples(), circles, strict=True):
        x, y = np.array([point.split(",") for point in circle.get("shape").split()], float).T
        assert np.hypot(x - rsu.x, y - rsu.y) == pytest.approx(rsu.radius, abs=0.01)


def test_results_go_to_qgis_as_properties_with_gaps_as_null(rsus, tmp_path):
    write_points(rsus.assign(share=[0.5, np.nan, np.inf, 1]), tmp_path / "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    assert [feature["properties"]["share"] for feature in features] == [0.5, None, None, 1]
    assert features[0]["geometry"]["coordinates"] == [rsus["lon"][0], rsus["lat"][0]]
    with pytest.raises(InputError, match="needs lon and lat"):
        write_points(rsus.drop(columns=["lon", "lat"]), tmp_path / "b.geojson")


@pytest.mark.parametrize(
    ("header", "radius"),
    [
        ("rsu,x,y,range_km,max_events,cost_yen", 0.2),
        ("路側機,x,y,半径(m),容量(件),コスト(円)", 200),
        ("名称,x,y,通信範囲,容量,費用", 200),
    ],
)
def test_headings_with_units_or_in_japanese_leave_nothing_to_draw(read, caplog, header, radius):
    [rsu] = read(f"{header}\nwest,500,500,{radius},1,6\n").itertuples()
    assert (rsu.rsu, rsu.radius, rsu.capacity, rsu.cost) == ("west", 200, 1, 6)
    assert not caplog.messages


def test_each_value_that_is_not_the_files_is_announced(read, caplog):
    read("x,y,capacity,cost\n500,500,1,6\n600,500,1,\n")
    radius, cost = caplog.messages
    assert radius.endswith("gives no radius, so it is drawn from layout.radius (300 to 500 m)")
    assert "gives no cost for 1 of 2 RSUs, so it is drawn from layout.cost (10 to 15" in cost
