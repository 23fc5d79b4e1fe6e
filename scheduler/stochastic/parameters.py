"""The tuning of the two methods. Every default was found by experiment."""

import math
from dataclasses import dataclass

from scheduler.errors import ProblemError


@dataclass(frozen=True, kw_only=True)
class SaaParameters:
    """The tuning of `solve_saa`.

    The *reward* is the money that one delivery is worth. Its limits are multiples of the
    *reference cost*, which is the mean cost of putting one window on air.
    """

    min_reward: float = 0.001
    """Where the search for the reward stops falling, in reference costs."""
    max_reward: float = 20.0
    """Where it stops rising, in reference costs: no delivery is worth more."""
    coarse_step: float = 1.25
    """The factor on the reward in each step before the dual iterations."""
    fine_step: float = 1.05
    """The factor, up or down, in each step after them."""

    dual_iterations: int = 120
    """How many are made at an effort of 1."""
    initial_penalty: float = 0.1
    """The penalty weight in the first dual iteration. It is also the multipliers' step size."""
    final_penalty: float = 0.6
    """The penalty weight in the last; it grows geometrically in between."""
    idle_iterations: int = 6
    """A pair that was silent so many times running is solved only once in so many, at random."""

    def __post_init__(self) -> None:
        _require_between(self, 0, math.inf, *vars(self))
        _require_between(self, 1, math.inf, "coarse_step", "fine_step")
        _require_between(self, 0, 1, "initial_penalty", "final_penalty")
        _require_between(self, self.min_reward, math.inf, "max_reward")


@dataclass(frozen=True, kw_only=True)
class RecedingHorizonParameters:
    """The tuning of `next_slot`."""

    continuation_weight: float = 4.0
    """When priorities are compared, a window that has begun counts so many times. To cut it wastes
    the capacity that it has had, and the plan that replaces it may not outlast the next decision.
    """

    def __post_init__(self) -> None:
        _require_between(self, 0, math.inf, "continuation_weight")


def _require_between(parameters: object, low: float, high: float, *names: str) -> None:
    for name in names:
        if not low < (value := getattr(parameters, name)) < high:
            raise ProblemError(f"{name} must be above {low} and below {high}, not {value}")
