"""A sweep's report.html, and its figures as PDF and PNG."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bridge.delivery.rules import chosen_rule
from bridge.delivery.settings import DeliverySettings
from bridge.files.atomic import write_text
from bridge.planning.registry import KNOWS
from bridge.report import words
from bridge.report.page import render
from bridge.report.style import inline_svg, save_figure
from bridge.runs.format import REPORT_FILE
from bridge.runs.upgrades import with_knows
from bridge.study.design import PLAN
from bridge.study.figures import Quantity, draw, drawing
from bridge.study.outputs import FIGURES_FOLDER, Description, Sweep
from bridge.study.panels import sheets, shown
from bridge.versions import version_of

_FORMATS = ("pdf", "png")
_MOST_ROWS = 500
_DELIVERED, _DELAY = "delivered_share", "delay"


def write_sweep_report(sweep: Sweep, about: Description, folder: Path) -> None:
    """Write the figures into a folder, and then the page that shows them."""
    maps, delivered = about.maps, _DELIVERED
    summary, differences = (_by_own_rule(t, about) for t in (sweep.summary, sweep.differences))
    sweep = replace(sweep, summary=summary, differences=differences)
    measures = {
        "predicted_share": "Predicted",
        delivered: "Delivered",
        "actual_radio_share": "Received by radio",
        "actual_relay_share": "With relay",
        "warned_in_time_share": "Warned in time",
        "hours_saved": "Hours saved",
        "cost_per_match": "Cost per match",
        _DELAY: "Delay (s)",
    }
    present = set(sweep.summary["measure"])
    measures = {name: title for name, title in measures.items() if name in present}
    share = (
        Quantity("share", "Share of subscriptions", delivered, "predicted_share")
        if delivered in present
        else Quantity("share", "Subscriptions matched", "predicted_share")
    )
    quantities = (share, Quantity("cost", "Cost per match", "cost_per_match"))
    runs = sweep.results.drop_duplicates([*about.varied, "seed"])
    jammed = runs[runs["jammed"].eq(True)] if "jammed" in runs else runs.iloc[:0]
    with drawing():
        figures = list(_figures(sweep, about.varied, quantities, "; ".join(maps), folder))
    page = render(
        "study/templates/report.html",
        name=about.name,
        maps=list(maps),
        schematic=about.schematic,
        varied=about.varied,
        relay="actual_relay_share" in present,
        rules=list(dict.fromkeys(about.rules(summary))),
        simulated=delivered in present,
        finished=len(sweep.usage),
        unfinished=sweep.unfinished,
        seeds=_seeds(sweep.summary),
        jammed=len(jammed),
        made_with=_counts(runs, "made_with"),
        outdated=_counts(runs, "outdated"),
        warnings=_counts(runs, "warnings"),
        figures=figures,
        measures=list(measures.values()),
        means=_rows(_with_knowledge(sweep), list(measures)),
        differences=_rows(_briefly(sweep.differences), list(measures), signed=True),
        failures=[[shown(cell) for cell in row] for row in sweep.failures.to_numpy(object)],
        knows=KNOWS,
        most_rows=_MOST_ROWS,
        version=version_of("rsu-bridge"),
    )
    write_text(folder / REPORT_FILE, page)


def _by_own_rule(table: pd.DataFrame, about: Description) -> pd.DataFrame:
    """Add to a table of estimates what each plan delivered by its own rule, and how soon."""
    plan = [table[name] for name in (*about.varied, *PLAN)]
    has_relay = table["measure"] == "actual_relay_share"
    relayed = has_relay.groupby(plan, dropna=False).transform("any")
    rules = [
        chosen_rule(DeliverySettings(), name, relay=relay)
        for name, relay in zip(about.rules(table), relayed, strict=True)
    ]
    own = {
        _DELIVERED: [f"{rule.column}_share" for rule in rules],
        _DELAY: [rule.delay_column for rule in rules],
    }
    added = (table[table["measure"] == names].assign(measure=new) for new, names in own.items())
    return pd.concat([table, *added], ignore_index=True)


def _figures(
    sweep: Sweep, varied: Sequence[str], quantities: Sequence[Quantity], maps: str, folder: Path
) -> Iterator[dict[str, Any]]:
    """Save each figure for print, and yield what the page shows of it."""
    if sweep.summary.empty:
        return
    for sheet in sheets(sweep.summary, varied):
        rows = pd.concat(panel.rows for panel in sheet.panels)
        bars = ", with 95% intervals" if rows["low"].notna().any() else ""
        for quantity in quantities:
            figure = draw(sheet, quantity, f"Means of {_seeds(rows)}{bars}. Map: {maps}.")
            title, name = f"{quantity.label} by {sheet.x}", f"{quantity.name}-by-{sheet.name}"
            svg = inline_svg(figure, title)
            files = {suffix: f"{FIGURES_FOLDER}/{name}.{suffix}" for suffix in _FORMATS}
            for file in files.values():
                save_figure(figure, folder / file)
            yield {"title": title, "svg": svg, "files": files, "left_out": sheet.left_out}


def _with_knowledge(sweep: Sweep) -> pd.DataFrame:
    """Return the summary, with what each plan knew after its name."""
    names = list(sweep.summary.columns)
    names.insert(names.index("measure"), "knows")
    return with_knows(sweep.summary)[names]


def _counts(runs: pd.DataFrame, column: str) -> dict[str, int]:
    return Counter(filter(None, runs[column])) if column in runs else {}


def _seeds(summary: pd.DataFrame) -> str:
    counts = summary.loc[summary["measure"] == "subscriptions", "seeds"].tolist() or [0]
    most = words.counted(max(counts), "seed")
    return most if min(counts) == max(counts) else f"{min(counts)} to {most}"


def _briefly(differences: pd.DataFrame) -> pd.DataFrame:
    """Name the plan that is taken away only by what sets it apart."""
    other = [
        ", ".join(row[f"minus_{name}"] for name in PLAN if row[f"minus_{name}"] != row[name])
        for row in differences.to_dict("records")
    ]
    return differences.assign(minus_timing=other).drop(columns="minus_algorithm")


def _rows(
    table: pd.DataFrame, measures: Sequence[str], *, signed: bool = False
) -> list[dict[str, Any]]:
    """Return a table of estimates as text, with a column for each measure."""
    keys = list(table.columns[: list(table.columns).index("measure")])
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    for estimate in table[table["measure"].isin(measures)].to_dict("records"):
        key = tuple(estimate[name] for name in keys)
        blank = {"names": [*map(shown, key)], "seeds": 0, "cells": [None] * len(measures)}
        row = rows.setdefault(key, blank)
        row["seeds"] = max(row["seeds"], estimate["seeds"])
        row["cells"][measures.index(estimate["measure"])] = _cell(estimate, signed=signed)
    return list(rows.values())


def _cell(estimate: dict[Any, Any], *, signed: bool) -> dict[str, Any]:
    mean, reach = estimate["mean"], estimate["high"] - estimate["mean"]
    scale, decimals = (100, 1) if estimate["measure"].endswith("_share") else (1, 2)
    text = words.number(scale * mean, decimals)
    if scale == 100 and not signed:
        text = words.percent(mean)
    return {
        "mean": f"+{text}" if signed and round(scale * mean, decimals) > 0 else text,
        "reach": "" if pd.isna(reach) else words.number(scale * reach, decimals),
        "significant": signed and abs(mean) > reach,
    }
