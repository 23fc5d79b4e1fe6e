import numpy as np
import pytest

from bridge.errors import InputError
from bridge.scenario.settings import TRAFFIC_SETTINGS
from bridge.study.design import load_design
from bridge.study.file import study_presets


def points(study, seeds=None, **changes):
    design = load_design(study, changes, seeds=seeds)
    return [(*point.values.values(), point.seeds) for point in design.points]


def test_a_grid_is_every_combination():
    study = {"vary": {"traffic": [1, "2a"], "live": {"lead": np.array([5, 7.5])}}, "seeds": 3}
    assert points(study) == [("1", 5, 3), ("1", 7.5, 3), ("2a", 5, 3), ("2a", 7.5, 3)]


def test_grids_have_their_own_seeds_and_a_point_that_they_share_runs_once():
    grids = [{"vehicles": [10, 20], "seeds": 5}, {"rsus": [7, 9]}]
    study = {"set": {"vehicles": 20, "rsus": 7}, "vary": grids, "seeds": 2}
    assert points(study) == [(10, 7, 5), (20, 7, 5), (20, 9, 2)]
    assert points(study, seeds=1) == [(10, 7, 1), (20, 7, 1), (20, 9, 1)]


def test_changes_win_even_over_what_is_varied():
    assert points({"vary": {"vehicles": [10, 20], "slot": [5, 6]}}, vehicles=3) == [
        (3, 5, 1),
        (3, 6, 1),
    ]


def test_values_are_shown_as_they_were_understood():
    study = {"vary": {"average_speed.kmh": ["30", [20, 60]], "budget": [None], "simulate": "yes"}}
    assert points(study) == [(30, "unset", "true", 1), ("20, 60", "unset", "true", 1)]


def test_settings_that_fit_only_together_may_come_from_different_layers():
    study = {"set": {"simulate": False}, "vary": {"slot": [30]}}
    assert points(study, timing="paper") == [(30, 1)]


def test_a_files_paths_are_relative_to_it_and_a_changes_to_the_working_folder(
    tmp_path, monkeypatch
):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/base.yaml").write_text("vehicles: 77")
    (tmp_path / "study/s.yaml").write_text("base: base.yaml\nvary:\n  rsus: [a/x.csv, b/x.csv]")
    monkeypatch.chdir(tmp_path)
    first, second = load_design("study/s.yaml", {"map": "town.osm"}).points
    assert first.scenario.vehicles == 77
    assert first.scenario.rsus == tmp_path / "study/a/x.csv"
    assert first.scenario.map.source == tmp_path / "town.osm"
    assert (first.values, second.values) == ({"rsus": "a/x.csv"}, {"rsus": "b/x.csv"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seeds: 2\nvary:\n  vehicels: [1]", r"s.yaml, line 3: .*did you mean 'vehicles'"),
        ("vary:\n  slot: [10]\n  vehicles: [5, -5]", r"s.yaml, line 3: vehicles is -5"),
        ("set:\n  traffic: 9", r"s.yaml, line 2: traffic is"),
        ("", r"s.yaml: it is empty"),
        ("# seeds: 3", r"s.yaml: it is empty"),
        ("seed: 3", r"s.yaml, line 1: .*did you mean 'seeds'"),
        ("seeds: [1, 2]", r"s.yaml, line 1: seeds is"),
        ("vary: [{slot: [5], seeds: 0}]", r"s.yaml: seeds is 0"),
        ("vary: {seed: [1, 2]}", r"give a count in `seeds`"),
        ("vary: {rsus: []}", r"gives rsus no values"),
        ("vary: vehicles", r"s.yaml, line 1: vary is"),
        ("vary: {live: [5]}", r"live is a group"),
        ("base: tokio", r"did you mean 'tokyo'"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, text, message):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_design(tmp_path / "s.yaml", {})


def test_a_bad_change_is_not_blamed_on_the_file():
    with pytest.raises(InputError, match=r"^settings: vehicles is 0"):
        load_design("under-sumo", {"vehicles": 0})


def test_too_many_runs_are_refused_before_they_are_listed():
    many = list(range(1, 1001))
    with pytest.raises(InputError, match="1,000,000,000 is over the limit"):
        load_design({"vary": {"vehicles": many, "rsus": many, "slot": many}}, {})


def test_a_misspelt_preset_is_suggested():
    with pytest.raises(InputError, match="did you mean 'under-sumo'"):
        load_design("under_sumo", {})


def test_the_later_studies_need_no_traffic_beyond_that_of_under_sumo():
    def traffics(name):
        return {
            (point.scenario.model_dump_json(include={*TRAFFIC_SETTINGS, "rsus", "layout"}), seed)
            for point in load_design(name, {}).points
            for seed in range(point.seeds)
        }

    assert set(study_presets()) == {
        "paper-figures",
        "under-sumo",
        "average-speed",
        "delivery",
        "incidents",
    }
    assert traffics("average-speed") < traffics("under-sumo")


def test_the_papers_figures_need_no_sumo():
    assert not any(point.scenario.simulate for point in load_design("paper-figures", {}).points)
