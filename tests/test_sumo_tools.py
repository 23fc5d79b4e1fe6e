import os
import subprocess
import sys

import pytest

from bridge import sumo_tools
from bridge.errors import ToolError


def script(path, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)


@pytest.fixture(autouse=True)
def _the_wheels_sumo(monkeypatch):
    monkeypatch.delenv("RSU_BRIDGE_SUMO_HOME", raising=False)


@pytest.fixture
def old_sumo(tmp_path):
    script(tmp_path / "old/bin/sumo", "echo 'Eclipse SUMO sumo Version 1.8.0'")
    return tmp_path / "old"


@pytest.fixture
def bare_machine(tmp_path, monkeypatch):
    """A machine with no programs, which lacks libGL until a file named ``installed`` appears."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    installed = tmp_path / "installed"
    monkeypatch.setattr(sumo_tools, "_loads", lambda name: "GL" not in name or installed.exists())
    return tmp_path


def test_a_stale_sumo_home_is_ignored(old_sumo, tmp_path, monkeypatch):
    monkeypatch.setenv("SUMO_HOME", str(old_sumo))
    monkeypatch.setenv("PATH", str(old_sumo / "bin"))
    assert sumo_tools.version() in sumo_tools.run_program("sumo", ["-V"], cwd=tmp_path).stdout
    assert sumo_tools.version() != "1.8.0"
    assert sumo_tools.environment()["SUMO_HOME"] == str(sumo_tools.program("sumo").parents[1])


def test_another_sumo_can_be_chosen_on_purpose(old_sumo, monkeypatch):
    monkeypatch.setenv("RSU_BRIDGE_SUMO_HOME", str(old_sumo))
    assert sumo_tools.version() == "1.8.0"
    with pytest.raises(ToolError, match="no program netconvert: correct or unset RSU_BRIDGE"):
        sumo_tools.program("netconvert")


def test_programs_find_their_projection_data_whatever_the_user_has_set(tmp_path, monkeypatch):
    monkeypatch.setenv("PROJ_DATA", str(tmp_path))
    (tmp_path / "n.xml").write_text(
        '<nodes><node id="a" x="139.7" y="35.7"/><node id="b" x="139.8" y="35.7"/></nodes>'
    )
    (tmp_path / "e.xml").write_text('<edges><edge id="ab" from="a" to="b"/></edges>')
    arguments = ["-n", "n.xml", "-e", "e.xml", "--proj.utm"]
    assert "proj.db" not in sumo_tools.run_program("netconvert", arguments, cwd=tmp_path).stderr


def test_a_failure_carries_sumos_own_error(tmp_path):
    with pytest.raises(ToolError, match=r"sumo failed\nError: .*absent\.net\.xml"):
        sumo_tools.run_program("sumo", ["-n", "absent.net.xml"], cwd=tmp_path)


def test_warnings_do_not_bury_the_error():
    output = "Warning: a\n more of a\n" * 50 + "Error: b\n In file 'c'\nQuitting (on error).\n"
    assert sumo_tools.error_text(output) == "Error: b\n In file 'c'"


def test_a_killed_program_is_said_to_be_killed(old_sumo, monkeypatch):
    script(old_sumo / "bin/sumo", "kill -9 $$")
    monkeypatch.setenv("RSU_BRIDGE_SUMO_HOME", str(old_sumo))
    with pytest.raises(ToolError, match="killed by signal 9"):
        sumo_tools.run_program("sumo", [], cwd=old_sumo)


@pytest.mark.parametrize(
    ("manager", "line"),
    [
        ("apt-get", "sudo apt-get update && sudo apt-get install -y libgl1"),
        ("dnf", "sudo dnf install -y mesa-libGL"),
        ("pacman", "sudo pacman -S --needed --noconfirm libglvnd"),
        ("zypper", "sudo zypper install -y Mesa-libGL1"),
        ("unheard-of", "libGL.so.1. Install the packages"),
    ],
)
def test_a_missing_library_names_what_to_install(
    bare_machine, old_sumo, monkeypatch, manager, line
):
    script(bare_machine / manager, "exit 1")
    script(old_sumo / "bin/sumo", "echo 'error while loading shared libraries' >&2; exit 127")
    monkeypatch.setenv("RSU_BRIDGE_SUMO_HOME", str(old_sumo))
    with pytest.raises(ToolError, match=line):
        sumo_tools.run_program("sumo", [], cwd=old_sumo)


@pytest.mark.parametrize("user", [0, 1000])
def test_set_up_installs_as_root_or_by_sudo_without_a_password(bare_machine, monkeypatch, user):
    monkeypatch.setattr(os, "geteuid", lambda: user)
    script(bare_machine / "dnf", 'echo "$@" > installed')
    if user:
        script(bare_machine / "sudo", '[ "$1" = -n ] && shift && exec "$@"')
    sumo_tools.install_libraries()
    assert (bare_machine / "installed").read_text() == "install -y mesa-libGL\n"


@pytest.mark.parametrize("sudo", ["sudo", "no-sudo"])
def test_set_up_that_may_not_install_fails_with_the_line(bare_machine, sudo):
    script(bare_machine / "dnf", "echo > installed")
    script(bare_machine / sudo, "exit 1")
    with pytest.raises(ToolError, match="sudo dnf install -y mesa-libGL"):
        sumo_tools.install_libraries()


def test_set_up_is_silent_where_sumo_runs(tmp_path):
    command = [sys.executable, "-m", "bridge.sumo_tools"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PATH": str(tmp_path)})
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
