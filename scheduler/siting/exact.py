"""Integer programmes for HiGHS: maximal covering, and the whole siting problem.

Both have a binary ``o`` for each site, which is 1 if it is open, and maximise the sum of ``z``, the
subscriptions that are matched. docs/placement.md states the constraints.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from scheduler.lagrangian.cells import cut
from scheduler.siting.problem import ROUNDING, SitingProblem
from scheduler.slots import Flags, Floats, Ints


class Solved(NamedTuple):
    """The best layout that HiGHS found, and a bound on the objective of any other."""

    layout: Flags
    bound: float


def exact_coverage(problem: SitingProblem, limit: float, seconds: float) -> Solved:
    """Find the layout that most subscriptions pass: the maximal covering location problem."""
    rows = [[-problem.incidence.T, sparse.eye_array(problem.subscriptions)]]
    return _solve(problem, limit, rows, {"time_limit": seconds})


def exact_siting(problem: SitingProblem, limit: float, nodes: int) -> Solved:
    """Find the layout and the schedule that together match the most. It must have a pass."""
    cells = cut(problem.instance())
    sites, windows, variables = len(problem.price), len(cells.window_first), cells.variables
    spans = [np.arange(*span) for span in zip(*cells.window_variables(), strict=True)]
    window = np.repeat(np.arange(windows), [len(span) for span in spans])
    site_of_cell = _picking(cells.rsu, sites)
    rows: list[list[Any]] = [  # The columns are o, x, y and z.
        [None, -_picking(np.concatenate(spans), variables), _picking(window, windows), None],
        [-site_of_cell[cells.window_first], None, sparse.eye_array(windows), None],
        [
            -site_of_cell * cells.capacity[:, None],
            _picking(cells.variable_cells(), len(cells.rsu)).T,
            None,
            None,
        ],
        [
            None,
            None,
            -_picking(cells.window_subscription, problem.subscriptions).T,
            sparse.eye_array(problem.subscriptions),
        ],
    ]
    return _solve(problem, limit, rows, {"node_limit": nodes})


def _picking(columns: Ints, width: int) -> sparse.csr_array:
    """Return the matrix whose rows each have a 1, in these columns."""
    return sparse.csr_array(sparse.eye_array(width, format="csr")[columns])


def _solve(
    problem: SitingProblem, limit: float, rows: Sequence[Sequence[Any]], options: Any
) -> Solved:
    """Maximise the last columns, with ``rows`` at most 0 and the first columns within the limit."""
    matrix = sparse.block_array(rows, format="csr")
    count, sites = matrix.shape[1], len(problem.price)
    is_match = np.arange(count) >= count - problem.subscriptions

    def padded(values: Floats | Flags) -> Floats:
        return np.append(values, np.zeros(count - sites))

    unit = limit or 1.0  # The solver's tolerance is absolute, and prices may be in any unit.
    spending = LinearConstraint(padded(problem.price / unit), ub=limit / unit)
    result = milp(
        -is_match.astype(float),
        integrality=np.ones(count, np.int64),
        bounds=Bounds(padded(problem.kept), 1),
        constraints=[LinearConstraint(matrix, ub=0), spending],
        options=options | {"mip_rel_gap": 0.0},
    )
    if result.x is None:
        return Solved(problem.kept, math.inf)
    layout, bound = result.x[:sites] > 0.5, math.floor(1e-4 - result.mip_dual_bound)
    if problem.price[layout].sum() > limit * (1 + ROUNDING):  # By that tolerance.
        return Solved(problem.kept, bound)
    return Solved(layout, bound)
