"""The few new sites that would do most for what a run's layout cannot deliver."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from bridge.arrays import Flags, Ints
from bridge.delivery.rules import DeliveryRule
from bridge.placement.candidates import junction_sites, with_kept
from bridge.placement.days import Day
from bridge.placement.survey import Survey
from bridge.runs.contents import buildings_of, city_of
from bridge.runs.run import Run
from bridge.traffic.subscriptions import validity
from scheduler.paper.max_sub import max_sub
from scheduler.siting.problem import SitingProblem

_SHORTLIST = 6
"""How many of the junctions that most of the unserved pass are scheduled, for each site."""


def out_of_reach(run: Run, rule: DeliveryRule) -> set[str]:
    """Return the subscriptions that had no contact in which any broadcast could deliver."""
    met = validity(run.subscriptions, run.events).merge(run.contacts, on="vehicle")
    usable = rule.usable(*met[["enter", "leave", "start", "end"]].to_numpy(float).T)
    return set(run.subscriptions["subscription"]) - set(met["subscription"][usable])


def suggest_sites(
    run: Run, rule: DeliveryRule, missed: Collection[str], count: int
) -> pd.DataFrame:
    """Return up to ``count`` junctions, each with its ``gain`` among some subscriptions.

    They are chosen greedily. A gain is what one of the paper's algorithms, which needs no
    compiling, delivers there under the rule, of those that the sites before it left.

    Raises:
        InputError: The run lacks a file that this takes.
    """
    city = city_of(run)
    sites = with_kept(junction_sites(city, run.scenario.layout), run.rsus).query("not kept")
    if sites.empty:
        return sites.assign(gain=0)
    day = Day.of(run, city.network)
    wanted = day.subscriptions[day.subscriptions["subscription"].isin(missed)]
    survey = Survey(sites, city.network, run.scenario, buildings_of(run), rule)
    problem = survey.problem([replace(day, subscriptions=wanted)], np.ones(len(sites)))
    unserved, gains = np.ones(problem.subscriptions, bool), dict[int, int]()
    for _ in range(count):
        passing = problem.incidence @ unserved
        passing[list(gains)] = 0
        shortlist = np.argsort(-passing, kind="stable")[:_SHORTLIST].tolist()
        served = {site: _served(problem, site, unserved) for site in shortlist if passing[site]}
        if not served:
            break
        site = max(served, key=lambda site: len(served[site]))
        gains[site], unserved[served[site]] = len(served[site]), False
    return sites.iloc[list(gains)].assign(gain=list(gains.values()))


def _served(problem: SitingProblem, site: int, wanted: Flags) -> Ints:
    passes = problem.passes
    own = passes.select((passes.site == site) & wanted[passes.subscription])
    instance = replace(problem, passes=own).instance()
    return instance.matches(max_sub(instance))
