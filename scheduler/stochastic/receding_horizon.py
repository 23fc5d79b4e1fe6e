"""One decision of a receding-horizon controller: plan the near future, and keep its first slot.

The reward for a delivery at a pass is its subscription's cost-to-go, which stands for all that
comes later. So a sample earns it unless an *earlier* pass delivers that sample, whatever is planned
for the passes after. The RSUs are planned one at a time, in the order in which vehicles come.
"""

import numpy as np

from scheduler.slots import Flags, Floats, Ints
from scheduler.stochastic.allocation import Horizon, allocate
from scheduler.stochastic.parameters import RecedingHorizonParameters
from scheduler.stochastic.windows import RsuResources, SampledWindows


def next_slot(
    windows: SampledWindows,
    rewards: Floats,
    resources: RsuResources,
    committed: Flags,
    parameters: RecedingHorizonParameters,
) -> tuple[Ints, Ints]:
    """Return the RSUs and events to put on air in the first slot that is not yet committed.

    Args:
        windows: Each subscription's passes must be together, in the order in which they begin.
        rewards: For a delivery at each pass.
        resources: The RSUs.
        committed: What is on air, by RSU, event and slot, in the slots that cannot be changed.
        parameters: The tuning.
    """
    pairs, decided = windows.pairs(), committed.shape[2]
    on_air = np.zeros((len(pairs.rsu), max(windows.end.max(initial=0), decided + 1)), bool)
    on_air[:, :decided] = committed[pairs.rsu, pairs.event]
    is_first = np.diff(windows.subscription, prepend=-1) != 0
    horizon = Horizon(
        pairs=pairs,
        first_pass=np.flatnonzero(is_first)[is_first.cumsum() - 1],
        start=windows.start,
        end=windows.end,
        whole=windows.whole,
        sample_reward=rewards / windows.sample_count,
        slot_cost=resources.slot_cost,
        committed_slots=decided,
        on_air=on_air,
        covered=np.zeros(windows.end.shape, bool),
    )
    first_arrival = np.full(len(resources.capacity), np.inf)
    np.minimum.at(first_arrival, windows.rsu, windows.start.mean(axis=1))

    def plan(rsus: Flags, priority: Floats, capacity: Ints) -> Floats:
        """Plan some RSUs anew, and return every pair's surplus, which is 0 at the others."""
        order = np.lexsort((-priority, pairs.rsu, first_arrival[pairs.rsu]))
        order, surplus = order[rsus[pairs.rsu[order]]], np.zeros(len(priority))
        surplus[order] = allocate(horizon, order, capacity, parameters.continuation_weight)
        return surplus

    # The pairs that would gain most, were there room for all, choose first.
    every, capacity = np.ones(len(first_arrival), bool), resources.capacity
    priority = plan(every, np.zeros(len(on_air)), np.full(len(every), len(on_air)))
    surplus = plan(every, priority, capacity)

    # At a full RSU, the pair that lost most is tried at the front, and stays if the total rises.
    loss, worst = priority - surplus, np.zeros(len(every))
    np.maximum.at(worst, pairs.rsu, loss)
    tried = (worst > 0) & (_peak_load(on_air[:, decided:], pairs.rsu, len(every)) >= capacity)
    promoted = np.where(loss == worst[pairs.rsu], np.inf, priority)
    gain = np.bincount(pairs.rsu, plan(tried, promoted, capacity) - surplus, len(every))
    plan(tried & (gain <= 0), priority, capacity)
    return pairs.rsu[on_air[:, decided]], pairs.event[on_air[:, decided]]


def _peak_load(on_air: Flags, rsu_of_pair: Ints, rsus: int) -> Ints:
    """Return the most events that each RSU has on air at once."""
    (pair, slot), slots = np.nonzero(on_air), on_air.shape[1]
    load = np.bincount(rsu_of_pair[pair] * slots + slot, minlength=rsus * slots)
    return np.asarray(load.reshape(rsus, slots).max(axis=1))
