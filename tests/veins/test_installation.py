import pytest

from bridge import sumo_tools
from bridge.errors import ToolError
from bridge.veins import installation
from bridge.veins.installation import find_installation
from bridge.veins.settings import VeinsSettings

VARIABLES = {
    "omnetpp_home": installation.OMNETPP_VARIABLE,
    "veins_home": installation.VEINS_VARIABLE,
    "sumo": installation.SUMO_VARIABLE,
}


def program(path, says=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\necho '{says}'\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make stand-ins that tell their versions, on a machine that has nothing else but make."""
    for variable in VARIABLES.values():
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("PATH", str(program(tmp_path / "tools" / "make").parent))

    def make(omnetpp="6.1", veins=(5, 3, 1), sumo="1.22.0"):
        program(tmp_path / "omnetpp" / "bin" / "opp_run", f"Version: {omnetpp}, build: 1")
        source = program(tmp_path / "my veins" / "src" / "libveins.so").parent
        (source / "veins").mkdir()
        parts = zip(("MAJOR", "MINOR", "PATCH"), veins, strict=True)
        lines = [f"#define VEINS_VERSION_{part} {number}\n" for part, number in parts]
        (source / "veins" / "veins.h").write_text("".join(lines))
        return {
            "omnetpp_home": tmp_path / "omnetpp",
            "veins_home": source.parent,
            "sumo": program(tmp_path / "old" / "bin" / "sumo", f"Eclipse SUMO sumo Version {sumo}"),
        }

    return make


def test_the_environment_names_the_programs_unless_a_setting_does(install, monkeypatch, tmp_path):
    for setting, place in install().items():
        monkeypatch.setenv(VARIABLES[setting], str(place))
    versions = find_installation(VeinsSettings()).versions
    assert versions == {"OMNeT++": "6.1", "Veins": "5.3.1", "SUMO": "1.22.0"}
    program(tmp_path / "older" / "bin" / "sumo", "Eclipse SUMO sumo Version 1.15.0")
    assert find_installation(VeinsSettings(sumo=tmp_path / "older")).versions["SUMO"] == "1.15.0"


def test_everything_that_is_missing_is_named_at_once(install):
    with pytest.raises(ToolError, match=r"(?s)veins.omnetpp_home.*veins.veins_home.*==1\.22\.0"):
        find_installation(VeinsSettings())


def test_our_own_sumo_is_too_new_and_the_message_says_how_to_get_one_that_fits(install):
    places = install() | {"sumo": sumo_tools.program("sumo")}
    with pytest.raises(ToolError, match=r"(?s)only 1\.22 or older.*pip install eclipse-sumo==1.22"):
        find_installation(VeinsSettings(**places))


def test_a_later_veins_is_left_to_judge_a_later_sumo(install):
    places = install(veins=(5, 4, 0), sumo="1.28.0")
    assert find_installation(VeinsSettings(**places)).versions["SUMO"] == "1.28.0"


@pytest.mark.parametrize(
    ("versions", "message"),
    [
        ({"omnetpp": "5.7"}, r"is OMNeT\+\+ 5.7, which is too old"),
        ({"omnetpp": "?"}, "names no version"),
        ({"veins": (4, 7, 1)}, "is Veins 4.7.1, which is too old"),
        ({"sumo": "1.23.0"}, "is SUMO 1.23.0"),
    ],
)
def test_a_version_that_cannot_work_is_refused(install, versions, message):
    with pytest.raises(ToolError, match=message):
        find_installation(VeinsSettings(**install(**versions)))


def test_a_veins_that_was_never_built_is_told_from_a_wrong_folder(install, tmp_path):
    places = install()
    (places["veins_home"] / "src" / "libveins.so").unlink()
    with pytest.raises(ToolError, match="build Veins in release mode"):
        find_installation(VeinsSettings(**places))
    with pytest.raises(ToolError, match=r"has no src/veins/veins\.h"):
        find_installation(VeinsSettings(**places | {"veins_home": tmp_path}))
