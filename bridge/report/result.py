"""One plan of a run, as the summary and the report speak of it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bridge.planning.registry import OWN_RULE, Knows, Profile, entry_of, knows
from bridge.runs.run import Run
from bridge.scenario.settings import rule_of

PAPER_ALGORITHMS = ("min-cost", "max-sub", "online", "online-immediate")


@dataclass(frozen=True, eq=False)
class Result:
    """One plan's row of the results. Blank cells are None."""

    timing: str
    algorithm: str
    model: str
    margin: float
    predicted: int
    delivered: int
    """By its own delivery rule; as predicted, if the traffic was not driven."""
    cost: float
    row: Mapping[str, Any]
    causes: Mapping[str, int]
    """How many misses each cause had, commonest first."""
    rule: str = "full"
    """The delivery rule that it was made for."""
    located: int = 0
    """How many of the subscriptions are to an event on the vehicle's route."""

    @property
    def useful(self) -> int:
        """The deliveries that it is judged by: of warnings, those before the last turn."""
        all_located = self.located and self.located == self.row["subscriptions"]
        return int(self.row["warned_in_time"]) if all_located else self.delivered

    @property
    def name(self) -> str:
        """What sentences call the plan."""
        return f"{self.timing} with {self.algorithm}" if self.has_algorithm else self.timing

    @property
    def has_algorithm(self) -> bool:
        """Whether a scheduling algorithm made it, rather than the planner's own rule."""
        return self.algorithm != OWN_RULE

    @property
    def entry(self) -> Profile:
        """Its planner."""
        return entry_of(self.model, self.algorithm)

    @property
    def knows(self) -> Knows:
        """What it knew when it ordered a broadcast."""
        return knows(self.model, self.algorithm)

    @property
    def is_papers(self) -> bool:
        """Whether both its timing and its algorithm are the paper's, with nothing added."""
        added = self.margin or (self.rule != "full" and self.timing != self.model)
        return self.entry.from_paper and self.algorithm in PAPER_ALGORITHMS and not added

    def rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return its rows of a table that holds every plan's."""
        return table[(table["timing"] == self.timing) & (table["algorithm"] == self.algorithm)]


def results_of(run: Run) -> list[Result]:
    """Read a run's results, and count the causes of its misses."""
    missed = run.outcomes[run.outcomes["cause"] != ""]
    counts = missed.groupby(["timing", "algorithm", "cause"]).size().reset_index()
    causes: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for timing, algorithm, cause, count in sorted(counts.to_numpy(), key=lambda row: -row[3]):
        causes[timing, algorithm][cause] = count

    def counted_in(rule: str) -> str:
        scenario = run.scenario
        return rule_of(scenario, rule).column if scenario.simulate else "predicted"

    located = run.outcomes.reindex(columns=["warned_in_time"]).count().item() // len(run.results)
    table = run.results.astype(object).where(run.results.notna(), None)
    return [
        Result(
            timing=row["timing"],
            algorithm=row["algorithm"],
            model=row["model"],
            margin=row["margin"],
            predicted=row["predicted"],
            delivered=row[counted_in(row["rule"])],
            cost=row["cost"],
            row={str(name): cell for name, cell in row.items()},
            causes=causes[row["timing"], row["algorithm"]],
            rule=row["rule"],
            located=located,
        )
        for row in table.to_dict("records")
    ]
