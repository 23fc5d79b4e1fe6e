"""Whatever goes wrong, no SUMO is left, nothing half-written is, and nothing finished is lost."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import bridge
from tests.roads import car, straight_road, write_rsus, write_scenario

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")


@pytest.fixture
def road(tmp_path):
    straight_road(tmp_path)
    sumocfg = write_scenario(tmp_path, car("v"))
    rsus = write_rsus(tmp_path, u=(1500, 0, 300))
    return {"sumocfg": sumocfg, "rsus": rsus, "algorithm": "min-cost", "out": tmp_path / "run"}


def working_in(folder):
    """The processes whose working folder is, or was, under ours."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with contextlib.suppress(OSError):
            if link.readlink().is_relative_to(folder):
                found.append(int(link.parent.name))
    return sorted(found)


def wait_for(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    raise AssertionError("it never happened")


@contextlib.contextmanager
def endless_run(road, backend):
    """The command, while it drives a flow that would go on for years."""
    flow = '<flow id="f" type="steady" end="1e8" period="100" from="ab" to="cd"/>'
    write_scenario(road["sumocfg"].parent, flow)
    flags = [f"--{name}={value}" for name, value in road.items()]
    command = [sys.executable, "-m", "bridge", "run", *flags, "--backend", backend]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: any(road["out"].glob("*/sumo/journeys.xml.gz")))
            yield process
        finally:
            process.kill()
    wait_for(lambda: not working_in(road["out"]))


@linux_only
@pytest.mark.parametrize(("backend", "how"), [("libsumo", "SIGINT"), ("traci", "SIGTERM")])
def test_an_interrupt_leaves_nothing(road, backend, how):
    with endless_run(road, backend) as process:
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate(timeout=60)[1]
        assert process.returncode != 0
    assert not road["out"].exists()


@linux_only
def test_sumo_does_not_outlive_a_killed_command_and_the_folder_can_be_used_again(road):
    with endless_run(road, "traci") as process:
        process.kill()
    write_scenario(road["sumocfg"].parent, car("v"))
    assert bridge.run(**road).health.arrived == 1


@linux_only
@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_a_killed_sumo_is_an_error_without_a_traceback(road, backend):
    with endless_run(road, backend) as process:
        os.kill(working_in(road["out"])[-1], signal.SIGKILL)
        errors = process.communicate(timeout=60)[1]
    assert "Error: SUMO" in errors
    assert "Traceback" not in errors
    assert not road["out"].exists()


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_a_failure_shows_sumos_own_error_and_spares_the_earlier_run(road, backend):
    earlier = bridge.run(**road).results
    write_scenario(road["sumocfg"].parent, car("v", route="ab nowhere"))
    with pytest.raises(bridge.ToolError, match="The edge 'nowhere' within the route"):
        bridge.run(**road, overwrite=True, sumo={"backend": backend})
    assert bridge.Run(road["out"]).results.equals(earlier)


def test_a_folder_is_replaced_only_when_asked_and_other_files_stay(road):
    bridge.run(**road)
    (road["out"] / "notes.txt").write_text("mine")
    with pytest.raises(bridge.InputError, match="not empty"):
        bridge.run(**road)
    with pytest.raises(bridge.InputError, match="this input would be replaced"):
        bridge.run(**road | {"sumocfg": road["out"] / "sumo" / "run.sumocfg"}, overwrite=True)
    assert bridge.run(**road, overwrite=True, timing="paper").results.timing.tolist() == ["paper"]
    assert (road["out"] / "notes.txt").read_text() == "mine"


def test_runs_without_a_folder_each_get_their_own(road, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folders = [bridge.run(**road | {"out": None}).folder for _ in range(2)]
    assert folders == [Path("runs/road"), Path("runs/road-2")]


def test_a_simulation_outlives_a_planner_that_fails_while_it_runs(road):
    class Backwards:
        name = "backwards"

        def estimate(self, trip):
            return trip.leave_at, trip.enter_at

    with pytest.raises(bridge.InputError, match=r"'backwards', vehicle 'v'.*ends before") as error:
        bridge.run(**road, timing=Backwards())
    assert "replan" in error.value.__notes__[0]
    with pytest.raises(bridge.InputError, match="its planning did not"):
        _ = bridge.Run(road["out"]).results
    mended = bridge.replan(road["out"], timing="actual", out=road["out"], overwrite=True)
    assert mended.results.actual_full.tolist() == [1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_disk_that_fills_after_the_simulation_does_not_lose_it(road):
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fills_the_disk(problem):
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, usual[1]))
        return problem.windows.rename(columns={"enter": "start", "leave": "end"})

    try:
        with pytest.raises(bridge.BridgeError, match=r"windows.csv: cannot be written"):
            bridge.run(**road | {"algorithm": fills_the_disk}, timing="actual")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert not list(road["out"].glob("*windows*"))
    assert bridge.replan(road["out"], algorithm="min-cost").results.actual_full.tolist() == [1]
