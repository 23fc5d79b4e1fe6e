"""Slows and closes the events' roads in SUMO, with variable speed signs."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.xml import iter_elements, write_xml
from bridge.traffic.config import INCIDENTS_FILE, Config

_USUAL_PATIENCE = 300.0
"""SUMO's default ``time-to-teleport``."""
_CLOSED = 0.002
"""The m/s of a closed road. At 0, the first vehicles of all approaches wait in one spot at its
entrance, and collide when it opens."""


def with_incidents(config: Config, events: pd.DataFrame, network: Network) -> Config:
    """Return a configuration in which each event limits the speed on its road while it is valid.

    Vehicles may stand for the longest closure on top of the usual time before SUMO teleports
    them, or they would jump the very queue that a warning spares them.
    """
    if "kmh" not in events or events["kmh"].isna().all():
        return config
    by_edge = dict(iter(events.dropna(subset="kmh").groupby("edge")))
    root = Element("additional")
    for edge in iter_elements(network.path, "edge"):
        if (here := by_edge.get(edge.attrib["id"])) is not None:
            root.extend(_signs(edge, here))
    write_xml(root, config.folder / INCIDENTS_FILE)

    patience = config.seconds("time-to-teleport", _USUAL_PATIENCE)
    if (longest := _longest_closure(events, config.seconds("end", -1.0))) and patience > 0:
        config = config.having({"time-to-teleport": patience + longest})
    return config.adding(INCIDENTS_FILE)


def _longest_closure(events: pd.DataFrame, end: float) -> float:
    """Return its seconds, up to the ``end`` of the run, which is negative if there is none.

    Closures of one road that meet or overlap count as one.
    """
    closures = events[events["kmh"] == 0].sort_values("issued")
    closures = closures.assign(expires=closures["expires"].clip(upper=end if end >= 0 else None))
    for event in closures["event"][np.isinf(closures["expires"])]:
        raise InputError(
            f"event {event!r} closes its road for ever and the scenario has no end, so SUMO would "
            "never stop: give the event an `expires`, or set sumo.end"
        )
    longest = 0.0
    for _, road in closures.groupby("edge"):
        since = until = -np.inf
        for issued, expires in zip(road["issued"], road["expires"], strict=True):
            if issued > until:
                since = issued
            until = max(until, expires)
            longest = max(longest, until - since)
    return longest


def _signs(edge: Element, events: pd.DataFrame) -> Iterator[Element]:
    """Yield a sign for each lane. Where events overlap, the lowest speed holds."""
    issued, expires, kmh = events[["issued", "expires", "kmh"]].to_numpy(float).T
    changes = np.union1d(issued, expires[np.isfinite(expires)])
    for lane in edge.findall("lane"):
        if lane.get("allow") == "pedestrian":
            continue
        name, limit = lane.attrib["id"], float(lane.attrib["speed"])
        sign = Element("variableSpeedSign", id=f"incident.{name}", lanes=name)
        for time in changes:
            speed = np.min(kmh[(issued <= time) & (time < expires)] / 3.6, initial=limit)
            speed = max(speed, _CLOSED)
            SubElement(sign, "step", time=f"{time:.3f}", speed=f"{speed:.4f}")
        yield sign
