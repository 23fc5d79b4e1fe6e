"""A run's summary, in 80 columns."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.report import warnings
from bridge.report.advice import all_advice
from bridge.report.comparison import Comparison
from bridge.report.conditions import driving_of
from bridge.report.findings import JAMMED, SCHEMATIC, Statement, finding
from bridge.report.headroom import headroom
from bridge.report.result import Result
from bridge.report.words import BLANK, amount, number, percent
from bridge.runs.format import REPORT_FILE
from bridge.runs.run import Run

_RATES = {
    "predicted": "Predicted",
    "actual_full": "Full",
    "actual_contact": "Contact",
    "actual_radio": "Radio",
    "actual_relay": "Relay",
}
_ROLE_STYLES = {"paper's": "yellow", "use": "bold green", "ideal": "cyan"}
_WIDEST = 100
_NAME_COLUMNS = (1, 2)


def print_summary(run: Run) -> None:
    """Print the finding, the main plans, the plan to use and the health of the traffic."""
    comparisons, console = Comparison.by_rule(run), Console(highlight=False)
    comparison, plans = comparisons[0], [plan for one in comparisons for plan in one.plans]
    console.width = min(console.width, _WIDEST)

    def say(words: str = "", style: str = "", *, whole: bool = False) -> None:
        console.print(_text(words, console, style), soft_wrap=whole)

    def state(statement: Statement) -> None:
        say(statement.claim, "bold")
        say(statement.detail)

    described = run.info["map"]
    say()
    say(described["label"], "dim")
    if described["schematic"]:
        say(SCHEMATIC, "dim")
    state(finding(comparison))
    if advice := all_advice(comparisons):
        say()
        located = comparison.headline.located
        if located:
            console.print(_warnings_table(comparisons, console))
        if located < comparison.subscriptions:
            if located:
                say()
            for part in _tables(comparisons, console):
                console.print(part)
        if (shown := sum(len(one.featured) for one in comparisons)) < len(plans):
            say(f"{shown} of {len(plans)} plans; results.csv has the rest.", "dim")
        say()
        for statement in advice:
            state(statement)
        if comparison.alone:
            say(headroom(comparison).verdict)
    for plan in () if comparison.headline.located else comparison.references:
        say(f"{plan.name} reaches {percent(plan.delivered, comparison.subscriptions)} with no RSU.")
    for plan in plans:
        if (count := plan.row.get("actual_veins")) is not None:
            say(f"In Veins, {plan.name} delivered {percent(count, comparison.subscriptions)}.")
    say()
    whose = "Traffic with no warnings" if run.scenario.reaction.share else "Traffic"
    say(f"{whose}: {run.health.summary() if comparison.simulated else 'not driven'}.")
    if driving := driving_of(run):
        say(driving.summary)
    if run.health.jammed:
        say(f"The traffic jammed. {JAMMED}", "bold red")
    say(f"Report: {run.folder / REPORT_FILE}", whole=True)


def _warnings_table(comparisons: Sequence[Comparison], console: Console) -> Table:
    roles = {plan: role for one in comparisons for plan, role in one.roles.items()}
    table = Table("", box=None, pad_edge=False, header_style="bold")
    table.add_column("Plan", overflow="fold")
    for measure in warnings.measures(comparisons[0].headline):
        table.add_column(measure.heading, justify="right", no_wrap=True)
    for plan in warnings.rows(comparisons):
        row = roles.get(plan, ""), plan.name, *warnings.cells(plan)
        table.add_row(*(_text(cell, console) for cell in row), style=_ROLE_STYLES.get(row[0]))
    return table


def _tables(comparisons: Sequence[Comparison], console: Console) -> Iterator[Table | Text]:
    """Yield the header, and each group of plans under their rule and what they know."""
    rates = [name for name in _RATES if comparisons[0].headline.row.get(name) is not None]
    roles = {plan: role for one in comparisons for plan, role in one.roles.items()}
    timed = any(one.delay(plan) is not None for one in comparisons for plan in one.plans)

    def cells(plan: Result, comparison: Comparison) -> list[str]:
        figures = [percent(plan.row[name], comparison.subscriptions) for name in rates]
        if timed:
            delay = comparison.delay(plan)
            figures.append(BLANK if delay is None else f"{number(delay)} s")
        algorithm = plan.algorithm if plan.has_algorithm else ""
        return [roles.get(plan, ""), plan.timing, algorithm, *figures, amount(plan.cost)]

    header = [
        "",
        "Timing",
        "Algorithm",
        *map(_RATES.__getitem__, rates),
        *["Delay"] * timed,
        "Cost",
    ]
    lines = {plan: cells(plan, one) for one in comparisons for plan in one.featured}
    columns = zip(header, *lines.values(), strict=True)
    widths = [max(cell_len(_text(cell, console).plain) for cell in column) for column in columns]
    gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= console.width else 1

    def table(rows: Sequence[tuple[list[str], str | None]]) -> Table:
        made = Table(box=None, pad_edge=False, padding=(0, gap, 0, 0), show_header=False)
        for place, width in enumerate(widths):
            if place in _NAME_COLUMNS:
                made.add_column(width=width, overflow="fold")
            else:
                made.add_column(width=width, no_wrap=True, justify="right" if place else "left")
        for row, style in rows:
            made.add_row(*(_text(cell, console) for cell in row), style=style)
        return made

    yield table([(header, "bold")])
    for comparison in comparisons:
        if not comparison.alone:
            yield Text(f"Planned for {comparison.rule.title}", "bold")
        for knowledge, plans in comparison.featured_by_knowledge.items():
            yield Text(f"Knowing {knowledge}:", "dim")
            yield table([(lines[plan], _ROLE_STYLES.get(roles.get(plan, ""))) for plan in plans])


def _text(words: str, console: Console, style: str = "") -> Text:
    """Make users' text safe to print: no markup, no control codes, nothing unencodable."""
    shown = "".join(c if c.isprintable() or c == "\u3000" else ascii(c)[1:-1] for c in words)
    return Text(shown.encode(console.encoding, "backslashreplace").decode(console.encoding), style)
