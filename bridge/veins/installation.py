"""Finds the user's OMNeT++, Veins and SUMO, and checks that their versions work together."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bridge.errors import ToolError
from bridge.veins.settings import VeinsSettings

OMNETPP_VARIABLE = "RSU_BRIDGE_OMNETPP_HOME"
VEINS_VARIABLE = "RSU_BRIDGE_VEINS_HOME"
SUMO_VARIABLE = "RSU_BRIDGE_VEINS_SUMO"

_OLDEST_OMNETPP = (6, 0)
_OLDEST_VEINS = (5, 3)
_NEWEST_SUMO = (1, 22)
_NEWEST_VEINS_KNOWN = (5, 3, 1)
"""A later Veins may speak a later TraCI, so it is left to judge SUMO's version itself."""

_GET_SUMO = f"""Install SUMO 1.22 beside rsu-bridge's own, in a venv to itself:
  python3 -m venv ~/sumo-1.22
  ~/sumo-1.22/bin/pip install eclipse-sumo==1.22.0
  export {SUMO_VARIABLE}=~/sumo-1.22/bin/sumo"""


@dataclass(frozen=True)
class Installation:
    """Where the three programs are, and their versions by name."""

    omnetpp: Path
    veins: Path
    sumo: Path
    versions: dict[str, str]

    def environment(self) -> dict[str, str]:
        """Return the environment in which a project's Makefile and Veins find them."""
        variables = _without_sumo_home()
        variables["PATH"] = f"{self.omnetpp / 'bin'}{os.pathsep}{variables.get('PATH', '')}"
        return variables | {"VEINS_ROOT": str(self.veins), SUMO_VARIABLE: str(self.sumo)}


def find_installation(settings: VeinsSettings) -> Installation:
    """Return the installation that the settings or the environment name.

    Raises:
        ToolError: A program is missing or has the wrong version. The message lists every such
            fault and its remedy.
    """
    places, versions, faults = [], {}, []
    for name, find in (("OMNeT++", _omnetpp), ("Veins", _veins), ("SUMO", _sumo)):
        try:
            place, versions[name] = find(settings)
            places.append(place)
        except ToolError as fault:
            faults.append(str(fault))
    veins = _numbers(versions.get("Veins", "0"))
    if _numbers(versions.get("SUMO", "0"))[:2] > _NEWEST_SUMO and veins <= _NEWEST_VEINS_KNOWN:
        faults.append(
            f"{places[-1]} is SUMO {versions['SUMO']}, and Veins accepts only 1.22 or older. "
            + _GET_SUMO
        )
    if shutil.which("make") is None:
        faults.append("`make` was not found: it compiles the applications.")
    if faults:
        raise ToolError("\n".join(faults))
    return Installation(places[0], places[1], places[2], versions)


def _omnetpp(settings: VeinsSettings) -> tuple[Path, str]:
    advice = f"Set veins.omnetpp_home or ${OMNETPP_VARIABLE} to the folder of OMNeT++ 6."
    home = settings.omnetpp_home or _from_environment(OMNETPP_VARIABLE)
    if home is None and (program := shutil.which("opp_run")):
        home = Path(program).resolve().parents[1]
    if home is None:
        raise ToolError(f"OMNeT++ was not found. {advice}")
    program = shutil.which("opp_run", path=home / "bin")
    if program is None:
        raise ToolError(f"{home} has no bin/opp_run: it is no OMNeT++, or not built. {advice}")
    version = _reported_version(Path(program), "-v", r"Version: (\d+(?:\.\d+)+)", advice)
    if _numbers(version) < _OLDEST_OMNETPP:
        raise ToolError(f"{home} is OMNeT++ {version}, which is too old. {advice}")
    return home, version


def _veins(settings: VeinsSettings) -> tuple[Path, str]:
    advice = f"Set veins.veins_home or ${VEINS_VARIABLE} to the folder of Veins 5.3."
    home = settings.veins_home or _from_environment(VEINS_VARIABLE)
    if home is None:
        raise ToolError(f"Veins was not found. {advice}")
    header = home / "src" / "veins" / "veins.h"
    text = header.read_text(encoding="utf-8", errors="replace") if header.is_file() else ""
    version = ".".join(re.findall(r"#define VEINS_VERSION_(?:MAJOR|MINOR|PATCH) +(\d+)", text))
    if not version:
        raise ToolError(f"{home} has no src/veins/veins.h with a version. {advice}")
    if _numbers(version) < _OLDEST_VEINS:
        raise ToolError(f"{home} is Veins {version}, which is too old. {advice}")
    if not any((home / "src").glob("libveins.*")):
        raise ToolError(f"{home} has no src/libveins library: build Veins in release mode.")
    return home, version


def _sumo(settings: VeinsSettings) -> tuple[Path, str]:
    named = settings.sumo or _from_environment(SUMO_VARIABLE)
    folders = [named / "bin", named] if named and named.is_dir() else []
    found = shutil.which(
        named if named and not folders else "sumo", path=os.pathsep.join(map(str, folders)) or None
    )
    if found is None:
        cause = f"{named} is no SUMO program." if named else "No SUMO for Veins was found."
        raise ToolError(f"{cause} {_GET_SUMO}")
    program = Path(found).absolute()
    pattern = r"SUMO \S+ (?:Version )?v?(\d+[._]\d+[._]\d+)"
    return program, _reported_version(program, "--version", pattern, _GET_SUMO).replace("_", ".")


def _from_environment(variable: str) -> Path | None:
    value = os.environ.get(variable)
    return Path(value).expanduser().absolute() if value else None


def _without_sumo_home() -> dict[str, str]:
    """The variable would point the older SUMO at another version's schemas."""
    return {name: value for name, value in os.environ.items() if name != "SUMO_HOME"}


def _reported_version(program: Path, flag: str, pattern: str, advice: str) -> str:
    try:
        output = subprocess.run(
            [program, flag],
            env=_without_sumo_home(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=60,
            check=False,
        ).stdout.decode(errors="replace")
    except (OSError, subprocess.TimeoutExpired) as error:
        output = str(error)
    if found := re.search(pattern, output):
        return found[1]
    raise ToolError(f"`{program} {flag}` names no version: {output.strip()[:300]}\n{advice}")


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split("."))
