"""The ``radio`` command."""

from typing import Annotated

import typer

from bridge.cli.options import Changes, settings_from
from bridge.errors import InputError


def radio(
    distances: Annotated[str, typer.Option(metavar="D,D,...", help="Metres from the RSU.")],
    model: Annotated[str, typer.Option(help="free-space, nakagami or two-ray.")] = "free-space",
    m: Annotated[float | None, typer.Option("--m", help="Nakagami's shape; 1 if unset.")] = None,
    power_mw: Annotated[float | None, typer.Option(help="Transmit power; 6 if unset.")] = None,
    changes: Changes = None,
) -> None:
    """Print the share of 802.11p frames delivered against distance, as CSV."""
    from bridge.delivery.radio.channel import delivery_curve

    given = settings_from(changes, {"model": model, "m": m, "power_mw": power_mw})
    values = {name.removeprefix("radio."): value for name, value in given.items()}
    curve = delivery_curve(_numbers(distances), **values).round({"delivery": 6})
    typer.echo(curve.to_csv(index=False, float_format="%.10g", lineterminator="\n"), nl=False)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.strip(", ").split(",")]
    except ValueError:
        raise InputError(
            f"--distances: expected numbers such as 50,100,200, not {text!r}"
        ) from None
