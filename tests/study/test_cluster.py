import contextlib
import os
import pickle
import shutil
import socket
import subprocess

import pytest
import yaml

import bridge
from bridge.study import cluster
from tests.study.town import contents, is_alive, start_python, sumo_under, until

distributed = pytest.importorskip("distributed", reason="the extra `cluster` is not installed")
dask = pytest.importorskip("dask")

LOOPBACK = "127.0.0.1"


@pytest.fixture
def address():
    """A real scheduler, with no workers yet."""
    with distributed.LocalCluster(
        n_workers=0,
        host=LOOPBACK,
        protocol="tcp",
        dashboard_address=f"{LOOPBACK}:0",  # It serves HTTP even without a dashboard.
        scheduler_kwargs={"dashboard": False},
    ) as local:
        yield local.scheduler_address


@contextlib.contextmanager
def worker(address, home):
    """A worker with a folder and a cache of its own, as on another machine."""
    home.mkdir()
    options = f"--host {LOOPBACK} --nthreads 1 --no-nanny --no-dashboard"
    arguments = [*options.split(), "--dashboard-address", f"{LOOPBACK}:0"]
    with start_python(
        *("-m", "distributed.cli.dask_worker", address, *arguments, "--local-directory", home),
        cwd=home,
        env={**os.environ, "RSU_BRIDGE_CACHE": str(home / "cache")},
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_two_workers_need_none_of_our_files_and_one_may_be_killed(
    reference, address, tmp_path, monkeypatch
):
    monkeypatch.setattr("bridge.study.report.sheets", lambda summary, varied: [])
    mine, start, sent = tmp_path / "only-here", cluster.ClusterWorkers.start, []
    mine.mkdir()
    network = shutil.copy(yaml.safe_load(reference.file.read_text())["set"]["map"], mine)

    def start_and_kill(workers, task, out):
        future = start(workers, task, out)
        sent.append(pickle.dumps(task))
        if len(sent) == 2:  # Each worker has a simulation.
            sumo = until(lambda: sumo_under(victim.pid))
            victim.kill()
            until(lambda: not is_alive(sumo), 20)
        return future

    monkeypatch.setattr(cluster.ClusterWorkers, "start", start_and_kill)
    with worker(address, tmp_path / "a") as victim, worker(address, tmp_path / "b"):
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        sweep = bridge.sweep(reference.file, out=mine / "out", cluster=address, map=network)
        assert victim.poll() == -9
    assert sweep.failures.empty
    assert contents(sweep.folder) == contents(reference.sweep.folder)
    assert len(sent) == 6
    assert not any(mine.name.encode() in task for task in sent)


def test_workers_and_a_cluster_exclude_each_other(reference, tmp_path):
    with pytest.raises(bridge.InputError, match="not both"):
        bridge.sweep(reference.file, out=tmp_path, workers=2, cluster="inproc://nowhere")


def test_a_wrong_address_is_explained(tmp_path):
    with pytest.raises(bridge.InputError, match="such as tcp://host:8786"):
        cluster.cluster_workers("slurm", tmp_path).__enter__()
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind((LOOPBACK, 0))
        with pytest.raises(bridge.ToolError, match="no Dask scheduler answers"):
            cluster.cluster_workers(f"{LOOPBACK}:{deaf.getsockname()[1]}", tmp_path).__enter__()
