"""Draws a diagram with Matplotlib, for a file of its own."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from bridge.report.explanation.diagram import Diagram
from bridge.report.explanation.marks import Block, Line, Plot
from bridge.report.palette import MUTED
from bridge.report.style import save_figure, styled

_POINTS = 0.75
"""To a CSS pixel."""
_WIDTH, _BODY, _LINE = 10.0, 4.95, 0.27
"""Inches: across, from the foot to the top of the panels' titles, and for a line of heading."""


def save_diagram(diagram: Diagram, path: Path) -> None:
    """Write a diagram as PNG, SVG or PDF, by the path's suffix."""
    with styled():
        save_figure(_figure(diagram), path)


def _figure(diagram: Diagram) -> Figure:
    sentence, subject = _balanced(diagram.sentence, 86), textwrap.wrap(diagram.subject, 140)
    below_sentence = _BODY + 0.2 + 0.18 * len(subject)
    height = below_sentence + _LINE * len(sentence) + 0.25
    figure = Figure(figsize=(_WIDTH, height))
    figure.set_layout_engine("none")
    inches: dict[str, Any] = {"transform": figure.dpi_scale_trans, "linespacing": 1.35}
    figure.text(
        0.25, height - 0.22, "\n".join(sentence), size=13, weight="bold", va="top", **inches
    )
    figure.text(0.25, below_sentence, "\n".join(subject), color=MUTED, va="top", **inches)

    def axes_at(left: float, bottom: float, right: float, top: float) -> Axes:
        size = (right - left) / _WIDTH, (top - bottom) / height
        return figure.add_axes((left / _WIDTH, bottom / height, *size))

    foot, head = 0.95, _BODY - 0.25
    _draw(axes_at(0.75, foot, 5.55 if diagram.close_up else 9.75, head), diagram.trip)
    if diagram.close_up and diagram.timeline:
        _draw(upper := axes_at(6.25, 2.6, 9.75, head), diagram.close_up)
        _draw(lower := axes_at(6.25, foot, 9.75, 2.6), diagram.timeline)
        upper.set(xticks=[], xlabel="")
        upper.spines["bottom"].set_visible(False)
        lower.spines["left"].set_visible(False)
    figure.legend(
        [_artist(key.sample) for key in diagram.legend],
        [key.text for key in diagram.legend],
        loc="lower left",
        bbox_to_anchor=(0.15 / _WIDTH, 0.04 / height),
        ncols=max(len(diagram.legend), 1),
        fontsize=min(9, 58 / max(len(diagram.legend), 1)),
        handlelength=1.4,
        handletextpad=0.6,
        columnspacing=1.5,
    )
    return figure


def _balanced(text: str, letters: int) -> list[str]:
    """Wrap text into as few lines as it needs, of about the same length."""
    count = len(textwrap.wrap(text, letters))
    attempts = (textwrap.wrap(text, width) for width in range(letters // 2, letters + 1))
    return next(lines for lines in attempts if len(lines) <= count)


def _draw(axes: Axes, panel: Plot) -> None:
    x, y = panel.x, panel.y
    axes.set_title(textwrap.shorten(panel.title, 44, placeholder=" …"), weight="bold")
    axes.set_xticks([x.across(tick) for tick in x.ticks], x.labels)
    axes.set_yticks([y.down(tick) for tick in y.ticks], y.labels)
    axes.set(xlim=(0, 100), ylim=(100, 0), xlabel=x.title, ylabel=y.title)
    axes.grid(False)
    for shape in panel.shapes:
        axes.add_artist(_artist(shape)).set_zorder(1)
    for dot in panel.dots:
        axes.plot(dot.left, dot.top, "o", ms=7, mfc="white", mec=dot.colour, mew=1.8, clip_on=False)
    for label in panel.labels:
        axes.annotate(
            label.text,
            (label.left, label.top),
            (label.right * _POINTS, -label.down * _POINTS),
            textcoords="offset points",
            annotation_clip=False,
            ha="left" if label.anchor == "start" else "right",
            va="center",
            color=label.colour,
            weight="bold" if label.bold else "normal",
            bbox={"boxstyle": "round,pad=0.15", "color": "white", "alpha": 0.85, "lw": 0},
        )


def _artist(shape: Block | Line) -> Rectangle | Line2D:
    if isinstance(shape, Block):
        return Rectangle(
            (shape.left, shape.top),
            shape.width,
            shape.height,
            facecolor=to_rgba(shape.colour, shape.opacity),
            edgecolor=shape.colour,
            linewidth=shape.outline * _POINTS,
        )
    left, top = np.reshape(shape.points, (-1, 2)).T
    return Line2D(
        left,
        top,
        color=shape.colour,
        linewidth=shape.width * _POINTS,
        linestyle=(0, (3.5, 2.5)) if shape.dashed else "-",
        solid_capstyle="butt",
    )
