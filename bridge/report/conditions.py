"""How a run's traffic moved, beside the measurements that its conditions carry."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bridge.conditions.model import Conditions
from bridge.conditions.records import kept_conditions, kept_figures
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.run import Run


@dataclass(frozen=True)
class DrivingSummary:
    """The conditions of a run, and what came of them."""

    name: str
    conditions: Conditions
    table: pd.DataFrame
    """figure, measured, simulated and error."""
    summary: str
    """The main figures, in a line."""


def driving_of(run: Run) -> DrivingSummary | None:
    """Return the comparison, if SUMO drove the run under named conditions."""
    simulated = kept_figures(run.folder / SUMO_FOLDER)
    if simulated is None or run.scenario.conditions is None:
        return None
    name, conditions = Path(run.scenario.conditions).name, kept_conditions(run.folder / SUMO_FOLDER)
    measured = conditions.measured
    parts = [
        form.format(ours) + ("" if real is None else f" (measured: {form.format(real).split()[0]})")
        for form, ours, real in (
            ("{:.1f} km/h", simulated.kmh, measured.kmh),
            ("{:.0%} of the time stopped", simulated.stopped, measured.stopped),
            ("{:.1f} stops a km", simulated.stops_per_km, measured.stops_per_km),
        )
        if ours is not None
    ]
    summary = f"Under {name}: {', '.join(parts) or 'no vehicle moved'}."
    return DrivingSummary(name, conditions, measured.beside(simulated), summary)
