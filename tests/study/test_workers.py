import os
import signal
import subprocess
import sys

import psutil
import pytest

from bridge.study.workers import WorkerLostError, local_workers
from tests.study.town import contents, finished, is_alive, start_python, sumo_under, until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they send POSIX signals")


def test_a_crash_takes_no_other_task_with_it_and_workers_use_one_thread(tmp_path, monkeypatch):
    class Script(str):
        """A task that is a line of Python. As it is local, no worker has to import this module."""

        def perform(self, store, out, pulse):
            exec(self, {"out": out, "os": os})

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    wait = "import time\nwhile not (out / 'go').exists(): time.sleep(0.01)\n"
    note = "(out / 'threads').write_text(os.environ['OPENBLAS_NUM_THREADS'])"
    with local_workers(2, tmp_path) as workers:
        patient = workers.start(Script(wait + note), tmp_path)
        with pytest.raises(WorkerLostError):
            workers.collect(workers.start(Script("os._exit(9)"), tmp_path), tmp_path)
        (tmp_path / "go").touch()
        workers.collect(patient, tmp_path)
    assert (tmp_path / "threads").read_text() == "1"


def test_a_sweep_survives_ctrl_c_a_kill_and_a_crash_and_leaves_no_process(reference, tmp_path):
    out = tmp_path / "out"
    command = ["-m", "bridge", "sweep", reference.file, "--out", out, "--workers=1"]

    def stop(how, runs):
        """Stop the sweep in the midst of a simulation, once it has finished some runs."""
        with start_python(*command, stderr=subprocess.PIPE, start_new_session=True) as sweep:
            until(lambda: len(finished(out)) >= runs and sumo_under(sweep.pid))
            family = psutil.Process(sweep.pid).children(recursive=True)
            how(sweep)
            said = sweep.communicate()[1]
        until(lambda: not any(map(is_alive, family)), 20)
        assert sweep.returncode != 0
        assert not (out / "results.csv").exists()
        return said

    said = stop(lambda sweep: os.killpg(sweep.pid, signal.SIGINT), runs=0)
    assert "Interrupted" in said
    assert "Traceback" not in said
    stop(subprocess.Popen.kill, runs=2)
    before = finished(out)
    assert len(before) == 2

    # The script has no guard for __main__, and so must not be imported by the workers.
    script = tmp_path / "script.py"
    script.write_text("import bridge, sys\nbridge.sweep(sys.argv[1], out=sys.argv[2], workers=1)")
    with start_python(script, reference.file, out) as sweep:
        until(lambda: sumo_under(sweep.pid)).parent().kill()
    assert sweep.returncode == 0
    assert before.items() < finished(out).items()
    assert contents(out) == contents(reference.sweep.folder)
    assert not list(out.rglob(".partial-*"))
    assert (out / "figures/share-by-rsus.pdf").read_bytes().startswith(b"%PDF")
    assert (out / "figures/cost-by-rsus.png").read_bytes().startswith(b"\x89PNG")
