"""The options that several commands share, and how they become settings."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.errors import InputError
from bridge.versions import version_of

Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any setting, such as live.lead=20."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is at --out.")]
RunFolder = Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"rsu-bridge {version_of('rsu-bridge')}")
        raise typer.Exit


def general(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Test and improve roadside-unit broadcast schedules in SUMO and Veins."""


def seconds(text: str) -> float:
    """Read the value of an option that is a time, spelt as in a table."""
    from bridge.files.cells import parse_time

    try:
        return parse_time(text, {".": "."})
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} {error}") from None


def settings_from(
    changes: list[str] | None,
    flags: dict[str, Any] | None = None,
    *,
    to: Callable[..., object] | None = None,
) -> dict[str, Any]:
    """Return the settings, by dotted name, that ``--set`` and the flags which were given make.

    ``to`` is the function that they go to, whose other arguments ``--set`` may not name.
    """
    from bridge.files.yaml import parse_value

    flags = flags or {}
    arguments = set(inspect.signature(to).parameters if to else ()) - {"settings", *flags}
    settings = {name: value for name, value in flags.items() if value is not None}
    for change in changes or []:
        name, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: expected KEY=VALUE")
        if name.strip() in arguments:
            raise InputError(f"--set {name.strip()}: this is not a setting; see --help")
        settings[name.strip()] = parse_value(value)
    return settings
