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
    load: Floats
    """The expected number of events on air, by RSU and step."""
    blocking: Floats
    """By pass: the probability that other events fill the RSU at some time that it needs."""


def iterate_mean_field(
    attempts: Attempts, costs: CostModel, usage: Floats, parameters: MeanFieldParameters
) -> tuple[Floats, float]:
    """Update ``usage`` once. Return the cost-to-go after each pass, and the expected misses."""
    first_step = np.clip(attempts.start - _RAMP * attempts.start_sd, 0, costs.steps).astype(int)
    stop = np.minimum(attempts.end + _RAMP * attempts.end_sd + 1, costs.steps).astype(int)
    offsets = np.append(0, np.maximum(stop - first_step, 0).cumsum())
    field = _MeanField(
        first_step,
        offsets,
        need=np.empty(offsets[-1]),
        demand=np.zeros((len(costs.rsu_of_pair), costs.steps)),
        load=np.zeros((len(costs.capacity), costs.steps)),
        blocking=np.zeros(len(usage)),
    )
    cost_to_go, served = np.empty((2, len(usage)))
    return cost_to_go, _iterate(attempts, costs, field, usage, parameters, cost_to_go, served)


@kernel
def _iterate(
    attempts: Attempts,
    costs: CostModel,
    field: _MeanField,
    usage: Floats,
    parameters: MeanFieldParameters,
    cost_to_go: Floats,
    served: Floats,
) -> float:
    """It is handed all its arrays, since making them here would double the time to compile."""
    _fill_field(attempts, field, usage)
    _fill_blocking(attempts, costs, field, parameters)
    count, first, misses = len(usage), 0, 0.0
    for last in range(count):
        if last + 1 < count and attempts.subscription[last + 1] == attempts.subscription[last]:
            continue
        value = attempts.miss_penalty[last]
        for row in range(last, first - 1, -1):
            cost_to_go[row] = value
            cost = _attempt_cost(attempts, costs, field, row, usage[row], value, parameters)
            scale = parameters.logit_scale * cost + 1e-9
            advantage = (value - cost) / scale
            available = attempts.feasibility[row] * (1 - field.blocking[row])
            served[row] = available / (1 + np.exp(-advantage))
            value -= available * min(scale * np.logaddexp(0.0, advantage), value)

        waiting = 1.0
        for row in range(first, last + 1):
            change = waiting * served[row] - usage[row]
            usage[row] += change
            _add_usage(field, attempts.pair[row], row, change)
            waiting *= 1 - served[row]
        first, misses = last + 1, misses + waiting
    return misses


@subroutine
def _ramp(deviations: float) -> float:
    return min(max(0.5 + deviations / (2 * _RAMP), 0.0), 1.0)


@subroutine
def _fill_field(attempts: Attempts, field: _MeanField, usage: Floats) -> None:
    for row in range(len(usage)):
        for place in range(field.offsets[row + 1] - field.offsets[row]):
            middle = field.first_step[row] + place + 0.5
            begun = _ramp((middle - attempts.start[row]) / attempts.start_sd[row])
            ended = _ramp((middle - attempts.end[row]) / attempts.end_sd[row])
            field.need[field.offsets[row] + place] = max(begun - ended, 0.0)
        _add_usage(field, attempts.pair[row], row, usage[row])


@subroutine
def _add_usage(field: _MeanField, pair: int, row: int, usage: float) -> None:
    for place in range(field.offsets[row + 1] - field.offsets[row]):
        need = field.need[field.offsets[row] + place]
        field.demand[pair, field.first_step[row] + place] += usage * need


@subroutine
def _on_air_probability(demand: float, gain: float) -> float:
    return float(gain * demand / np.sqrt(1 + (gain * demand) ** 2))


@subroutine
def _fill_blocking(
    attempts: Attempts, costs: CostModel, field: _MeanField, parameters: MeanFieldParameters
) -> None:
    """Work out each RSU's load, and from that each pass's probability of being blocked."""
    load, gain = field.load, parameters.on_air_gain
    for pair, rsu in enumerate(costs.rsu_of_pair):
        for step in range(costs.steps):
            if field.demand[pair, step] > 0:
                load[rsu, step] += _on_air_probability(field.demand[pair, step], gain)
    for row, rsu in enumerate(attempts.rsu):
        if attempts.start[row] <= 0:  # It is on air by now, or too late.
            continue
        for place in range(field.offsets[row + 1] - field.offsets[row]):
            step, need = field.first_step[row] + place, field.need[field.offsets[row] + place]
            own = _on_air_probability(field.demand[attempts.pair[row], step], gain)
            full = _ramp((load[rsu, step] - own + 0.5 - costs.capacity[rsu]) / parameters.load_sd)
            field.blocking[row] = max(field.blocking[row], parameters.max_blocking * need * full)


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
