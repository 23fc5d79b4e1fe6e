"""The versions that results depend on."""

import platform
from importlib import metadata

REVISIONS = {"best": 2, "best-online": 2, "sumocfg": 2, "trace": 3, "learned": 4, "live": 5}
"""How often each part has come to give other results for the same settings, counted from 1.

Raise a part's number with any such change, and sweeps redo the runs that used it. The parts are
the timing models and algorithms, by name; ``generated``, ``sumocfg`` and ``trace``, for the traffic
of each source; and ``layout``, ``placement``, ``subscriptions``, ``delivery``, ``radio`` and
``relay``. A new SUMO, a map that is imported otherwise and a changed default are noticed without
it.
"""

_PACKAGES = (
    "rsu-bridge",
    "eclipse-sumo",
    "libsumo",
    "numpy",
    "pandas",
    "scipy",
    "numba",
    "highspy",
)


def version_of(package: str) -> str | None:
    """Return an installed package's version, or None."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def versions() -> dict[str, str | None]:
    """Return the versions of Python, of this package, and of those that it computes with."""
    return {"python": platform.python_version(), **{name: version_of(name) for name in _PACKAGES}}
