"""The ``explain`` command."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.options import Overwrite, RunFolder


def explain(
    run: RunFolder,
    subscription: Annotated[
        str | None,
        typer.Argument(
            metavar="[SUBSCRIPTION]", help="From outcomes.csv; a typical miss if unset."
        ),
    ] = None,
    timing: Annotated[
        str | None, typer.Option(help="The plan's timing model; the paper's if unset.")
    ] = None,
    algorithm: Annotated[str | None, typer.Option(help="The plan's algorithm.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .png, .svg or .pdf for the diagram.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Say why a subscription was missed, and draw its trip as a time-space diagram."""
    from bridge.report.explanation import command

    typer.echo(
        command.explain(
            run, subscription, timing=timing, algorithm=algorithm, out=out, overwrite=overwrite
        )
    )
