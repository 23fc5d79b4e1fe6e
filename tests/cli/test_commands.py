"""The commands as a user types them."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import bridge
import bridge.cli
from tests.roads import car, straight_road, write_rsus, write_scenario


def command(*words, cwd, before=()):
    line = [*before, sys.executable, "-m", "bridge", *words]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, check=False)


def invoke(*words):
    """Give a command to this process, which has imported everything already."""
    return CliRunner().invoke(bridge.cli.app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def road(tmp_path):
    straight_road(tmp_path)
    write_scenario(tmp_path, car("v", route="ab"))
    write_rsus(tmp_path, u=(500, 0, 300))
    return ["--sumocfg", "road.sumocfg", "--rsus", "rsus.csv"]


def test_run_then_replan_then_report(road, tmp_path, monkeypatch):
    done = command("run", *road, "--algorithm", "min-cost", "--set", "slot=5", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "1 departed" in done.stdout
    monkeypatch.chdir(tmp_path)
    assert invoke("replan", "runs/road", "--timing", "paper").exit_code == 0
    again = bridge.Run(tmp_path / "runs" / "road-replan")
    assert (again.scenario.slot, again.results.timing.tolist()) == (5, ["paper"])
    (again.folder / "report.html").unlink()
    invoke("report", again.folder)
    assert (again.folder / "report.html").exists()


def test_observe_prints_one_line_and_none_of_sumos(road, tmp_path):
    done = command("observe", *road, "--out", "seen", cwd=tmp_path)
    assert done.stdout == f"1 contacts of 1 vehicles: {Path('seen/contacts.csv')}\n"
    contacts = pd.read_csv(tmp_path / "seen" / "contacts.csv")
    assert contacts.to_numpy().tolist() == [["v", "u", 20, 80, "left"]]


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb as a screen for sumo-gui")
def test_the_gui_draws_the_ranges_and_gives_the_same_contacts(road, tmp_path):
    flags = ["--gui", "--algorithm", "min-cost", "--out", "seen"]
    done = command("run", *road, *flags, cwd=tmp_path, before=["xvfb-run", "-a"])
    assert done.returncode == 0, done.stderr
    assert bridge.Run(tmp_path / "seen").contacts[["enter", "leave"]].to_numpy().tolist() == [
        [20, 80]
    ]
    assert "rsus.add.xml" in (tmp_path / "seen" / "sumo" / "run.sumocfg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--set", "vehicle=3"], "did you mean 'vehicles'"),
        (["run", "--map", "nowhere.osm"], "nowhere.osm: no such file"),
        (["report", "."], "not a run folder"),
    ],
)
def test_a_mistake_is_named_and_leaves_nothing(tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bridge.InputError, match=message):
        invoke(*words)
    assert not list(tmp_path.iterdir())


def test_a_mistake_is_one_line_with_no_traceback(tmp_path):
    done = command("schedule", ".", cwd=tmp_path)
    assert done.returncode == 1
    assert done.stderr == "Error: .: it holds no rsus.csv (or .csv.gz, .tsv, .xlsx)\n"


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("run", "out"),
        ("run", "scenario"),
        ("replan folder", "run"),
        ("observe --out folder", "progress"),
        ("sweep study.yaml --out folder", "workers"),
        ("calibrate --map a.osm --out a.yaml", "kmh"),
        ("map", "overwrite"),
        ("layout", "out"),
    ],
)
def test_an_argument_of_the_command_is_no_setting(words, name):
    with pytest.raises(bridge.InputError, match=f"--set {name}: this is not a setting"):
        invoke(*words.split(), "--set", f"{name}=x")


@pytest.mark.parametrize("text", ["", "# vehicles: 5\n"])
def test_a_scenario_file_with_no_settings_is_refused(tmp_path, text):
    (tmp_path / "empty.yaml").write_text(text)
    with pytest.raises(bridge.InputError, match=r"empty\.yaml: the file holds no settings"):
        bridge.load_scenario(tmp_path / "empty.yaml")


def test_doctor_says_what_is_missing(tmp_path, monkeypatch):
    assert bridge.doctor().set_index("part").status[["sumo", "libsumo"]].eq("ok").all()
    monkeypatch.setenv("RSU_BRIDGE_SUMO_HOME", str(tmp_path))
    done = command("doctor", cwd=tmp_path)
    assert done.returncode == 1
    assert "has no program sumo" in done.stdout


def test_the_example_of_a_timing_model_delivers_more_than_the_papers():
    example = Path(__file__).parents[2] / "examples" / "own_timing_model.py"
    delivered = runpy.run_path(str(example))["run"].results.set_index("timing").actual_full
    assert delivered["widening"] > delivered["average-speed"]


@pytest.mark.parametrize("name", bridge.__all__)
def test_every_public_name_is_documented(name):
    assert getattr(bridge, name).__doc__
