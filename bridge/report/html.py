"""Writes a run's report: one page that opens offline."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.city.geojson import write_points
from bridge.city.network import Network, load_network
from bridge.errors import InputError
from bridge.files.atomic import write_text
from bridge.planning.registry import KNOWS
from bridge.report import advice, assumptions, findings, palette
from bridge.report.comparison import ROLE_NAMES, Comparison
from bridge.report.conditions import driving_of
from bridge.report.deliveries import by_rsu, disc_against_radio, slow_delay
from bridge.report.explanation.choice import typical_miss
from bridge.report.explanation.diagram import diagram_of
from bridge.report.explanation.gathering import case_of
from bridge.report.headroom import headroom
from bridge.report.listing import listed_settings
from bridge.report.page import render, script
from bridge.report.replay.data import replay_of
from bridge.report.result import Result
from bridge.report.roadmap import MOST_RSUS, Roadmap, draw_roads, event_places
from bridge.report.tradeoff import tradeoff
from bridge.runs.format import REPORT_FILE, SUMO_FOLDER
from bridge.runs.run import Run


def write_report(run: Run | str | Path) -> Path:
    """Write ``report.html`` into a run's folder, and return its path.

    Where the layout has lon and lat, ``rsus.geojson`` is written too: the RSUs, with what the plan
    to use delivered at each. The same run gives the same bytes.
    """
    run = run if isinstance(run, Run) else Run(run)
    comparisons = Comparison.by_rule(run)
    comparison = comparisons[0]
    deliveries = {plan: by_rsu(run, plan) for plan in comparison.focus}
    located = "lon" in run.rsus and bool(run.rsus["lon"].notna().all())
    if located:
        write_points(deliveries[comparison.focus[-1]], run.folder / "rsus.geojson")
    file = run.folder / SUMO_FOLDER / run.info["map"]["network"]
    network = load_network(file) if file.is_file() else None
    roadmap = draw_roads(network, run.rsus)
    page = render(
        "report/templates/run.html",
        run=run,
        located=located,
        driving=driving_of(run),
        **_plans(run, comparisons),
        arrivals=_arrivals(run, comparisons),
        **_timing(run),
        **_maps(run, roadmap, deliveries),
        **_pictures(run, comparisons, network, roadmap),
        **listed_settings(run),
    )
    write_text(run.folder / REPORT_FILE, page)
    return run.folder / REPORT_FILE


def _plans(run: Run, comparisons: Sequence[Comparison]) -> dict[str, Any]:
    comparison, total = comparisons[0], comparisons[0].subscriptions
    plans = [plan for one in comparisons for plan in one.plans]
    featured = [plan for one in comparisons for plan in one.featured]
    by_radio = featured if total and "actual_radio" in run.outcomes else []
    return {
        "comparison": comparison,
        "comparisons": comparisons,
        "rule_titles": {one.plans[0].rule: one.rule.title for one in comparisons},
        "all_plans": plans,
        "featured": featured,
        "total": total,
        "roles": {p: role for one in comparisons for p, role in one.roles.items() if total},
        "role_names": ROLE_NAMES,
        "palette": palette,
        "findings": findings,
        "advice": advice,
        "knowledge_words": KNOWS,
        "headroom": headroom(comparison),
        "tradeoff": tradeoff(comparison) if total else None,
        "radio": {plan: disc_against_radio(run, plan) for plan in by_radio},
        "colours": palette.colours(plan.model for plan in plans),
        "markers": palette.markers(plan.algorithm for plan in plans),
    }


def _arrivals(
    run: Run, comparisons: Sequence[Comparison]
) -> list[tuple[Comparison, dict[Result, float | None]]]:
    """Return, for each rule that asks only for the message, its plans' slow delays.

    The paper's plan and those advised for the other rules follow, to be counted by this rule.
    """
    arrivals = []
    for one in advice.by_need(comparisons):
        if (
            one.subscriptions
            and not one.rule.whole_contact
            and one.rule.delay_column in run.outcomes
        ):
            plans = [*one.featured, *(plan for other in comparisons for plan in other.focus)]
            arrivals.append((one, {p: slow_delay(run, p, one.rule.delay_column) for p in plans}))
    return arrivals


def _timing(run: Run) -> dict[str, Any]:
    return {
        "errors": assumptions.error_charts(run),
        "lengths": assumptions.contact_lengths(run),
        "speeds": assumptions.trip_speeds(run) if run.scenario.simulate else None,
    }


def _maps(run: Run, roadmap: Roadmap, deliveries: Mapping[Result, pd.DataFrame]) -> dict[str, Any]:
    maps = {
        plan: roadmap.place(table.nlargest(MOST_RSUS, "planned")).to_dict("records")
        for plan, table in deliveries.items()
    }
    places = roadmap.place(event_places(run)).to_dict("records")
    return {"roadmap": roadmap, "maps": maps, "places": places}


def _pictures(
    run: Run, comparisons: Sequence[Comparison], network: Network | None, roadmap: Roadmap
) -> dict[str, Any]:
    miss = replay = None
    if comparisons[0].subscriptions and run.scenario.simulate:
        replay = replay_of(run, comparisons, network, roadmap)
        plan = next((plan for plan in comparisons[0].focus if plan.causes), None)
        if plan and network:
            try:
                miss = plan, diagram_of(case_of(run, plan, typical_miss(run, plan), network))
            except InputError as error:
                logging.getLogger(__name__).warning("The report shows no typical miss: %s", error)
    return {"miss": miss, "replay": replay, "script": script("report/templates/run/replay.js")}
