import contextlib

import pytest
from pydantic import TypeAdapter, ValidationError

from bridge.city.settings import Box, MapSettings, Rsus, ZoneSettings

RSUS = TypeAdapter(Rsus)


@pytest.mark.parametrize(
    ("value", "source"),
    [
        ("Tokyo", "tokyo"),
        ("schematic", "schematic"),
        ("-0.2, 51.4, 0.1, 51.6", Box(-0.2, 51.4, 0.1, 51.6)),
        ([139, 35, 140, 36], Box(139, 35, 140, 36)),
    ],
)
def test_a_bare_value_is_the_source_and_survives_json(value, source):
    settings = MapSettings.model_validate(value)
    assert settings.source == source
    assert MapSettings.model_validate_json(settings.model_dump_json()) == settings


def test_anything_else_is_a_file_in_the_current_folder(tmp_path):
    with contextlib.chdir(tmp_path):
        assert MapSettings(source="1,2 区.osm").source == tmp_path / "1,2 区.osm"
        assert MapSettings(source="./tokyo").source == tmp_path / "tokyo"
        assert RSUS.validate_python("12.csv") == tmp_path / "12.csv"


@pytest.mark.parametrize(
    ("value", "cause"),
    [("35,139,36,140", "longitude comes first"), ("1,2,3", "four numbers"), (7, "a map is")],
)
def test_a_wrong_source_says_how_to_write_one(value, cause):
    with pytest.raises(ValidationError, match=cause):
        MapSettings.model_validate(value)


def test_rsus_is_a_count_or_a_preset_however_it_is_typed():
    values = ["459", 459, 1e3, "paper-159"]
    assert [RSUS.validate_python(value) for value in values] == [459, 459, 1000, "paper-159"]


@pytest.mark.parametrize("value", [0, "-3", 2.5, True, 10**9, "1.2.3"])
def test_a_count_of_rsus_is_whole_and_within_the_limit(value):
    with pytest.raises(ValidationError, match="whole number from 1"):
        RSUS.validate_python(value)


def test_a_misspelt_preset_gets_a_suggestion():
    with pytest.raises(ValidationError, match="did you mean 'paper-459'"):
        RSUS.validate_python("paper459")


def test_there_cannot_be_more_busy_zones_than_zones():
    with pytest.raises(ValidationError, match="18 busy zones do not fit in 2 x 2"):
        ZoneSettings(rows=2, columns=2)
