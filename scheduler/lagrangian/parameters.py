"""The tuning of the Lagrangian methods. The symbols are those of docs/model.md.

The defaults are empirical. Each is a count or a ratio, so none depends on the unit of cost. A
*typical cost* is the mean cost of covering one window on its own.
"""

import math
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Any

from scheduler.errors import ProblemError


@dataclass(frozen=True, kw_only=True)
class LagrangianParameters:
    """The tuning of ``best`` and ``best-online``."""

    min_iterations: int = 600
    """Dual iterations of ``best`` on a large instance, at effort 1."""
    max_iterations: int = 1500
    """Dual iterations of ``best`` on a small instance, at effort 1."""
    total_work: float = 1.5e8
    """Between those, iterations times the work of one, which is 1 for each variable ``x``."""
    work_per_window: float = 4.0
    """The work that a window adds to an iteration, in variables."""
    online_iterations: int = 300
    """Dual iterations of a replan in which all windows are new; fewer in proportion otherwise."""
    min_online_iterations: int = 4
    """Dual iterations of a replan in which few windows are new."""

    first_penalty: float = 0.07
    """The penalty weight rho in the first iteration, as a share of a multiplier's scale."""
    last_penalty: float = 0.6
    """The same in the last iteration. It grows geometrically."""
    first_step: float = 0.18
    """The step size alpha in the first iteration: the share of its scale by which a multiplier
    rises for a violation of 1."""
    last_step: float = 0.25
    """The same in the last iteration. It grows geometrically."""
    capacity_damping: float = 0.5
    """The factor kappa on rho and alpha for capacity, since a broadcast spans several cells."""
    max_violation: int = 16
    """Windows or events. A larger violation or slack moves a multiplier no further."""

    initial_multiplier: float = 0.25
    """A subscription's multiplier at the start, in typical costs."""
    max_miss_penalty: float = 8.0
    """The miss penalty M, which caps those multipliers, in typical costs. A budget lowers it."""
    min_miss_penalty: float = 1e-9
    """The least to which a budget lowers M, as a share of its first value."""
    min_multiplier: float = 1e-4
    """The least multiplier of a subscription, as a share of M."""
    scale_offset: float = 0.25
    """A subscription's scale is its multiplier plus this share of their mean, so it can leave 0."""

    idle_limit: int = 18
    """Iterations that a chunk may cover nothing before partial pricing skips it."""
    idle_period: int = 6
    """Such a chunk is still solved once in this many iterations."""

    local_search_rounds: int = 6
    """The most rounds over all chunks at true costs, at the end."""
    reward_noise: float = 0.03
    """The share by which rewards vary at random in a budget's repair, to break ties."""
    reward_step: float = 0.02
    """The share by which rewards first fall, or rise, in that repair."""
    reward_acceleration: float = 1.2
    """The power to which the factor on rewards is raised after each round of that repair."""

    def __post_init__(self) -> None:
        check_positive(self)
        _check_below_one(self, "min_miss_penalty", "min_multiplier", "reward_noise", "reward_step")
        if self.min_iterations > self.max_iterations:
            raise ProblemError("min_iterations must not be more than max_iterations")
        if self.reward_acceleration < 1:
            raise ProblemError("reward_acceleration must be 1 or more, or a repair may never end")


@dataclass(frozen=True, kw_only=True)
class SubgradientParameters:
    """The tuning of the upper bound. Any values give a valid bound; good ones give a low one."""

    iterations: int = 300
    """The most subgradient steps."""
    primal_iterations: int = 30
    """Dual iterations of ``best``'s search, for a schedule whose matches end the descent early."""
    first_step: float = 0.3
    """The step size alpha in the first iteration, as a share of a multiplier plus its offset."""
    last_step: float = 0.004
    """The same in the last iteration. It falls geometrically."""
    capacity_damping: float = 0.5
    """The factor on alpha for capacity, since a broadcast spans several cells."""
    momentum: float = 0.85
    """The weight beta of the last direction in the next."""
    max_direction: float = 2.0
    """Each component of the direction is clipped to this size, in its constraint's units."""
    max_overspend: float = 10.0
    """The budget's violation is clipped to this many budgets."""
    offset: float = 0.2
    """The offset of a subscription's multiplier, in matches, and that of the budget's multiplier,
    in matches per typical cost."""
    capacity_offset_share: float = 0.3
    """The offset of a cell's multiplier is this share of its first value, plus the following."""
    capacity_offset: float = 0.02
    """Matches, for a cell as long as the mean window; in proportion for others."""

    def __post_init__(self) -> None:
        check_positive(self)
        _check_below_one(self, "momentum")


def check_positive(parameters: Any) -> None:
    """Refuse a dataclass of parameters unless each is a positive number of its type."""
    for field in fields(parameters):
        value, whole = getattr(parameters, field.name), field.type is int
        if not 0 < value < math.inf or (whole and not isinstance(value, Integral)):
            kind = "whole number" if whole else "number"
            raise ProblemError(f"{field.name} must be a positive {kind}, not {value}")


def _check_below_one(parameters: object, *names: str) -> None:
    for name in names:
        if getattr(parameters, name) >= 1:
            raise ProblemError(f"{name} must be less than 1, not {getattr(parameters, name)}")
