"""What the user asks of a layout: a count of sites, a budget, or a share to deliver."""

import math
from collections.abc import Callable
from typing import Annotated, Self

from pydantic import Field, model_validator

from bridge import limits
from bridge.section import NonNegative, Section, Several

_HALVINGS = 12
"""Steps of the search for a share: enough to find one count among 4,096."""
_LADDER = (0, 0.125, 0.25, 0.5, 0.75, 1, 1.5, 2)
"""The points of the curve, as multiples of the limit."""


class Goal(Section):
    """One of ``rsus``, ``budget`` and ``share``, and how to reach and show it."""

    rsus: Annotated[int, Field(ge=1, le=limits.RSUS)] | None = None
    budget: NonNegative | None = None
    share: Annotated[float, Field(gt=0, le=1)] | None = None
    curve: Several[NonNegative] | None = None
    draw: Annotated[int, Field(ge=0, le=100)] | None = None

    @model_validator(mode="after")
    def _one_aim(self) -> Self:
        if [self.rsus, self.budget, self.share].count(None) != 2:
            raise ValueError("give one of --rsus N, --budget PRICE and --share FRACTION")
        return self

    def points(self, limit: float, most: float, *, whole: bool) -> list[float]:
        """Return the limits at which the curve is measured, of which none is above ``most``."""
        wanted = [limit * step for step in _LADDER] if self.curve is None else self.curve
        points = {min(float(round(point)) if whole else point, most) for point in wanted}
        return sorted(points | {limit})


def least_limit(
    spent_if_enough: Callable[[float], float | None], step: float, most: float, *, whole: bool
) -> float | None:
    """Return the least limit that is enough, by doubling and then bisection; None if none is.

    Args:
        spent_if_enough: Gives what the layout for a limit costs, or None if it falls short.
        step: The first limit above 0 to try.
        most: The price of all sites.
        whole: Whether all prices are whole numbers, so that the limits may as well be.
    """
    low = high = 0.0
    while (spent := spent_if_enough(high)) is None:
        if high >= most:
            return None
        low, high = high, min(max(2 * high, step), most)
    for _ in range(_HALVINGS):
        middle = float(math.floor((low + spent) / 2)) if whole else (low + spent) / 2
        if not low < middle < spent:
            break
        if (less := spent_if_enough(middle)) is None:
            low = middle
        else:
            high, spent = middle, less
    return high
