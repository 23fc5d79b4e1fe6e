"""The timing assumption against the road: errors of timing, contact lengths and speeds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.report.axes import Axis, points
from bridge.runs.run import Run
from bridge.timing.settings import PaperSettings

_FEWEST_PASSES, _LEAST_SHARE = 10, 0.005
"""A band of distance with fewer holds only a few vehicles, and its percentiles are noise."""
_LONE_BAND = 0.05
"""One point makes no line, so a lone band is drawn this share of its distance to either side."""


@dataclass(frozen=True)
class ErrorChart:
    """One timing model's errors against the distance driven."""

    model: str
    x: Axis
    y: Axis
    lines: dict[str, str]
    """The points of each of enter_p10 to leave_p90."""
    band: str
    """The outline between enter_p10 and enter_p90."""
    typical: "pd.Series[float]"
    """The errors at the median distance."""


def error_charts(run: Run) -> list[ErrorChart]:
    """Chart each model once, as margins do not change estimates."""
    errors = run.timing_errors.merge(run.results.drop_duplicates("model")[["timing", "model"]])
    least = _LEAST_SHARE * errors.groupby("model")["passes"].transform("sum")
    enough = errors["passes"] >= least.clip(lower=_FEWEST_PASSES)
    errors = errors[enough] if enough.sum() > errors["model"].nunique() else errors
    if errors.empty:
        return []
    errors = errors.assign(km=errors["distance"] / 1000)
    x = Axis.linear("Kilometres driven", [0, errors["km"].max() * (1 + _LONE_BAND)], steps=5)
    charts = []
    for model, bands in errors.groupby("model", sort=False):
        seconds = bands.filter(regex="^(enter|leave)_")
        y = Axis.linear("Seconds late", [0, seconds.min().min(), seconds.max().max()])
        drawn = bands
        if len(bands) == 1:
            drawn = pd.concat(bands.assign(km=bands["km"] * (1 + s * _LONE_BAND)) for s in (-1, 1))
        lines = {
            str(name): points(x, y, drawn[["km", name]].dropna().to_numpy()) for name in seconds
        }
        outline = " ".join([lines["enter_p10"], *reversed(lines["enter_p90"].split())])
        typical = bands[bands["passes"].cumsum() >= bands["passes"].sum() / 2].iloc[0]
        charts.append(ErrorChart(str(model), x, y, lines, outline, typical))
    return charts


@dataclass(frozen=True)
class Histogram:
    """Real values against the range that the paper assumes."""

    x: Axis
    y: Axis
    bars: list[tuple[float, float, float]]
    """From, to, and percent of all values. The last bar also holds those beyond the axis."""
    assumed: tuple[float, float]
    count: int
    inside: int
    """How many values lie in the assumed range."""
    median: float


def contact_lengths(run: Run) -> Histogram | None:
    """Chart the contacts that ran their course, if there are any."""
    whole = run.contacts[run.contacts["ended_by"].isin(["left", "arrived"])]
    seconds = (whole["leave"] - whole["enter"]).round(3).to_numpy(float)
    return _histogram(seconds, PaperSettings().window, "Seconds in range", "% of contacts")


def trip_speeds(run: Run) -> Histogram | None:
    """Chart the mean speed of each trip that was finished without a teleport, if any was."""
    trips = run.trips[run.trips["teleported"].isna()]
    kmh = (3.6 * trips["distance"] / (trips["arrive"] - trips["depart"])).to_numpy(float)
    return _histogram(kmh[np.isfinite(kmh)], PaperSettings().kmh, "Mean km/h", "% of trips")


def _histogram(
    values: Floats, assumed: tuple[float, float], across: str, up: str
) -> Histogram | None:
    if not len(values):
        return None
    x = Axis.linear(across, [0, max(1.2 * assumed[1], float(np.quantile(values, 0.98)))])
    edges = np.linspace(0, x.high, 5 * (len(x.ticks) - 1) + 1)
    shares = 100 * np.histogram(np.minimum(values, x.high), edges)[0] / len(values)
    return Histogram(
        x,
        Axis.linear(up, [0, shares.max()], steps=4),
        list(zip(edges[:-1].tolist(), edges[1:].tolist(), shares.tolist(), strict=True)),
        assumed,
        count=len(values),
        inside=int(((values >= assumed[0]) & (values <= assumed[1])).sum()),
        median=float(np.median(values)),
    )
