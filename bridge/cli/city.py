"""The ``map`` and ``layout`` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from bridge.errors import InputError

_Map = Annotated[
    str | None,
    typer.Option(
        "--map",
        metavar="FILE",
        help="An OSM or .net.xml file, schematic (the default), tokyo, or west,south,east,north.",
    ),
]
_Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A map, zones or layout setting."),
]
_Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is at --out.")]


def map_(
    source: _Map = None,
    changes: _Changes = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the network and its zones.")
    ] = None,
    overwrite: _Overwrite = False,
) -> None:
    """Import a map as a SUMO network, lay zones over it, and describe it."""
    from bridge.city.commands import import_map

    imported = import_map(source, settings=_settings(changes), out=out, overwrite=overwrite)
    typer.echo(imported.summary())
    if out is not None:
        typer.echo(f"Wrote {imported.network}, junctions.csv and zones.csv")


def layout(
    source: _Map = None,
    rsus: Annotated[
        str | None,
        typer.Option(metavar="N|FILE", help="A count (140 if unset), a layout file or a preset."),
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="1 if unset.")] = None,
    changes: _Changes = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=".csv, .geojson or .xml (SUMO POIs). Unset: print it."),
    ] = None,
    overwrite: _Overwrite = False,
) -> None:
    """Place RSUs on a map, or check, complete and convert a layout file."""
    from bridge.city.commands import place_rsus

    settings = _settings(changes)
    table = place_rsus(source, rsus, seed=seed, settings=settings, out=out, overwrite=overwrite)
    if out is None:
        typer.echo(table.to_string(index=False))
    else:
        typer.echo(f"Wrote {len(table):,} RSUs to {out}")


def _settings(changes: list[str] | None) -> dict[str, Any]:
    from bridge.files.yaml import parse_value

    settings = {}
    for change in changes or []:
        key, equals, value = change.partition("=")
        if not equals:
            raise InputError(f"--set {change}: expected KEY=VALUE")
        settings[key] = parse_value(value)
    return settings
