"""Draws a sheet of panels, at the width of a two-column page."""

import contextlib
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bridge.report.palette import MUTED, colours, markers
from bridge.report.style import plain_numbers, styled
from bridge.study.panels import Sheet, is_numeric, shown

_WIDTH, _NARROW, _PANEL_HEIGHT, _LINE = 7.2, 5.0, 1.45, 0.15  # inches
_LEFT, _RIGHT, _GAP, _TICKS, _X_LABEL, _KEY = 0.75, 0.25, 0.35, 0.3, 0.25, 0.7
_LETTERS_PER_INCH = 14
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


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Apply the reports' style, less Matplotlib's own layout, which is most of a figure's cost."""
    with styled(), mpl.rc_context({"figure.constrained_layout.use": False}):
        yield


def draw(sheet: Sheet, quantity: Quantity, note: str) -> Figure:
    """Return the figure of one quantity. Draw and save it inside ``drawing()``."""
    count = len(sheet.panels)
    columns = 2 if count == 4 else min(count, 3)
    width = _WIDTH if columns > 1 else _NARROW
    everything = pd.concat(panel.rows for panel in sheet.panels)
    looks = _looks(sheet.series, everything[sheet.series].unique().tolist())
    values = everything[sheet.x].drop_duplicates()
    room = (width - _LEFT - _RIGHT) / columns
    titles = [_wrapped(panel.title, room) for panel in sheet.panels]
    note = _wrapped(f"{sheet.fixed}. {note}" if sheet.fixed else note, 1.2 * width)
    handles = _handles(looks, sheet.series, quantity)
    abreast = _abreast(handles, width)
    slant = _slant(values, room)
    figure, grid = _frame(
        width,
        (math.ceil(count / columns), columns),
        head=0.15 + 1.3 * _LINE * math.ceil(len(handles) / abreast),
        over=_LINE * max(len(title.splitlines()) for title in titles) + 0.1,
        under=_TICKS + slant,
        foot=_X_LABEL + _LINE * len(note.splitlines()),
    )
    for number, (axes, panel) in enumerate(zip(grid, sheet.panels, strict=False)):
        places = _x_axis(axes, values, slanted=slant > 0)
        _draw_panel(axes, panel.rows, sheet, quantity, places, looks)
        axes.set_title(titles[number], fontsize=8.5, y=1)
        if number + columns >= count:
            axes.set_xlabel(_AXIS_LABELS.get(sheet.x, sheet.x))
        if number % columns == 0:
            axes.set_ylabel(quantity.label)
    for unused in grid[count:]:
        unused.remove()
    _y_axis(grid[0], quantity)
    figure.legend(handles=handles, loc="upper center", ncols=abreast, handlelength=2.6)
    figure.text(0.01, 0.05 / figure.get_figheight(), note, va="bottom", fontsize=7, color=MUTED)
    return figure


def _frame(
    width: float, shape: tuple[int, int], *, head: float, over: float, under: float, foot: float
) -> tuple[Figure, list[Axes]]:
    """Return a grid with inches free ``over`` and ``under`` each panel, and at head and foot."""
    rows, columns = shape
    panel_height = _PANEL_HEIGHT * (1.4 if rows == 1 else 1)
    panel_width = (width - _LEFT - _RIGHT + _GAP) / columns - _GAP
    height = head + rows * (over + panel_height + under) + foot
    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(
        left=_LEFT / width,
        right=1 - _RIGHT / width,
        top=1 - (head + over) / height,
        bottom=(foot + under) / height,
        wspace=_GAP / panel_width,
        hspace=(over + under) / panel_height,
    )
    return figure, list(figure.subplots(rows, columns, sharey=True, squeeze=False).flat)


def _wrapped(text: str, inches: float) -> str:
    return textwrap.fill(text, int(_LETTERS_PER_INCH * inches), break_on_hyphens=False)


def _abreast(handles: Sequence[Line2D], width: float) -> int:
    """Return how many columns of a legend are sure to fit."""
    inches = [_KEY + len(str(handle.get_label())) / _LETTERS_PER_INCH for handle in handles]
    return max(int(np.sum(np.cumsum(sorted(inches, reverse=True)) <= width)), 1)


def _slant(values: "pd.Series[Any]", room: float) -> float:
    """Return the extra inches that names along x take if they must slant to fit, or else 0."""
    longest = max(len(shown(value)) for value in values) / _LETTERS_PER_INCH
    fits = is_numeric(values) or (longest + 0.1) * len(values) < room
    return 0 if fits else 0.85 * longest


def _looks(series: str, names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Give each line a colour and, for print in black and white, a shape."""
    shapes = {name: _SHAPES[number % len(_SHAPES)] for number, name in enumerate(names)}
    shapes = markers(names) if series == "algorithm" else shapes
    hues = colours(names)
    return {name: {"color": hues[name], "marker": shapes[name], "markersize": 4} for name in names}


def _x_axis(axes: Axes, values: "pd.Series[Any]", *, slanted: bool) -> dict[Any, float]:
    """Set up the x axis, and return the place of each value on it."""
    if not is_numeric(values):
        labels = [shown(value) for value in values]
        turn: dict[str, Any] = (
            {"rotation": 60, "rotation_mode": "anchor", "ha": "right"} if slanted else {}
        )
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
        axes.xaxis.set_major_locator(MaxNLocator(3 if widest > 4 else 5, steps=[1, 2, 5, 10]))
    axes.update_datalim([(numbers[0], 0), (numbers[-1], 0)])
    axes.minorticks_off()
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


def _handles(looks: dict[str, dict[str, Any]], series: str, quantity: Quantity) -> list[Line2D]:
    """Return the entries of the legend."""
    noun = " timing" if series == "timing" else ""  # Plain "actual" would read as "delivered".
    handles = [Line2D([], [], label=name + noun, **look) for name, look in looks.items()]
    if quantity.predicted:
        plain: dict[str, Any] = {"color": MUTED, "marker": "o", "markersize": 4}
        handles += [
            Line2D([], [], label="predicted", **plain, **_PLANNED),
            Line2D([], [], label="delivered", **plain),
        ]
    return handles
