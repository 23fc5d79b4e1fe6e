"""A run small enough to work out on paper, and ways to read its report."""

import html
import re

import pandas as pd

from bridge.report.comparison import Comparison, Result
from bridge.report.html import write_report
from bridge.runs.format import FORMAT, TABLES
from bridge.runs.run import Run
from bridge.runs.saving import save
from bridge.scenario.settings import Scenario

HEALTH = {
    "departed": 8,
    "arrived": 8,
    "unfinished": 0,
    "never_inserted": 0,
    "teleports": 0,
    "mean_depart_delay": 0.0,
    "mean_speed_kmh": 36.0,
    "end": 900.0,
    "jammed": False,
}
# For each of eight subscriptions: delivered (.), or the cause of its miss.
CAUSES = {".": "", "e": "came_early", "l": "came_late", "r": "no_rsu_in_validity"}
PLANS = {
    ("actual", "min-cost"): (".......r", 100),
    ("average-speed", "min-cost"): ("..ee.elr", 110),
    ("average-speed+30", "min-cost"): ("......lr", 250),
}


def write_run(folder, plans=PLANS, *, settings=None, info=None, **changes):
    """Subscriptions 0 to 3 have a window at RSU a, 4 to 6 at b, and 7 has none.

    Subscription 0 has a window at c too, which is never on air. A change is a function from a
    table to the one to write.
    """
    tables = {name: pd.DataFrame(rows) for name, rows in (_traffic() | _plans(plans)).items()}
    tables["timing_errors"] = pd.DataFrame(columns=[c.name for c in TABLES["timing_errors"]])
    tables |= {name: change(tables[name]) for name, change in changes.items()}
    described = {
        "format": FORMAT,
        "planned": True,
        "settings": Scenario(**settings or {}).model_dump(mode="json"),
        "map": {"label": "Town", "credit": "", "schematic": False, "network": "absent.net.xml"},
        "traffic": {},
        "health": HEALTH,
    }
    save(folder, tables, described | (info or {}))
    return Run(folder)


def _traffic():
    vehicles = [f"v{number}" for number in range(8)]
    context = {"radius": 300, "capacity": 2, "cost": 10, "lon": [139.7, 139.8, 139.9], "lat": 35.7}
    trip = {"type": "car", "depart": 0, "delay": 0, "arrive": 100, "teleported": None}
    event = {"event": "e", "issued": 0, "expires": 900}
    return {
        "rsus": {"rsu": list("abc"), "x": [0, 1000, 2000], "y": [0, 0, 500], **context},
        "events": [event],
        "subscriptions": {"subscription": list("01234567"), "vehicle": vehicles, **event},
        "trips": {
            "vehicle": vehicles,
            **trip,
            "distance": [250, 500, 1000, 1000, 1000, 1000, 1500, 2000],
            "position": 0,
            "route": "road",
        },
        "contacts": {
            "vehicle": vehicles[:7],
            "rsu": list("aaaabbb"),
            "enter": 100,
            "leave": [130, 140, 160, 200, 280, 400, 101],
            "ended_by": [*["left"] * 6, "teleported"],
        },
    }


def _plans(plans):
    tables = {"windows": [], "broadcasts": [], "outcomes": [], "results": []}
    for timing in dict.fromkeys(timing for timing, _ in plans):
        window = {"timing": timing, "event": "e", "enter": 100, "leave": 160}
        tables["windows"] += [
            dict(window, subscription=name, rsu=rsu)
            for name, rsu in zip("01234560", "aaaabbbc", strict=True)
        ]
    for (timing, algorithm), (fates, cost) in plans.items():
        plan = {"timing": timing, "algorithm": algorithm}
        model, _, margin = timing.partition("+")
        tables["broadcasts"] += [dict(plan, rsu=rsu, event="e", start=90, end=180) for rsu in "ab"]
        outcomes = [
            dict(plan, subscription=str(number), cause=CAUSES[fate], **_flags(fate))
            for number, fate in enumerate(fates)
        ]
        counts = {name: sum(row[name] for row in outcomes) for name in _flags(".")}
        blanks = dict.fromkeys(["cost_per_match", "cost_per_delivery", "gap"])
        known = dict(plan, subscriptions=8, reachable=7, bound=7, model=model, margin=margin or 0)
        tables["outcomes"] += outcomes
        tables["results"].append({**known, **counts, **blanks, "cost": cost})
    return tables


def _flags(fate):
    return {
        "predicted": int(fate != "r"),
        "actual_full": int(fate == "."),
        "actual_contact": int(fate in ".e"),
    }


def comparison(*plans, budget=None, reachable=1000, bound=1000):
    """Compare plans given as (timing, algorithm, delivered, cost[, predicted]), out of 1,000."""

    def result(timing, algorithm, delivered, cost, predicted=1000):
        model, _, margin = timing.partition("+")
        row = {"reachable": reachable, "bound": bound, "actual_full": delivered}
        margin = float(margin or 0)
        return Result(timing, algorithm, model, margin, predicted, delivered, cost, row, {})

    return Comparison([result(*plan) for plan in plans], 1000, simulated=True, budget=budget)


def page_of(run):
    return write_report(run).read_text(encoding="utf-8")


def text_of(run):
    """Return the words of a run's report, with single spaces between them."""
    body = re.sub(r"(?s)<script.*?</script>", "", page_of(run).partition("<body>")[2])
    inline = re.sub(r"</?(code|i|a)\b[^>]*>", "", body)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inline)).split())
