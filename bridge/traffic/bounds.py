"""How fast anything in a scenario can move on the map, which tells how seldom it may be read.

Where a scenario allows no bound, it is infinite, and every vehicle is read at every step.
"""

import math

import numpy as np

from bridge.city.network import Network
from bridge.files.xml import iter_elements
from bridge.traffic.config import INCIDENTS_FILE, Config
from bridge.traffic.definitions import defined
from bridge.traffic.observer import SLACK


def speed_limit(config: Config, network: Network) -> float:
    """Return the highest speed limit that can come into force, for any class of vehicle."""
    # Our own signs never raise a limit.
    files = [file for file in config.files("additional-files") if file.name != INCIDENTS_FILE]
    elements = [*defined(files, "variableSpeedSign", "restriction")]
    for element in iter_elements(network.path, "restriction", "edge"):
        if element.tag == "edge":  # The types, which hold the classes' limits, come first.
            break
        elements.append(element)
    return math.inf if elements else network.max_speed


def stretch(config: Config, network: Network) -> float:
    """Return the most metres that a vehicle can cover on the map for each metre that it drives."""
    if (
        # Mesoscopic vehicles hop from segment to segment, and others hop across junctions.
        any(name.startswith(("meso", "no-internal-links")) for name in config.options)
        or next(iter_elements(network.path, "edge")).get("function") != "internal"
        # A calibrator can raise a limit, and change a vehicle's type for a faster one.
        or any(True for _ in defined(config.files("additional-files"), "calibrator"))
    ):
        return math.inf
    shapes = [network.shape(edge) for edge in range(len(network.edges))]
    points = np.concatenate(shapes) @ [1, 1j]
    last = np.cumsum([len(shape) for shape in shapes]) - 1
    first = np.append(0, last[:-1] + 1)
    along = np.append(0, np.cumsum(np.abs(np.diff(points))))
    edges = (along[last] - along[first] - SLACK / 2) / network.length
    turns = network.turns.tocoo()
    gaps = np.abs(points[first[turns.col]] - points[last[turns.row]])
    # The centre lines of two wide roads lie further apart than the lanes that a turn joins.
    return float(np.max(np.append(edges, (gaps - 2 * SLACK) / turns.data), initial=1.0))
