"""The files of a run folder. Every later release must open what this one writes."""

from pathlib import Path

from bridge.files import schemas
from bridge.files.columns import Column, Kind

FORMAT = 1
INFO_FILE = "run.json"
INDEX_FILE = "index.json"
REPORT_FILE = "report.html"
SUMO_FOLDER = "sumo"
BUILDINGS_FILE = "buildings.poly.xml"
SWEEP_FILE = "sweep.json"
STORE_FOLDER = "store"


def is_sweep(folder: Path) -> bool:
    """Say whether a folder is a sweep's, of any format, rather than a run's."""
    signs = (SWEEP_FILE, f"{STORE_FOLDER}/inputs", "differences.csv")
    return not (folder / INFO_FILE).exists() and any((folder / sign).exists() for sign in signs)


def _columns(kind: Kind, names: str, *, blank: bool = False) -> list[Column]:
    return [Column(name, kind, blank=blank) for name in names.split()]


def _optional(kind: Kind, names: str) -> list[Column]:
    return [Column(name, kind, required=False, blank=True) for name in names.split()]


_PLAN = _columns("text", "timing algorithm")

TRAFFIC_TABLES: dict[str, list[Column]] = {
    "rsus": [
        Column("rsu"),
        *_columns("number", "x y radius"),
        *schemas.RSU_TERMS[1:],
        *_optional("number", "lon lat"),
    ],
    "events": [*schemas.EVENTS, *_optional("text", "edge"), *_optional("number", "x y kmh")],
    "subscriptions": [*schemas.SUBSCRIPTIONS, *_optional("number", "reached")],
    "trips": [
        Column("vehicle"),
        Column("type", blank=True),
        *_columns("number", "depart delay arrive teleported distance position", blank=True),
        Column("route", blank=True),
        *_optional("number", "arrival_position"),
        *_optional("text", "stops"),
    ],
    "contacts": [*schemas.CONTACTS],
}
"""What the simulation leaves, which is all that planning needs."""

PLAN_TABLES: dict[str, list[Column]] = {
    "windows": [*schemas.WINDOWS],
    "broadcasts": [*schemas.BROADCASTS],
    "outcomes": [
        *_PLAN,
        Column("subscription"),
        Column("predicted", "number"),
        *_columns("boolean", "actual_full actual_contact", blank=True),
        Column("cause", blank=True),
        *_optional("number", "contact_delay"),
        *_optional("boolean", "actual_radio"),
        *_optional("number", "radio_delay"),
        *_optional("number", "reached warned_ahead"),
        *_optional("boolean", "warned_in_time"),
        *_optional("boolean", "actual_relay"),
        *_optional("number", "relay_delay"),
        *_optional("integer", "relay_hops"),
        *_optional("boolean", "actual_veins"),
    ],
    "results": [
        *_PLAN,
        *_columns("integer", "subscriptions reachable predicted"),
        *_columns("integer", "actual_full actual_contact", blank=True),
        *_columns("number", "cost cost_per_match cost_per_delivery", blank=True),
        Column("bound", "integer", blank=True),
        Column("gap", "number", blank=True),
        Column("model"),
        Column("margin", "number"),
        *_optional("text", "knows rule"),
        *_optional("number", "contact_delay"),
        *_optional("integer", "actual_radio"),
        *_optional("number", "radio_delay"),
        *_optional("integer", "warned_in_time"),
        *_optional("number", "warned_ahead"),
        *_optional("integer", "rerouted"),
        *_optional("number", "hours_saved cost_per_hour_saved"),
        *_optional("integer", "actual_relay"),
        *_optional("number", "relay_delay"),
        *_optional("integer", "actual_veins"),
    ],
    "timing_errors": [
        Column("timing"),
        Column("distance", "number"),
        Column("passes", "integer"),
        *_columns("number", "enter_p10 enter_p50 enter_p90", blank=True),
        *_columns("number", "leave_p10 leave_p50 leave_p90", blank=True),
    ],
}

TABLES = TRAFFIC_TABLES | PLAN_TABLES

OPTIONAL_TABLES: dict[str, list[Column]] = {
    "progress": [
        Column("report", "integer"),
        *_columns("text", "vehicle edge"),
        *_columns("number", "time distance"),
    ],
    "plan_trips": [*_PLAN, *TRAFFIC_TABLES["trips"], *_optional("number", "rerouted")],
    "plan_contacts": [*_PLAN, *TRAFFIC_TABLES["contacts"]],
}
"""The first is written if events have a place, and the others if drivers react."""

FILES = (
    INFO_FILE,
    INDEX_FILE,
    REPORT_FILE,
    *(f"{name}.csv" for name in TABLES | OPTIONAL_TABLES),
    "rsus.geojson",
)
