"""The ``radio`` command."""

from typing import Annotated, Any

import typer

from bridge.errors import InputError


def radio(
    distances: Annotated[str, typer.Option(metavar="D,D,...", help="Metres from the RSU.")],
    model: Annotated[str, typer.Option(help="free-space, nakagami or two-ray.")] = "free-space",
    m: Annotated[float | None, typer.Option("--m", help="Nakagami's shape; 1 if unset.")] = None,
    power_mw: Annotated[float | None, typer.Option(help="Transmit power; 6 if unset.")] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any other setting of the radio group."),
    ] = None,
) -> None:
    """Print the share of 802.11p frames delivered against distance, as CSV."""
    from bridge.delivery.radio.channel import delivery_curve
    from bridge.delivery.radio.settings import RadioSettings
    from bridge.files.settings import validate
    from bridge.files.yaml import parse_value

    flags = {"model": model, "m": m, "power_mw": power_mw}
    values: dict[str, Any] = {key: value for key, value in flags.items() if value is not None}
    for change in changes or []:
        key, _, value = change.partition("=")
        values[key.strip().removeprefix("radio.")] = parse_value(value)
    settings = validate(RadioSettings, values, source="radio")
    curve = delivery_curve(_numbers(distances), settings=settings).round({"delivery": 6})
    typer.echo(curve.to_csv(index=False, float_format="%.10g", lineterminator="\n"), nl=False)


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.strip(", ").split(",")]
    except ValueError:
        raise InputError(
            f"--distances: expected numbers such as 50,100,200, not {text!r}"
        ) from None
