"""The ``veins`` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bridge.cli.options import Changes, Overwrite, RunFolder, settings_from

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer(help="Check a plan in your own OMNeT++ and Veins.", no_args_is_help=True)

_Timing = Annotated[
    str | None,
    typer.Option(help="The plan's timing model. Unset: that of the plan that delivers most."),
]
_Algorithm = Annotated[str | None, typer.Option(help="The plan's algorithm, likewise.")]
_Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The project's folder. Unset: one in RUN/veins."),
]


@app.command()
def export(
    run: RunFolder,
    timing: _Timing = None,
    algorithm: _Algorithm = None,
    out: _Out = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
) -> None:
    """Write one plan as a complete OMNeT++ project. Veins need not be installed."""
    from bridge.veins.commands import export_veins
    from bridge.veins.plans import PlanName

    folder = export_veins(
        run,
        timing=timing,
        algorithm=algorithm,
        out=out,
        overwrite=overwrite,
        **settings_from(changes, to=export_veins),
    )
    typer.echo(f"Wrote the plan {PlanName.read(folder)} to {folder}")


@app.command("run")
def run_(
    run: RunFolder,
    timing: _Timing = None,
    algorithm: _Algorithm = None,
    out: _Out = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
) -> None:
    """Export one plan if need be, compile and simulate it, and import the result."""
    from bridge.veins.commands import run_veins

    summaries = run_veins(
        run,
        timing=timing,
        algorithm=algorithm,
        out=out,
        overwrite=overwrite,
        progress=True,
        **settings_from(changes, to=run_veins),
    )
    _show(summaries)


@app.command("import")
def import_(
    run: RunFolder,
    project: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="A simulated project. Unset: all those in RUN/veins."),
    ] = None,
) -> None:
    """Add Veins' delivery to the run's tables and report."""
    from bridge.veins.commands import import_veins

    _show(import_veins(run, project=project))


def _show(summaries: "pd.DataFrame") -> None:
    for row in summaries.to_dict("records"):
        typer.echo(f"{row['timing']} / {row['algorithm']}, {row['subscriptions']:,} subscriptions")
        for title, column in (
            ("Delivered in Veins", "actual_veins"),
            ("By the built-in model", "built_in"),
            ("Same outcome", "same_outcome"),
        ):
            share = row[column] / max(row["subscriptions"], 1)
            typer.echo(f"  {title:<22}{row[column]:>8,}{share:>8.1%}")
        if row["same_traffic"]:
            typer.echo("Veins drove the same traffic as the run.")
        else:
            typer.echo(
                f"Veins' SUMO drove other traffic: {row['same_contacts']:.0%} of the run's contacts"
                " recur within a step.\nAll three lines above are for Veins' traffic; the run's"
                " other columns are for its own."
            )
