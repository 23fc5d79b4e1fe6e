"""The versions that results depend on."""

import platform
from importlib import metadata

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
