import json

import pytest

import bridge
from bridge.city.build import build_city
from bridge.city.settings import MapSettings, ZoneSettings
from bridge.conditions.sections import read_sections


@pytest.fixture(scope="module")
def network():
    return build_city(MapSettings(), ZoneSettings()).network


def test_a_table_gives_harmonic_means_by_length(network, tmp_path):
    file = tmp_path / "census.csv"
    file.write_text(
        "class,length (km),up,down,lanes,oneway\n"
        "trunk,1,10,30,6,0\n"  # 1/15 h
        "trunk,2,40,,3,1\n"  # 1/20 h
        "primary,1,12,12,2,\n"  # 1/12 h
        "primary,9,,,8,\n"
    )
    figures, lanes = read_sections(file, ["up", "down"], network)
    assert figures.kmh == 20
    assert figures.kmh_by_class == {"primary": 12, "trunk": pytest.approx(25.71)}
    assert lanes == {"primary": 1, "trunk": 3}


def test_a_census_as_people_type_it(network, tmp_path, caplog):
    file = tmp_path / "census.csv"
    text = "name,class,length,kmh,lanes,oneway\n"
    text += "a,Trunk,1,10,4,N\nb,ｔｒｕｎｋ,1,40,2,Y\nc,国道,2,40,2,\n"
    file.write_text(text + "Total,,4,90,8,\n", encoding="utf-8")
    figures, lanes = read_sections(file, [], network)
    assert (figures.kmh, figures.kmh_by_class, lanes) == (22.86, {"trunk": 16}, {"trunk": 2})
    assert "row 4: '国道' is not one of OpenStreetMap's classes" in caplog.text
    file.write_text(text.replace(",N", ",both"), encoding="utf-8")
    with pytest.raises(bridge.InputError, match="row 2: oneway 'both' is not yes or no"):
        read_sections(file, [], network)


def test_a_bare_column_of_speeds_will_do(network, tmp_path):
    (tmp_path / "s.csv").write_text("name,speed (m/s)\na,5\nb,20\n")
    figures, lanes = read_sections(tmp_path / "s.csv", [], network)
    assert (figures.kmh, figures.kmh_by_class, lanes) == (28.8, {}, {})


def test_geojson_lines_take_length_and_class_from_the_map(network, tmp_path, caplog):
    def section(line, kmh):
        geometry = {"type": "LineString", "coordinates": line}
        return {"type": "Feature", "properties": {"kmh": kmh}, "geometry": geometry}

    def along(edge):
        return list(zip(*network.to_lonlat(*network.shape(edge).T), strict=True))

    trunk, primary = (list(network.road_class).index(name) for name in ("trunk", "primary"))
    elsewhere = section([(135, 34), (135.1, 34)], 99)
    file = tmp_path / "s.geojson"
    features = [section(along(trunk), 30), elsewhere, section(along(primary), 10)]
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    figures, _ = read_sections(file, [], network)
    assert figures.kmh_by_class == {"trunk": 30, "primary": 10}
    a, b = network.length[[trunk, primary]]
    assert figures.kmh == pytest.approx((a + b) / (a / 30 + b / 10), rel=0.01)
    assert "1 of its 3 sections" in caplog.text

    file.write_text(json.dumps(elsewhere))
    with pytest.raises(bridge.InputError, match="none of its sections lies on a road"):
        read_sections(file, [], network)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kmh,length\n20,5\n0,5\n", r"row 3: a speed must be over 0"),
        ("kmh,length\n20,5\n20,\n", r"row 3: the section has no length"),
        ("day_up,length\n20,5\n", r"no column 'kmh'"),
    ],
)
def test_bad_sections_are_refused(network, tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(bridge.InputError, match=message):
        read_sections(tmp_path / "s.csv", [], network)
