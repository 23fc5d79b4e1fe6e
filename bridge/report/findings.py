"""What a run found, in the sentences that the terminal and the report share."""

from dataclasses import dataclass

from bridge.delivery.causes import CAUSES
from bridge.report import warnings
from bridge.report.comparison import Comparison
from bridge.report.result import Result
from bridge.report.words import counted, number, percent

SCHEMATIC = "The map is a schematic: results show the method, and describe no real city."
JAMMED = (
    "These results describe a jam, not normal traffic. Try fewer vehicles, or spread their "
    "departures over more time."
)


@dataclass(frozen=True)
class Statement:
    """A claim, and what stands behind it."""

    claim: str
    detail: str = ""


def finding(comparison: Comparison) -> Statement:
    """Say how much of the headline plan was delivered, and the main reason for the rest."""
    plan, total = comparison.headline, comparison.subscriptions
    if not total:
        return Statement(
            "No subscriptions were issued, so there was nothing to deliver.",
            "Check that vehicles departed, and the settings under `subscriptions`.",
        )
    if plan.located:
        return Statement(*warnings.verdict(comparison))
    subject = "The paper's plan" if comparison.paper else f"The plan {plan.name}"
    if plan.entry.hindsight:
        subject = f"With hindsight, {plan.algorithm}"
    predicted = f"{percent(plan.predicted, total)} of {counted(total, 'subscription')}"
    if not comparison.simulated:
        detail = "The traffic was not driven, so nothing here shows what would be delivered."
        return Statement(f"{subject} predicts {predicted}.", f"{detail} {_reason(plan)}".strip())
    return Statement(
        f"{subject} predicted {predicted} and delivered {by_each_rule(plan, comparison)}.",
        _reason(plan) or "It missed none.",
    )


def by_each_rule(plan: Result, comparison: Comparison) -> str:
    """Return, say, "51.3% counting whole contacts, or 87.8% counting any contact"."""
    return ", or ".join(
        f"{percent(plan.row[rule.column], comparison.subscriptions)} counting {rule.title}"
        for rule in comparison.rules
    )


def _reason(plan: Result) -> str:
    if not plan.causes:
        return ""
    (cause, count), misses = next(iter(plan.causes.items())), sum(plan.causes.values())
    why = as_clause(cause)
    if count == misses:
        return f"The reason for its {counted(misses, 'miss')}: {why}."
    return f"The main reason, in {number(count)} of its {number(misses)} misses: {why}."


def meaning(cause: str) -> str:
    """Return a cause of misses in plain words."""
    return CAUSES.get(cause, cause)


def as_clause(cause: str) -> str:
    """Return those words as they stand inside a sentence."""
    first, _, rest = meaning(cause).partition(" ")
    is_name = len(first) > 1 and first.isupper()
    return f"{first if is_name else first.lower()} {rest}".strip()
