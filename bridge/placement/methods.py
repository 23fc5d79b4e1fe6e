"""The methods of choosing sites, by name."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bridge.arrays import Flags, Ints
from bridge.city.build import City
from bridge.errors import InputError
from bridge.files.spelling import did_you_mean, quoted
from bridge.placement.candidates import random_order
from bridge.placement.days import Day
from bridge.placement.survey import Survey
from scheduler.siting import classic, search
from scheduler.siting.exact import exact_coverage
from scheduler.siting.parameters import SitingParameters
from scheduler.siting.problem import SitingProblem


class Brief(NamedTuple):
    """What a method is told, beside the limit."""

    problem: SitingProblem
    delivered: Callable[[Flags], int]
    """Schedules a layout on the same days."""
    random_order: Ints
    """All sites, in the order in which the paper would give them RSUs."""
    seconds: float
    """How long HiGHS may take over a covering problem."""
    counted: bool
    """Whether the limit is a count, which is to be used up, rather than a budget."""


def brief_for(survey: Survey, city: City, days: Sequence[Day], *, by_price: bool) -> Brief:
    """Return what the methods are told of some days, if the limit is a budget or a count."""
    sites, scenario = survey.sites, survey.scenario
    price = sites["price"].to_numpy(float) if by_price else np.ones(len(sites))
    order = random_order(sites, city, scenario.seed)
    problem, delivered = survey.problem(days, price), partial(survey.delivered, days)
    return Brief(problem, delivered, order, scenario.time_limit, not by_price)


class Method(NamedTuple):
    """One way to choose sites."""

    choose: Callable[[Brief, float], Flags]
    wording: str
    """Ends the sentence "It takes ..."."""
    compared: bool = True
    """Whether it is quick enough to be shown beside every other."""


def _best(brief: Brief, limit: float) -> Flags:
    layout = search.best(brief.problem, limit, SitingParameters(), brief.delivered)
    return _used_up(brief, limit, layout)


def _exact_coverage(brief: Brief, limit: float) -> Flags:
    problem = brief.problem
    solved = exact_coverage(problem, limit, brief.seconds)
    layouts = solved.layout, classic.greedy_coverage(problem, limit)
    layout = max(layouts, key=lambda one: problem.covered(one).sum())
    if (covered := problem.covered(layout).sum()) < solved.bound:
        logging.getLogger(__name__).warning(
            "HiGHS stopped at time_limit (%g s): %d sites cover %d subscriptions, and that is not "
            "proven to be the most",
            brief.seconds,
            (layout & ~problem.kept).sum(),
            covered,
        )
    return _used_up(brief, limit, layout)


def _used_up(brief: Brief, limit: float, layout: Flags) -> Flags:
    """Put RSUs that are left over where they give most subscriptions another chance."""
    return classic.greedy_coverage(brief.problem, limit, layout) if brief.counted else layout


METHODS = {
    "best": Method(_best, "the sites at which a schedule delivers most, within their capacity"),
    "coverage": Method(
        lambda brief, limit: classic.greedy_coverage(brief.problem, limit),
        "one site after another, each where most subscriptions pass that pass no other",
    ),
    "coverage-exact": Method(
        _exact_coverage, "the sites of which most subscriptions pass at least one", compared=False
    ),
    "busiest": Method(
        lambda brief, limit: classic.busiest(brief.problem, limit),
        "the sites that most subscriptions pass",
    ),
    "random": Method(
        lambda brief, limit: classic.in_order(brief.problem, limit, brief.random_order),
        "sites at random, as the paper does",
    ),
}


def check_method(name: str) -> str:
    """Return a name if a method has it."""
    if name not in METHODS:
        hint = did_you_mean(name, METHODS)
        raise InputError(f"method is {quoted(name)}: the methods are {', '.join(METHODS)}{hint}")
    return name
