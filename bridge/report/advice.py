"""Which plan to use for each delivery rule, and where more RSUs would help, in sentences."""

from collections.abc import Sequence

from bridge.delivery.settings import RULE_NAMES
from bridge.errors import InputError
from bridge.placement.suggestions import out_of_reach, suggest_sites
from bridge.planning.registry import KNOWS
from bridge.report.comparison import ENOUGH, NEARLY, Comparison
from bridge.report.findings import Statement, by_each_rule
from bridge.report.result import Result
from bridge.report.words import amount, counted, number, percent
from bridge.runs.run import Run

ADVICE_RULE = (
    "Advice compares like with like. For each delivery rule, the plan to use is the cheapest of "
    f"those that know only the past, keep to any budget, and deliver at least {NEARLY:.0%} as much "
    "as the best of them. It "
    f"must deliver {ENOUGH:.0%} of what could be delivered; if none does, the same choice is made "
    "among the plans that know the demand."
)
_MOST_SITES = 3


def by_need(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """Put first the rule that is nearest to what a driver needs, and the paper's last."""
    return sorted(comparisons, key=lambda one: -RULE_NAMES.index(one.plans[0].rule))


def all_advice(comparisons: Sequence[Comparison]) -> list[Statement]:
    """Return the advice for each rule, in order of need. Only the first is given in full."""
    first, *others = by_need(comparisons)
    if not (statement := advice(first)):
        return []
    if others and (against := _against_paper(first, comparisons)):
        statement = Statement(statement.claim, f"{statement.detail} {against}")
    return [statement, *map(_brief_advice, others)]


def new_sites(run: Run, comparison: Comparison) -> list[Statement]:
    """Name the few junctions at which new RSUs would deliver most, if any would."""
    if not (comparison.simulated and comparison.subscriptions):
        return []
    ideal, outcomes = comparison.ideal, run.outcomes
    if ideal and comparison.budget is None:  # No site mends what a budget leaves out.
        own = outcomes["timing"].eq(ideal.timing) & outcomes["algorithm"].eq(ideal.algorithm)
        missed = set(outcomes["subscription"][own & outcomes["predicted"].eq(0)])
    else:  # A run keeps the contacts of its discs alone.
        missed = set() if comparison.rule.by_radio else out_of_reach(run, comparison.rule)
    if not missed:
        return []
    try:
        sites = suggest_sites(run, comparison.rule, missed, _MOST_SITES)
    except InputError:  # The report does without the network and the journeys.
        return []
    if sites.empty:
        return []
    where = "lon {lon:.5f}, lat {lat:.5f}" if "lon" in sites else "x {x:.0f}, y {y:.0f}"
    named = (
        f"{site['rsu']} ({where.format_map(site)}) adds {site['gain']:,}"
        for site in sites.to_dict("records")
    )
    gain = int(sites["gain"].sum())
    claim = (
        f"{counted(len(sites), 'more RSU')} could deliver {counted(gain, 'more subscription')} "
        f"({percent(gain, comparison.subscriptions)})."
    )
    return [
        Statement(
            claim,
            f"One at junction {'; then '.join(named)}. That is with hindsight, on this run's own "
            "traffic. `rsu-bridge place RUN --keep RUN --rsus N --out FILE` chooses with more "
            "care, and judges on other days.",
        )
    ]


def _against_paper(comparison: Comparison, comparisons: Sequence[Comparison]) -> str:
    """Set the paper's plan, made for another rule and counted by this one, beside the advice."""
    paper = next((one.paper for one in comparisons if one.paper), None)
    plan = comparison.advised
    if not (comparison.simulated and plan and plan.cost and paper) or paper in comparison.plans:
        return ""
    share = percent(paper.row[comparison.rule.column], comparison.subscriptions)
    return f"The paper's plan reaches {share}, at {amount(paper.cost / plan.cost)} times the cost."


def _brief_advice(comparison: Comparison) -> Statement:
    if (plan := comparison.advised) is None:
        return _no_advice(comparison)
    verb = "delivered" if comparison.simulated else "predicts"
    said = f"It knows {KNOWS[plan.knows]}, and {verb} {_figures(plan, comparison)}."
    return Statement(_claim(plan, comparison), " ".join([said, *_unheard(plan, comparison)]))


def _unheard(plan: Result, comparison: Comparison) -> list[str]:
    """Warn if the disc counts clearly more than the radio lets through."""
    received = plan.row.get("actual_radio")
    by_rsus = plan.row["actual_contact"] if comparison.rule.by_relay else plan.delivered
    if received is None or received >= NEARLY * by_rsus:
        return []
    share = percent(received, comparison.subscriptions)
    return [f"But only {share} received a frame; the rule `radio` plans for that."]


def _no_advice(comparison: Comparison) -> Statement:
    which = "here" if comparison.alone else f"for {comparison.rule.title}"
    return Statement(f"No plan {which} can be recommended.", _why_none(comparison))


def _claim(plan: Result, comparison: Comparison) -> str:
    if not comparison.alone:
        aim = f"For {comparison.rule.title}"
        if not comparison.simulated:
            return f"{aim}, on paper, choose {plan.name}."
        if not comparison.rule.whole_contact:
            aim = f"To get the message across, counting {comparison.rule.title}"
        return f"{aim}, use {plan.name}."
    choice = f"the timing model {plan.timing} with the algorithm {plan.algorithm}"
    if not plan.has_algorithm:
        choice = f"the planner {plan.timing}"
    return f"Use {choice}." if comparison.simulated else f"On paper, choose {choice}."


def advice(comparison: Comparison) -> Statement | None:
    """Say which plan to use, or why there is none. Without subscriptions there is no question."""
    plan, total = comparison.advised, comparison.subscriptions
    if not total:
        return None
    if plan is None:
        return _no_advice(comparison)
    subject = f"{_method(plan, comparison)} delivered" if comparison.simulated else "It predicts"
    said = [f"{subject} {_figures(plan, comparison)}.", f"It knows {KNOWS[plan.knows]}."]
    said += _unheard(plan, comparison)
    if not comparison.rule.whole_contact and (other := comparison.runner_up):
        said.append(f"Knowing the same, {other.name} gives {_figures(other, comparison)}.")
    if better := comparison.advised_given_demand:
        said.append(
            f"Told {KNOWS[better.knows]}, {better.name} gives {_figures(better, comparison)}."
        )
    if ideal := comparison.ideal:
        said.append(
            f"The ideal, which needs hindsight, delivered {percent(ideal.delivered, total)} "
            f"at {amount(ideal.cost)}."
        )
        if comparison.rule.by_relay:
            said.append("It does not count on relay, so it can be beaten.")
        if "hours_saved" in ideal.row:
            said.append("It plans for the traffic with no warnings, so it can be beaten.")
    if not comparison.simulated:
        said.append("Run with `simulate: true` to see whether that holds.")
    return Statement(_claim(plan, comparison), " ".join(said))


def _figures(plan: Result, comparison: Comparison) -> str:
    share = percent(plan.delivered, comparison.subscriptions)
    if comparison.simulated and plan.is_papers:
        share = f"{by_each_rule(plan, comparison)},"
    delay = None if comparison.rule.whole_contact else comparison.delay(plan)
    waited = "" if delay is None else f", half of them within {number(delay)} s"
    return f"{share} at a cost of {amount(plan.cost)}{waited}"


def _method(plan: Result, comparison: Comparison) -> str:
    """Begin a sentence with how the plan works, for readers who do not know its name."""
    if plan is comparison.paper:
        return "That is the paper's plan, and it"
    how = [plan.entry.method] if plan.entry.method else []
    if plan.margin:
        how.append(f"allows {plan.margin:g} s either side")
    return f"It {', '.join(how)}, and" if how else "It"


def _why_none(comparison: Comparison) -> str:
    if not comparison.practical:
        return (
            "`actual` is the ideal: it needs hindsight. Add a timing model that does not, as in "
            "`rsu-bridge replan RUN --timing actual,average-speed,live --algorithm best`."
        )
    affordable = comparison.affordable(comparison.practical)
    if not affordable:
        return "All that need no hindsight are over the budget; the algorithm `best` keeps to it."
    within = "" if comparison.budget is None else " within the budget"
    best = max(affordable, key=lambda plan: (plan.delivered, -plan.cost))
    if not best.delivered:
        return f"Without hindsight, none served a single subscription{within}."
    return (
        f"The best without hindsight{within}, {best.name}, gives {_figures(best, comparison)}, "
        f"where {percent(comparison.attainable, comparison.subscriptions)} could be reached."
    )
