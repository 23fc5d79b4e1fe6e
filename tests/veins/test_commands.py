"""Export and import on the hand-made road, with results that real Veins recorded for it."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import bridge
from bridge import sumo_tools
from bridge.cli import app
from bridge.errors import InputError, ToolError
from tests.veins.road import road_run

RECORDED = Path(__file__).with_name("receptions.sql")
PLAN = {"timing": "average-speed", "algorithm": "min-cost"}
DELIVERED = {"007": True, "車-2": True, "late": False}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return road_run(tmp_path_factory.mktemp("road"))


@pytest.fixture
def run(finished, tmp_path):
    return bridge.Run(shutil.copytree(finished.folder, tmp_path / "新宿, run #1?"))


def play_back(project, change="", sumo_options=()):
    """Leave in a project what Veins would: the recorded results, and its SUMO's trace."""
    label = re.search(r"experiment-label = (\w+)", (project / "omnetpp.ini").read_text())[1]
    with closing(sqlite3.connect(project / "results" / "receptions.sca")) as database:
        database.executescript(RECORDED.read_text("utf-8").replace("LABEL", label) + change)
    sumo_tools.run_program("sumo", ["-c", "sumo/run.sumocfg", *sumo_options], cwd=project)
    return project


def delivered(run, timing="average-speed"):
    outcomes = bridge.Run(run.folder).outcomes.merge(run.subscriptions, on="subscription")
    return outcomes[outcomes["timing"] == timing].set_index("vehicle")["actual_veins"]


def test_import_fills_the_exported_plans_rows_and_leaves_the_rest_as_it_was(run):
    before, report = run.results, (run.folder / "report.html").read_text("utf-8")
    play_back(bridge.export_veins(run))
    summary = bridge.import_veins(run).iloc[0]
    assert summary.to_dict() == PLAN | {
        "subscriptions": 3,
        "actual_veins": 2,
        "built_in": 2,
        "same_outcome": 3,
        "same_traffic": True,
        "same_contacts": 1.0,
    }
    assert delivered(run).to_dict() == DELIVERED
    assert delivered(run, "actual").isna().all()
    for results in (run.results, bridge.Run(run.folder).results):
        assert results["actual_veins"].tolist() == [pd.NA, 2]
        pd.testing.assert_frame_equal(results[before.columns], before)
    assert (run.folder / "report.html").read_text("utf-8").count("Veins") > report.count("Veins")


def test_a_second_plan_is_added_beside_the_first_and_importing_again_changes_nothing(run, tmp_path):
    play_back(bridge.export_veins(run))
    bridge.import_veins(run)
    elsewhere = bridge.export_veins(run, timing="actual", out=tmp_path / "elsewhere")
    play_back(elsewhere, "DELETE FROM scalar WHERE scalarId = 1;")
    for _ in range(2):
        summary = bridge.import_veins(run.folder, project=elsewhere).iloc[0]
        assert (summary["built_in"], summary["same_outcome"]) == (3, 1)
        assert bridge.Run(run.folder).results["actual_veins"].tolist() == [1, 2]
        assert len(bridge.Run(run.folder).info["veins"]) == 2


def test_in_other_traffic_the_built_in_radio_is_judged_on_what_veins_drove(run):
    play_back(bridge.export_veins(run), sumo_options=["--begin", "5"])  # The first car is left out.
    output = CliRunner().invoke(app, ["veins", "import", str(run.folder)]).output
    assert re.search(r"By the built-in model +1 ", output)
    assert "other traffic: 67% of the run's contacts" in output


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("UPDATE runAttr SET attrValue = 'other';", "results of another plan"),
        ("DELETE FROM scalar WHERE scalarName = 'finishedAt';", "Veins stopped, before"),
        ("UPDATE scalar SET scalarValue = 99;", "Veins stopped at 99 s"),
        ("DROP TABLE scalar;", "no result file"),
    ],
)
def test_results_that_are_not_whole_or_not_this_plans_change_nothing(run, change, message):
    play_back(bridge.export_veins(run), change)
    with pytest.raises(InputError, match=message):
        bridge.import_veins(run)
    assert "actual_veins" not in bridge.Run(run.folder).results


def test_the_journal_of_a_killed_simulation_is_noticed_and_cleared_by_the_next(run):
    (play_back(bridge.export_veins(run)) / "results" / "receptions.sca-journal").touch()
    with pytest.raises(InputError, match="was stopped"):
        bridge.import_veins(run)
    assert not list((bridge.export_veins(run, overwrite=True) / "results").iterdir())


def test_importing_before_simulating_says_what_to_do(run, tmp_path):
    project = bridge.export_veins(run)
    for options in ({}, {"project": project}):
        with pytest.raises(InputError, match="rsu-bridge veins run"):
            bridge.import_veins(run, **options)
    with pytest.raises(InputError, match=r"no plan\.json"):
        bridge.import_veins(run, project=tmp_path)


def test_export_takes_a_plan_made_without_hindsight_and_never_overwrites_unasked(run):
    output = CliRunner().invoke(app, ["veins", "export", str(run.folder)]).output
    assert "average-speed / min-cost" in output
    with pytest.raises(InputError, match="--overwrite"):
        bridge.export_veins(run)
    with pytest.raises(InputError, match="the run's own folder"):
        bridge.export_veins(run, out=run.folder, overwrite=True)
    project = bridge.export_veins(run, overwrite=True, interference_distance=700)
    assert "maxInterfDist = 700m" in (project / "omnetpp.ini").read_text()


def test_an_unknown_plan_is_answered_with_the_known_ones(run):
    with pytest.raises(InputError, match="no plan live / any algorithm; its RSUs have actual / "):
        bridge.export_veins(run, timing="live")


def test_versions_are_checked_before_anything_is_written(run):
    with pytest.raises(ToolError, match=r"pip install eclipse-sumo==1\.22\.0"):
        bridge.run_veins(run, sumo=sumo_tools.program("sumo"))
    assert not (run.folder / "veins").exists()


@pytest.mark.usefixtures("installation")
def test_real_veins_delivers_what_the_recorded_results_say(run, offline):
    project = bridge.export_veins(run)
    with (project / "omnetpp.ini").open("a") as ini:
        ini.write("# A change of the user's\n")
    assert offline(bridge.run_veins, run)["same_traffic"].all()
    assert delivered(run).to_dict() == DELIVERED
    assert "A change of the user's" in (project / "omnetpp.ini").read_text()
    assert run.info["veins"][0]["versions"].keys() == {"OMNeT++", "Veins", "SUMO"}
    with pytest.raises(InputError, match="holds another plan"):
        offline(bridge.run_veins, run, timing="actual", out=project)
