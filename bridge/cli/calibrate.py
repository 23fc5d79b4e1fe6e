"""The ``calibrate`` command."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.options import Changes, Overwrite, settings_from


def calibrate(
    source: Annotated[
        str, typer.Option("--map", metavar="FILE", help="An OSM or .net.xml file, or a box.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.yaml", help="The conditions file to write.")],
    kmh: Annotated[
        float | None, typer.Option(metavar="N", help="The measured mean speed, waits included.")
    ] = None,
    speeds: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Measured sections: GeoJSON or a table.")
    ] = None,
    speed_columns: Annotated[
        str, typer.Option(metavar="A,B", help="Their columns of speeds. Unset: kmh or speed.")
    ] = "",
    trace: Annotated[Path | None, typer.Option(metavar="FILE", help="GPS drives.")] = None,
    conditions: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="The conditions to start from.")
    ] = None,
    runs: Annotated[
        list[Path] | None,
        typer.Option(
            "--run", metavar="RUN", help="Fit for this run's traffic. It may be repeated."
        ),
    ] = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit signals and drivers to a city's measured speeds or drives, for run --conditions."""
    from bridge.pipeline.calibrate import calibrate

    settings = settings_from(changes, {"map": source, "conditions": conditions}, to=calibrate)
    table = calibrate(
        kmh=kmh,
        speeds=speeds,
        speed_columns=[name.strip() for name in speed_columns.split(",") if name.strip()],
        trace=trace,
        runs=runs or (),
        out=out,
        overwrite=overwrite,
        progress=True,
        **settings,
    )
    shown = table.set_index("figure").rename_axis(None)
    errors = {"error": "{:+.1%}".format}
    typer.echo(shown.to_string(na_rep="", float_format="{:.2f}".format, formatters=errors))
    typer.echo(f"Wrote {out}")
