"""Good batches with no solver."""

import numpy as np

from robustfab_models.arrays import Mask, group_sums
from robustfab_models.batching.instance import Instance
from robustfab_models.batching.tally import fill, tally_of


def filled(instance: Instance, batch: Mask) -> Mask:
    """The batch with orders added while any fits, the most weight for the room taken first."""
    orders, tools, count = instance.need_orders, instance.need_tools, instance.order_count
    users = np.bincount(tools, minlength=instance.tool_count)[tools]
    slots = group_sums(orders, instance.tool_slots[tools] / users, count)
    disrupted = np.minimum(instance.gammas[tools] / users, 1.0)
    times = instance.times + group_sums(orders, disrupted * instance.need_deviations, count)
    room = times / (instance.available_time or 1.0) + slots / (instance.magazine_slots or 1.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        best_first = np.argsort(room / instance.weights, kind="stable")
    tally = tally_of(instance, batch)
    fill(tally, best_first)
    return tally.batch
