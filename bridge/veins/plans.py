"""Chooses one of a run's plans, and gathers what Veins needs to judge it."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from bridge.errors import InputError
from bridge.files.atomic import write_text
from bridge.planning.registry import entry_of
from bridge.runs.contents import buildings_of
from bridge.runs.format import SUMO_FOLDER
from bridge.runs.run import Run
from bridge.scenario.settings import rule_of, uses_relay
from bridge.traffic.config import CONFIG_FILE, Config
from bridge.traffic.incidents.places import places_of
from bridge.traffic.names import sumo_id
from bridge.traffic.subscriptions import validity
from bridge.veins.physics import check_radio
from bridge.veins.places import Places
from bridge.veins.project import Project
from bridge.veins.relay import Relaying

VEINS_FOLDER = "veins"
_PLAN_FILE = "plan.json"


class PlanName(NamedTuple):
    """Which of a run's plans is meant."""

    timing: str
    algorithm: str

    def __str__(self) -> str:
        return f"{self.timing} / {self.algorithm}"

    def rows(self, table: pd.DataFrame) -> "pd.Series[bool]":
        """Say which rows of a run's table are this plan's."""
        return (table["timing"] == self.timing) & (table["algorithm"] == self.algorithm)

    def folder(self, run: Run) -> Path:
        """Return the usual place of its project."""
        return run.folder / VEINS_FOLDER / re.sub(r"[^\w+-]", "_", "_".join(self))

    def write(self, folder: Path) -> None:
        """Note in a project which plan it holds."""
        write_text(folder / _PLAN_FILE, json.dumps(self._asdict(), ensure_ascii=False) + "\n")

    @classmethod
    def read(cls, folder: Path) -> "PlanName":
        """Return the plan that a project holds."""
        try:
            return cls(**json.loads((folder / _PLAN_FILE).read_bytes()))
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"{folder}: it has no {_PLAN_FILE} as `rsu-bridge veins export` writes it"
            ) from None


def choose_plan(run: Run, timing: str | None, algorithm: str | None) -> PlanName:
    """Return, of the plans that fit, the one that delivers most by its rule, at least cost.

    Plans for the run's rule come first, and those made with hindsight last. One that uses no RSUs
    has nothing for Veins to judge.
    """
    entries = map(entry_of, run.results["model"], run.results["algorithm"])
    plans = of_rsus = run.results[[entry.uses_rsus for entry in entries]]
    for column, wanted in (("timing", timing), ("algorithm", algorithm)):
        if wanted is not None:
            plans = plans[plans[column] == wanted]
    if plans.empty:
        known = ", ".join(map(str, map(PlanName, of_rsus["timing"], of_rsus["algorithm"])))
        wanted = f"{timing or 'any timing'} / {algorithm or 'any algorithm'}"
        raise InputError(f"{run.folder}: it has no plan {wanted}; its RSUs have {known}")
    delivery = run.scenario.delivery

    def rank(row: dict[Any, Any]) -> tuple[float, ...]:
        delivered = row[rule_of(run.scenario, row["rule"]).column] if run.scenario.simulate else 0
        return row["knows"] == "everything", row["rule"] != delivery.rule, -delivered, row["cost"]

    best = min(plans.to_dict("records"), key=rank)
    return PlanName(best["timing"], best["algorithm"])


def project_of(run: Run, plan: PlanName) -> Project:
    """Return one of a run's plans, with the run's traffic and radio."""
    sumo, scenario, radio = run.folder / SUMO_FOLDER, run.scenario, run.scenario.radio
    if not (sumo / CONFIG_FILE).is_file():
        raise InputError(f"{run.folder}: it was not driven in SUMO, so Veins cannot drive it again")
    if scenario.reaction.share:
        raise InputError(
            f"{run.folder}: its drivers react to warnings, and those in the Veins project would "
            "not; make the run with --set reaction.share=0"
        )
    check_radio(radio)
    buildings = buildings_of(run) if radio.buildings else []
    if buildings is None:
        raise InputError(
            f"{run.folder}: radio.buildings is set, but the run keeps no buildings; "
            "make it with --set radio.enabled=true"
        )
    valid = validity(run.subscriptions.drop(columns="reached", errors="ignore"), run.events)
    edges, routes = places_of(run.events), run.trips[["vehicle", "route"]].to_numpy()
    return Project(
        config=Config.read(sumo),
        last_step=run.health.end,
        rsus=run.rsus,
        broadcasts=run.broadcasts[plan.rows(run.broadcasts)],
        subscriptions=_within_own_trip(valid, run.trips),
        radio=radio,
        buildings=buildings,
        seed=scenario.seed,
        relay=Relaying(scenario.relay, run.events, run.trips) if uses_relay(scenario) else None,
        places=Places(edges, dict(routes)) if edges else None,
    )


def _within_own_trip(subscriptions: pd.DataFrame, trips: pd.DataFrame) -> pd.DataFrame:
    """Keep apart the trips of an id that is used again, since Veins knows only the id."""
    departs = trips.set_index("vehicle")["depart"].dropna().sort_values()
    of_one_id = departs.groupby(departs.index.map(sumo_id))
    first = subscriptions["vehicle"].map(departs[of_one_id.cumcount() > 0]).astype(float)
    last = subscriptions["vehicle"].map(of_one_id.shift(-1)).astype(float)
    return subscriptions.assign(
        start=subscriptions["start"].clip(lower=first), end=subscriptions["end"].clip(upper=last)
    )
