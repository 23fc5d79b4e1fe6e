"""A placement, as a page and as a summary in the terminal."""

import textwrap
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bridge.city.build import City
from bridge.delivery.rules import chosen_rule
from bridge.files.atomic import write_text
from bridge.placement.methods import METHODS
from bridge.placement.result import Placement
from bridge.report.page import render
from bridge.report.palette import INK, MUTED
from bridge.report.roadmap import draw_roads
from bridge.report.style import inline_svg, plain_numbers, styled
from bridge.report.words import amount, counted, percent
from bridge.scenario.settings import Scenario

_COLOURS = ("#0072b2", "#e69f00", "#d55e00", "#009e73", "#cc79a7")
_LOOKS = dict(zip(METHODS, zip(_COLOURS, "osD^v", strict=True), strict=True))


def page_beside(layout: Path) -> Path:
    """Return the name of a layout file's page."""
    return (layout.with_suffix("") if layout.suffix == ".gz" else layout).with_suffix(".html")


def write_page(placement: Placement, city: City, scenario: Scenario, layout: Path) -> None:
    """Write the page of a layout file: the sites on a map, and the curve."""
    roadmap = draw_roads(city.network, placement.layout)
    with styled():
        figure = Figure(figsize=(7.5, 4))
        draw_curve(figure.subplots(), placement)
        figure.legend(loc="outside right upper")
        chart = inline_svg(figure, "Delivery against the number or the price of new sites")
    sites = roadmap.place(placement.layout).to_dict("records")
    page = render(
        "report/templates/placement.html",
        placement=placement,
        claim=_claim(placement),
        findings=_findings(placement),
        city=city,
        scenario=scenario,
        rule=chosen_rule(scenario.delivery),
        methods=METHODS,
        file=layout.name,
        roadmap=roadmap,
        kept=sites[: placement.kept],
        new=sites[placement.kept :],
        chart=chart,
        curve=placement.curve.to_dict("records"),
    )
    write_text(page_beside(layout), page)


def draw_curve(axes: Axes, placement: Placement) -> None:
    """Draw each method's delivery on the judging days against the limit, under the bound."""
    curves = {str(name): rows for name, rows in placement.curve.groupby("method", sort=False)}
    ours, (colour, _) = curves[placement.method], _LOOKS[placement.method]
    axes.plot(ours["limit"], ours["judged_bound"], color=INK, lw=0.8, label="Proven bound")
    for method, curve in curves.items():
        hue, marker = _LOOKS[method]
        x, y, layer = curve["limit"], curve["judged"], 3 if curve is ours else 2
        axes.plot(x, y, color=hue, marker=marker, markersize=4, zorder=layer, label=method)
    label = f"{placement.method}, on the days\nthat chose the sites"
    axes.plot(ours["limit"], ours["chosen"], "--", color=colour, lw=1, label=label)
    if placement.own:
        count, share = placement.own
        axes.axhline(share, color=MUTED, ls=":", lw=1, label=f"The run's {counted(count, 'RSU')}")
    axes.plot(placement.limit, placement.judged, "o", ms=11, mfc="none", color=INK, clip_on=False)
    axes.set_xlabel("Budget for new sites" if placement.by_price else "New RSUs")
    axes.set_ylabel("Delivered on other days")
    axes.set(xlim=(0, None), ylim=(0, 1.02))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=not placement.by_price))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    plain_numbers(axes.xaxis)


def print_placement(placement: Placement, layout: Path) -> None:
    """Print the finding, the methods side by side, and what was written."""
    rows = placement.at_limit
    table = pd.DataFrame({"New RSUs": rows["rsus"]}).rename_axis(None)
    if placement.priced:
        table["Price"] = rows["price"].map(amount)
    table[["Choosing days", "Other days"]] = rows[["chosen", "judged"]].map(percent)
    paragraphs = (textwrap.fill(text, 80, break_on_hyphens=False) for text in _findings(placement))
    print("", _claim(placement), "", table.to_string(), "", *paragraphs, sep="\n")
    print(f"\nLayout: {layout}\nPage: {page_beside(layout)}")


def _claim(placement: Placement) -> str:
    count = len(placement.layout) - placement.kept
    sites = counted(count, "new RSU" if placement.kept else "RSU")
    if placement.kept:
        sites += f" and {placement.kept:,} kept"
    verb = "delivers" if len(placement.layout) == 1 else "deliver"
    return f"{sites} {verb} {percent(placement.judged)} on traffic that did not choose them."


def _findings(placement: Placement) -> list[str]:
    ours = placement.at_limit.iloc[0]
    size = "at this price" if placement.by_price else "of this size"

    def delivered(share: float, bound: float, who: str) -> str:
        limit = f", and {who} can exceed {percent(bound)}" if bound < 1 else ""
        return f"There they deliver {percent(share)}{limit}."

    said = [
        f"Chosen on {placement.chosen_on}. "
        + delivered(placement.chosen, ours["chosen_bound"], f"no layout {size}"),
        f"Judged on {placement.judged_on}. "
        + delivered(
            placement.judged, ours["judged_bound"], f"even with hindsight no layout {size}"
        ),
    ]
    if placement.own:
        count, share = placement.own
        said[-1] += f" The run's own layout of {counted(count, 'RSU')} delivers {percent(share)}."
    return said
