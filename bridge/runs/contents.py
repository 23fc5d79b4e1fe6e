"""What else can be read back from a run folder: its roads, its traffic and its buildings."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from bridge.arrays import Floats
from bridge.city.build import City
from bridge.city.network import load_network
from bridge.city.zones import build_zones
from bridge.files.xml import iter_elements, write_xml
from bridge.runs.format import BUILDINGS_FILE, SUMO_FOLDER
from bridge.runs.run import Run
from bridge.traffic.recording import Health, Recording


def city_of(run: Run) -> City:
    """Return the city that a run was made in, from its own copy of the network."""
    described = run.info["map"]
    network = load_network(run.folder / SUMO_FOLDER / described["network"])
    zones = build_zones(network, run.scenario.zones)
    source = run.scenario.map.source
    return City(
        network,
        zones,
        described["label"],
        described["credit"],
        described["schematic"],
        source if isinstance(source, Path) else None,
    )


def recording_of(run: Run, timing: str = "", algorithm: str = "") -> Recording:
    """Return a run's traffic or, if drivers react and a plan is named, that plan's own."""
    if not (timing and run.scenario.reaction.share):
        return Recording(run.trips, run.contacts, run.health, run.progress)
    trips, contacts = (
        _of(table, timing, algorithm) for table in (run.plan_trips, run.plan_contacts)
    )
    return Recording(trips, contacts, Health(**run.info["plan_health"][timing][algorithm]))


def subscriptions_of(run: Run, timing: str, algorithm: str) -> pd.DataFrame:
    """Return a run's subscriptions, with when each place was reached under one plan."""
    if "reached" not in run.outcomes:
        return run.subscriptions
    reached = _of(run.outcomes, timing, algorithm).set_index("subscription")["reached"]
    return run.subscriptions.assign(reached=run.subscriptions["subscription"].map(reached))


def _of(table: pd.DataFrame, timing: str, algorithm: str) -> pd.DataFrame:
    rows = table[(table["timing"] == timing) & (table["algorithm"] == algorithm)]
    return rows.drop(columns=["timing", "algorithm"]).reset_index(drop=True)


def buildings_of(run: Run) -> list[Floats] | None:
    """Return the outlines that a run keeps for the radio, if it keeps any."""
    path = run.folder / SUMO_FOLDER / BUILDINGS_FILE
    if not path.exists():
        return None
    return [
        np.array([point.split(",") for point in poly.attrib["shape"].split()], float)
        for poly in iter_elements(path, "poly")
    ]


def write_buildings(outlines: Sequence[Floats], path: Path) -> None:
    """Write outlines as SUMO polygons of the type ``building``."""
    root = Element("additional")
    for number, outline in enumerate(outlines):
        shape = " ".join(f"{x!r},{y!r}" for x, y in outline.tolist())
        SubElement(root, "poly", id=f"building{number}", type="building", fill="1", shape=shape)
    write_xml(root, path)
