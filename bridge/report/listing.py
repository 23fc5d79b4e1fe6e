"""A run's settings as its report lists them: by dotted name, and as one would type them."""

from collections.abc import Iterator, Mapping
from typing import Any

from bridge.runs.run import Run
from bridge.scenario.settings import Scenario


def listed_settings(run: Run) -> dict[str, dict[str, str]]:
    """Return all settings, and those that are changed from their defaults."""
    settings = dict(_flattened(run.info["settings"]))
    defaults = dict(_flattened(Scenario().model_dump(mode="json")))
    changed = {name: value for name, value in settings.items() if value != defaults.get(name)}
    return {"settings": settings, "changed": changed}


def _flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _written(value)


def _written(value: object) -> str:
    """Return a setting's value as one would type it."""
    match value:
        case list():
            return f"[{', '.join(map(_written, value))}]"
        case None:
            return "null"
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
    return str(value)
