"""The plans for one delivery rule, side by side: the paper's, the ideal, and the one to use."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from bridge.delivery.rules import DeliveryRule, WholeContact, delivery_rules
from bridge.delivery.settings import RULE_NAMES
from bridge.planning.planner import BEST
from bridge.planning.registry import KNOWS, PLANNERS, Knows
from bridge.report.result import PAPER_ALGORITHMS, results_of
from bridge.report.result import Result as Result
from bridge.runs.run import Run
from bridge.scenario.settings import rule_of

NEARLY = 0.98
"""A plan that delivers this share of the most that any does is as good, and is judged by cost."""
ENOUGH = 0.75
"""A plan that delivers less than this share of what could be delivered is not advised."""
ROLE_NAMES = {"paper's": "The paper's plan", "use": "Use this", "ideal": "The ideal"}

_PAPER_MODELS = [name for name, entry in PLANNERS.items() if entry.from_paper]
_MOST_FEATURED = 12


@dataclass(frozen=True)
class Comparison:
    """The plans of a run that are made for one rule, and those that the report is about."""

    plans: Sequence[Result]
    subscriptions: int
    simulated: bool
    budget: float | None
    rules: Sequence[DeliveryRule] = (WholeContact(),)
    """The one that the plans were made for, and then the others."""
    alone: bool = True
    """Whether the run has no plans for another rule, with which these must share the page."""
    references: Sequence[Result] = ()
    """What the run has besides plans: `instant`, which uses no RSU."""

    @classmethod
    def of(cls, run: Run) -> Self:
        """Return the first of ``by_rule``."""
        return cls.by_rule(run)[0]

    @classmethod
    def by_rule(cls, run: Run) -> list[Self]:
        """Return a comparison for each rule that has plans, with the run's own rule first."""
        results, scenario = results_of(run), run.scenario
        plans = [one for one in results if one.entry.uses_rsus]
        references = [one for one in results if not one.entry.uses_rsus]
        total, comparisons = plans[0].row["subscriptions"], []
        for name in dict.fromkeys([scenario.delivery.rule, *RULE_NAMES]):
            if own := [plan for plan in plans if plan.rule == name]:
                rule = rule_of(scenario, name)
                others = [one for one in delivery_rules(scenario.delivery).values() if one != rule]
                alone = len(own) == len(plans)
                given = scenario.simulate, scenario.budget, (rule, *others)
                comparisons.append(cls(own, total, *given, alone, references))
        return comparisons

    @property
    def rule(self) -> DeliveryRule:
        """What its plans were made for."""
        return self.rules[0]

    def delay(self, plan: Result) -> float | None:
        """Return the median seconds until the message arrived, if that is known."""
        return plan.row.get(self.rule.delay_column)

    @property
    def practical(self) -> list[Result]:
        """The plans that need no hindsight."""
        return [plan for plan in self.plans if not plan.entry.hindsight]

    @property
    def headline(self) -> Result:
        """The paper's plan, or the nearest to it that the run has."""
        return min(self.plans, key=_distance_from_paper)

    @property
    def paper(self) -> Result | None:
        """The paper's plan, if the run has one."""
        return self.headline if self.headline.is_papers else None

    @property
    def advised(self) -> Result | None:
        """The plan to use: one that knows only the past if any is good enough, and so on up."""
        return self._advised_among("past") or self._advised_among("demand")

    @property
    def advised_given_demand(self) -> Result | None:
        """The plan that beats the one to use, for a provider who knows the demand in advance."""
        past, demand = self._advised_among("past"), self._advised_among("demand")
        return demand if past and demand and _choose([past, demand]) is demand else None

    @property
    def runner_up(self) -> Result | None:
        """The choice among the other planners that know the same as the plan to use."""
        if (advised := self.advised) is None:
            return None
        alike = [plan for plan in self.affordable(self.practical) if plan.knows == advised.knows]
        others = [plan for plan in alike if plan.model != advised.model]
        return _choose(others) if others else None

    def _advised_among(self, knowing: Knows) -> Result | None:
        plans = [plan for plan in self._good_enough() if plan.knows == knowing]
        return _choose(plans) if plans else None

    def _good_enough(self) -> list[Result]:
        least = max(ENOUGH * self.attainable, 1)
        return [plan for plan in self.affordable(self.practical) if plan.delivered >= least]

    @property
    def attainable(self) -> int:
        """How many could be served: as many as the ideal does, or else as pass an RSU.

        A bound holds for one planner's windows, so it counts only where they are all there is.
        """
        if self.ideal:
            return self.ideal.delivered
        rows = [plan.row for plan in self.plans]
        bounds = [row["bound"] for row in rows if row["bound"] is not None and not self.simulated]
        return int(max(bounds or [row["reachable"] for row in rows]))

    @property
    def ideal(self) -> Result | None:
        """What hindsight achieves: `best` on `actual`, or the best of the other algorithms."""
        plans = self.affordable([plan for plan in self.plans if plan.entry.hindsight])
        plans = [plan for plan in plans if plan.algorithm == BEST] or plans
        return _choose(plans) if plans else None

    @property
    def roles(self) -> dict[Result, str]:
        """A word for each of the paper's plan, the plan to use and the ideal."""
        advised = self.advised if self.simulated else None
        roles = {self.paper: "paper's", advised: "use", self.ideal: "ideal"}
        return {plan: role for plan, role in roles.items() if plan}

    @property
    def focus(self) -> list[Result]:
        """The one or two plans to show in depth: the headline, and the plan to use."""
        return [plan for plan in dict.fromkeys([self.headline, self.advised]) if plan]

    @property
    def featured(self) -> list[Result]:
        """A short list: every plan if there are few, or else one for each timing model.

        Where there is room, and no other rule has plans, a good plan that knows the demand stands
        beside its own planner's plan that knows only the past.
        """
        if self.alone and len(self.plans) <= _MOST_FEATURED:
            return list(self.plans)
        shown = {*self.focus, *self.roles, *filter(None, [self.advised_given_demand])}

        def show_one(plans: list[Result]) -> None:
            if plans and len(shown) < _MOST_FEATURED and shown.isdisjoint(plans):
                shown.add(_choose(self.affordable(plans) or plans))

        for timing in dict.fromkeys(plan.timing for plan in self.plans):
            show_one([plan for plan in self.plans if plan.timing == timing])
        good = [plan for plan in self._good_enough() if self.alone and plan in shown]
        for best in sorted(good, key=lambda plan: -plan.delivered):
            show_one([p for p in self.plans if p.timing == best.timing and p.knows == "past"])
        return [plan for plan in self.plans if plan in shown]

    @property
    def featured_by_knowledge(self) -> dict[str, list[Result]]:
        """The same plans under words for what they know, from the most to the least."""
        featured = self.featured
        groups = {KNOWS[key]: [p for p in featured if p.knows == key] for key in reversed(KNOWS)}
        return {words: plans for words, plans in groups.items() if plans}

    def affordable(self, plans: Sequence[Result]) -> list[Result]:
        """Leave out plans over the budget: the paper's algorithms ignore it."""
        return [plan for plan in plans if self.budget is None or plan.cost <= self.budget + 1e-6]


def _choose(plans: Sequence[Result]) -> Result:
    """Return the cheapest of the plans that deliver nearly the most."""
    most = max(plan.useful for plan in plans)
    good = (plan for plan in plans if plan.useful >= NEARLY * most)
    return min(good, key=lambda plan: (plan.cost, -plan.delivered))


def _distance_from_paper(plan: Result) -> tuple[float, ...]:
    def rank(name: str, names: Sequence[str]) -> int:
        return names.index(name) if name in names else len(names)

    model, algorithm = rank(plan.model, _PAPER_MODELS), rank(plan.algorithm, PAPER_ALGORITHMS)
    return plan.entry.hindsight, not plan.is_papers, model, plan.margin, algorithm
