"""What would deliver more: more RSUs, more capacity, a better algorithm or better timing."""

from dataclasses import dataclass

from bridge.report.comparison import Comparison
from bridge.report.words import counted, percent

_TIMING = "better timing"


@dataclass(frozen=True)
class Step:
    """How many subscriptions are left after one more obstacle, and what would win back the loss."""

    label: str
    count: int
    lost: int
    remedy: str


@dataclass(frozen=True)
class Headroom:
    """The way down from all subscriptions to those delivered, by one timing model's windows."""

    timing: str
    steps: list[Step]
    verdict: str
    bounded: bool
    """Whether the steps include a bound."""


def headroom(comparison: Comparison) -> Headroom:
    """Split what is not delivered, by the real contacts if the run has planned for them."""
    candidates = [comparison.ideal, *reversed(comparison.focus), *comparison.plans]
    bounded = (plan for plan in candidates if plan and plan.row["bound"] is not None)
    basis = next(bounded, comparison.focus[-1])
    levels = [("Pass an RSU while valid", basis.row["reachable"], "RSUs in new places")]
    remedy = "better timing or scheduling"
    if basis.row["bound"] is not None:
        room = "more RSUs or capacity" if comparison.budget is None else "more budget or capacity"
        levels.append(("Bound for any schedule", basis.row["bound"], room))
        if rivals := comparison.affordable(
            [p for p in comparison.plans if p.timing == basis.timing]
        ):
            found = max(plan.predicted for plan in rivals)
            levels.append(("Best schedule found", found, "a better algorithm"))
            remedy = _TIMING
    if comparison.simulated and (practical := comparison.affordable(comparison.practical)):
        most = max(plan.delivered for plan in practical)
        levels.append(("Most delivered without hindsight", most, remedy))

    steps, before = [], comparison.subscriptions
    for label, count, remedy in levels:
        steps.append(Step(label, count, max(before - count, 0), remedy))
        before = count
    return Headroom(
        basis.timing, steps, _verdict(steps, comparison), basis.row["bound"] is not None
    )


def _verdict(steps: list[Step], comparison: Comparison) -> str:
    worst = max(steps, key=lambda step: step.lost)
    if not worst.lost:
        return "Neither more RSUs nor a better algorithm would serve more subscriptions."
    share = percent(worst.lost, comparison.subscriptions)
    lost = counted(worst.lost, "subscription")
    verdict = f"The largest loss, {lost} ({share}), calls for {worst.remedy}."
    if worst.remedy == _TIMING and all(plan.model != "live" for plan in comparison.plans):
        verdict += " Try the timing model `live`, with `rsu-bridge replan`."
    return verdict
