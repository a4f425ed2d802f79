"""Invented shops for schedules, with orders that arrive day by day."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from robustfab.v1.schedule_pb2 import PlanScheduleRequest, ScheduleOrder, ScheduleProblem, Step

MONDAY = datetime(2027, 1, 4, 6, tzinfo=UTC)
DAY = 960
"""The open minutes of a working day. All machines work from 06:00 to 22:00, Monday to Friday."""

DISRUPTED = 0.1
"""The share of the tasks that take their deviation, which is half their time."""


def instant(open_minutes: float) -> datetime:
    day, minutes = divmod(open_minutes, DAY)
    return MONDAY + timedelta(weeks=day // 5, days=day % 5, minutes=minutes)


@dataclass(frozen=True)
class Plant:
    machines: list[str]
    routings: list[list[Step]]
    days_allowed: Callable[[random.Random, float], float]  # by the order's days of work

    def problem(self, start: datetime) -> ScheduleProblem:
        hours = {"days": [1, 2, 3, 4, 5], "start": "06:00", "end": "22:00"}
        return ScheduleProblem(
            start_time=start,
            calendars=[{"id": "two shifts", "weekly": [hours]}],
            machines=[{"id": name, "calendar_id": "two shifts"} for name in self.machines],
        )

    def order(self, name: str, day: int, draw: random.Random) -> ScheduleOrder:
        """It falls due as a working day ends."""
        steps, quantity = draw.choice(self.routings), draw.randint(10, 90)
        days = sum(step.setup_time + quantity * step.time for step in steps) / DAY
        due = instant(DAY * (day + int(self.days_allowed(draw, days)))) + timedelta(minutes=DAY)
        weight = draw.choice((1, 1, 2, 4))
        return ScheduleOrder(id=name, quantity=quantity, steps=steps, weight=weight, due_time=due)

    def orders_a_day(self, load: float) -> float:
        """So many fill the busiest machines to this share, if each pays its setups."""
        needs: dict[frozenset[str], float] = {}
        for steps in self.routings:
            for step in steps:
                group, work = frozenset(step.machine_ids), 50 * step.time * (1 + DISRUPTED / 2)
                needs[group] = needs.get(group, 0) + (step.setup_time + work) / len(self.routings)
        groups = [*needs, frozenset(self.machines)]
        busiest = max(sum(needs[g] for g in needs if g <= group) / len(group) for group in groups)
        return load * DAY / busiest


def _step(name: str, machines: list[str], family: str, setup: float, time: float) -> Step:
    return Step(
        id=name,
        machine_ids=machines,
        family=family,
        setup_time=setup,
        time=time,
        deviation=time / 2,
    )


def cell(draw: random.Random) -> Plant:
    """Four machines make twelve products, each in one step on two or three of them."""
    machines = [f"M{number}" for number in range(4)]
    routings = []
    for product in range(12):
        able = [machines[(product + k) % 4] for k in range(draw.randint(2, 3))]
        setup = draw.choice((45, 60, 90, 120))
        routings.append([_step("10", able, f"P{product}", setup, draw.uniform(3, 14))])
    return Plant(machines, routings, lambda draw, days: days + draw.uniform(0, 2.5))


def job_shop(draw: random.Random, centres: int = 8, products: int = 30) -> Plant:
    """Work centres of one to four machines, which are about equally busy. Five to eight steps."""
    groups = [[f"C{c}-{k}" for k in range(1 + c % 4)] for c in range(centres)]
    routes = [draw.sample(range(centres), draw.randint(5, 8)) for _ in range(products)]
    sizes = [{c: draw.uniform(0.3, 1.7) for c in route} for route in routes]
    totals = [sum(one.get(c, 0) for one in sizes) for c in range(centres)]
    routings = []
    for product in sizes:
        routings.append([])
        for c, size in product.items():
            minutes = 90 * len(groups[c]) * size * (sum(totals) / centres) / totals[c]
            setup, family = round(minutes * draw.uniform(0.1, 0.3)), f"C{c}F{draw.randrange(5)}"
            name = str(10 * (len(routings[-1]) + 1))
            routings[-1].append(_step(name, groups[c], family, setup, (minutes - setup) / 50))
    machines = [name for group in groups for name in group]
    return Plant(machines, routings, lambda draw, days: days * draw.uniform(1.3, 2.7))


def order_book(orders: int, centres: int, seed: int) -> PlanScheduleRequest:
    """A job shop's open orders, with a little less time than they need."""
    draw = random.Random(seed)
    plant = job_shop(draw, centres, products=10 * centres)
    days = orders / plant.orders_a_day(1.1)
    request = PlanScheduleRequest(problem=plant.problem(MONDAY), budget={"total": 2})
    for number in range(orders):
        request.problem.orders.append(plant.order(f"O{number}", int(draw.uniform(0, days)), draw))
    return request
