import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("bridge", "scheduler", "sumo_configs", "rsu_layouts")


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        shipped = set(wheel.namelist())
    files = (path for package in PACKAGES for path in (ROOT / package).rglob("*.*"))
    wanted = {f.relative_to(ROOT).as_posix() for f in files if "__pycache__" not in f.parts}
    assert wanted <= shipped

    script = (
        "import bridge;"
        "run = bridge.run(vehicles=3, timing='average-speed', algorithm='max-sub');"
        "print(bridge.__file__, run.results.subscriptions.item())"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert printed == f"{tmp_path / 'site' / 'bridge' / '__init__.py'} 3\n"
    assert (tmp_path / "runs" / "demo" / "report.html").exists()
