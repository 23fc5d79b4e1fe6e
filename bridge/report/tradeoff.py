"""The chart of delivery against cost."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

from bridge.report.axes import Axis, points
from bridge.report.comparison import Comparison, Result

_WIDE_RANGE = 6
_LABEL_ROOM = (6.0, 5.0)
"""Percent of the chart, across and down, that a margin's label takes."""


@dataclass(frozen=True)
class Dot:
    """A plan, in percent from the left and from the top."""

    plan: Result
    x: float
    y: float


@dataclass(frozen=True)
class Tradeoff:
    """Every plan as a dot, and lines through those that differ only in their margin."""

    x: Axis
    y: Axis
    dots: list[Dot]
    lines: list[tuple[str, str]]
    """Each line's timing model, and its points."""
    labelled: list[Dot]
    """The dots that have room to state their margin."""

    def anchor(self, dot: Dot, named: Container[Result]) -> str:
        """Say which end of its name stands over a dot: away from the edge and from other names."""
        level = [d for d in self.dots if d.plan in named and abs(d.y - dot.y) < _LABEL_ROOM[1]]
        leftmost = len(level) > 1 and dot is min(level, key=lambda other: other.x)
        return "end" if leftmost or dot.x > 80 else "start"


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
    dots = [Dot(plan, x.across(cost), y.down(share)) for plan, (cost, share) in places.items()]
    return Tradeoff(x, y, dots, lines, [d for d in dots if d.plan.margin and _has_room(d, dots)])


def _has_room(dot: Dot, dots: list[Dot]) -> bool:
    """Say whether the space to the lower right of a dot is free of the others."""
    across, down = _LABEL_ROOM
    others = (other for other in dots if other is not dot)
    return not any(0 <= o.x - dot.x < across and -down / 2 < o.y - dot.y < down for o in others)
