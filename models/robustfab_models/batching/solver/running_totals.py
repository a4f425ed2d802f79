"""A batch whose slots and worst-case time stay up to date as orders come and go.

A change costs a logarithm for each of the order's tools, so that trying each of 50,000 orders
against a batch is quick. Sums are kept in trees and rebuilt from their parts, never by
subtraction, so they do not drift.
"""

from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import Floats, Ints, Mask, group_starts, kernel, step_kernel
from robustfab_models.batching.solver.instance import Instance
from robustfab_models.tolerance import stretched


class Tally(NamedTuple):
    """The uncertain needs stand at *places*: by tool, and within a tool largest first."""

    need_starts: Ints
    need_tools: Ints
    need_places: Ints  # -1 for a need that is never disrupted
    tool_slots: Ints
    tool_places: Ints  # where each tool's places start
    gammas: Floats
    times: Floats
    place_deviations: Floats
    place_leaves: Ints  # in the two trees below, which run from the largest deviation down
    total_gamma: float
    time_limit: float
    slot_limit: float
    batch: Mask
    users: Ints  # the batch's orders on each tool
    slots: Ints  # one entry
    time_tree: Floats
    place_tree: Floats  # 1 for each place in the batch
    share_tree: Floats  # the share of each place that its tool's budget allows
    extra_tree: Floats  # that share times the deviation


def tally_of(instance: Instance, batch: Mask) -> Tally:
    deviations, tools = instance.need_deviations, instance.need_tools
    uncertain, place_leaves = instance.uncertain_needs
    need_places = np.full(len(tools), -1)
    need_places[uncertain[place_leaves]] = np.arange(len(uncertain))
    tally = Tally(
        instance.need_starts,
        tools,
        need_places,
        instance.tool_slots,
        group_starts(tools[uncertain], instance.tool_count),
        np.minimum(instance.gammas, len(uncertain)),
        instance.times,
        deviations[uncertain[place_leaves]],
        place_leaves,
        instance.total_gamma,
        stretched(instance.available_time),
        instance.magazine_slots,
        np.zeros(instance.order_count, np.bool_),
        np.zeros(instance.tool_count, np.int64),
        np.zeros(1, np.int64),
        _tree(instance.order_count),
        _tree(len(uncertain)),
        _tree(len(uncertain)),
        _tree(len(uncertain)),
    )
    become(tally, batch)
    return tally


def _tree(leaves: int) -> Floats:
    """Node n holds the sum of nodes 2n and 2n + 1. The root is node 1; the leaves are last."""
    return np.zeros(2 << leaves.bit_length())


@step_kernel
def _set_leaf(tree: Floats, leaf: int, value: float) -> None:
    node = len(tree) // 2 + leaf
    if tree[node] != value:
        tree[node] = value
        while node > 1:
            node //= 2
            tree[node] = tree[2 * node] + tree[2 * node + 1]


@step_kernel
def _sum_before(tree: Floats, leaf: int) -> float:
    total = 0.0
    node = len(tree) // 2 + leaf
    while node > 1:
        if node % 2:
            total += tree[node - 1]
        node //= 2
    return total


@step_kernel
def _leaf_past(tree: Floats, amount: float) -> int:
    """The first leaf at which the running sum passes the amount."""
    node = 1
    while node < len(tree) // 2:
        node *= 2
        if tree[node] <= amount:
            amount -= tree[node]
            node += 1
    return node - len(tree) // 2


@step_kernel
def toggle(tally: Tally, order: int) -> None:
    """Put the order into the batch, or take it out."""
    enters = not tally.batch[order]
    tally.batch[order] = enters
    _set_leaf(tally.time_tree, order, tally.times[order] if enters else 0.0)
    places, shares, extras = tally.place_tree, tally.share_tree, tally.extra_tree
    for need in range(tally.need_starts[order], tally.need_starts[order + 1]):
        tool = tally.need_tools[need]
        tally.users[tool] += 1 if enters else -1
        if tally.users[tool] == enters:
            tally.slots[0] += tally.tool_slots[tool] if enters else -tally.tool_slots[tool]
        place = tally.need_places[need]
        if place < 0:
            continue
        _set_leaf(places, place, 1.0 if enters else 0.0)
        gamma = tally.gammas[tool]
        first = _sum_before(places, tally.tool_places[tool])
        rank = _sum_before(places, place) - first
        if rank >= gamma:
            continue
        share = min(gamma - rank, 1.0) if enters else 0.0
        _set_leaf(shares, tally.place_leaves[place], share)
        _set_leaf(extras, tally.place_leaves[place], share * tally.place_deviations[place])
        # The smaller deviations move by one rank. That matters only at the edge of the budget.
        for edge in range(max(int(gamma) - 1, 0), int(gamma) + 2):
            place = _leaf_past(places, first + edge)
            if place >= tally.tool_places[tool + 1]:
                break
            share = min(max(gamma - edge, 0.0), 1.0)
            _set_leaf(shares, tally.place_leaves[place], share)
            _set_leaf(extras, tally.place_leaves[place], share * tally.place_deviations[place])


@step_kernel
def worst_case_time(tally: Tally) -> float:
    shares, extras = tally.share_tree, tally.extra_tree
    protection: float = extras[1]
    if shares[1] > tally.total_gamma:
        leaf = _leaf_past(shares, tally.total_gamma)
        node = len(shares) // 2 + leaf
        protection = _sum_before(extras, leaf)
        if shares[node] > 0:
            left = max(tally.total_gamma - _sum_before(shares, leaf), 0.0)
            protection += left * extras[node] / shares[node]
    return float(tally.time_tree[1] + protection)


@step_kernel
def own_slots(tally: Tally, order: int) -> float:
    """The slots that would come or go with the order."""
    slots = 0
    for need in range(tally.need_starts[order], tally.need_starts[order + 1]):
        tool = tally.need_tools[need]
        slots += tally.tool_slots[tool] if tally.users[tool] == tally.batch[order] else 0
    return float(slots)


@step_kernel
def fits(tally: Tally) -> bool:
    return bool(tally.slots[0] <= tally.slot_limit and worst_case_time(tally) <= tally.time_limit)


@kernel
def become(tally: Tally, batch: Mask) -> None:
    for order in range(len(batch)):
        if tally.batch[order] != batch[order]:
            toggle(tally, order)


@kernel
def fill(tally: Tally, orders: Ints) -> None:
    """Add each of the orders in turn, if it fits."""
    time = worst_case_time(tally)
    for order in orders:
        if (
            not tally.batch[order]
            and time + tally.times[order] <= tally.time_limit * (1 + 1e-12)
            and tally.slots[0] + own_slots(tally, order) <= tally.slot_limit
        ):
            toggle(tally, order)
            if not fits(tally):
                toggle(tally, order)
            time = worst_case_time(tally)


@kernel
def shrink_conflict(tally: Tally, orders: Ints) -> None:
    """Drop each of the orders in turn, unless the batch then fits."""
    for order in orders:
        toggle(tally, order)
        if fits(tally):
            toggle(tally, order)


@kernel
def use_with_each(tally: Tally, orders: Ints) -> tuple[Floats, Ints]:
    """The worst-case time and the slots of the batch with each one of the orders added."""
    times = np.empty(len(orders))
    slots = np.empty(len(orders), np.int64)
    for index, order in enumerate(orders):
        toggle(tally, order)
        times[index] = worst_case_time(tally)
        slots[index] = tally.slots[0]
        toggle(tally, order)
    return times, slots
