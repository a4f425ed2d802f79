"""The shop floor as a search sees it: quantities, tools and loads that change, and change back."""

from typing import NamedTuple

import numpy as np

from robustfab_models.arrays import Floats, Ints, Mask, below, group_starts, step_kernel
from robustfab_models.loading.solver.instance import Instance

NOWHERE = -1

_QUANTITY, _WORK, _MOUNT = range(3)


class Floor(NamedTuple):
    most: Floats
    gains: Floats
    need_starts: Ints
    need_parts: Ints
    need_tools: Ints
    need_times: Floats
    need_deviations: Floats
    users: Ints  # the needs, by tool
    user_starts: Ints
    gammas: Floats
    whole_pieces: bool
    tool_slots: Ints
    copies: Floats
    magazine_slots: Floats
    available_times: Floats
    mountable: Mask
    quantities: Floats  # with one more row than periods, for the shortage
    work: Floats  # in the worst case, by period and tool
    mounts: Mask
    holders: Ints  # how many machines hold each tool
    loads: Floats  # by period and machine
    used_slots: Floats
    # What has happened since `commit`.
    gain: Floats  # one entry
    touched: Mask
    changes: Ints  # row 0 holds their count, and each further row a kind, a period and two indices
    old_values: Floats
    largest: Floats  # room to sort deviations in


def floor_of(instance: Instance, most: Floats, quantities: Floats, mounts: Mask) -> Floor:
    """A tool must be mounted where it has work, and nowhere else."""
    periods, tools, machines = instance.shape
    work = instance.worst_case_work(quantities)
    times = mounts * instance.available_times[:, None, :]
    shares = times / np.maximum(times.sum(axis=2, keepdims=True), np.finfo(float).tiny)
    shortages = np.maximum(instance.wanted * most.any(axis=0) - quantities.sum(axis=0), 0)
    changes = 4 * (len(instance.need_parts) + len(instance.demands) + tools * machines) + 10
    return Floor(
        most,
        instance.gains,
        instance.need_starts,
        instance.need_parts,
        instance.need_tools,
        instance.need_times,
        instance.need_deviations,
        np.argsort(instance.need_tools, kind="stable"),
        group_starts(instance.need_tools, tools),
        instance.gammas,
        instance.whole_pieces,
        instance.tool_slots,
        instance.copies,
        # A magazine with no limit must not hide the others in a total.
        np.minimum(instance.magazine_slots, instance.tool_slots.sum()),
        instance.available_times,
        instance.mountable,
        np.vstack((quantities, shortages)),
        work,
        mounts.copy(),
        mounts.sum(axis=2),
        (work[:, :, None] * shares).sum(axis=1),
        instance.used_slots(mounts).astype(np.float64),
        np.zeros(1),
        np.zeros(periods, np.bool_),
        np.zeros((2 * changes, 4), np.int64),
        np.zeros(2 * changes),
        np.zeros(len(instance.demands) + 1),
    )


@step_kernel
def worst_case_work(floor: Floor, period: int, tool: int) -> float:
    gamma = 0.0 if floor.whole_pieces else floor.gammas[period, tool]
    first, last = floor.user_starts[tool], floor.user_starts[tool + 1]
    largest, kept, work = floor.largest, 0, 0.0
    for user in range(first, last):
        need = floor.users[user]
        pieces = floor.quantities[period, floor.need_parts[need]]
        if pieces == 0:
            continue
        work += pieces * floor.need_times[need]
        extra = pieces * floor.need_deviations[need]
        if floor.whole_pieces:
            work += min(pieces, floor.gammas[period, need]) * floor.need_deviations[need]
        elif gamma >= last - first:
            work += extra
        elif kept < gamma or (kept and extra > largest[kept - 1]):
            kept += kept < gamma
            place = kept - 1
            while place and largest[place - 1] < extra:
                largest[place] = largest[place - 1]
                place -= 1
            largest[place] = extra
    for place in range(kept):
        work += min(gamma - place, 1.0) * largest[place]
    return work


@step_kernel
def _spread(floor: Floor, period: int, tool: int, work: float) -> None:
    """Add work to the machines that hold the tool."""
    total = 0.0
    for machine in range(len(floor.magazine_slots)):
        total += floor.mounts[period, tool, machine] * floor.available_times[period, machine]
    if total > 0:
        rate = work / total
        for machine in range(len(floor.magazine_slots)):
            time = floor.mounts[period, tool, machine] * floor.available_times[period, machine]
            floor.loads[period, machine] += rate * time


@step_kernel
def _flip(floor: Floor, period: int, tool: int, machine: int) -> None:
    _spread(floor, period, tool, -floor.work[period, tool])
    sign = -1 if floor.mounts[period, tool, machine] else 1
    floor.mounts[period, tool, machine] = sign > 0
    floor.holders[period, tool] += sign
    floor.used_slots[period, machine] += sign * floor.tool_slots[tool]
    _spread(floor, period, tool, floor.work[period, tool])


@step_kernel
def _note(floor: Floor, kind: int, period: int, index: int, machine: int, old: float) -> None:
    changes = floor.changes
    row = changes[0, 0] = changes[0, 0] + 1
    changes[row, 0], changes[row, 1], changes[row, 2], changes[row, 3] = (
        kind,
        period,
        index,
        machine,
    )
    floor.old_values[row] = old


@step_kernel
def commit(floor: Floor) -> None:
    """Keep what has changed, and begin a new move."""
    floor.changes[0, 0], floor.gain[0] = 0, 0.0
    for period in range(len(floor.touched)):
        floor.touched[period] = False


@step_kernel
def undo(floor: Floor) -> None:
    changes = floor.changes
    for row in range(changes[0, 0], 0, -1):
        kind, period, index = changes[row, 0], changes[row, 1], changes[row, 2]
        if kind == _QUANTITY:
            floor.quantities[period, index] = floor.old_values[row]
        elif kind == _WORK:
            _spread(floor, period, index, floor.old_values[row] - floor.work[period, index])
            floor.work[period, index] = floor.old_values[row]
        else:
            _flip(floor, period, index, changes[row, 3])


@step_kernel
def flip(floor: Floor, period: int, tool: int, machine: int) -> None:
    """Mount the tool on the machine, or take it off."""
    _note(floor, _MOUNT, period, tool, machine, 0.0)
    floor.touched[period] = True
    _flip(floor, period, tool, machine)


@step_kernel
def _roomiest(floor: Floor, period: int, tool: int) -> int:
    """A machine that has slots for the tool and then the most time, or else the most slots."""
    machines = len(floor.magazine_slots)
    best, best_slots, best_time, machine = NOWHERE, 0.0, 0.0, below(machines)
    for _ in range(machines):
        machine = machine + 1 if machine + 1 < machines else 0
        if floor.mountable[period, tool, machine]:
            free = floor.magazine_slots[machine] - floor.used_slots[period, machine]
            slots = min(free, floor.tool_slots[tool])
            time = floor.available_times[period, machine] - floor.loads[period, machine]
            if best == NOWHERE or slots > best_slots or (slots == best_slots and time > best_time):
                best, best_slots, best_time = machine, slots, time
    return best


@step_kernel
def _change(floor: Floor, row: int, part: int, amount: float) -> None:
    _note(floor, _QUANTITY, row, part, 0, floor.quantities[row, part])
    floor.quantities[row, part] += amount
    if row == len(floor.touched):
        return
    floor.touched[row] = True
    floor.gain[0] += floor.gains[row, part] * amount
    for need in range(floor.need_starts[part], floor.need_starts[part + 1]):
        tool = floor.need_tools[need]
        work = worst_case_work(floor, row, tool)
        _note(floor, _WORK, row, tool, 0, floor.work[row, tool])
        _spread(floor, row, tool, work - floor.work[row, tool])
        floor.work[row, tool] = work
        if work > 0 and not floor.holders[row, tool]:
            flip(floor, row, tool, _roomiest(floor, row, tool))
        elif work == 0 and floor.holders[row, tool]:
            for machine in range(len(floor.magazine_slots)):
                if floor.mounts[row, tool, machine]:
                    flip(floor, row, tool, machine)


@step_kernel
def move(floor: Floor, part: int, source: int, target: int, share: float) -> bool:
    """Move a share of a lot between rows. Tools come and go with their work."""
    amount = floor.quantities[source, part]
    if target < len(floor.touched):
        amount = min(amount, floor.most[target, part] - floor.quantities[target, part])
    amount = np.ceil(share * amount) if floor.whole_pieces else share * amount
    if amount <= 0 or 2 * floor.changes[0, 0] > len(floor.changes):
        return False
    _change(floor, source, part, -amount)
    _change(floor, target, part, amount)
    return True
