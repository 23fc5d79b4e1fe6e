"""What would deliver more: a longer run, more RSUs, more capacity, or a better plan."""

from collections import Counter
from dataclasses import dataclass

from bridge.report.comparison import Comparison, Result
from bridge.report.words import counted, percent
from bridge.traffic.obstacles import OUTSIDE_TRIP, RUN_ENDED, TELEPORTED

_TIMING = "better timing"
_TIMES = "other times"
_LATER_END = "a later end"
_FLOW = "traffic that flows"
_PLACES = "RSUs in new places"
_EXPLANATIONS = {
    _PLACES: "`rsu-bridge place` chooses them.",
    _TIMES: "They are not valid while their vehicles are on the road: see when subscriptions and "
    "events are issued, and when they expire.",
    _LATER_END: "The run ended with their vehicles still on the way: raise `sumo.end`, or record "
    "for longer.",
    _FLOW: "SUMO teleported their vehicles past the RSUs.",
}

_Level = tuple[str, int, str]
"""A label, the subscriptions that are left, and what would win back those that are not."""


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
    levels, cut_short = _before_planning(basis, comparison.subscriptions)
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
        best = max(practical, key=lambda plan: plan.delivered)
        left = levels[-1][1]
        if (late := min(best.causes.get(RUN_ENDED, 0) - cut_short, left - best.delivered)) > 0:
            levels.append(("Reach the planned RSU before the end", left - late, _LATER_END))
        levels.append(("Most delivered without hindsight", best.delivered, remedy))

    steps, before = [], comparison.subscriptions
    for label, count, remedy in levels:
        steps.append(Step(label, count, max(before - count, 0), remedy))
        before = count
    return Headroom(
        basis.timing, steps, _verdict(steps, comparison), basis.row["bound"] is not None
    )


def _before_planning(basis: Result, total: int) -> tuple[list[_Level], int]:
    """Split the subscriptions that have no window. Return too how many the run's end cost."""
    reachable = basis.row["reachable"]
    unexplained = total - reachable - basis.causes.get("no_rsu_in_validity", 0)
    levels: list[_Level] = []
    lost: dict[str, int] = {}
    for cause, label, remedy in (
        (OUTSIDE_TRIP, "Valid while the vehicle is on the road", _TIMES),
        (RUN_ENDED, "Not cut short by the end of the run", _LATER_END),
        (TELEPORTED, "Not teleported past an RSU", _FLOW),
    ):
        lost[cause] = min(basis.causes.get(cause, 0), unexplained - sum(lost.values()))
        if lost[cause] > 0:
            levels.append((label, total - sum(lost.values()), remedy))
    return [*levels, ("Pass an RSU while valid", reachable, _PLACES)], lost[RUN_ENDED]


def _verdict(steps: list[Step], comparison: Comparison) -> str:
    losses: Counter[str] = Counter()
    for step in steps:
        losses[step.remedy] += step.lost
    ((remedy, most),) = losses.most_common(1)
    if not most:
        return "Neither more RSUs nor a better algorithm would serve more subscriptions."
    lost = f"{counted(most, 'subscription')} ({percent(most, comparison.subscriptions)})"
    verdict = f"The largest loss, {lost}, calls for {remedy}. {_EXPLANATIONS.get(remedy, '')}"
    replans = any(plan.entry.closed_loop and plan.has_algorithm for plan in comparison.plans)
    if remedy == _TIMING and not replans:
        verdict += "Try `rsu-bridge replan RUN --timing actual,live --algorithm best`."
    return verdict.strip()
