"""The cost-to-go of every subscription, in a mean-field approximation of all the others.

A pass's *usage* is the probability that it is the one to deliver. The usages of a pair (an RSU and
an event) add up to its *demand*, which makes it cheaper for others, and the pairs of an RSU add up
to the probability that it is full. Given those, each subscription is an optimal stopping problem,
solved backwards along its route with a logit choice between serving a pass and waiting. That gives
new usages. One such fixed-point iteration is made at each slot.

Times are in steps from the first slot that can still be ordered.
"""

from typing import NamedTuple

import numpy as np

from bridge.arrays import Floats, Ints
from bridge.planning.live.parameters import MeanFieldParameters
from scheduler.jit import kernel, subroutine

_RAMP = 1.5
"""The normal distribution function is replaced by a line from 0 to 1 over ± so many deviations."""


class Attempts(NamedTuple):
    """Columns by pass: what serving it would take. Each subscription's are together, in order."""

    subscription: Ints
    rsu: Ints
    pair: Ints
    start: Floats
    """Of the broadcast that it would need, with one standard deviation of padding."""
    end: Floats
    start_sd: Floats
    """By how much that may yet move."""
    end_sd: Floats
    padding: Floats
    """That padding, at both ends together."""
    feasibility: Floats
    """The probability that the pass happens, and that it is not too late to serve it."""
    miss_penalty: Floats
    """What it costs to miss the subscription."""


class CostModel(NamedTuple):
    """What is the same for every pass."""

    step_cost: Floats
    """Of one event for one step, by RSU."""
    capacity: Ints
    rsu_of_pair: Ints
    steps: int
    """So far ahead do vehicles bear on each other."""


class _MeanField(NamedTuple):
    first_step: Ints
    """By pass: the first step that it may need."""
    offsets: Ints
    need: Floats
    """Pass ``p`` needs its steps with the probabilities ``need[offsets[p]:offsets[p + 1]]``."""
    demand: Floats
    """By pair and step."""


@kernel
def iterate_mean_field(
    attempts: Attempts, costs: CostModel, usage: Floats, parameters: MeanFieldParameters
) -> tuple[Floats, float]:
    """Update ``usage`` once. Return the cost-to-go after each pass, and the expected misses."""
    field, count = _build_field(attempts, costs, usage), len(usage)
    available = attempts.feasibility * (1 - _blocking(attempts, costs, field, parameters))
    cost_to_go, served = np.empty(count), np.empty(count)
    first, misses = 0, 0.0
    for last in range(count):
        if last + 1 < count and attempts.subscription[last + 1] == attempts.subscription[last]:
            continue
        value = attempts.miss_penalty[last]
        for row in range(last, first - 1, -1):
            cost_to_go[row] = value
            cost = _attempt_cost(attempts, costs, field, row, usage[row], value, parameters)
            scale = parameters.logit_scale * cost + 1e-9
            advantage = (value - cost) / scale
            served[row] = available[row] / (1 + np.exp(-advantage))
            value -= available[row] * min(scale * np.logaddexp(0.0, advantage), value)

        waiting = 1.0
        for row in range(first, last + 1):
            change = waiting * served[row] - usage[row]
            usage[row] += change
            _add_usage(field, attempts.pair[row], row, change)
            waiting *= 1 - served[row]
        first, misses = last + 1, misses + waiting
    return cost_to_go, misses


@subroutine
def _ramp(deviations: float) -> float:
    return min(max(0.5 + deviations / (2 * _RAMP), 0.0), 1.0)


@subroutine
def _build_field(attempts: Attempts, costs: CostModel, usage: Floats) -> _MeanField:
    first_step, offsets = np.empty(len(usage), np.int64), np.zeros(len(usage) + 1, np.int64)
    for row in range(len(usage)):
        earliest = attempts.start[row] - _RAMP * attempts.start_sd[row]
        first_step[row] = min(max(earliest, 0), costs.steps)
        stop = int(min(attempts.end[row] + _RAMP * attempts.end_sd[row] + 1, costs.steps))
        offsets[row + 1] = offsets[row] + max(stop - first_step[row], 0)
    demand = np.zeros((len(costs.rsu_of_pair), costs.steps))
    field = _MeanField(first_step, offsets, np.empty(offsets[-1]), demand)
    for row in range(len(usage)):
        for place in range(offsets[row + 1] - offsets[row]):
            middle = first_step[row] + place + 0.5
            begun = _ramp((middle - attempts.start[row]) / attempts.start_sd[row])
            ended = _ramp((middle - attempts.end[row]) / attempts.end_sd[row])
            field.need[offsets[row] + place] = max(begun - ended, 0.0)
        _add_usage(field, attempts.pair[row], row, usage[row])
    return field


@subroutine
def _add_usage(field: _MeanField, pair: int, row: int, usage: float) -> None:
    for place in range(field.offsets[row + 1] - field.offsets[row]):
        need = field.need[field.offsets[row] + place]
        field.demand[pair, field.first_step[row] + place] += usage * need


@subroutine
def _on_air_probability(demand: float, gain: float) -> float:
    return float(gain * demand / np.sqrt(1 + (gain * demand) ** 2))


@subroutine
def _blocking(
    attempts: Attempts, costs: CostModel, field: _MeanField, parameters: MeanFieldParameters
) -> Floats:
    """Return the probability that other events fill the RSU at some time that each pass needs."""
    load, gain = np.zeros((len(costs.capacity), costs.steps)), parameters.on_air_gain
    for pair, rsu in enumerate(costs.rsu_of_pair):
        for step in range(costs.steps):
            if field.demand[pair, step] > 0:
                load[rsu, step] += _on_air_probability(field.demand[pair, step], gain)
    blocking = np.zeros(len(attempts.rsu))
    for row, rsu in enumerate(attempts.rsu):
        if attempts.start[row] <= 0:  # It is on air by now, or too late.
            continue
        for place in range(field.offsets[row + 1] - field.offsets[row]):
            step, need = field.first_step[row] + place, field.need[field.offsets[row] + place]
            own = _on_air_probability(field.demand[attempts.pair[row], step], gain)
            excess = load[rsu, step] - own + 0.5 - costs.capacity[rsu]
            full = _ramp(excess / parameters.load_sd)
            blocking[row] = max(blocking[row], parameters.max_blocking * need * full)
    return blocking


@subroutine
def _attempt_cost(
    attempts: Attempts,
    costs: CostModel,
    field: _MeanField,
    row: int,
    usage: float,
    failure_cost: float,
    parameters: MeanFieldParameters,
) -> float:
    """Return a pass's share of its broadcast, plus the further padding that is worth its cost."""
    steps, paid, share = 1e-9, 0.0, 1.0
    for place in range(field.offsets[row + 1] - field.offsets[row]):
        step, need = field.first_step[row] + place, field.need[field.offsets[row] + place]
        others = max(field.demand[attempts.pair[row], step] - usage * need, 0.0)
        share = 1 / (1 + parameters.sharing * others**2)
        steps, paid = steps + need, paid + need * share
    beyond = max(attempts.end[row] - max(attempts.start[row], 0.0) - steps, 0.0)
    steps, paid = steps + beyond, paid + beyond * share

    step_cost = costs.step_cost[attempts.rsu[row]]
    padding_cost = step_cost * attempts.padding[row] + 1e-9
    deviations = np.sqrt(2 * np.log1p(2 * failure_cost / padding_cost))
    further = max(deviations - 1, 0.0) * padding_cost * np.sqrt(paid / steps)
    return float(step_cost * paid + further)
