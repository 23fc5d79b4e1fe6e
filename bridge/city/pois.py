"""RSUs as a SUMO additional file: a POI for each, and a circle that shows its range."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote
from xml.etree.ElementTree import Element, SubElement

import numpy as np
import pandas as pd

from bridge import limits
from bridge.city.geometry import points_at
from bridge.city.network import Network
from bridge.errors import InputError
from bridge.files.spelling import quoted
from bridge.files.xml import iter_elements, write_xml

_TYPE = "rsu"
_COLOUR = "0,114,178"
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 49))
_NOT_IN_IDS = re.compile(r"""[\s|\\'";,<>&*!?%]""")


def write_pois(rsus: pd.DataFrame, path: Path) -> None:
    """Write rsu, x, y and radius, and any capacity and cost, for sumo-gui to draw."""
    additional = Element("additional")
    for rsu in rsus.to_dict("records"):
        # SUMO refuses some characters in an id, so the real name goes in a parameter.
        # The prefix keeps it apart from a scenario's own POI of that name.
        name = f"{_TYPE}." + _NOT_IN_IDS.sub(lambda found: quote(found[0]), str(rsu["rsu"]))
        place = {"x": repr(float(rsu["x"])), "y": repr(float(rsu["y"]))}
        poi = SubElement(additional, "poi", place, id=name, type=_TYPE, color=_COLOUR, layer="11")
        for key in ("rsu", "radius", "capacity", "cost"):
            if key in rsu:
                SubElement(poi, "param", key=key, value=str(rsu[key]))
        circle = complex(rsu["x"], rsu["y"]) + rsu["radius"] * _CIRCLE
        shape = " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in circle)
        look = {"color": f"{_COLOUR},50", "fill": "1", "layer": "-1"}
        SubElement(additional, "poly", look, id=f"{name}.range", type="rsu.range", shape=shape)
    write_xml(additional, path)


def read_pois(path: Path, network: Network) -> list[dict[str, Any]]:
    """Return each POI's id, position and parameters: those of type ``rsu``, or failing that all."""
    typed: list[Element] = []
    others: list[Element] = []
    for count, poi in enumerate(iter_elements(path, "poi"), 1):
        if count > limits.POIS:
            raise InputError(f"{path}: its POIs are over the limit of {limits.POIS:,}")
        kept = typed if poi.get("type", "").lower() == _TYPE else others
        if len(kept) <= limits.RSUS:  # One more is enough for the file to be refused.
            kept.append(poi)
        if len(typed) > limits.RSUS:
            break
    records = []
    for number, poi in enumerate(typed or others, 1):
        record: dict[str, Any] = {"rsu": poi.get("id")}
        record |= {param.get("key", ""): param.get("value") for param in poi.findall("param")}
        record |= {key: poi.get(key) for key in ("x", "y", "lon", "lat")}
        if "lane" in poi.attrib and "x" not in poi.attrib:
            record["x"], record["y"] = _on_lane(poi, network, f"{path}, row {number}")
        records.append(record)
    return records


def _on_lane(poi: Element, network: Network, place: str) -> tuple[float, float]:
    """Return the middle of the road at a POI's ``lane`` and ``pos``."""
    edge = network.index.get(poi.attrib["lane"].rpartition("_")[0])
    if edge is None:
        raise InputError(f"{place}: the network has no lane {quoted(poi.get('lane'))}")
    try:
        share = float(poi.get("pos", "")) / network.length[edge]
    except ValueError:
        raise InputError(f"{place}: a POI on a lane needs a number as its pos") from None
    # SUMO counts a negative position from the lane's end.
    x, y = points_at(network.shape(edge), np.array([share + (share < 0)]))[0].round(2)
    return x, y
