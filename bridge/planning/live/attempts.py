"""The cost-to-go where whole windows must be on air: what each pass would take, in `mean_field`."""

import math

import numpy as np
from scipy.special import ndtr

from bridge.arrays import Floats, Growing, Ints
from bridge.planning.live.candidates import CandidatePasses
from bridge.planning.live.committed import IndexedSlots
from bridge.planning.live.mean_field import Attempts, CostModel, iterate_mean_field
from bridge.planning.live.parameters import MeanFieldParameters
from bridge.planning.live.prediction import row_mean
from bridge.planning.planner import PlanningContext

_MAX_STEPS = 150
"""A step of the mean field is a slot, unless that would make more of them than this."""


class MeanField:
    """Keeps each pass's usage from one fixed-point iteration to the next."""

    def __init__(
        self,
        context: PlanningContext,
        committed: IndexedSlots,
        parameters: MeanFieldParameters,
        margin: float,
    ) -> None:
        self._context, self._committed, self._margin = context, committed, margin
        self._parameters, self._record = parameters, parameters.as_record()
        self._step = max(context.slot, parameters.lookahead / _MAX_STEPS)
        self._passes = Growing(usage=float)

    def after(self, passes: CandidatePasses, penalty: Floats) -> tuple[Floats, float]:
        """Return the cost-to-go after each pass, and how many misses are expected."""
        context, events = self._context, len(self._context.events)
        self._passes.add(max(passes.number.max(initial=-1) + 1 - self._passes.size, 0))
        keys, pair = np.unique(passes.rsu * events + passes.event, return_inverse=True)
        costs = CostModel(
            step_cost=context.slot_cost * self._step / context.slot,
            capacity=context.capacity,
            rsu_of_pair=keys // events,
            steps=math.ceil(self._parameters.lookahead / self._step),
        )
        attempts = self._attempts(passes, pair, penalty)
        usage = self._passes["usage"][passes.number]
        estimate = iterate_mean_field(attempts, costs, usage, self._record)
        self._passes["usage"][passes.number] = usage
        return estimate

    def _attempts(self, passes: CandidatePasses, pair: Ints, penalty: Floats) -> Attempts:
        context, parameters, step = self._context, self._parameters, self._step
        rule, earliest = context.rule, self._committed.earliest
        enter, leave = passes.enter, passes.leave
        deviations = passes.enters - enter[:, None], passes.leaves - leave[:, None]
        sd = np.sqrt(np.column_stack([row_mean(one**2) for one in deviations]))
        padding = np.minimum(passes.residual_sd, sd)
        if rule.whole_contact:
            on_air = self._committed.on_air_from(passes.rsu, passes.event, leave)
            slack = enter - np.maximum(on_air, passes.valid_from), passes.valid_until - leave
        else:
            enter = np.maximum(enter, np.maximum(earliest, passes.valid_from))
            slack = leave - enter - rule.seconds, passes.valid_until - enter - rule.seconds
            enter, leave = rule.window(enter, leave)
        in_time = ndtr((np.column_stack(slack) + 1e-6) / (sd + 1e-9)).prod(axis=1)

        widening = padding + self._margin
        unresolved = np.maximum(sd**2 - padding**2, 0.0) / step**2
        start_sd, end_sd = np.sqrt(unresolved + 1 / 12).T.copy()  # With that of rounding to steps.
        is_option = (context.capacity[passes.rsu] > 0) & ~passes.late
        return Attempts(
            subscription=passes.subscription,
            rsu=passes.rsu,
            pair=pair,
            start=(enter - widening[:, 0] - earliest) / step,
            end=(leave + widening[:, 1] - earliest) / step,
            start_sd=start_sd,
            end_sd=end_sd,
            padding=padding.sum(axis=1) / step,
            feasibility=parameters.pass_confidence * in_time * passes.probability * is_option,
            miss_penalty=penalty,
        )
