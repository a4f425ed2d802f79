"""Filling a batch greedily."""

import numpy as np

from robustfab_models.arrays import Ints, Mask, group_sums
from robustfab_models.batching.solver.instance import Instance
from robustfab_models.batching.solver.running_totals import fill, totals_of


def densest_first(instance: Instance) -> Ints:
    """The orders, by their weight for the room that they take."""
    orders, tools, count = instance.need_orders, instance.need_tools, instance.order_count
    users = np.bincount(tools, minlength=instance.tool_count)[tools]
    slots = group_sums(orders, instance.tool_slots[tools] / users, count)
    disrupted = np.minimum(instance.gammas[tools] / users, 1.0)
    times = instance.times + group_sums(orders, disrupted * instance.need_deviations, count)
    room = times / (instance.available_time or 1.0) + slots / (instance.magazine_slots or 1.0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.argsort(room / instance.weights, kind="stable")


def filled(instance: Instance, batch: Mask, preferred: Mask | None = None) -> Mask:
    """The batch with orders added while any fits: the preferred ones first, and the densest."""
    orders = densest_first(instance)
    totals = totals_of(instance, batch)
    if preferred is not None:
        fill(totals, orders[preferred[orders]])
    fill(totals, orders)
    return totals.batch
