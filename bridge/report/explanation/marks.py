"""What a diagram is made of, so that the report's SVG and Matplotlib draw the same one.

The report does without Matplotlib, whose first import takes seconds. Places are percent of a
panel, from its top left; widths and offsets are CSS pixels.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from bridge.report.axes import Axis
from bridge.report.explanation.passes import Span
from bridge.report.palette import INK

_UNSEEN = 0.03
"""Percent by which a line may be simplified."""


class Block(NamedTuple):
    """A rectangle, which is at least a hairline wide."""

    left: float
    top: float
    width: float
    height: float
    colour: str
    opacity: float
    outline: float
    kind: str = "box"


class Line(NamedTuple):
    """A line through points of left and top."""

    points: list[list[float]]
    colour: str
    width: float
    dashed: bool
    kind: str = "line"


class Dot(NamedTuple):
    """A ringed point."""

    left: float
    top: float
    colour: str


class Label(NamedTuple):
    """A line of text, on a white halo."""

    left: float
    top: float
    text: str
    colour: str = INK
    anchor: Literal["start", "end"] = "start"
    right: float = 0
    down: float = 0
    bold: bool = False


class Key(NamedTuple):
    """An entry of the legend."""

    text: str
    sample: Block | Line


@dataclass
class Plot:
    """Axes, and what is drawn in them, from the back to the front."""

    title: str
    x: Axis
    y: Axis
    shapes: list[Block | Line] = field(default_factory=list)
    dots: list[Dot] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def box(self, x: Span, y: Span, colour: str, opacity: float, outline: float = 0) -> None:
        """Add a rectangle, as far as it is in view."""
        x, y = x.within(Span(self.x.low, self.x.high)), y.within(Span(self.y.low, self.y.high))
        if x.length >= 0 and y.length >= 0:
            left, top = self.x.across(x.low), self.y.down(y.high)
            size = max(self.x.across(x.high) - left, 0.25), self.y.down(y.low) - top
            width, height = (round(side, 2) for side in size)
            self.shapes.append(Block(left, top, width, height, colour, opacity, outline))

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float, *, dashed: bool = False
    ) -> None:
        """Add a line, as far as it is in view."""
        left = 100 * (np.asarray(x, float) - self.x.low) / (self.x.high - self.x.low)
        top = 100 * (self.y.high - np.asarray(y, float)) / (self.y.high - self.y.low)
        if len(left) > 1:
            whole = shapely.simplify(shapely.linestrings(left, top), _UNSEEN)
            for part in shapely.get_parts(shapely.clip_by_rect(whole, -0.1, -0.1, 100.1, 100.1)):
                points = shapely.get_coordinates(part).round(2).tolist()
                self.shapes.append(Line(points, colour, width, dashed))

    def dot(self, x: float, y: float, colour: str) -> bool:
        """Add a point if it is in view, and say whether it is."""
        if seen := self.x.low <= x <= self.x.high and self.y.low <= y <= self.y.high:
            self.dots.append(Dot(self.x.across(x), self.y.down(y), colour))
        return seen

    def label_beside(self, x: float, y: float, text: str, colour: str, down: float = 0) -> None:
        """Add text to the right of a point or, where there is no room, to its left."""
        left, top = self.x.across(x), self.y.down(y)
        if left < 60:
            self.labels.append(Label(left, top, text, colour, "start", 9, down))
        else:
            self.labels.append(Label(left, top, text, colour, "end", -9, down))
