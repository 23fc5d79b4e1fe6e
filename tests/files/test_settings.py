from typing import Literal

import pytest
from pydantic import PositiveInt, model_validator

from bridge.errors import InputError
from bridge.files.settings import expand_dotted, merge, validate
from bridge.section import Positive, Range, Section, Several


class Live(Section):
    lead: Positive = 30
    horizon: Positive = 600

    @model_validator(mode="after")
    def _lead_fits(self):
        if self.lead > self.horizon:
            raise ValueError("lead is longer than horizon")
        return self


class Study(Section):
    vehicles: PositiveInt = 1
    workers: PositiveInt | Literal["auto"] = "auto"
    speed: Range[Positive] = (20, 60)
    timing: Several[Literal["actual", "learned"]] = ()
    live: Live = Live()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"vehicels": 5}, ": unknown setting 'vehicels'; did you mean 'vehicles'?"),
        ({"lead": 5}, ": unknown setting 'lead'; did you mean 'live.lead'?"),
        ({"live_lead": 5}, ": unknown setting 'live_lead'; did you mean 'live.lead'?"),
        ({"live": {"leed": 5}}, ", line 3: unknown setting 'live.leed'; did you mean 'live.lead'?"),
        ({"live": {"speed": 5}}, ", line 3: unknown setting 'live.speed'; did you mean 'speed'?"),
        (
            {"live": {"zzz": 5}},
            ", line 3: unknown setting 'live.zzz'; the settings here are lead, horizon",
        ),
        ({"live": {"lead": -1}}, ", line 4: live.lead is -1: it should be greater than 0"),
        ({"live": {"lead": 700}}, ", line 3: live: lead is longer than horizon"),
        (
            {"live": 5},
            ", line 3: live is a group of settings, not 5; it holds live.lead, live.horizon",
        ),
        ({"vehicles": "many"}, ": vehicles is 'many': it should be a whole number"),
        ({"vehicles": None}, ": vehicles is empty: it should be a whole number"),
        ({"speed": [60, 20]}, ": speed is [60, 20]: a range is written [low, high]"),
        ({"speed": [60]}, ": speed is [60]: it has too few values"),
        ({"workers": 0}, ": workers is 0: it should be greater than 0, or 'auto'"),
        ({"workers": "x"}, ": workers is 'x': it should be a whole number, or 'auto'"),
        (
            {"timing": "actual,lerned"},
            ": timing is 'lerned': it should be 'actual' or 'learned'; did you mean 'learned'?",
        ),
    ],
)
def test_a_bad_setting_is_explained_in_the_users_terms(data, message):
    with pytest.raises(InputError) as error:
        validate(Study, data, source="s.yaml", lines={"live": 3, "live.lead": 4})
    assert str(error.value) == "s.yaml" + message


def test_faults_are_listed_together_but_not_without_end():
    with pytest.raises(InputError) as error:
        validate(Study, {f"x{n}": 1 for n in range(25)}, source="s.yaml")
    assert str(error.value).splitlines()[10:] == ["and 15 more"]


def test_numbers_may_be_quoted_or_written_as_floats():
    study = validate(Study, {"vehicles": 1e3, "live": {"lead": "20"}}, source="s.yaml")
    assert (study.vehicles, study.live.lead) == (1000, 20)


def test_a_group_with_all_its_lines_commented_out_keeps_its_defaults():
    assert validate(Study, {"live": None}, source="s.yaml") == Study()


def test_later_layers_win_setting_by_setting():
    base = {"live": {"lead": 1, "horizon": 2}, "timing": ["a", "b"]}
    merged = merge(base, {"live": {"lead": 9}, "timing": ["c"]})
    assert merged == {"live": {"lead": 9, "horizon": 2}, "timing": ["c"]}
    assert base["live"]["lead"] == 1
    assert merge(base, {"live": None}) == base


def test_dotted_and_nested_names_mix():
    settings = {"a.b": 1, "a": {"c.d": 2}, "e": {}}
    assert expand_dotted(settings) == {"a": {"b": 1, "c": {"d": 2}}, "e": {}}


@pytest.mark.parametrize(
    "settings", [{"a.b": 1, "a": {"b": 2}}, {"a": 1, "a.b": 2}, {"a.b": 2, "a": 1}]
)
def test_a_setting_given_both_ways_is_refused(settings):
    with pytest.raises(InputError, match=r"s.yaml: a(\.b)? is set"):
        expand_dotted(settings, source="s.yaml")
