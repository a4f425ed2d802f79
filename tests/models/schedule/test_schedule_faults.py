"""Each fault of a request is named, with its path and its owner."""

from dataclasses import replace
from datetime import datetime

import pytest

from robustfab_models import InvalidInputError, Tool
from robustfab_models.schedule import (
    Calendar,
    Changeover,
    Effort,
    FixedTask,
    Period,
    ScheduleMachine,
    ScheduleOrder,
    Step,
    Task,
    WeeklyHours,
    plan_schedule,
)
from robustfab_models.uncertainty.budget import Budget
from tests.schedule_shops import at, shop

ORDER = ScheduleOrder("O", 10, [Step("10", ["M"], done=5), Step("20")], max_lot=5)
TWO = [ScheduleMachine("M"), ScheduleMachine("N")]
MANY = [ScheduleMachine(f"M{number}") for number in range(500)]
QUARTERS = [
    WeeklyHours(range(1, 8), f"{h}:{m:02}", f"{h}:{m + 9:02}") for h in range(24) for m in (0, 30)
]


def problem(**fields):
    return {"problem": replace(shop([ORDER], TWO), **fields)}


def order(**fields):
    return problem(orders=[replace(ORDER, **fields)])


def calendar(*hours, **fields):
    return problem(calendars=[Calendar("C", [WeeklyHours(*hours)] if hours else [], **fields)])


CASES = {
    "problem.start_time: must be given": problem(start_time=None),
    "problem.start_time: must have a time zone": problem(start_time=datetime(2027, 1, 1)),
    'problem.time_zone: unknown zone "../etc"': problem(time_zone="../etc"),
    'problem.time_zone: unknown zone "localtime"': problem(time_zone="localtime"),
    'machines[0].calendar_id (machine "M"): unknown calendar "C"': problem(
        machines=[ScheduleMachine("M", "C")]
    ),
    'calendars[0] (calendar "C"): is never open': calendar(open=[Period(at(-9), at(0))]),
    'weekly[0].days (calendar "C"): must name days from 1': calendar([0], "06:00", "14:00"),
    'weekly[0].end (calendar "C"): must be a time of day': calendar([1], "06:00", "24:30"),
    'closed[0].end_time (calendar "C"): is before': calendar(closed=[Period(at(1), at(0))]),
    'open[0].end_time (calendar "C"): must be given': calendar(open=[Period(at(1))]),
    'tools[0].copies (tool "T"): is 1, but': problem(tools=[Tool("T", copies=1)]),
    'changeovers[1] (from "A" to "B"): is a duplicate': problem(
        changeovers=[Changeover("A", "B", 1, ["M", "N"]), Changeover("A", "B", 2, ["N"])]
    ),
    'steps[0].machine_ids[0] (order "O", step "S"): unknown machine "X"': order(
        steps=[Step("S", ["X"])]
    ),
    'steps[0].machine_times["X"] (order "O", step "S"): unknown machine': order(
        steps=[Step("S", machine_times={"X": 1})]
    ),
    'steps[0].time (order "O", step "S"): must be a finite': order(
        steps=[Step("S", time=float("nan"))]
    ),
    'steps[1].id (order "O", step "S"): is a duplicate': order(steps=[Step("S"), Step("S")]),
    'steps[1].done (order "O", step "2"): is 3, but the step before has done only 2': order(
        steps=[Step("1", done=2), Step("2", done=3)]
    ),
    "is 11, but the order has only 10": order(steps=[Step("1", done=11)]),
    'orders[0].steps (order "O"): must not be empty': order(steps=[]),
    'orders[0].release_time (order "O"): must be within 3,650 days': order(release_time=at(6e6)),
    'after_order_ids[0] (order "O"): unknown order "X"': order(after_order_ids=["X"]),
    'wait on each other: "A" waits for "B" waits for "C" waits for "A"': problem(
        orders=[replace(ORDER, id=a, after_order_ids=[b]) for a, b in ("AB", "BC", "CA")]
    ),
    "has 1,999,999,995 tasks, which are lots at steps; the limit is 50,000": order(
        quantity=1e9, max_lot=1
    ),
    "tasks x (budget + 1); the limit is 1,000,000": order(quantity=1e4, max_lot=1)
    | {"budget": Budget(total=50)},
    "a machine that can run it; the limit is 5,000,000": problem(
        machines=MANY, orders=[ScheduleOrder("O", 10_001, [Step("S")], max_lot=1)]
    ),
    "stretches of open time or more": problem(
        calendars=[Calendar("C", QUARTERS)],
        machines=[
            replace(m, calendar_id="C", closed=[Period(at(0), at(n))]) for n, m in enumerate(MANY)
        ],
        orders=[ScheduleOrder("O", 1, [Step("S")])],
    ),
    "budget.total: must be at most 100": {"budget": Budget(total=101)},
    "budget.per_tool: does not apply": {"budget": Budget(per_tool=1)},
    'fixed_tasks[0].lot (order "O"): is 0, but step "10" has only lots 1 to 1 left': {
        "fixed_tasks": [FixedTask("M", "O", "10")]
    },
    'machine_id (order "O"): machine "N" cannot run step "10"': {
        "fixed_tasks": [FixedTask("N", "O", "10", 1)]
    },
    "previous_tasks[1]: is a duplicate": {"previous_tasks": [Task(m, "O", "20") for m in "MN"]},
    "effort.stage_steps: add up to 3, but effort.steps is 5": {"effort": Effort(5, [1, 2])},
}


@pytest.mark.parametrize("words", CASES)
def test_a_fault_is_named(words):
    with pytest.raises(InvalidInputError) as caught:
        plan_schedule(**problem() | CASES[words])
    assert words in str(caught.value)
    assert caught.value.count == 1
