"""The layouts that ship in ``rsu_layouts``, each named as its file without the extension."""

from importlib.resources import files
from pathlib import Path

_EXTENSIONS = (".yaml", ".csv", ".geojson", ".xml")


def presets() -> dict[str, Path]:
    """Return each preset's file, by name."""
    paths = sorted(Path(str(files("rsu_layouts"))).iterdir())
    return {path.name.partition(".")[0]: path for path in paths if path.suffix in _EXTENSIONS}
