"""Simulated annealing over quantities and tools together.

Magazines and machine time are not enforced but priced. At first only a period's totals are, so
that parts can gather by their tools; the price then moves to the single machines. A tool on
several machines is taken to share its work in proportion to their time. The result is rough: it
is the choice of tools that counts, and a linear program then sets the quantities.
"""

import math
from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import below, kernel, now, step_kernel
from robustfab_models.loading.solver.search_state import NOWHERE, Floor, commit, flip, move, undo
from robustfab_models.optimisation.annealing import SPELL, Run, accepts, progress_at, temperature_at


class Prices(NamedTuple):
    """What passing a limit costs, in units of gain."""

    time: float
    slot: float
    pooled: float  # the weight of the totals at the start, from 0 to 1


@step_kernel
def _penalty(floor: Floor, period: int, time: float, slot: float, pooled: float) -> float:
    late = crowded = all_late = all_crowded = all_time = 0.0
    for machine in range(len(floor.magazine_slots)):
        available = floor.available_times[period, machine]
        if available > 0:
            over = floor.loads[period, machine] - available
            slots = floor.used_slots[period, machine] - floor.magazine_slots[machine]
            if over > 0:
                late += over * (1 + 3 * over / available)
            crowded += max(slots, 0.0)
            all_late += over
            all_crowded += slots
            all_time += available
    all_late = all_late * (1 + 3 * all_late / all_time) if all_late > 0 else 0.0
    return time * (pooled * all_late + (1 - pooled) * late) + slot * (
        pooled * max(all_crowded, 0.0) + (1 - pooled) * crowded
    )


@step_kernel
def _source(floor: Floor, part: int) -> int:
    """A random period in which the part is made. The last row is its shortage."""
    rows = len(floor.quantities)
    row = below(rows)
    for _ in range(rows):
        if floor.quantities[row, part] > 0:
            break
        row = row + 1 if row + 1 < rows else 0
    return row


@step_kernel
def _ready_period(floor: Floor, part: int, excluded: int) -> int:
    """The period that lacks the fewest slots for the part's tools, other than this one."""
    periods = len(floor.available_times)
    best, least, period = periods, math.inf, below(periods)
    for _ in range(min(periods, 12)):
        period = period + 1 if period + 1 < periods else 0
        if period != excluded and floor.most[period, part] > 0:
            lacking = 0
            for need in range(floor.need_starts[part], floor.need_starts[part + 1]):
                tool = floor.need_tools[need]
                lacking += 0 if floor.holders[period, tool] else floor.tool_slots[tool]
            if lacking < least:
                best, least = period, lacking
    return best


@step_kernel
def _move_parts(floor: Floor) -> None:
    """Move a lot, or some of it, to another period or to shortage. Perhaps move another back."""
    rows, parts = floor.quantities.shape
    part = below(parts)
    source = _source(floor, part)
    target = _ready_period(floor, part, source) if np.random.random() < 0.5 else below(rows)
    share = 1.0 if np.random.random() < 0.6 else np.random.random() ** 2
    if target == source or not move(floor, part, source, target, share):
        return
    if np.random.random() < 0.4:
        for _ in range(3 * rows):
            other = below(parts)
            if other != part and floor.quantities[target, other] > 0:
                back = source if np.random.random() < 0.5 else _ready_period(floor, other, target)
                if back != target:
                    move(floor, other, target, back, 1.0 if share == 1 else np.random.random())
                return


@step_kernel
def _mounted_tool(floor: Floor, period: int) -> int:
    for _ in range(20):
        tool = below(len(floor.tool_slots))
        if floor.holders[period, tool]:
            return tool
    return NOWHERE


@step_kernel
def _holder(floor: Floor, period: int, tool: int) -> int:
    machine = below(len(floor.magazine_slots))
    while not floor.mounts[period, tool, machine]:
        machine = machine + 1 if machine + 1 < len(floor.magazine_slots) else 0
    return machine


@step_kernel
def _move_tools(floor: Floor) -> None:
    """Move, copy or exchange a tool, or take away a copy."""
    period = below(len(floor.available_times))
    tool = _mounted_tool(floor, period)
    if tool == NOWHERE:
        return
    source, target = _holder(floor, period, tool), below(len(floor.magazine_slots))
    kind, other = np.random.random(), _mounted_tool(floor, period)
    if kind < 0.6 and other != NOWHERE:
        target = _holder(floor, period, other)
    if source == target or not floor.mountable[period, tool, target]:
        return
    if floor.mounts[period, tool, target]:
        flip(floor, period, tool, source)
    elif kind > 0.9 and floor.holders[period, tool] < floor.copies[tool]:
        flip(floor, period, tool, target)
    else:
        flip(floor, period, tool, target)
        flip(floor, period, tool, source)
        if kind < 0.6 and other != NOWHERE and floor.mountable[period, other, source]:
            if not floor.mounts[period, other, source]:
                flip(floor, period, other, source)
            flip(floor, period, other, target)


@step_kernel
def _clear_tool(floor: Floor) -> None:
    """Move every part that needs one tool out of a period."""
    period = below(len(floor.available_times))
    tool = _mounted_tool(floor, period)
    if tool != NOWHERE and floor.user_starts[tool + 1] - floor.user_starts[tool] < 100:
        for user in range(floor.user_starts[tool], floor.user_starts[tool + 1]):
            part = floor.need_parts[floor.users[user]]
            if floor.quantities[period, part] > 0:
                move(floor, part, period, _ready_period(floor, part, period), 1.0)


@kernel
def anneal(floor: Floor, prices: Prices, run: Run) -> None:
    periods = len(floor.available_times)
    penalties, changed = np.empty(periods), np.empty(periods)
    start, step = now(), 0
    while True:
        progress = progress_at(run, step, start)
        if progress >= 1:
            return
        temperature = temperature_at(run, step, start) or run.cold
        pooled = prices.pooled * max(1 - progress / 0.8, 0.0) ** 0.5
        time, slot = prices.time, prices.slot * (1 + 4 * progress**2)
        for period in range(periods):
            penalties[period] = _penalty(floor, period, time, slot, pooled)
        for _ in range(SPELL):
            step += 1
            commit(floor)
            kind = np.random.random()
            if kind < 0.55:
                _move_parts(floor)
            elif kind < 0.96:
                _move_tools(floor)
            else:
                _clear_tool(floor)
            gain = floor.gain[0]
            for period in range(periods):
                changed[period] = penalties[period]
                if floor.touched[period]:
                    changed[period] = _penalty(floor, period, time, slot, pooled)
                    gain += penalties[period] - changed[period]
            if accepts(gain, temperature):
                penalties, changed = changed, penalties
            else:
                undo(floor)
