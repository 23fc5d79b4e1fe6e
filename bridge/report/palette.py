"""The colours and markers of every report and figure: a colour to a model, a shape to an algorithm.

The hues are Okabe and Ito's and Paul Tol's, which stay apart under colour blindness.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

from bridge.planning.registry import OWN_RULE, PLANNERS

INK = "#1c2530"
MUTED = "#5b6672"
GRID = "#e4e7eb"
EXPECTED = "#0072b2"
PLACE = "#7b3294"
ON_AIR = "#f5b81c"
SERVED = "#00876c"
MISSED = "#d1341f"

_MODELS = {name: entry.colour for name, entry in PLANNERS.items() if entry.colour}
_SPARE_COLOURS = ("#e69f00", "#332288", "#44aa99", "#aa4499")

_ALGORITHMS = {
    "best": "o",
    "min-cost": "s",
    "max-sub": "^",
    "online": "D",
    "online-immediate": "v",
    "best-online": "P",
    "exact": "X",
    OWN_RULE: "*",
}
_SPARE_MARKERS = ("<", ">")


def colours(models: Iterable[str]) -> dict[str, str]:
    """Return each timing model's colour. A built-in model has the same one everywhere."""
    return _assign(models, _MODELS, _SPARE_COLOURS)


def markers(algorithms: Iterable[str]) -> dict[str, str]:
    """Return each algorithm's marker, as Matplotlib names it."""
    return _assign(algorithms, _ALGORITHMS, _SPARE_MARKERS)


def _assign(names: Iterable[str], known: Mapping[str, str], spare: Sequence[str]) -> dict[str, str]:
    others = cycle(spare)
    return {name: known.get(name) or next(others) for name in dict.fromkeys(names)}
