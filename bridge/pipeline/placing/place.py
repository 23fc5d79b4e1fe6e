"""Choosing where the RSUs go."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bridge.city.build import City
from bridge.city.geojson import write_points
from bridge.city.layout import read_layout
from bridge.city.layout_files import writer_for
from bridge.errors import InputError
from bridge.files.atomic import claim_file
from bridge.files.settings import validate
from bridge.pipeline.placing.holdout import Holdout, hold_out
from bridge.pipeline.placing.sources import Recorded, open_source, scenario_for
from bridge.placement import candidates as sites_of
from bridge.placement.comparison import MethodComparison, subscriptions_in
from bridge.placement.goal import Goal
from bridge.placement.methods import brief_for, check_method
from bridge.placement.result import CURVE_COLUMNS, Placement
from bridge.placement.survey import Survey
from bridge.progress import Bars
from bridge.report.placement import page_beside, write_page
from bridge.runs.format import FILES, INFO_FILE
from bridge.runs.run import Run
from bridge.scenario.settings import Scenario
from bridge.traces.driven import has_roads

Source = str | Path | Run


def place(
    *runs: Source | Sequence[Source],
    rsus: int | None = None,
    budget: float | None = None,
    share: float | None = None,
    method: str = "best",
    candidates: str | Path | None = None,
    keep: Source | None = None,
    judge: Source | Sequence[Source] = (),
    draw: int | None = None,
    curve: Sequence[float] | str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> Placement:
    """Choose sites for RSUs from traffic that has been driven, and judge them on other days.

    SUMO is not started. Give one of ``rsus``, ``budget`` and ``share``.

    Args:
        *runs: Finished runs, their folders, or traces. The first gives the map and the settings.
        rsus: How many new RSUs to place.
        budget: The most that their sites' prices may add up to.
        share: The share of subscriptions to deliver, up to 1, at the least count or price.
        method: `best`, `coverage`, `coverage-exact`, `busiest` or `random`.
        candidates: A layout file of sites, which may have prices. Unset: the map's junctions.
        keep: The RSUs that stand already: a layout file or a run.
        judge: Runs or traces to judge on. Unset: the last of several ``runs``; for one, a drawn
            day if its traffic is generated, and otherwise the later half of its vehicles.
        draw: How many other days of generated traffic to choose on beside each run. With 0, none
            is drawn to judge on either. Unset: up to 5, the fewer the more traffic there is.
        curve: The counts, or budgets, at which to measure the curve. Unset: up to twice the answer.
        out: The layout file to write. A page with the same name and ``.html`` goes beside it.
        overwrite: Whether those files may be replaced.
        progress: Whether to show progress bars on standard error.
        **settings: Changes to ``layout``, ``delivery``, ``radio``, ``slot``, ``effort`` and
            ``time_limit``. A trace takes any, as for ``bridge.run``.

    Raises:
        InputError: An option or a file is wrong, or no layout delivers the ``share``.
    """
    asked = {"rsus": rsus, "budget": budget, "share": share, "curve": curve, "draw": draw}
    goal, bars = validate(Goal, asked, source="place"), Bars(shown=progress)
    check_method(method)
    given, judges, listed = _listed(runs), _listed([judge]), candidates and Path(candidates)
    if not given:
        raise InputError("place needs a run's folder, or a trace")
    if budget is not None and not listed:
        raise InputError("a budget needs prices: give --candidates FILE, with a column `price`")
    if out is not None:
        _claim(Path(out), [*given, *judges, candidates, keep], overwrite=overwrite)
    with bars.bar("Reading the traffic"):
        first = open_source(given[0], None, settings, listed or None)
        scenario, city = scenario_for(first, settings), first.setup.city
        others = [open_source(one, scenario, {}, listed or None) for one in [*given[1:], *judges]]
        sites = _sites(city, scenario, goal, listed or None, keep)
    if out is not None and writer_for(Path(out)) is write_points and not city.network.projected:
        raise InputError(f"{out}: GeoJSON needs lon and lat, and {city.label} has none; write CSV")
    with bars.bar("Finding the contacts at each site"):
        days = hold_out([first, *others[: len(given) - 1]], others[len(given) - 1 :], goal.draw)
        survey = Survey(sites, city.network, scenario, first.setup.buildings)
        warnings = [*days.check(survey), *(w for one in (first, *others) for w in one.warnings())]
    for warning in warnings:
        logging.getLogger(__name__).warning("%s", warning)
    placement = _placement(survey, first, days, goal, method, warnings, bars)
    if out is not None:
        _write(placement.layout, city, Path(out))
        write_page(placement, city, scenario, Path(out))
    return placement


def _placement(
    survey: Survey,
    first: Recorded,
    days: Holdout,
    goal: Goal,
    method: str,
    warnings: Sequence[str],
    bars: Bars,
) -> Placement:
    new = survey.sites[~survey.sites["kept"]]
    by_price = goal.rsus is None and bool(goal.share is None or (new["price"] != 1).any())
    with bars.bar("Choosing the sites"):
        brief = brief_for(survey, first.setup.city, days.choosing, by_price=by_price)
        methods = MethodComparison(survey, brief, days.choosing, days.judging)
        limit = methods.limit_for(method, goal.share) if goal.share else goal.rsus or goal.budget
        layout = methods.layout(method, limit := float(limit or 0))
        if not layout.any():
            raise InputError(f"budget is {limit:g}, and buys no site that would deliver anything")
    points = goal.points(limit, methods.most, whole=methods.whole)
    rows: list[dict[str, Any]] = []
    with bars.bar("Measuring the curve", len(points)) as update:
        for done, point in enumerate(points, 1):
            rows += methods.rows(method, point, in_full=point == limit)
            update(done, "")
    ours = next(row for row in rows if row["limit"] == limit)
    return Placement(
        layout=sites_of.as_layout(survey.sites, layout, brief.problem),
        kept=len(survey.sites) - len(new),
        method=method,
        limit=limit,
        by_price=by_price,
        chosen=ours["chosen"],
        judged=ours["judged"],
        chosen_on=days.chosen_on,
        judged_on=days.judged_on,
        curve=pd.DataFrame(rows, columns=CURVE_COLUMNS),
        candidates=len(new),
        own=_own(first, survey.scenario, days),
        warnings=tuple(warnings),
    )


def _own(first: Recorded, scenario: Scenario, days: Holdout) -> tuple[int, float] | None:
    if first.run is None:
        return None
    setup = first.setup
    survey = Survey(setup.rsus, setup.city.network, scenario, setup.buildings)
    delivered = survey.delivered(days.judging, np.ones(len(setup.rsus), bool))
    return len(setup.rsus), delivered / subscriptions_in(days.judging)


def _sites(
    city: City, scenario: Scenario, goal: Goal, listed: Path | None, keep: Source | None
) -> pd.DataFrame:
    if listed:
        sites = sites_of.listed_sites(listed, city, scenario.layout, priced=goal.budget is not None)
    else:
        sites = sites_of.junction_sites(city, scenario.layout)
    kept = None
    if keep is not None:
        file = _path(keep) / "rsus.csv" if _path(keep).is_dir() else _path(keep)
        kept = read_layout(
            file, city.network, scenario.layout, zones=city.zones, seed=scenario.seed
        )
    sites = sites_of.with_kept(sites, kept)
    if (free := int((~sites["kept"]).sum())) < (goal.rsus or 1):
        where = listed or f"{city.label}, at its junctions,"
        raise InputError(f"{where} has room for {free:,} new RSUs: list more with --candidates")
    return sites


def _claim(out: Path, inputs: Iterable[Source | None], *, overwrite: bool) -> None:
    """Refuse bad names for the results before the work, and any that is a file of a run."""
    writer_for(out)
    files = [_path(one) for one in inputs if one is not None]
    if (out.parent / INFO_FILE).exists():
        files += [out.parent / name for name in FILES]
    for path in out, page_beside(out):
        claim_file(path, overwrite=overwrite, inputs=files)


def _write(layout: pd.DataFrame, city: City, out: Path) -> None:
    """Without a map, x and y suit one trace alone, so they are left out where they can be."""
    local = not has_roads(city.network) and out.suffix.lower() != ".xml"
    writer_for(out)(layout.drop(columns=["x", "y"]) if local else layout, out)


def _listed(sources: Iterable[Source | Sequence[Source]]) -> list[Source]:
    return [one for some in sources for one in ([some] if isinstance(some, Source) else some)]


def _path(source: Source) -> Path:
    return source.folder if isinstance(source, Run) else Path(source)
