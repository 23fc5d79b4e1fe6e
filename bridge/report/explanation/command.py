"""``bridge.explain``."""

from pathlib import Path

from bridge.errors import InputError
from bridge.files.atomic import claim_file
from bridge.report.explanation.choice import named_plan, require_subscription, typical_miss
from bridge.report.explanation.diagram import diagram_of
from bridge.report.explanation.gathering import case_of
from bridge.runs.contents import city_of
from bridge.runs.run import Run

_SUFFIXES = (".png", ".svg", ".pdf")


def explain(
    run: str | Path | Run,
    subscription: str | None = None,
    *,
    timing: str | None = None,
    algorithm: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> str:
    """Say why a plan missed or delivered a subscription, and draw its time-space diagram.

    Args:
        run: A finished run, or its folder.
        subscription: As ``subscriptions.csv`` names it. Unset: the plan's typical miss.
        timing: The plan's timing model. Of the plans that fit, the nearest to the paper's is taken.
        algorithm: The plan's algorithm.
        out: A ``.png``, ``.svg`` or ``.pdf`` file for the diagram. Unset: none is drawn.
        overwrite: Whether ``out`` may be replaced.

    Returns:
        Two lines: the sentence that says what happened, and which subscription and plan it is of.
    """
    run = run if isinstance(run, Run) else Run(run)
    if out is not None:
        if Path(out).suffix.lower() not in _SUFFIXES:
            raise InputError(f"{out}: a diagram's name must end in one of {', '.join(_SUFFIXES)}")
        claim_file(Path(out), overwrite=overwrite)
    plan = named_plan(run, timing, algorithm)
    if subscription is None:
        if not plan.causes:
            raise InputError(f"{run.folder}: {plan.name} missed nothing; name a subscription")
        subscription = typical_miss(run, plan)
    require_subscription(run, plan, str(subscription))
    diagram = diagram_of(case_of(run, plan, str(subscription), city_of(run).network))
    if out is not None:
        from bridge.report.explanation.figure import save_diagram

        save_diagram(diagram, Path(out))
    return f"{diagram.sentence}\n{diagram.subject}"
