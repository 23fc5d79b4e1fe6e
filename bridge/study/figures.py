"""Draws a sheet of panels, at the width of a two-column page."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bridge.report.palette import MUTED, colours, markers
from bridge.report.style import plain_numbers
from bridge.study.panels import Sheet, is_numeric, shown

_WIDTH, _PANEL_HEIGHT, _FRAME_HEIGHT = 7.2, 1.9, 1.3  # inches
_LOG_SPAN = 30
"""Values that span more than this factor get a logarithmic axis."""
_MOST_TICKS = 7
_SHAPES = "os^DvPX<>"
_PLANNED: dict[str, Any] = {"linestyle": "--", "linewidth": 1.0, "markerfacecolor": "white"}
_AXIS_LABELS = {
    "average_speed.kmh": "Assumed speed (km/h)",
    "layout.radius": "RSU radius (m)",
    "live.lead": "Lead time (s)",
    "margin": "Margin (s)",
    "rsus": "RSUs",
    "slot": "Slot (s)",
    "timing": "Timing model",
    "traffic": "Traffic scenario",
    "vehicles": "Vehicles",
}


class Quantity(NamedTuple):
    """What goes up the y axis: a measure and, dashed beside it, what was predicted of it."""

    name: str
    label: str
    measure: str
    predicted: str | None = None


def draw(sheet: Sheet, quantity: Quantity, note: str) -> Figure:
    """Return the figure of one quantity. Call it inside ``styled()``."""
    count = len(sheet.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    height = _FRAME_HEIGHT + _PANEL_HEIGHT * max(rows, 1.3)
    figure = Figure(figsize=(_WIDTH if columns > 1 else 0.7 * _WIDTH, height))
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    everything = pd.concat(panel.rows for panel in sheet.panels)
    looks = _looks(sheet.series, everything[sheet.series].unique().tolist())
    values = everything[sheet.x].drop_duplicates()
    for number, (axes, panel) in enumerate(zip(grid.flat, sheet.panels, strict=False)):
        places = _x_axis(axes, values)
        _draw_panel(axes, panel.rows, sheet, quantity, places, looks)
        axes.set_title(textwrap.fill(panel.title, 100 // columns), fontsize=8.5)
        if number + columns >= count:
            axes.set_xlabel(_AXIS_LABELS.get(sheet.x, sheet.x))
    for unused in grid.flat[count:]:
        unused.remove()
    _y_axis(grid[0, 0], quantity)
    figure.supylabel(quantity.label, fontsize=9)
    _legend(figure, looks, sheet.series, quantity, 4 if columns > 1 else 3)
    words = f"{sheet.fixed}. {note}" if sheet.fixed else note
    words = textwrap.fill(words, int(17 * figure.get_figwidth()))
    figure.supxlabel(words, x=0.01, ha="left", fontsize=7, color=MUTED)
    return figure


def _looks(series: str, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Give each line a colour and, for print in black and white, a shape."""
    shapes = {name: _SHAPES[number % len(_SHAPES)] for number, name in enumerate(names)}
    shapes = markers(names) if series == "algorithm" else shapes
    hues = colours(names)
    return {name: {"color": hues[name], "marker": shapes[name], "markersize": 4} for name in names}


def _x_axis(axes: Axes, values: "pd.Series[Any]") -> dict[Any, float]:
    """Set up the x axis, and return the place of each value on it."""
    if not is_numeric(values):
        labels = [shown(value) for value in values]
        slanted = sum(map(len, labels)) > 24
        turn: dict[str, Any] = {"rotation": 30, "ha": "right"} if slanted else {}
        axes.set_xticks(range(len(values)), labels, **turn)
        axes.set_xlim(-0.5, len(values) - 0.5)
        axes.grid(False, axis="x")
        return {value: float(place) for place, value in enumerate(values)}
    numbers = np.sort(values.to_numpy(float))
    logarithmic = numbers[0] > 0 and numbers[-1] > _LOG_SPAN * numbers[0]
    axes.set_xscale("log" if logarithmic else "linear")
    spread = np.log(numbers) if logarithmic else numbers
    widest = max(len(shown(number)) for number in numbers)
    if np.diff(spread).min() > np.ptp(spread) * max(widest / 22, 1 / _MOST_TICKS):
        axes.set_xticks(numbers)
    elif not logarithmic:
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.update_datalim([(numbers[0], 0), (numbers[-1], 0)])
    plain_numbers(axes.xaxis)
    return {value: float(value) for value in values}


def _draw_panel(
    axes: Axes,
    rows: pd.DataFrame,
    sheet: Sheet,
    quantity: Quantity,
    places: dict[Any, float],
    looks: dict[str, dict[str, Any]],
) -> None:
    named = any(isinstance(value, str) for value in places)
    for number, (name, look) in enumerate(looks.items()):
        aside = 0.6 * ((number + 0.5) / len(looks) - 0.5) if named else 0
        for measure, style in ((quantity.predicted, _PLANNED), (quantity.measure, {})):
            line = rows[(rows[sheet.series] == name) & (rows["measure"] == measure)]
            if line.empty:
                continue
            line = line.assign(place=line[sheet.x].map(places) + aside).sort_values("place")
            drawn = {**look, **style, **({"linestyle": "none"} if named else {})}
            axes.plot(line["place"], line["mean"], **drawn)
            axes.vlines(line["place"], line["low"], line["high"], color=look["color"], lw=0.8)


def _y_axis(axes: Axes, quantity: Quantity) -> None:
    if quantity.measure.endswith("_share"):
        axes.set_ylim(-0.03, 1.03)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    else:
        axes.set_ylim(bottom=0)
        plain_numbers(axes.yaxis)


def _legend(
    figure: Figure, looks: dict[str, dict[str, Any]], series: str, quantity: Quantity, columns: int
) -> None:
    noun = " timing" if series == "timing" else ""  # Plain "actual" would read as "delivered".
    handles = [Line2D([], [], label=name + noun, **look) for name, look in looks.items()]
    if quantity.predicted:
        plain: dict[str, Any] = {"color": MUTED, "marker": "o", "markersize": 4}
        handles += [
            Line2D([], [], label="predicted", **plain, **_PLANNED),
            Line2D([], [], label="delivered", **plain),
        ]
    figure.legend(handles=handles, loc="outside upper center", ncols=columns, handlelength=2.6)
