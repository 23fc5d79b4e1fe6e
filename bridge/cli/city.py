"""The ``map`` and ``layout`` commands."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.options import Changes, Overwrite, settings_from

_Map = Annotated[
    str | None,
    typer.Option(
        "--map",
        metavar="FILE",
        help="An OSM or .net.xml file, schematic (the default), tokyo, or west,south,east,north.",
    ),
]


def map_(
    source: _Map = None,
    changes: Changes = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Folder for the network and its zones.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Import a map as a SUMO network, lay zones over it, and describe it."""
    from bridge.city.commands import import_map

    settings = settings_from(changes, {"map": source}, to=import_map)
    imported = import_map(out=out, overwrite=overwrite, **settings)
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
    changes: Changes = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=".csv, .geojson or .xml (SUMO POIs). Unset: print it."),
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Place RSUs on a map, or check, complete and convert a layout file."""
    from bridge.city.commands import place_rsus

    settings = settings_from(changes, {"map": source, "rsus": rsus, "seed": seed}, to=place_rsus)
    table = place_rsus(out=out, overwrite=overwrite, **settings)
    if out is None:
        typer.echo(table.to_string(index=False))
    else:
        typer.echo(f"Wrote {len(table):,} RSUs to {out}")
