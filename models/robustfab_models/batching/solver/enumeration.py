"""For a shift's handful of orders: trying every batch that could win is quicker than any solver."""

import numpy as np

from robustfab_models.arrays import Floats, Ints, Mask, copy_into, kernel
from robustfab_models.batching.solver import knapsack
from robustfab_models.batching.solver.incumbent import Standing
from robustfab_models.batching.solver.running_totals import Tally, tally_of, toggle, worst_case_time

_MOST_ORDERS = 40
_MOST_TRIES = 30_000


def solve_by_enumeration(standing: Standing) -> None:
    instance = standing.instance
    optional = np.flatnonzero(~instance.required)
    if len(optional) > _MOST_ORDERS:
        return
    by_rate = knapsack.relax(instance.weights[optional], instance.times[optional], 0).densest_first
    tally, best = tally_of(instance, instance.required), standing.batch.copy()
    to_beat = standing.weight - instance.weight(instance.required)
    complete = _branch(
        tally, optional[by_rate], instance.weights, to_beat, 0.99 * standing.step, best
    )
    if standing.offer(best) and complete:
        standing.claim(standing.weight)


@kernel
def _branch(
    tally: Tally, orders: Ints, weights: Floats, to_beat: float, margin: float, best: Mask
) -> bool:
    """Depth first, each order in before out. Returns whether it got to the end."""
    sums = np.zeros(len(orders) + 1)
    depth = 0
    for _ in range(_MOST_TRIES):
        # The rest can add no more than if nothing of it were disrupted, and it could be split.
        hope, room = sums[depth], tally.time_limit - worst_case_time(tally)
        for order in orders[depth:]:
            share = 1.0 if tally.times[order] <= room else max(room, 0.0) / tally.times[order]
            hope, room = hope + share * weights[order], room - share * tally.times[order]
            room = max(room, 0.0)
        if depth < len(orders) and hope > to_beat + margin:
            order = orders[depth]
            toggle(tally, order)
            if tally.slots[0] > tally.slot_limit or worst_case_time(tally) > tally.time_limit:
                toggle(tally, order)
            depth += 1
            sums[depth] = sums[depth - 1] + tally.batch[order] * weights[order]
            if sums[depth] > to_beat:
                to_beat = sums[depth]
                copy_into(best, tally.batch)
            continue
        while depth and not tally.batch[orders[depth - 1]]:
            depth -= 1
        if not depth:
            return True
        toggle(tally, orders[depth - 1])
        sums[depth] = sums[depth - 1]
    return False
