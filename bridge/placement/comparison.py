"""Layouts chosen on some days, and what they deliver on those and on others."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bridge.arrays import Flags
from bridge.errors import InputError
from bridge.placement.days import Day
from bridge.placement.goal import least_limit
from bridge.placement.methods import METHODS, Brief
from bridge.placement.survey import Survey
from scheduler.siting.bound import upper_bound
from scheduler.siting.parameters import SitingParameters
from scheduler.siting.problem import SitingProblem


class MethodComparison:
    """Runs the methods on the ``choosing`` days. None of them is shown the ``judging`` days."""

    def __init__(
        self, survey: Survey, brief: Brief, choosing: Sequence[Day], judging: Sequence[Day]
    ) -> None:
        self._survey, self._brief, self._price = survey, brief, brief.problem.price
        self._choosing, self._judging = choosing, judging
        self._hindsight = survey.problem(judging, self._price)
        self._layouts: dict[tuple[str, float], Flags] = {}
        self.most = float(self._price.sum())
        """The limit that opens every site."""
        self.whole = bool((self._price % 1 == 0).all())
        """Whether every price is a whole number."""

    def layout(self, method: str, limit: float) -> Flags:
        """Return the sites that a method opens within a limit."""
        if (method, limit) not in self._layouts:
            self._layouts[method, limit] = METHODS[method].choose(self._brief, limit)
        return self._layouts[method, limit]

    def limit_for(self, method: str, share: float) -> float:
        """Return the least limit found at which a method delivers a share on the choosing days."""
        total = subscriptions_in(self._choosing)
        wanted = share * total - 1e-9

        def spent_if_enough(limit: float) -> float | None:
            layout = self.layout(method, limit)
            if self._brief.problem.covered(layout).sum() < wanted:
                return None
            enough = self._survey.delivered(self._choosing, layout) >= wanted
            return float(self._price[layout].sum()) if enough else None

        everything = np.ones(len(self._price), bool)
        if (passing := self._brief.problem.covered(everything).sum()) < wanted:
            raise InputError(
                f"share is {share:g}, but only {passing:,} of {total:,} subscriptions pass any "
                "candidate while they are valid"
            )
        step = float(self._price[self._price > 0].min(initial=self.most))
        if (limit := least_limit(spent_if_enough, step, self.most, whole=self.whole)) is None:
            served = self._survey.delivered(self._choosing, self.layout(method, self.most))
            raise InputError(
                f"share is {share:g}, but with every candidate to choose from, only {served:,} of "
                f"{total:,} subscriptions are delivered"
            )
        return limit

    def rows(self, method: str, limit: float, *, in_full: bool) -> Iterator[dict[str, Any]]:
        """Yield the figures of a method and of its rivals, for one limit.

        The rivals' figures and the bound for the choosing days come only ``in_full``.
        """
        sites, problem = self._survey.sites, self._brief.problem

        def bound(on: SitingProblem, days: Sequence[Day]) -> int:
            found = self._survey.delivered(days, self.layout(method, limit))
            return upper_bound(on, limit, SitingParameters(), found)

        bounds = {"judged_bound": bound(self._hindsight, self._judging)}
        if in_full:
            bounds["chosen_bound"] = bound(problem, self._choosing)
        for name in dict.fromkeys([method, *(n for n, one in METHODS.items() if one.compared)]):
            layout = self.layout(name, limit)
            counts = {"judged": self._survey.delivered(self._judging, layout), **bounds}
            if in_full or name == method:
                counts["chosen"] = self._survey.delivered(self._choosing, layout)
            yield {
                "method": name,
                "limit": limit,
                "rsus": int((layout & ~problem.kept).sum()),
                "price": float(sites["price"][layout].sum()),
                **{column: count / self._total(column) for column, count in counts.items()},
            }

    def _total(self, column: str) -> int:
        return subscriptions_in(self._choosing if column.startswith("chosen") else self._judging)


def subscriptions_in(days: Sequence[Day]) -> int:
    """Return how many subscriptions some days have."""
    return sum(len(day.subscriptions) for day in days)
