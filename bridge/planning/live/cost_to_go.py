"""The reward for a delivery now: what the subscription would cost to serve later.

That is little while cheap or shared RSUs lie ahead, so early passes are served only where they cost
less still. It rises as the passes run out, to the *miss penalty*.
"""

import math

import numpy as np

from bridge.arrays import Floats
from bridge.planning.live.attempts import MeanField
from bridge.planning.live.candidates import CandidatePasses
from bridge.planning.live.committed import IndexedSlots
from bridge.planning.live.dual_prices import DualPrices
from bridge.planning.live.parameters import CostToGoParameters
from bridge.planning.planner import PlanningContext


class CostToGo:
    """Estimates it slot after slot, and adapts the miss penalty to keep to a reliability."""

    def __init__(
        self,
        context: PlanningContext,
        committed: IndexedSlots,
        parameters: CostToGoParameters,
        *,
        margin: float,
        reliability: float,
    ) -> None:
        self._context, self._parameters, self._reliability = context, parameters, reliability
        self._second_cost = float(context.slot_cost.mean() or 1.0) / context.slot
        self._penalty_seconds = parameters.miss_penalty + 2 * context.slot
        self._factor = 1.0
        self._estimator = (
            MeanField(context, committed, parameters.mean_field, margin)
            if context.rule.needs_whole_window(context.slot)
            else DualPrices(context, committed, parameters.dual_prices)
        )

    @property
    def miss_penalty(self) -> float:
        """What it now costs to miss a typical subscription."""
        return self._factor * self._second_cost * self._penalty_seconds

    def after(self, passes: CandidatePasses, reachable: int, missed: int) -> Floats:
        """Return the cost-to-go after each pass. Call it once for each slot that is ordered.

        Args:
            passes: The candidates.
            reachable: How many subscriptions so far have had a pass while they were valid.
            missed: How many of those have none left, and were not delivered.
        """
        # A long stop in range makes a delivery dear, and is no reason to give it up.
        dwell = 2 * passes.least_dwell * self._context.rule.whole_contact
        penalty = self.miss_penalty * (1 + dwell / self._penalty_seconds)
        cost_to_go, expected_misses = self._estimator.after(passes, penalty)
        self._adapt_penalty(reachable, missed + expected_misses)
        return cost_to_go

    def _adapt_penalty(self, reachable: int, misses: float) -> None:
        """Move the penalty's logarithm towards its target, as a first-order lag."""
        parameters = self._parameters
        allowed = (1 - self._reliability) * reachable
        ratio = (misses + parameters.pseudo_misses) / (allowed + parameters.pseudo_misses)
        least, most = parameters.penalty_factor_range
        least /= max((1 - self._reliability) / parameters.lax_miss_share, 1.0)
        target = np.clip(ratio**parameters.penalty_exponent, least, most)
        gain = -math.expm1(-self._context.slot / parameters.penalty_time_constant)
        self._factor *= (target / self._factor) ** gain
