"""Schedules worked out in the plainest way: minute by minute, and by trying everything."""

import bisect
import functools
import itertools
import math
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from robustfab_models import Tool
from robustfab_models.schedule import (
    Calendar,
    Changeover,
    FixedTask,
    Period,
    ScheduleGoal,
    ScheduleMachine,
    ScheduleOrder,
    ScheduleProblem,
    Step,
    Task,
    WeeklyHours,
)
from robustfab_models.uncertainty.budget import Budget

MINUTE = timedelta(minutes=1)
# Each is the Saturday before the clocks change: forward, back, and back by half an hour.
STARTS = [
    ("Europe/Rome", datetime(2027, 3, 27, 15, tzinfo=UTC)),
    ("America/New_York", datetime(2027, 11, 6, 21, tzinfo=UTC)),
    ("Australia/Lord_Howe", datetime(2027, 4, 3, 6, tzinfo=UTC)),
]
_MINUTES = 30 * 1440


class Job(NamedTuple):
    order: ScheduleOrder
    step: Step
    pieces: int
    earlier: tuple | None


@functools.cache
def _weekly_minutes(zone, start, weekly):
    def is_open(local):
        time, day = f"{local:%H:%M}", local.isoweekday()
        return any(
            day in hours.days and hours.start <= time < hours.end
            if hours.start < hours.end
            else (day in hours.days and time >= hours.start)
            or ((day - 2) % 7 + 1 in hours.days and time < hours.end)
            for hours in weekly
        )

    halves = range(0, _MINUTES, 30)
    opened = (
        t for t in halves if is_open((start + t * MINUTE).astimezone(ZoneInfo(zone or "UTC")))
    )
    return frozenset(minute for time in opened for minute in range(time, time + 30))


class Oracle:
    """Weekly hours must be on the half hour, and periods on the minute."""

    def __init__(self, problem, budget, goal=ScheduleGoal.LATENESS, fixed_tasks=(), **again):
        self.problem, self.goal, self.fixed = problem, goal, fixed_tasks
        self.gamma = math.ceil(budget.total or 0)
        self.previous, self.change_cost = (
            again.get("previous_tasks", ()),
            again.get("change_cost", 0),
        )
        self.machines = {machine.id: machine for machine in problem.machines}
        self.slots = {tool.id: tool.slots for tool in problem.tools}
        self.open = {machine.id: self._open_minutes(machine) for machine in problem.machines}
        self.jobs = {}
        for order in problem.orders:
            size = order.max_lot or int(order.quantity)
            for lot, first in enumerate(range(0, int(order.quantity), size)):
                earlier, pieces = None, range(int(order.quantity))[first : first + size]
                for step in order.steps:
                    if left := sum(piece >= step.done for piece in pieces):
                        self.jobs[order.id, step.id, lot] = Job(order, step, left, earlier)
                        earlier = order.id, step.id, lot

    def minutes(self, instant, absent=0):
        return absent if instant is None else (instant - self.problem.start_time) / MINUTE

    def _open_minutes(self, machine):
        def within(periods):
            spans = ((self.minutes(p.start_time), self.minutes(p.end_time)) for p in periods)
            return {t for first, end in spans for t in range(max(round(first), 0), round(end))}

        minutes = frozenset(range(_MINUTES))
        for one in self.problem.calendars:
            if one.id == machine.calendar_id:
                weekly = _weekly_minutes(
                    self.problem.time_zone, self.problem.start_time, one.weekly
                )
                minutes = weekly - within(one.closed) | within(one.open)
        return sorted(minutes - within(machine.closed))

    def finish(self, machine_id, ready, work):
        minutes = self.open[machine_id]
        place = bisect.bisect_left(minutes, math.floor(ready))
        total = place + max(ready - minutes[place], 0) + work
        last = math.ceil(total - 1e-6) - 1
        return minutes[last] + total - last if work else ready

    def able(self, key):
        step = self.jobs[key].step
        named = {*step.machine_ids, *step.machine_times} or self.machines
        slots = sum(self.slots[tool] for tool in set(step.tool_ids))
        magazines = {name: self.machines[name].magazine_slots for name in sorted(named)}
        return [name for name, room in magazines.items() if room is None or slots <= room]

    def tools_put_in(self, machine, keys):
        magazine, needs = set(machine.mounted_tool_ids), [self.jobs[k].step.tool_ids for k in keys]
        for place, tools in enumerate(needs):
            yield set(tools) - magazine
            magazine |= set(tools)
            coming = [*itertools.chain(*needs[place:]), *sorted(magazine)]
            while sum(map(self.slots.get, magazine)) > (machine.magazine_slots or math.inf):
                magazine.remove(max(magazine, key=coming.index))

    def durations(self, sequences):
        """By task: its setup with tool changes, its work, and what a disruption adds."""
        begun = {(t.order_id, t.step_id, t.lot) for t in self.fixed if t.begun}
        found = {}
        for name, keys in sequences.items():
            machine, family = self.machines[name], self.machines[name].family
            for key, tools in zip(keys, self.tools_put_in(machine, keys), strict=True):
                step, factor = self.jobs[key].step, machine.time_factor
                batches = math.ceil(self.jobs[key].pieces / step.batch_size)
                own = step.family or key[:2]
                setups = [0] if key in begun else []
                setups += [
                    change.time
                    for change in sorted(self.problem.changeovers, key=lambda c: not c.machine_ids)
                    if (change.from_family, change.to_family) == (family, own)
                    and name in (change.machine_ids or [name])
                ]
                setups.append(0 if own == family else step.setup_time)
                found[key] = (
                    setups[0] + len(tools) * machine.tool_change_time,
                    batches * step.machine_times.get(name, factor * step.time),
                    batches * factor * step.deviation + step.fixed_deviation,
                )
                family = own
        return found

    def ends(self, sequences, durations, disrupted=()):
        """By task and by order. None if tasks wait on each other."""
        ends, waiting = {}, {name: list(keys) for name, keys in sequences.items()}
        free = dict.fromkeys(sequences, 0)
        while any(waiting.values()):
            count = len(ends)
            for name, keys in waiting.items():
                while keys:
                    order, step, _, earlier = self.jobs[keys[0]]
                    parts = [key for key in self.jobs if key[0] in order.after_order_ids]
                    before = [earlier] if earlier else parts
                    if not all(key in ends for key in before):
                        break
                    ready = max(
                        free[name],
                        self.minutes(order.release_time),
                        self.minutes(step.release_time),
                        *(ends[key] + self.jobs[key].step.wait_time for key in before),
                    )
                    setup, work, extra = durations[keys[0]]
                    time = setup + work + (extra if keys[0] in disrupted else 0)
                    free[name] = ends[keys.pop(0)] = self.finish(name, ready, time)
            if len(ends) == count:
                return None
        for key, job in self.jobs.items():
            ends[key[0]] = max(ends.get(key[0], 0), ends[key] + job.step.wait_time)
        return ends

    def promises(self, sequences):
        durations = self.durations(sequences)
        cases = []
        for disrupted in itertools.combinations(self.jobs, min(self.gamma, len(self.jobs))):
            if (ends := self.ends(sequences, durations, disrupted)) is None:
                return None
            cases.append(ends)
        return {key[0]: max(ends[key[0]] for ends in cases) for key in self.jobs}

    def moved(self, sequences):
        old, moved = sequences_of(self.previous), set()
        for name, keys in old.items():
            now = sequences.get(name, [])
            for place, key in enumerate(keys):
                overtaken = key in now and set(now[: now.index(key)]) & set(keys[place:])
                if key in self.jobs and (key not in now or overtaken):
                    moved.add(key)
        return moved

    def cost(self, sequences):
        if (promises := self.promises(sequences)) is None:
            return math.inf
        cost = self.change_cost * len(self.moved(sequences))
        if self.goal == ScheduleGoal.MAKESPAN:
            return cost + max(promises.values())
        for order in self.problem.orders:
            late = promises.get(order.id, -math.inf) - self.minutes(order.due_time, math.inf)
            if late > 1e-6:
                cost += order.weight * (late / 1440 + self.problem.late_order_cost)
        return cost

    def all_sequences(self):
        fixed = sequences_of(self.fixed)
        free = [key for key in self.jobs if not any(key in keys for keys in fixed.values())]
        for chosen in itertools.product(*map(self.able, free)):
            own = [[k for k, m in zip(free, chosen, strict=True) if m == n] for n in self.machines]
            for orders in itertools.product(*map(itertools.permutations, own)):
                pairs = zip(self.machines, orders, strict=True)
                yield {name: [*fixed.get(name, ()), *keys] for name, keys in pairs}

    def least_cost(self):
        return min(map(self.cost, self.all_sequences()))


def sequences_of(tasks):
    sequences = {}
    for task in tasks:
        sequences.setdefault(task.machine_id, []).append((task.order_id, task.step_id, task.lot))
    return sequences


def _random_shop(random):
    zone, start = random.choice(STARTS)

    def periods():
        first = start + random.randrange(-200, 1500) * MINUTE
        return random.choice([(), (Period(first, first + random.randrange(400) * MINUTE),)])

    nights = WeeklyHours((1, 2, 3, 4, 5, 6, 7), "22:00", "06:00")
    days = WeeklyHours((1, 2, 3, 4, 5, 7), "07:00", "12:00"), WeeklyHours((1, 6), "11:30", "19:00")
    calendars = [
        Calendar("nights", (nights,), periods()),
        Calendar("days", days, periods(), periods()),
    ]
    machines = [
        ScheduleMachine(
            f"M{number}",
            calendar_id=random.choice(["", "nights", "nights", "days"]),
            closed=periods(),
            time_factor=random.choice([1, 1, 1.5]),
            family=random.choice(["", "A", "B"]),
            magazine_slots=random.choice([None, 3, 4]),
            mounted_tool_ids=random.choice([(), ("T0",), ("T1", "T3")]),
            tool_change_time=random.choice([0, 20]),
        )
        for number in range(random.randint(1, 3))
    ]
    changeovers = [
        Changeover("A", "B", 150),
        Changeover("A", "B", 5, ("M0",)),
        Changeover("B", "B", 10),
    ]
    tools = [Tool("T0"), Tool("T1"), Tool("T2"), Tool("T3", slots=2)]
    return start, machines, zone, calendars, tools, random.sample(changeovers, random.randrange(4))


def _random_order(random, number, start, names):
    quantity, steps = random.randint(2, 12), []
    done = quantity
    for step in range(random.randint(1, 3)):
        done = random.choice([0, 0, random.randint(0, done), done if step == 0 else 0])
        steps.append(
            Step(
                f"S{step}",
                machine_ids=random.sample(names, random.randint(0, len(names))),
                machine_times=random.choice(
                    [{}, {}, {random.choice(names): random.randint(0, 20)}]
                ),
                setup_time=random.choice([0, 30, 75]),
                time=random.randint(0, 30),
                deviation=random.choice([0, 4, 9]),
                fixed_deviation=random.choice([0, 0, 60]),
                batch_size=random.choice([1, 1, 4]),
                family=random.choice(["", "A", "B"]),
                tool_ids=random.sample(["T0", "T1", "T2", "T3"], random.randrange(3)),
                wait_time=random.choice([0, 0, 100]),
                release_time=random.choice([None] * 5 + [start + 500 * MINUTE]),
                done=done,
            )
        )
    return ScheduleOrder(
        f"O{number}",
        quantity,
        steps,
        due_time=random.choice([None] + [start + random.randrange(-100, 1800) * MINUTE] * 6),
        weight=random.choice([0, 1, 1, 2, 3.5]),
        release_time=random.choice([None, None, start + random.randrange(-99, 400) * MINUTE]),
        max_lot=random.choice([None, None, 7]),
        after_order_ids=[f"O{random.randrange(number)}"]
        if number and random.random() < 0.25
        else [],
    )


def random_request(random, least=3, most=5):
    """The arguments of `plan_schedule`, with so many tasks and nearly every feature."""
    start, machines, *rest = _random_shop(random)
    names, budget = [machine.id for machine in machines], Budget(total=random.choice([0, 1, 1.5]))
    while True:
        count = random.randint(max(least // 3, 1), max(most // 2, 3))
        orders = [_random_order(random, number, start, names) for number in range(count)]
        tasks = sum(len(order.lots_left(step)) for order in orders for step in order.steps)
        if least <= tasks <= most:
            break
    random.shuffle(orders)
    problem = ScheduleProblem(start, machines, orders, *rest, random.choice([0, 1, 1]))
    oracle = Oracle(problem, budget)
    fixed = [
        FixedTask(random.choice(oracle.able(key)), *key, begun=random.random() < 0.5)
        for key in random.sample(list(oracle.jobs), random.choice([0, 0, 1, 2]))
    ]
    keys = [*oracle.jobs, ("gone", "S0", 0)]
    previous = [Task(random.choice([*names, *names, "sold"]), *key) for key in keys]
    return {
        "problem": problem,
        "budget": budget,
        "goal": random.choice([ScheduleGoal.LATENESS] * 2 + [ScheduleGoal.MAKESPAN]),
        "fixed_tasks": fixed,
        "previous_tasks": random.sample(previous, random.choice([0, len(keys) - 1])),
        "change_cost": random.choice([0, 0.2, 30]),
    }
