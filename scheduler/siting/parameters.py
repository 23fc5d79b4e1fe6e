"""The tuning of the siting methods. The defaults are empirical, and each is a count or a ratio."""

from dataclasses import dataclass

from scheduler.lagrangian.parameters import check_positive


@dataclass(frozen=True, kw_only=True)
class SitingParameters:
    """The tuning of the search, the integer programmes and the bound."""

    rounds: int = 6
    """The most rounds of substitution over all open sites."""
    reschedulings: int = 2
    """How often each open site is scheduled afresh before a round."""
    exact_windows: int = 500
    """A problem with no more windows than this is also given to HiGHS."""
    exact_nodes: int = 2000
    """The branch-and-bound nodes that HiGHS may then take. Unlike seconds, nodes repeat."""
    cover_iterations: int = 400
    """Subgradient steps of the bound that ignores capacity."""
    capacity_iterations: int = 150
    """Subgradient steps of the bound that heeds it."""
    first_step: float = 0.3
    """The first step of each descent, as a share of a multiplier plus its offset."""
    last_step: float = 0.01
    """The last. The steps fall geometrically."""
    offset: float = 0.1
    """Matches. It lets a subscription's multiplier leave 0."""
    capacity_offset: float = 0.1
    """The same for a cell as long as the mean window; in proportion for others."""
    temperature: float = 0.1
    """Sites within this many steps of the margin, relative to its value, count as partly open."""

    def __post_init__(self) -> None:
        check_positive(self)
