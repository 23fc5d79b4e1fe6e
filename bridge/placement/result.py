"""What ``bridge.place`` returns."""

from dataclasses import dataclass, field

import pandas as pd

CURVE_COLUMNS = [
    *("method", "limit", "rsus", "price"),
    *("chosen", "chosen_bound", "judged", "judged_bound"),
]


@dataclass(frozen=True, eq=False)
class Placement:
    """A layout, and what it delivers. Delivery is a share of all subscriptions, from 0 to 1."""

    layout: pd.DataFrame = field(repr=False)
    """The RSUs as the layout file has them, with the kept ones first."""
    kept: int
    """How many of them stood already."""
    method: str
    limit: float
    """The count of new sites, or the budget, that the layout keeps to."""
    by_price: bool
    """Whether the limits are budgets, and not counts."""
    chosen: float
    """Its delivery on the days that chose it."""
    judged: float
    """Its delivery on other days: the figure to expect."""
    chosen_on: str
    judged_on: str
    curve: pd.DataFrame = field(repr=False)
    """A row for each method and limit: the new ``rsus``, their ``price``, the delivery ``chosen``
    and ``judged``, and for each a bound that no layout of the candidates exceeds on those days.
    Away from ``limit``, ``chosen_bound`` and the other methods' ``chosen`` are blank."""
    candidates: int
    """How many sites there were to choose from."""
    own: tuple[int, float] | None = field(repr=False)
    """How many RSUs the first run had, and their delivery on the judging days."""
    warnings: tuple[str, ...] = ()

    @property
    def priced(self) -> bool:
        """Whether the sites have prices of their own."""
        return self.by_price or bool((self.curve["price"] != self.curve["rsus"]).any())

    @property
    def at_limit(self) -> pd.DataFrame:
        """The rows of ``curve`` for this layout's limit, by method, with its own first."""
        return self.curve[self.curve["limit"] == self.limit].set_index("method")
