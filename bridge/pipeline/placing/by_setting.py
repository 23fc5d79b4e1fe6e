"""The layout of a run whose ``layout.method`` goes by the traffic."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from bridge.city.layout import count_or_file
from bridge.errors import InputError
from bridge.files.cache import cached, digest
from bridge.pipeline.placing.drawn_days import DrawnDays, days_to_draw, why_not_drawn
from bridge.pipeline.setup import Setup
from bridge.placement.candidates import as_layout, junction_sites, with_kept
from bridge.placement.survey import Survey
from bridge.scenario.settings import RECORDED_SETTINGS
from bridge.versions import REVISIONS, versions

PLACED_BY = RECORDED_SETTINGS | {"delivery", "radio", "slot", "effort", "budget", "time_limit"}
"""The settings on which such a layout depends."""
_FILE = "layout.json"


def count_and_candidates(setup: Setup, rsus: int | Path | str) -> tuple[int, pd.DataFrame]:
    """Return how many RSUs to place and where they may go, or refuse if no method can do that."""
    scenario, city, count = setup.scenario, setup.city, count_or_file(rsus)
    subject = f"layout.method is {scenario.layout.method}"
    if not isinstance(count, int):
        raise InputError(f"{subject}, so rsus must be a count; {count} has its sites already")
    if cause := why_not_drawn(setup):
        raise InputError(
            f"{subject}, which chooses on other days, and none can be drawn since {cause}; make "
            "layouts with `rsu-bridge place`, and give those as rsus"
        )
    sites = with_kept(junction_sites(city, scenario.layout), None)
    if count > len(sites):
        raise InputError(f"rsus is {count}, but {city.label} has room for {len(sites)}")
    return count, sites


def with_placed_layout(setup: Setup, rsus: int | Path | str) -> Setup:
    """Choose sites on drawn days, so that the run itself is the other day that judges them."""
    scenario, city = setup.scenario, setup.city
    count, sites = count_and_candidates(setup, rsus)

    def choose(entry: Path) -> None:
        from bridge.placement.methods import METHODS, brief_for  # It loads HiGHS.

        drawn = DrawnDays(setup)
        days = [drawn.day(0)]
        days += map(drawn.day, range(1, 1 + days_to_draw(len(days[0].subscriptions))))
        survey = Survey(sites, city.network, scenario, setup.buildings)
        brief = brief_for(survey, city, days, by_price=False)
        layout = METHODS[scenario.layout.method].choose(brief, count)
        names = as_layout(sites, layout, brief.problem)["rsu"].tolist()
        (entry / _FILE).write_text(json.dumps(names))

    key = [
        count,
        versions(),
        REVISIONS,
        city.network.digest,
        repr(setup.conditions),
        [digest(file) for file in setup.inputs],
        scenario.model_dump_json(include=set(PLACED_BY)),
    ]
    names = json.loads((cached("layout", json.dumps(key), choose) / _FILE).read_bytes())
    chosen = sites.set_index("rsu").loc[names].reset_index()
    return replace(setup, rsus=chosen.drop(columns=["price", "kept"]))
