"""Annealing over sets of tools: the set-union knapsack.

Each order has a value, from which the price of its time is already taken. It counts once all its
tools are mounted. A move mounts what one order lacks, takes off one tool, or does both; a tool
that no order then needs comes off too. Slots past the magazine are not forbidden, but priced.
"""

import math
from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import (
    Floats,
    Ints,
    Mask,
    below,
    group_starts,
    group_sums,
    kernel,
    now,
    step_kernel,
)
from robustfab_models.batching.solver.instance import Instance
from robustfab_models.optimisation.annealing import SPELL, Run, accepts, adjusted, temperature_at

_VALUE, _SLOTS, _FREED = range(3)


class Rack(NamedTuple):
    values: Floats
    need_starts: Ints
    need_tools: Ints
    user_starts: Ints
    users: Ints
    tool_slots: Ints
    lacking: Ints  # for each order, the slots of its tools that are not mounted
    served: Ints  # for each tool, its users that lack nothing
    mounted: Mask
    totals: Floats  # the value, the slots, and the slots that the current removal has freed
    flipped: Ints  # the count of tools changed by this move, and then those tools


def rack_of(instance: Instance, values: Floats) -> Rack:
    """An empty magazine. Every order must need a tool that takes slots."""
    needs = np.flatnonzero(instance.tool_slots[instance.need_tools] > 0)
    orders, tools = instance.need_orders[needs], instance.need_tools[needs]
    return Rack(
        values,
        group_starts(orders, instance.order_count),
        tools,
        group_starts(tools, instance.tool_count),
        orders[np.argsort(tools, kind="stable")],
        instance.tool_slots,
        group_sums(orders, instance.tool_slots[tools], instance.order_count).astype(np.int64),
        np.zeros(instance.tool_count, np.int64),
        np.zeros(instance.tool_count, np.bool_),
        np.zeros(3),
        np.zeros(4 * instance.tool_count + 1, np.int64),
    )


@step_kernel
def _flip(rack: Rack, tool: int) -> None:
    sign = -1 if rack.mounted[tool] else 1
    slots = rack.tool_slots[tool]
    rack.mounted[tool] = sign > 0
    rack.totals[_SLOTS] += sign * slots
    edge = slots if sign > 0 else 0
    for user in range(rack.user_starts[tool], rack.user_starts[tool + 1]):
        order = rack.users[user]
        if rack.lacking[order] == edge:
            rack.totals[_VALUE] += sign * rack.values[order]
            for need in range(rack.need_starts[order], rack.need_starts[order + 1]):
                rack.served[rack.need_tools[need]] += sign
        rack.lacking[order] -= sign * slots


@step_kernel
def _change(rack: Rack, tool: int) -> None:
    rack.flipped[0] += 1
    rack.flipped[rack.flipped[0]] = tool
    _flip(rack, tool)


@step_kernel
def _serve(rack: Rack, order: int) -> None:
    for need in range(rack.need_starts[order], rack.need_starts[order + 1]):
        if not rack.mounted[rack.need_tools[need]]:
            _change(rack, rack.need_tools[need])


@step_kernel
def _take_off(rack: Rack, tool: int) -> None:
    _change(rack, tool)
    for user in range(rack.user_starts[tool], rack.user_starts[tool + 1]):
        order = rack.users[user]
        # Its users that were served until now lack only this tool, and those that follow it off.
        if rack.lacking[order] <= rack.tool_slots[tool] + rack.totals[_FREED]:
            for need in range(rack.need_starts[order], rack.need_starts[order + 1]):
                other = rack.need_tools[need]
                if rack.mounted[other] and not rack.served[other]:
                    rack.totals[_FREED] += rack.tool_slots[other]
                    _change(rack, other)
    rack.totals[_FREED] = 0


@step_kernel
def _promising_order(rack: Rack, price: float, draws: int) -> int:
    """The best of a few random orders that lack something, or -1."""
    best, best_gain = -1, -math.inf
    for _ in range(draws):
        order = below(len(rack.values))
        gain = rack.values[order] - price * rack.lacking[order]
        if rack.lacking[order] and gain > best_gain:
            best, best_gain = order, gain
    return best


@step_kernel
def _idle_tool(rack: Rack, draws: int) -> int:
    """The least used of a few random tools that are mounted, or -1."""
    best = -1
    for _ in range(draws):
        tool = below(len(rack.mounted))
        if rack.mounted[tool] and (best < 0 or rack.served[tool] < rack.served[best]):
            best = tool
    return best


@kernel
def anneal_tools(rack: Rack, start: Mask, limit: float, price: float, run: Run) -> Mask:
    """From the start's orders. Returns the orders served by the best tools that fit the limit."""
    for order in range(len(start)):
        if start[order]:
            rack.flipped[0] = 0
            _serve(rack, order)
    best, best_value = start.copy(), rack.totals[_VALUE] if rack.totals[_SLOTS] <= limit else 0.0
    began, step = now(), 0
    while True:
        temperature = temperature_at(run, step, began)
        if not temperature:
            return best
        energy, fitting = rack.totals[_VALUE] - price * max(rack.totals[_SLOTS] - limit, 0.0), 0
        for _ in range(SPELL):
            step, rack.flipped[0], kind = step + 1, 0, np.random.random()
            order = _promising_order(rack, price, 1 + below(run.draws)) if kind < 0.75 else -1
            if order >= 0:
                _serve(rack, order)
            tool = _idle_tool(rack, 1 + below(run.draws)) if kind > 0.25 else -1
            if tool >= 0:
                _take_off(rack, tool)
            value, over = rack.totals[_VALUE], max(rack.totals[_SLOTS] - limit, 0.0)
            if not over and value > best_value * (1 + 1e-12):
                best_value = value
                for order in range(len(best)):
                    best[order] = rack.lacking[order] == 0
            if accepts(value - price * over - energy, temperature):
                energy = value - price * over
            else:
                for place in range(rack.flipped[0], 0, -1):
                    _flip(rack, rack.flipped[place])
            fitting += rack.totals[_SLOTS] <= limit
        price = adjusted(price, fitting)
