"""What the warnings of events with a place came to: who was warned in time, and the hours saved."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from bridge.report.comparison import Comparison
from bridge.report.result import Result
from bridge.report.words import amount, counted, number, percent


class Measure(NamedTuple):
    """A column of the table of warnings."""

    column: str
    heading: str
    meaning: str
    written: Callable[[float | None, Result], str]


_MEASURES = (
    Measure(
        "warned_in_time",
        "In time",
        "warned before the last turn that avoids the place",
        lambda count, plan: percent(count, plan.located),
    ),
    Measure(
        "warned_ahead",
        "Ahead, m",
        "the median distance from the place at which the warning came",
        lambda metres, _: number(metres),
    ),
    Measure("rerouted", "Rerouted", "drivers who took another way", lambda count, _: number(count)),
    Measure(
        "hours_saved",
        "Hours saved",
        "by all vehicles, against the same traffic with no warnings",
        lambda hours, _: amount(hours),
    ),
    Measure(
        "cost",
        "Cost",
        "of the RSUs' air time",
        lambda cost, plan: amount(cost if plan.entry.uses_rsus else None),
    ),
    Measure(
        "cost_per_hour_saved",
        "Per hour",
        "that cost for each hour saved",
        lambda cost, plan: amount(cost if plan.entry.uses_rsus else None),
    ),
)


def measures(plan: Result) -> list[Measure]:
    """Return the columns that a run has, given any of its plans."""
    return [measure for measure in _MEASURES if measure.column in plan.row]


def cells(plan: Result) -> list[str]:
    """Return a plan's row of the table."""
    return [one.written(plan.row[one.column], plan) for one in measures(plan)]


def rows(comparisons: Sequence[Comparison]) -> list[Result]:
    """Return the plans to show, and the references after them."""
    return [*(plan for one in comparisons for plan in one.featured), *comparisons[0].references]


def verdict(comparison: Comparison) -> tuple[str, str]:
    """Return a claim on the plan to use, or else on the best, and what stands behind it."""
    candidates = comparison.practical or comparison.plans
    plan = comparison.advised or max(candidates, key=lambda one: one.row["warned_in_time"])
    in_time = percent(plan.row["warned_in_time"], plan.located)
    claim = f"{plan.name} got {in_time} of {counted(plan.located, 'warning')} to drivers in time"
    said = ["In time is before the last turn that avoids the event's road."]
    if (ahead := plan.row["warned_ahead"]) is not None:
        said.append(f"Half of its warnings came {number(ahead)} m or more before the place.")
    if (hours := plan.row.get("hours_saved")) is None:
        return f"The plan {claim}.", " ".join(said)
    if hours < 0:
        said.append("Rerouting did harm here: the detours cost more than the wait that they avoid.")
    for reference in comparison.references:
        said.append(f"Telling everyone at once {_hours(reference.row['hours_saved'])}.")
    return f"The plan {claim}, and {_hours(hours)}.", " ".join(said)


def _hours(saved: float) -> str:
    return f"{'saved' if saved >= 0 else 'lost'} {amount(abs(saved))} vehicle-hours"
