"""The YAML files that ship in ``sumo_configs``, and the choice between one and a user's file."""

from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from bridge.errors import InputError
from bridge.files.spelling import did_you_mean


def shipped(subfolder: str = "") -> dict[str, Path]:
    """Return the files of one folder, by name."""
    folder = Path(str(resources.files("sumo_configs")), subfolder)
    return {file.stem: file for file in sorted(folder.glob("*.yaml"))}


def find_file(source: str | Path, known: Mapping[str, Path], kind: str, kinds: str) -> Path:
    """Return the ``known`` file that ``source`` names, or else ``source`` as a path.

    ``kind`` and ``kinds`` are what an error calls one known file and several.
    """
    if isinstance(source, str) and source in known:
        return known[source]
    path = Path(source).expanduser()
    if not path.suffix and not path.is_file():
        raise InputError(
            f"{source}: no such file or {kind}. The {kinds} are "
            f"{', '.join(known)}{did_you_mean(path.name, known)}"
        )
    return path
