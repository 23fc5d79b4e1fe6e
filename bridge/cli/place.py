"""The ``place`` command."""

from pathlib import Path
from typing import Annotated

import typer

from bridge.cli.options import Changes, Overwrite, settings_from


def _share(text: str) -> float:
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share, such as 0.9 or 90%") from None


def place(
    out: Annotated[
        Path,
        typer.Option(metavar="FILE", help="The layout to write: .csv, .geojson or .xml."),
    ],
    runs: Annotated[
        list[Path] | None, typer.Argument(metavar="RUN...", help="Run folders, or traces.")
    ] = None,
    rsus: Annotated[int | None, typer.Option(metavar="N", help="How many new RSUs.")] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="PRICE", help="Or the most to pay for their sites.")
    ] = None,
    share: Annotated[
        float | None,
        typer.Option(metavar="0.9|90%", parser=_share, help="Or the share to deliver."),
    ] = None,
    method: Annotated[
        str,
        typer.Option(metavar="NAME", help="best, coverage, coverage-exact, busiest or random."),
    ] = "best",
    candidates: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Sites, with any prices. Unset: the junctions."),
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(metavar="FILE|RUN", help="RSUs that stand already.")
    ] = None,
    judge: Annotated[
        list[Path] | None,
        typer.Option(metavar="RUN", help="Another day to judge on. It may be repeated."),
    ] = None,
    draw: Annotated[
        int | None,
        typer.Option(metavar="N", help="Other days of generated traffic to choose on as well."),
    ] = None,
    curve: Annotated[
        str | None, typer.Option(metavar="A,B", help="The counts or budgets to measure.")
    ] = None,
    traces: Annotated[
        list[Path] | None,
        typer.Option("--trace", metavar="FILE", help="GPS drives or FCD. It may be repeated."),
    ] = None,
    source: Annotated[
        str | None, typer.Option("--map", metavar="FILE", help="The map of a trace.")
    ] = None,
    changes: Changes = None,
    overwrite: Overwrite = False,
) -> None:
    """Choose where RSUs go, from traffic that has been driven, and judge that on other days."""
    from bridge.pipeline.placing.place import place
    from bridge.report.placement import print_placement

    settings = settings_from(changes, {"map": source}, to=place)
    placement = place(
        [*(runs or ()), *(traces or ())],
        rsus=rsus,
        budget=budget,
        share=share,
        method=method,
        candidates=candidates,
        keep=keep,
        judge=judge or (),
        draw=draw,
        curve=curve,
        out=out,
        overwrite=overwrite,
        progress=True,
        **settings,
    )
    print_placement(placement, out)
