"""A run's summary, in 80 columns."""

from rich.console import Console
from rich.table import Table
from rich.text import Text

from bridge.report.comparison import Comparison
from bridge.report.findings import JAMMED, SCHEMATIC, Statement, advice, finding
from bridge.report.headroom import headroom
from bridge.report.words import amount, percent
from bridge.runs.format import REPORT_FILE
from bridge.runs.run import Run

_RATES = {
    "predicted": "Predicted",
    "actual_full": "Full",
    "actual_contact": "Contact",
    "actual_radio": "Radio",
}
_ROLE_STYLES = {"paper's": "yellow", "use": "bold green", "ideal": "cyan"}
_WIDEST = 100


def print_summary(run: Run) -> None:
    """Print the finding, the main plans, the plan to use and the health of the traffic."""
    comparison, console = Comparison.of(run), Console(highlight=False)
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
    if statement := advice(comparison):
        say()
        console.print(_table(comparison, console))
        if (shown := len(comparison.featured)) < len(comparison.plans):
            say(f"{shown} of {len(comparison.plans)} plans; results.csv has the rest.", "dim")
        say()
        state(statement)
        say(headroom(comparison).verdict)
    for plan in comparison.plans:
        if (count := plan.row.get("actual_veins")) is not None:
            say(f"In Veins, {plan.name} delivered {percent(count, comparison.subscriptions)}.")
    say()
    say(f"Traffic: {run.health.summary() if comparison.simulated else 'not driven'}.")
    if run.health.jammed:
        say(f"The traffic jammed. {JAMMED}", "bold red")
    say(f"Report: {run.folder / REPORT_FILE}", whole=True)


def _table(comparison: Comparison, console: Console) -> Table:
    rates = [name for name in _RATES if comparison.headline.row.get(name) is not None]
    roles = comparison.roles
    table = Table(box=None, pad_edge=False, header_style="bold")
    table.add_column(no_wrap=True)
    for header in ("Timing", "Algorithm"):
        table.add_column(header, overflow="fold")
    for header in (*(_RATES[name] for name in rates), "Cost"):
        table.add_column(header, justify="right", no_wrap=True)
    for plan in comparison.featured:
        role = roles.get(plan, "")
        shares = (percent(plan.row[name], comparison.subscriptions) for name in rates)
        cells = (role, plan.timing, plan.algorithm, *shares, amount(plan.cost))
        table.add_row(*(_text(cell, console) for cell in cells), style=_ROLE_STYLES.get(role))
    return table


def _text(words: str, console: Console, style: str = "") -> Text:
    """Make users' text safe to print: no markup, no control codes, nothing unencodable."""
    shown = "".join(c if c.isprintable() or c == "\u3000" else ascii(c)[1:-1] for c in words)
    return Text(shown.encode(console.encoding, "backslashreplace").decode(console.encoding), style)
