"""The ``doctor`` command."""

import typer


def doctor() -> None:
    """Print the versions in use, and what is missing."""
    from bridge.pipeline.doctor import doctor

    findings = doctor()
    width = findings["part"].str.len().max()
    for part, status, detail in findings.to_numpy():
        typer.echo(f"{part:<{width}}  {status:<8}  {detail}")
    if (findings["status"] == "missing").any():
        raise typer.Exit(1)
