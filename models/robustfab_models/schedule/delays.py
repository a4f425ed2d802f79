"""Why an order is late: where its time goes, in figures and in words."""

import bisect
from collections import Counter, defaultdict

from robustfab_models.faults import quoted
from robustfab_models.schedule.result import Delays, Queue
from robustfab_models.schedule.timetable import Slot, Timetable
from robustfab_models.schedule.units import DAY, MOMENT

_MOST_LOOKED_BACK = 50
_MOST_LISTED = 10
_MOST_NAMED = 3


def delays_of(timetable: Timetable, number: int, alone: float | None) -> Delays:
    """`alone` is the order's promise in an empty shop, if that is known."""
    work, order = timetable.work, timetable.work.orders[number]
    own_slots: dict[int, list[Slot]] = defaultdict(list)
    for slot in sorted((timetable.slots[task] for task in order.tasks), key=lambda one: one.place):
        own_slots[slot.machine].append(slot)
    lot = _last_lot(timetable, number)
    parts = max((timetable.order_ends[part][0] for part in order.after), default=0.0)
    time = parts = parts if parts > work.tasks[lot[0]].release else 0.0
    own = closed = release = waits = 0.0
    queued: dict[int, float] = defaultdict(float)
    ahead: dict[int, Counter[str]] = defaultdict(Counter)
    for task in lot:
        slot, ready = timetable.slots[task], max(time, work.tasks[task].release)
        until, end = timetable.open_times[slot.machine].until, slot.ends[0]
        open_minutes = until(end) - until(ready)
        here = own_slots[slot.machine]
        first = bisect.bisect_right(here, ready, key=lambda other: other.ends[0])
        last = bisect.bisect_right(here, slot.place, key=lambda other: other.place)
        spent = sum(until(one.ends[0]) - until(max(one.start, ready)) for one in here[first:last])
        own, closed, release = (
            own + spent,
            closed + end - ready - open_minutes,
            release + ready - time,
        )
        queued[slot.machine] += open_minutes - spent
        ahead[slot.machine].update(_orders_ahead(timetable, task, ready))
        wait = work.tasks[task].step.wait_time
        time, waits = end + wait, waits + wait
    queues = (
        Queue(
            work.problem.machines[machine].id,
            minutes,
            tuple(name for name, _ in ahead[machine].most_common(_MOST_LISTED)),
        )
        for machine, minutes in queued.items()
        if minutes > MOMENT
    )
    promise = timetable.order_ends[number][-1]
    return Delays(
        work_time=own,
        queues=tuple(sorted(queues, key=lambda queue: -queue.time)),
        closed_time=closed if closed > MOMENT else 0.0,
        release_time=release,
        after_orders_time=parts,
        wait_time=waits,
        reserve_time=promise - time,
        promised_time_alone=None if alone is None else work.timeline.instant(min(alone, promise)),
        late_alone=alone is not None and alone > order.due + MOMENT,
    )


def _last_lot(timetable: Timetable, order: int) -> range:
    tasks = timetable.work.tasks
    closing = (task for task in timetable.work.orders[order].tasks if tasks[task].closes_lot)
    first = last = max(closing, key=lambda task: timetable.slots[task].ends[0])
    while not tasks[first].opens_lot:
        first -= 1
    return range(first, last + 1)


def _orders_ahead(timetable: Timetable, task: int, ready: float) -> dict[str, float]:
    """The other orders that have the task's machine once it is ready, and for how long."""
    work, slot = timetable.work, timetable.slots[task]
    until = timetable.open_times[slot.machine].until
    minutes: dict[str, float] = defaultdict(float)
    for place in range(slot.place - 1, max(slot.place - 1 - _MOST_LOOKED_BACK, -1), -1):
        number = timetable.sequences[slot.machine][place]
        other, order = timetable.slots[number], work.tasks[number].order
        if other.ends[0] <= ready:
            break
        if order != work.tasks[task].order:
            taken = other.setup + other.tool_time + other.work
            if other.start < ready:
                taken = until(other.ends[0]) - until(ready)
            minutes[work.orders[order].given.id] += taken
    return minutes


def span_in_words(minutes: float) -> str:
    for size, least, unit in ((DAY, 2, "days"), (60, 2, "hours")):
        if minutes >= least * size:
            return f"{minutes / size:,.1f} {unit}"
    if minutes < 1:
        return "less than a minute"
    return "1 minute" if round(minutes) == 1 else f"{minutes:.0f} minutes"


def why_late(delays: Delays, lateness: float, due: float) -> str:
    causes = [
        (delays.work_time, "is its own work"),
        (delays.closed_time, "is time when its machines are closed"),
        (delays.release_time, "is before its release"),
        (delays.after_orders_time, "is a wait for the orders that must end first"),
        (delays.wait_time, "is the waits in its routing"),
        (delays.reserve_time, "is the reserve for disruptions"),
        (sum(queue.time for queue in delays.queues[2:]), "is waits for other machines"),
    ]
    causes += [(queue.time, f"is {_queue_in_words(queue)}") for queue in delays.queues[:2]]
    total = sum(minutes for minutes, _ in causes)
    main = [cause for cause in sorted(causes, reverse=True) if cause[0] > 0.02 * total]
    words = f"It is promised {span_in_words(lateness)} after it is due."
    if main:
        shares = "; ".join(f"{span_in_words(minutes)} {cause}" for minutes, cause in main)
        words += f" Of the {span_in_words(total)} until its promise, {shares}."
    if due < 0:
        return f"{words} It was overdue at the start."
    if delays.late_alone:
        return f"{words} Alone in the shop, on the machines that end it soonest, it is late too."
    return (
        f"{words} Alone in the shop it would be on time." if delays.promised_time_alone else words
    )


def _queue_in_words(queue: Queue) -> str:
    names = [quoted(name) for name in queue.order_ids[:_MOST_NAMED]]
    if len(queue.order_ids) > _MOST_NAMED:
        names.append("others")
    behind = " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
    wait = f"a wait for machine {quoted(queue.machine_id)}"
    return f"{wait}, behind {behind}" if behind else wait
