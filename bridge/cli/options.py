"""The options that several commands share, and how they become settings."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.errors import InputError

Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any setting, such as live.lead=20."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is at --out.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]


def settings_from(changes: list[str] | None, flags: dict[str, Any] | None = None) -> dict[str, Any]:
    """Return the settings, by dotted name, that ``--set`` and the flags which were given make."""
    from bridge.files.yaml import parse_value

    settings = {name: value for name, value in (flags or {}).items() if value is not None}
    for change in changes or []:
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: expected KEY=VALUE")
        settings[name.strip()] = parse_value(value)
    return settings
