"""Events with a place, on a straight road that is closed at x = 1000 from 105 s to 200 s."""

import shutil

import pytest

import bridge
from bridge.errors import InputError
from bridge.sumo_tools import run_program
from bridge.veins.comparison import judge_trace
from bridge.veins.plans import choose_plan, project_of
from tests.roads import car, straight_road, write_rsus, write_scenario
from tests.veins.test_commands import play_back


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    """Both cars wait in the closure. Without it they would reach the RSU at 120 s and 170 s."""
    folder = tmp_path_factory.mktemp("closed")
    straight_road(folder)
    (folder / "events.csv").write_text(
        "event,issued,expires,edge,kmh\nx,0,999,bc,\ny,105,200,bc,0\n"
    )
    (folder / "wanted.csv").write_text(
        "subscription,vehicle,event\nf-007,early,x\nf-車-2,held,x\n", "utf-8"
    )
    return bridge.run(
        sumocfg=write_scenario(folder, car("early") + car("held", 50), end=260),
        rsus=write_rsus(folder, r=(1300, 0, 100)),
        events={"file": folder / "events.csv"},
        subscriptions={"file": folder / "wanted.csv"},
        timing="instant@contact,always-on@contact",
        out=folder / "run",
    )


def test_the_exported_traffic_meets_the_closure_and_reaches_the_place_as_the_run_did(
    closed, tmp_path
):
    folder = bridge.export_veins(closed, out=tmp_path / "project")
    run_program("sumo", ["-c", "sumo/run.sumocfg"], cwd=folder)
    project = project_of(closed, choose_plan(closed, None, None))
    ends = project.places.ended_there(project.subscriptions, folder / "results")["end"].tolist()
    assert ends == closed.subscriptions["reached"].tolist()
    assert ends == pytest.approx([100, 150], abs=1)
    _, contacts = judge_trace(folder, project)
    assert (contacts["enter"] > 200).tolist() == [True, True]


def test_a_frame_that_comes_after_the_place_does_not_count(closed, tmp_path):
    run = bridge.Run(shutil.copytree(closed.folder, tmp_path / "run"))
    play_back(bridge.export_veins(run), "UPDATE scalar SET scalarValue = 150 WHERE scalarId < 3;")
    assert bridge.import_veins(run)["built_in"].item() == 0
    assert run.outcomes["actual_veins"].dropna().tolist() == [False, True]


def test_a_plan_without_rsus_is_never_exported(closed):
    assert choose_plan(closed, None, None).timing == "always-on@contact"
    with pytest.raises(InputError, match=r"its RSUs have always-on@contact / own-rule$"):
        choose_plan(closed, "instant@contact", None)


def test_drivers_who_react_are_refused(closed, tmp_path):
    reacting = bridge.replan(closed, reaction={"share": 1}, out=tmp_path / "run")
    with pytest.raises(InputError, match="its drivers react"):
        bridge.export_veins(reacting)
