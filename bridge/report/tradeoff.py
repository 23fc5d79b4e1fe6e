"""The chart of delivery against cost."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bridge.report.axes import Axis, points
from bridge.report.comparison import ROLE_NAMES, Comparison
from bridge.report.result import Result

_WIDE_RANGE = 4
"""The ratio of costs beyond which their axis is logarithmic."""
_LINE = 8.0
"""Percent of the chart's height that a label takes, with the gap to its dot."""
_LETTER, _PHONE_LETTER = 1.1, 2.8
"""Percent of the chart's width that a letter takes."""


class PlanDot(NamedTuple):
    """A plan, in percent from the left and from the top."""

    plan: Result
    x: float
    y: float


class Annotation(NamedTuple):
    """Words beside a dot. ``side`` is 1 for right and -1 for left, ``level`` 1 for below."""

    dot: PlanDot
    text: str
    side: int
    level: int

    def covers(self, x: float, y: float, letter: float = _LETTER) -> bool:
        """Say whether a point lies under the label."""
        across, down = (x - self.dot.x) * self.side, (y - self.dot.y) * self.level
        return -1 <= across <= letter * len(self.text) + 1 and 1 <= down <= _LINE + 1

    def meets(self, other: "Annotation", letter: float) -> bool:
        """Say whether two labels overlap."""
        (x, y), (other_x, other_y) = self._middle(letter), other._middle(letter)
        reach = letter * (len(self.text) + len(other.text)) / 2
        return abs(x - other_x) < reach and abs(y - other_y) < 0.7 * _LINE

    def _middle(self, letter: float) -> tuple[float, float]:
        width = letter * len(self.text)
        return self.dot.x + self.side * width / 2, self.dot.y + self.level * 0.7 * _LINE


@dataclass(frozen=True)
class Tradeoff:
    """Every plan as a dot, and lines through those that differ only in their margin."""

    x: Axis
    y: Axis
    dots: list[PlanDot]
    """In the order to draw them, with the plans that have a role on top."""
    lines: list[tuple[str, str]]
    """Each line's timing model, and its points."""
    names: list[Annotation]
    margins: list[Annotation]
    """As many as there is room for."""


def tradeoff(comparison: Comparison) -> Tradeoff:
    """Lay out the chart."""
    places = {
        plan: (plan.cost, 100 * plan.delivered / comparison.subscriptions)
        for plan in sorted(comparison.plans, key=lambda plan: plan.margin)
    }
    costs, shares = zip(*places.values(), strict=True)
    if 0 < _WIDE_RANGE * min(costs) < max(costs):
        x = Axis.ratio("Cost", min(costs), max(costs))
    else:
        x = Axis.linear("Cost", [0, 1.05 * max(costs)], steps=5)
    title = "Delivered" if comparison.simulated else "Predicted"
    y = Axis.linear(f"{title}, % of subscriptions", [max(min(shares) - 5, 0), 100])

    families = defaultdict(list)
    for plan, place in places.items():
        families[plan.model, plan.algorithm].append(place)
    lines = [(key[0], points(x, y, line)) for key, line in families.items() if len(line) > 1]

    roles = comparison.roles
    dots = [PlanDot(plan, x.across(cost), y.down(share)) for plan, (cost, share) in places.items()]
    dots.sort(key=lambda dot: (dot.plan in roles, dot.x))
    names: list[Annotation] = []
    for dot in (dot for dot in dots if dot.plan in roles):
        names.append(_name(dot, ROLE_NAMES[roles[dot.plan]], dots, names))
    return Tradeoff(x, y, dots, lines, names, _margins(dots, names))


def _name(
    dot: PlanDot, text: str, dots: Sequence[PlanDot], taken: Sequence[Annotation]
) -> Annotation:
    """Choose the corner that fits a phone, and hides the fewest dots."""

    def faults(label: Annotation) -> tuple[bool, bool, int]:
        end = dot.x + label.side * _PHONE_LETTER * len(text)
        return (
            not -18 <= end <= 108 or dot.y + label.level * _LINE > 100,
            any(label.meets(other, _PHONE_LETTER) for other in taken),
            sum(label.covers(other.x, other.y) for other in dots),
        )

    sides = (1, -1) if taken else (-1, 1)  # From left to right, so the first makes room.
    return min(
        (Annotation(dot, text, side, level) for level in (-1, 1) for side in sides), key=faults
    )


def _margins(dots: Sequence[PlanDot], names: Sequence[Annotation]) -> list[Annotation]:
    labels: list[Annotation] = []
    for dot in (dot for dot in reversed(dots) if dot.plan.margin):
        label = Annotation(dot, f"+{dot.plan.margin:g}", 1, 1)
        hides = any(label.covers(other.x, other.y) for other in dots)
        if not (hides or any(label.meets(other, _LETTER) for other in (*names, *labels))):
            labels.append(label)
    return labels
