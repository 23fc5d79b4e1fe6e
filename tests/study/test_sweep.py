import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

import bridge
from bridge.cli import app
from bridge.pipeline.writer import RunWriter
from bridge.study.store import Store
from bridge.study.tasks import Evaluate
from tests.roads import car, straight_road, write_rsus, write_scenario
from tests.study.town import contents, finished, kinds

UNSIMULATED = {"simulate": False, "timing": "paper"}


def assert_same(rows, run):
    expected = run.results.drop(columns="model").dropna(axis=1, how="all")
    assert len(expected.columns) > 8
    rows = rows.reset_index(drop=True)[expected.columns]
    pd.testing.assert_frame_equal(rows, expected, check_dtype=False, check_exact=True)


@pytest.fixture
def road(tmp_path):
    """A user's own scenario, whose two cars pass one RSU."""
    straight_road(tmp_path)
    return {
        "sumocfg": write_scenario(tmp_path, car("a") + car("b", 20)),
        "rsus": write_rsus(tmp_path, r=(1500, 0, 100)),
        "events.count": 1,
        "timing": "actual",
        "algorithm": "min-cost",
    }


def test_layouts_share_a_simulation_and_seeds_come_one_after_another(reference):
    assert kinds(reference.performed) == "SppSpp"
    plans = [task for task in reference.performed if isinstance(task, Evaluate)]
    assert [task.recipe.settings["seed"] for task in plans] == [1, 1, 2, 2]
    assert reference.sweep.usage["simulation"].nunique() == 2


def test_a_run_that_shared_its_simulation_equals_a_plain_run(settings, performed, tmp_path):
    settings = settings | {"seed": 5, "algorithm": ["min-cost", "online"]}
    grids = [{"rsus": 9}, {"layout.radius": [[50, 300]], "radio.enabled": True}]
    results = bridge.sweep({"set": settings, "vary": grids}, out=tmp_path / "sweep").results
    assert kinds(performed) == "Spp"
    settings["layout"] = settings["layout"] | {"radius": [50, 300]}
    run = bridge.run(out=tmp_path / "run", **settings, radio={"enabled": True})
    rows = results[results["rsus"] == 6]
    assert_same(rows, run)
    assert rows["actual_radio"].min() > 0
    assert set(rows["mean_speed_kmh"]) == {run.health.mean_speed_kmh}
    assert rows["missed_came_late"].sum() == (run.outcomes["cause"] == "came_late").sum() > 0


def test_without_simulation_runs_equal_plain_ones_too(settings, performed, tmp_path):
    settings = settings | UNSIMULATED | {"algorithm": ["online"]}
    vary = {"events.issued": [[0, 10], [100, 200]]}
    results = bridge.sweep({"set": settings, "vary": vary}, out=tmp_path / "sweep").results
    run = bridge.run(out=tmp_path / "run", **settings, events={"issued": [100, 200]})
    assert_same(results[results["events.issued"] == "100, 200"], run)
    assert run.results["predicted"].item() > 0


def test_shares_are_over_all_subscriptions_and_the_summary_is_their_mean(reference):
    results, summary = reference.sweep.results, reference.sweep.summary
    assert len(results) == 2 * 2 * 2
    rows = results.query("rsus == 3 and timing == 'average-speed'")
    mean = summary.query("rsus == 3 and timing == 'average-speed' and measure == 'predicted_share'")
    assert mean["mean"].item() == pytest.approx(rows["predicted"].sum() / 60, abs=1e-6)


def test_a_finished_sweep_repeats_nothing_even_with_an_empty_cache(
    reference, out, performed, tmp_path, monkeypatch
):
    monkeypatch.setenv("RSU_BRIDGE_CACHE", str(tmp_path / "cache"))
    bridge.sweep(reference.file, out=out)
    assert not performed
    assert contents(out) == contents(reference.sweep.folder)


def test_more_seeds_add_only_the_new_runs(reference, out, performed):
    before = finished(out)
    sweep = bridge.sweep(reference.file, out=out, seeds=3)
    assert kinds(performed) == "Spp"
    assert before.items() < finished(out).items()
    assert set(sweep.summary["seeds"]) == {3}


def test_changed_planning_is_noticed_and_needs_no_new_simulation(reference, out, performed, caplog):
    sweep = bridge.sweep(reference.file, out=out, slot=60, seeds=1)
    assert kinds(performed) == "pp"
    assert "4 earlier runs are left out" in caplog.text
    assert not set(sweep.results["cost"]) & set(reference.sweep.results["cost"])


def test_a_file_that_the_sumocfg_names_is_watched_by_content(road, performed, tmp_path):
    def subscriptions():
        return bridge.sweep({"set": road}, out=tmp_path / "out").results["subscriptions"].item()

    assert subscriptions() == 2
    write_scenario(tmp_path, car("a") + car("b", 20))
    assert (subscriptions(), kinds(performed)) == (2, "Sp")
    write_scenario(tmp_path, car("a"))
    assert (subscriptions(), kinds(performed)) == (1, "SpSp")


def test_a_recording_is_not_used_for_a_layout_that_it_did_not_watch(road, performed, tmp_path):
    def cost():
        return bridge.sweep({"set": road}, out=tmp_path / "out", slot=1).results["cost"].item()

    # Two cars, 20 s apart, are in range for 20 s each and then for 40 s. A second costs 0.1, and
    # rounding to slots adds one.
    assert cost() == pytest.approx(4.1)
    write_rsus(tmp_path, r=(1500, 0, 200))
    assert cost() == pytest.approx(6.1)


def test_a_failed_run_is_listed_and_costs_neither_the_others_nor_its_simulation(
    reference, out, performed, monkeypatch
):
    tables = RunWriter.tables

    def fail_at_three(writer, *arguments, **options):
        if writer._setup.scenario.rsus == 3:
            raise MemoryError("<b>no room</b>")
        return tables(writer, *arguments, **options)

    shutil.rmtree(out / "store/runs")
    with monkeypatch.context() as patch:
        patch.setattr(RunWriter, "tables", fail_at_three)
        result = CliRunner().invoke(app, ["sweep", str(reference.file), "--out", str(out)])
    assert isinstance(result.exception, bridge.BridgeError)
    assert "no room" in str(result.exception)
    assert "&lt;b&gt;no room" in (out / "report.html").read_text()
    sweep = bridge.sweep(reference.file, out=out, report_only=True)
    error = "MemoryError: <b>no room</b>"
    assert sweep.failures.to_numpy().tolist() == [[3, 1, error], [3, 2, error]]
    assert set(sweep.results["rsus"]) == {9}

    assert bridge.sweep(reference.file, out=out).failures.empty
    assert kinds(performed) == "pppp" + "pp"
    assert contents(out) == contents(reference.sweep.folder)


def test_a_sweep_whose_every_run_fails_still_says_why(road, performed, tmp_path):
    write_scenario(tmp_path, car("a", route="ab nowhere"))
    sweep = bridge.sweep({"set": road, "vary": {"slot": [1, 2]}}, out=tmp_path / "out")
    assert sweep.results.empty
    assert sweep.failures["error"].str.contains("nowhere").tolist() == [True, True]


def test_what_is_finished_can_be_reported_while_a_sweep_runs(reference, out, performed):
    with Store(out).locked():
        sweep = bridge.sweep(reference.file, out=out, seeds=5, report_only=True)
        with pytest.raises(bridge.InputError, match="another sweep is running"):
            bridge.sweep(reference.file, out=out)
    assert (performed, sweep.unfinished) == ([], 6)
    assert contents(out) == contents(reference.sweep.folder)
    assert "This sweep is incomplete" in (out / "report.html").read_text()


def test_varied_algorithms_are_plans_to_compare(reference, settings, out, performed):
    vary = {"algorithm": ["min-cost", "max-sub"], "margin": 15}
    sweep = bridge.sweep({"set": settings, "vary": vary}, out=out, rsus=3)
    assert list(sweep.results.columns[:4]) == ["margin", "seed", "timing", "algorithm"]
    assert set(sweep.results["margin"]) == {15}
    assert ("max-sub", "min-cost") in sweep.differences.groupby(
        ["algorithm", "minus_algorithm"]
    ).groups


def test_a_bad_last_point_stops_the_sweep_before_it_begins(settings, performed, tmp_path):
    (tmp_path / "s.csv").write_text("subscription,vehicle,event,expires\ns,stranger,e,99\n")
    (tmp_path / "e.csv").write_text("event,issued,expires\ne,0,99\n")
    listed = {"subscriptions.file": tmp_path / "s.csv", "events.file": tmp_path / "e.csv"}
    no_zones = {"traffic": 1, "zones.busy": 0}
    for last, message in (({"rsus": 50}, "room for"), (listed, "stranger"), (no_zones, "1 busy")):
        with pytest.raises(bridge.InputError, match=message):
            bridge.sweep({"set": settings, "vary": [{}, last]}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_strangers_folder_takes_overwrite_which_also_runs_afresh(settings, performed, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    study = {"set": settings | UNSIMULATED}
    with pytest.raises(bridge.InputError, match="not empty"):
        bridge.sweep(study, out=tmp_path)
    for _ in range(2):
        bridge.sweep(study, out=tmp_path, overwrite=True)
    assert kinds(performed) == "SpSp"
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_worker_with_other_versions_is_refused(settings, performed, tmp_path, monkeypatch):
    monkeypatch.setattr("bridge.study.tasks.toolchain", lambda: {"sumo": "0.1"})
    sweep = bridge.sweep({"set": settings}, out=tmp_path)
    assert "a worker has sumo 0.1" in sweep.failures["error"].item()


def test_a_report_for_other_settings_does_not_wipe_the_tables(reference, out):
    with pytest.raises(bridge.InputError, match="no run with these settings"):
        bridge.sweep(reference.file, out=out, report_only=True, slot=33)
    assert contents(out) == contents(reference.sweep.folder)


def test_a_runs_warnings_reach_the_table_the_report_and_the_log(
    settings, performed, tmp_path, caplog
):
    study = {"set": settings | UNSIMULATED | {"subscriptions.vehicles": "<b>"}}
    (warning,) = set(bridge.sweep(study, out=tmp_path).results["warnings"])
    assert "<b>" in warning
    assert f"In 1 run: {warning}" in caplog.text
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text()
    assert set(bridge.Sweep(tmp_path).results["warnings"]) == {warning}


def test_an_edit_to_the_users_planner_is_noticed_and_its_results_open_without_it(
    reference, out, performed, tmp_path, monkeypatch
):
    source = tmp_path / "swept_planner.py"
    source.write_text("class Silent:\n    def order(self, *told):\n        return []\n")
    monkeypatch.syspath_prepend(tmp_path)
    own = {"timing": "swept_planner:Silent", "seeds": 1, "rsus": 3}
    for text in ("", "", "# edited"):
        source.write_text(source.read_text() + text)
        assert bridge.sweep(reference.file, out=out, **own).failures.empty
    assert kinds(performed) == "pp"
    source.unlink()
    results = bridge.Sweep(out).results
    assert results[["knows", "actual_full"]].to_numpy().tolist() == [["past", 0]]
