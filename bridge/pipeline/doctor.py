"""What is installed, and what is missing."""

import subprocess
import sys
from collections.abc import Callable

import pandas as pd

from bridge import sumo_tools
from bridge.errors import BridgeError, ToolError
from bridge.files.atomic import claim_folder
from bridge.files.cache import cache_root
from bridge.veins.installation import find_installation
from bridge.veins.settings import VeinsSettings
from bridge.versions import version_of, versions


def doctor() -> pd.DataFrame:
    """Return part, status and detail. A status is ok, missing or, for an extra, absent."""
    needed = {"system libraries": _libraries, "sumo": _sumo, "libsumo": _libsumo, "cache": _cache}
    extras = {"Dask": _dask, "Veins": _veins}
    rows = [
        (name, "ok" if version else "missing", version or "reinstall rsu-bridge")
        for name, version in versions().items()
        if name not in needed
    ]
    rows += [(name, *_examine(look, "missing")) for name, look in needed.items()]
    rows += [(name, *_examine(look, "absent")) for name, look in extras.items()]
    return pd.DataFrame(rows, columns=["part", "status", "detail"])


def _examine(look: Callable[[], str], failure: str) -> tuple[str, str]:
    try:
        return "ok", look()
    except BridgeError as error:
        return failure, str(error)


def _libraries() -> str:
    sumo_tools.require_libraries()
    return "all there"


def _sumo() -> str:
    sumo_tools.run_program("sumo", ["--version"], cwd=sumo_tools.home())
    return f"{sumo_tools.version()}, in {sumo_tools.home()}"


def _libsumo() -> str:
    """Load it as a simulation does, in a process of its own."""
    loading = [sys.executable, "-P", "-c", "import libsumo"]
    done = subprocess.run(loading, capture_output=True, text=True, check=False)
    if done.returncode:
        raise ToolError(done.stderr.strip().rpartition("\n")[2] or "it crashes when loaded")
    return str(version_of("libsumo"))


def _cache() -> str:
    return str(claim_folder(cache_root(), overwrite=True))


def _dask() -> str:
    if version := version_of("distributed"):
        return version
    raise ToolError("only `sweep --cluster` needs it: install rsu-bridge with its `cluster` extra")


def _veins() -> str:
    found = find_installation(VeinsSettings()).versions
    return ", ".join(f"{name} {version}" for name, version in found.items())
