"""Broadcast schedules for roadside units of limited capacity.

Build a :class:`Problem` from tables and :func:`solve` it. Names load on first use, so that
reading ``ALGORITHMS`` costs no import of pandas or Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from scheduler.errors import ProblemError
from scheduler.options import ALGORITHMS, ONLINE_ALGORITHMS

if TYPE_CHECKING:
    from scheduler.online import OnlinePlanner
    from scheduler.problem import Problem
    from scheduler.scoring import Schedule, score
    from scheduler.solving import Algorithm, solve, upper_bound

__all__ = [
    "ALGORITHMS",
    "ONLINE_ALGORITHMS",
    "Algorithm",
    "OnlinePlanner",
    "Problem",
    "ProblemError",
    "Schedule",
    "score",
    "solve",
    "upper_bound",
]

_HOMES = {
    "Algorithm": "solving",
    "OnlinePlanner": "online",
    "Problem": "problem",
    "Schedule": "scoring",
    "score": "scoring",
    "solve": "solving",
    "upper_bound": "solving",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
