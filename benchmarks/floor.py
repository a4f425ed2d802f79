"""A shop floor, simulated for weeks, under a foreman or under each morning's schedule.

Both meet the same orders, the same real times and the same breakdowns. Time is counted in open
minutes. The simulation shares no code with the model.
"""

import heapq
import math
import random
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import UTC, timedelta
from typing import Any, NamedTuple

from benchmarks.order_books import DAY, DISRUPTED, Plant, instant
from robustfab.v1.schedule_pb2 import PlanScheduleRequest, ScheduleOrder

Planner = Callable[[PlanScheduleRequest], Iterable[Any]]
"""Gives the tasks of the request's schedule."""

_WARM_UP_DAYS = 10
_SCATTER = 0.1
_MINUTES_BETWEEN_BREAKDOWNS = 100 * 60
_REPAIR_MINUTES = (30, 360)


class Outcome(NamedTuple):
    orders: int
    late_orders: int
    weighted_days_late: float


@dataclass
class _Order:
    given: ScheduleOrder
    day: int
    factors: list[float]  # by step: real time over planned time
    step: int = 0
    is_running: bool = False


@dataclass
class _Machine:
    id: str
    breakdowns: list[tuple[float, float]]
    family: str = ""
    order: _Order | None = None
    work: tuple[float, float] = (0, 0)  # when the pieces of its task begin and end
    sequence: list[tuple[str, str]] = field(default_factory=list)

    def repaired(self, time: float) -> float:
        return next((end for start, end in self.breakdowns if start <= time < end), time)

    def finish(self, time: float, minutes: float) -> float:
        end = time + minutes
        for down, up in self.breakdowns:
            if time < up and down < end:
                end += up - max(down, time)
        return end


class Floor:
    def __init__(self, plant: Plant, load: float, days: int, seed: int) -> None:
        """It is judged by the orders that arrive in so many days, after a warm-up."""
        draw, self._plant = random.Random(seed), plant
        self._judged = range(_WARM_UP_DAYS, _WARM_UP_DAYS + days)
        last_day, rate = 2 * self._judged.stop, plant.orders_a_day(load)
        self._machines = {
            name: _Machine(name, _breakdowns(draw, last_day)) for name in plant.machines
        }
        self._coming: list[_Order] = []
        time = 0.0
        while (time := time + draw.expovariate(rate)) < last_day:
            given = plant.order(f"O{len(self._coming)}", int(time), draw)
            factors = [
                draw.lognormvariate(-(_SCATTER**2) / 2, _SCATTER)
                + (0.5 if draw.random() < DISRUPTED else 0)
                for _ in given.steps
            ]
            self._coming.append(_Order(given, int(time), factors))
        self._open: dict[str, _Order] = {}
        self._days_late: list[tuple[float, float]] = []

    def run(self, planner: Planner | None = None) -> Outcome:
        """With no planner, a free machine takes at once the waiting task that is due soonest."""
        judged = sum(order.day in self._judged for order in self._coming)
        mornings = (float(DAY * day) for day in range(2 * self._judged.stop))
        repairs = (end for one in self._machines.values() for _, end in one.breakdowns)
        events = sorted({*mornings, *repairs})
        while len(self._days_late) < judged:
            time = heapq.heappop(events)
            for machine in self._machines.values():
                if machine.order and machine.work[1] <= time:
                    self._end(machine, machine.order)
            if time % DAY == 0:
                self._begin_the_day(time, planner)
            for machine in self._machines.values():
                if not machine.order and machine.repaired(time) == time:
                    order = self._next_planned(machine) if planner else self._most_urgent(machine)
                    if order:
                        heapq.heappush(events, self._start(machine, order, time))
        late = [(weight, days) for weight, days in self._days_late if days > 0]
        return Outcome(judged, len(late), sum(weight * days for weight, days in late))

    def _begin_the_day(self, time: float, planner: Planner | None) -> None:
        while self._coming and self._coming[0].day <= time // DAY:
            order = self._coming.pop(0)
            self._open[order.given.id] = order
        if planner:
            request = self._request(time)
            for machine in self._machines.values():
                machine.sequence.clear()
            for task in planner(request):
                if not task.begun:
                    self._machines[task.machine_id].sequence.append((task.order_id, task.step_id))

    def _request(self, time: float) -> PlanScheduleRequest:
        """What the shop knows this morning. It expects a machine that is down back in two hours."""
        request = PlanScheduleRequest(problem=self._plant.problem(instant(time)))
        copies = {}
        for name, order in self._open.items():
            copies[name] = request.problem.orders.add()
            copies[name].CopyFrom(order.given)
            for step in copies[name].steps[: order.step]:
                step.done = order.given.quantity
        for given, machine in zip(request.problem.machines, self._machines.values(), strict=True):
            given.family = machine.family
            if machine.repaired(time) > time:
                given.closed.add(start_time=instant(time), end_time=instant(time + 120))
            if order := machine.order:
                (begin, end), step = machine.work, copies[order.given.id].steps[order.step]
                step.done = math.floor(order.given.quantity * max(time - begin, 0) / (end - begin))
                request.fixed_tasks.add(
                    machine_id=machine.id, order_id=order.given.id, step_id=step.id, begun=True
                )
            for order_id, step_id in machine.sequence:
                request.previous_tasks.add(
                    machine_id=machine.id, order_id=order_id, step_id=step_id
                )
        return request

    def _next_planned(self, machine: _Machine) -> _Order | None:
        if machine.sequence:
            order = self._open[machine.sequence[0][0]]
            if order.given.steps[order.step].id == machine.sequence[0][1]:
                del machine.sequence[0]
                return order
        return None

    def _most_urgent(self, machine: _Machine) -> _Order | None:
        waiting = (
            order
            for order in self._open.values()
            if not order.is_running and machine.id in order.given.steps[order.step].machine_ids
        )
        return min(waiting, key=lambda order: order.given.due_time.seconds, default=None)

    def _start(self, machine: _Machine, order: _Order, time: float) -> float:
        step = order.given.steps[order.step]
        begin = machine.finish(time, 0 if machine.family == step.family else step.setup_time)
        end = machine.finish(begin, order.given.quantity * step.time * order.factors[order.step])
        machine.order, machine.family, machine.work = order, step.family, (begin, end)
        order.is_running = True
        return end

    def _end(self, machine: _Machine, order: _Order) -> None:
        machine.order, order.is_running, order.step = None, False, order.step + 1
        if order.step == len(order.given.steps):
            del self._open[order.given.id]
            if order.day in self._judged:
                late = instant(machine.work[1]) - order.given.due_time.ToDatetime(UTC)
                self._days_late.append((order.given.weight, late / timedelta(days=1)))


def _breakdowns(draw: random.Random, days: int) -> list[tuple[float, float]]:
    breakdowns, time = [], 0.0
    while (down := time + draw.expovariate(1 / _MINUTES_BETWEEN_BREAKDOWNS)) < days * DAY:
        time = down + draw.uniform(*_REPAIR_MINUTES)
        breakdowns.append((down, time))
    return breakdowns
