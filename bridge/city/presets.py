"""The layouts that ship in ``rsu_layouts``, each named as its file without the extension."""

from importlib.resources import files
from pathlib import Path

from bridge.errors import InputError
from bridge.files.spelling import quoted
from bridge.files.yaml import read_yaml


def presets() -> dict[str, Path]:
    """Return each preset's file, by name."""
    folder = Path(str(files("rsu_layouts")))
    kinds = (".yaml", ".csv", ".geojson", ".xml")
    return {p.name.partition(".")[0]: p for p in sorted(folder.iterdir()) if p.suffix in kinds}


def resolve_preset(name: str) -> int | Path:
    """Return the count of RSUs or the layout file that a preset stands for."""
    path = presets().get(name)
    if path is None:
        raise InputError(f"no layout preset {quoted(name)}; there are {', '.join(presets())}")
    return int(read_yaml(path)["rsus"]) if path.suffix == ".yaml" else path
