"""The command that runs a study."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bridge.cli.options import Changes, settings_from
from bridge.errors import BridgeError

if TYPE_CHECKING:
    from bridge.study.outputs import Sweep


def sweep(
    study: Annotated[
        str,
        typer.Argument(
            metavar="STUDY | FILE.yaml",
            help="paper-figures, under-sumo, average-speed, delivery, incidents.",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A new folder, or an earlier sweep's to go on with.")
    ],
    source: Annotated[
        str | None, typer.Option("--map", metavar="FILE", help="The map of every run.")
    ] = None,
    changes: Changes = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="How many seeds to run at every point.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes to use. Unset: one for each core.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead.")
    ] = None,
    report_only: Annotated[
        bool, typer.Option("--report-only", help="Run nothing; report what is finished so far.")
    ] = False,
    redo: Annotated[
        bool, typer.Option("--redo", help="Repeat the runs that other versions made.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Run everything afresh, whatever is at --out.")
    ] = False,
) -> None:
    """Vary settings over several seeds, and report means with confidence intervals."""
    from bridge.study.sweep import sweep

    settings = settings_from(changes, {"map": source}, to=sweep)
    result = sweep(
        study,
        out=out,
        seeds=seeds,
        workers=workers,
        cluster=cluster,
        report_only=report_only,
        redo=redo,
        overwrite=overwrite,
        progress=True,
        **settings,
    )
    print_sweep(result)
    if not result.failures.empty:
        raise BridgeError(
            f"the first failed run said: {result.failures['error'].iloc[0]}\n"
            "The same command tries the failed runs again."
        )


def print_sweep(result: "Sweep") -> None:
    """Say how far a sweep has got, what made it, and where its report is."""
    for versions in dict.fromkeys(result.results.get("made_with", ())):
        typer.echo(f"Made with {versions}")
    unfinished = f", and {result.unfinished:,} without" if result.unfinished else ""
    report = result.folder / "report.html"
    typer.echo(f"{len(result.usage):,} runs with results{unfinished}: {report}")
