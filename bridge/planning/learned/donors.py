"""The residuals of a history, indexed for finding those of similar traversals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bridge.arrays import Flags, Floats, Ints
from bridge.city.network import Network
from bridge.planning.learned.driving import Driving, fit_driving
from bridge.planning.learned.history import ROUTE_END, History
from bridge.planning.learned.timetable import RED_FOR, Timetable

START, NEXT_EDGE, SPEED_FACTOR, PHASE, RESIDUAL, SLOWDOWN, SUCCESSOR = range(7)
"""The columns of `Donors.table`. The last is the row of the same vehicle's next traversal."""
UNTIMED_SIGNAL, _KINDS = 2, 4
"""An edge ends a route (0), or ends at no signal (1), an untimed one (2) or a timed one (3)."""


def kinds(network: Network, edges: Ints, next_edges: Ints, timings: Floats) -> Ints:
    """Return what lies at the end of each edge."""
    kind = np.where(timings[:, RED_FOR] > 0, 3, 1 + network.signal[edges])
    return np.where(next_edges == ROUTE_END, 0, kind)


def _own_group(edges: Ints, kind: Ints) -> Ints:
    return np.asarray(_KINDS + 2 * edges + (kind == 0))


@dataclass(frozen=True, eq=False)
class Donors:
    """Traversals that give their residuals to samples, in order of group and start.

    Each is in two groups: that of its edge, and the *pool* of all edges of its kind.
    """

    table: Floats
    group: Ints
    traversal: Ints
    """Each one's row in the history."""

    @classmethod
    def fit(cls, history: History, network: Network, timetable: Timetable) -> tuple[Driving, Self]:
        """Return the driving that fits a history, and the residuals that it leaves."""
        timings = timetable.of(history.edge, history.next_edge)
        driving, residuals = fit_driving(history, network.speed[history.edge], timings)
        kind = kinds(network, history.edge, history.next_edge, timings)
        group = np.append(_own_group(history.edge, kind), kind)
        start = history.exit - history.seconds
        order = np.lexsort((np.tile(start, 2), group))
        own_row = np.argsort(order)[: len(kind)]
        successor = np.where(history.next_edge >= 0, np.roll(own_row, -1), -1)
        columns = start, history.next_edge, history.speed_factor, *residuals, successor
        traversal = np.tile(np.arange(len(kind)), 2)[order]
        return driving, cls(
            np.column_stack(columns).astype(float)[traversal], group[order], traversal
        )

    def without(self, held_out: Flags) -> Self:
        """Leave out some traversals of the history, which are whole journeys."""
        kept = ~held_out[self.traversal]
        table, new_row = self.table[kept], np.append(np.cumsum(kept) - 1, -1)
        table[:, SUCCESSOR] = new_row[table[:, SUCCESSOR].astype(np.int64)]
        return replace(self, table=table, group=self.group[kept], traversal=self.traversal[kept])

    def rows(self, edges: Ints, kind: Ints) -> Ints:
        """Return, for each edge, where its own donors begin and end, and where its pool's do."""
        own = _own_group(edges, kind)
        return np.searchsorted(self.group, np.column_stack([own, own + 1, kind, kind + 1]))
