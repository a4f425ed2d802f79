"""Planned schedules against enumeration and an independent arithmetic."""

import math
from dataclasses import replace
from random import Random

import pytest

from robustfab.v1.schedule_pb2 import PlanScheduleRequest
from robustfab_models import Limit, Options, TerminationReason, Tool
from robustfab_models.schedule import (
    Calendar,
    Effort,
    FixedTask,
    Period,
    ScheduleGoal,
    ScheduleMachine,
    ScheduleOrder,
    Step,
    plan_schedule,
)
from robustfab_models.uncertainty.budget import Budget
from robustfab_service.messages.translation import arguments
from tests.cases import case
from tests.schedule_oracle import Oracle, random_request, sequences_of
from tests.schedule_shops import at, shop

AMPLE = Options(time_limit=60)


def fields_of(name, **changes):
    return arguments(case(name, PlanScheduleRequest), plan_schedule) | {"options": AMPLE} | changes


def check_against_the_oracle(oracle, schedule):
    sequences = sequences_of(schedule.tasks)
    durations = oracle.durations(sequences)
    ends, promises = oracle.ends(sequences, durations), oracle.promises(sequences)
    assert len(schedule.tasks) == len(oracle.jobs)
    for task in schedule.tasks:
        key = task.order_id, task.step_id, task.lot
        setup, work, _ = durations[key]
        assert task.machine_id in oracle.able(key)
        assert task.quantity == oracle.jobs[key].pieces
        assert (task.setup_time + task.tool_change_time, task.work_time) == (setup, work)
        assert oracle.minutes(task.end_time) == pytest.approx(ends[key], abs=1e-5)
        start = oracle.minutes(task.start_time)
        assert oracle.finish(task.machine_id, start, setup + work) == pytest.approx(ends[key])
        assert not setup + work or math.floor(start) in oracle.open[task.machine_id]
    for order in schedule.orders:
        assert oracle.minutes(order.end_time) == pytest.approx(ends.get(order.order_id, 0))
        assert oracle.minutes(order.promised_time) == pytest.approx(promises.get(order.order_id, 0))
    moved = {(task.order_id, task.step_id, task.lot) for task in schedule.moved_tasks}
    assert moved == oracle.moved(sequences)
    assert schedule.totals.cost == pytest.approx(oracle.cost(sequences), abs=1e-9)


@pytest.mark.parametrize(
    ("name", "optimum"), [("a", 2.140278), ("b", 11.294444), ("c", 1.350694), ("d", 4.841667)]
)
def test_the_known_optima_are_proven(name, optimum):
    ending = plan_schedule(**fields_of(f"schedule_small_{name}")).termination
    assert ending.reason == TerminationReason.OPTIMAL
    assert ending.objective == ending.bound == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("seed", "most"),
    [(seed, 5) for seed in range(40)]
    + [pytest.param(seed, 6, marks=pytest.mark.slow) for seed in range(40, 240)],
)
def test_tiny_shops_get_the_best_of_all_sequences(seed, most):
    request = random_request(Random(seed), most=most)
    oracle = Oracle(**request)
    least = oracle.least_cost()
    # With no rules and no annealing, the proof must find the best by itself.
    for effort in (None, Effort(10**7, [0] * 25 + [10**7])):
        planned = plan_schedule(**request, options=AMPLE, effort=effort)
        if least == math.inf:
            assert planned.termination.reason == TerminationReason.INFEASIBLE
            continue
        assert planned.termination.reason == TerminationReason.OPTIMAL
        assert planned.termination.objective == pytest.approx(least, abs=1e-9)
        check_against_the_oracle(oracle, planned.schedule)
    unsearched = plan_schedule(**request, options=AMPLE, effort=Effort(0)).termination
    assert least == math.inf or unsearched.bound <= least + 1e-9


@pytest.mark.parametrize("seed", range(15))
def test_larger_shops_agree_with_the_oracle_and_beat_the_rule(seed):
    request = random_request(Random(seed), 17, 22) | {"fixed_tasks": ()}
    planned = plan_schedule(**request, options=AMPLE, effort=Effort(3000))
    check_against_the_oracle(Oracle(**request), planned.schedule)
    assert planned.termination.bound <= planned.termination.objective
    assert planned.termination.objective <= planned.due_date_rule.cost + 1e-9


@pytest.mark.parametrize(
    ("name", "cost", "late", "to_beat"),
    [("schedule_cell", 26.38, 10, 12.39), ("schedule_job_shop_60", 182.31, 27, 9)],
)
def test_the_rule_has_its_known_figures_and_is_beaten(name, cost, late, to_beat):
    planned = plan_schedule(**fields_of(name, effort=Effort(300_000)))
    assert planned.due_date_rule.cost == pytest.approx(cost, abs=0.005)
    assert planned.due_date_rule.late_orders == late
    assert planned.termination.objective < to_beat


def test_the_tool_changes_that_are_listed_keep_every_magazine_right():
    fields = fields_of("schedule_cell", effort=Effort(2000))
    problem, tasks = fields["problem"], plan_schedule(**fields).schedule.tasks
    needs = {order.id: set(order.steps[0].tool_ids) for order in problem.orders}
    slots = {tool.id: tool.slots for tool in problem.tools}
    assert any(task.tool_ids_out for task in tasks)
    for machine in problem.machines:
        magazine = set(machine.mounted_tool_ids)
        for task in (task for task in tasks if task.machine_id == machine.id):
            assert set(task.tool_ids_in) == needs[task.order_id] - magazine
            assert set(task.tool_ids_out) <= magazine - needs[task.order_id]
            magazine = magazine - set(task.tool_ids_out) | set(task.tool_ids_in)
            assert sum(map(slots.get, magazine)) <= machine.magazine_slots


def test_at_no_cost_it_still_gains_slack():
    """Either sequence is on time, but the rule's pays a setup twice as often."""
    orders = [
        ScheduleOrder(
            f"O{n}", 1, [Step("S", setup_time=60, time=5, family="AB"[n % 2])], at(9e4 + n)
        )
        for n in range(20)
    ]
    planned = plan_schedule(shop(orders), options=AMPLE, effort=Effort(20_000))
    assert planned.termination.reason == TerminationReason.OPTIMAL
    assert (planned.due_date_rule.setup_time, planned.schedule.totals.setup_time) == (1200, 120)


def test_a_makespan_that_meets_the_load_is_proven():
    orders = [ScheduleOrder(f"O{n}", 1, [Step("S", time=1 + n % 3)]) for n in range(30)]
    problem = shop(orders, [ScheduleMachine(f"M{n}") for n in range(4)])
    planned = plan_schedule(problem, options=AMPLE, goal=ScheduleGoal.MAKESPAN, effort=Effort(9000))
    assert (planned.termination.reason, planned.termination.objective) == (
        TerminationReason.OPTIMAL,
        pytest.approx(15),
    )


def test_a_reply_s_effort_repeats_its_schedule():
    first = plan_schedule(**fields_of("schedule_job_shop_60", options=Options(0.4, seed=3)))
    again = plan_schedule(
        **fields_of("schedule_job_shop_60", options=Options(60, seed=3), effort=first.effort)
    )
    assert (again.schedule, again.effort) == (first.schedule, first.effort)


def test_so_many_steps_give_the_same_schedule_whatever_the_time_limit():
    one, other, seeded = (
        plan_schedule(**fields_of("schedule_cell", options=options, effort=Effort(5000)))
        for options in (Options(30), Options(3000, threads=2), Options(30, seed=1))
    )
    assert one.schedule == other.schedule != seeded.schedule
    assert (one.effort.steps, one.termination.limit) == (5000, Limit.ITERATIONS)


def test_an_effort_that_the_time_limit_cuts_short_says_so():
    fields = fields_of("schedule_cell", options=Options(0.2), effort=Effort(10**12))
    planned = plan_schedule(**fields)
    assert planned.termination.limit == Limit.TIME
    assert planned.effort.steps < 10**7


def test_planning_again_is_no_worse_and_with_a_change_cost_it_stays():
    first = plan_schedule(**fields_of("schedule_cell", effort=Effort(30_000))).schedule
    fields = fields_of("schedule_cell", previous_tasks=first.tasks, options=Options(60, seed=9))
    for steps in (0, 300):
        assert (
            plan_schedule(**fields, effort=Effort(steps)).schedule.totals.cost <= first.totals.cost
        )
    kept = plan_schedule(**fields | {"change_cost": 5}, effort=Effort(20_000)).schedule
    assert (kept.tasks, kept.moved_tasks, kept.changed_promises) == (first.tasks, (), ())


def test_planning_again_lists_the_promises_that_a_breakdown_changed():
    fields = fields_of("schedule_cell", effort=Effort(5000))
    first, problem = plan_schedule(**fields).schedule, fields["problem"]
    down = Period(problem.start_time, first.machines[0].end_time)
    machines = [replace(problem.machines[0], closed=[down]), *problem.machines[1:]]
    fields["problem"] = replace(problem, machines=machines)
    again = plan_schedule(**fields | {"change_cost": 0.5}, previous_tasks=first.tasks).schedule
    pairs = zip(first.orders, again.orders, strict=True)
    expected = {
        (a.order_id, a.promised_time, b.promised_time)
        for a, b in pairs
        if a.promised_time != b.promised_time
    }
    assert expected == {
        (c.order_id, c.previous_time, c.promised_time) for c in again.changed_promises
    }
    assert 0 < len(again.moved_tasks) < len(first.tasks)


def test_fixed_tasks_that_wait_on_each_other_are_named():
    orders = [ScheduleOrder(name, 1, [Step("1", time=1), Step("2", time=1)]) for name in "AB"]
    problem = shop(orders, [ScheduleMachine("M"), ScheduleMachine("N")])
    fixed = [FixedTask(*words) for words in ("MA2", "MB1", "NB2", "NA1")]
    planned = plan_schedule(problem, fixed_tasks=fixed)
    assert (planned.termination.reason, planned.schedule) == (TerminationReason.INFEASIBLE, None)
    for task in fixed:
        words = f'step "{task.step_id}" of order "{task.order_id}" on machine "{task.machine_id}"'
        assert words in planned.termination.detail


def test_an_order_that_fits_nowhere_is_left_out_with_those_that_wait_for_it():
    orders = [
        ScheduleOrder("top", 1, [Step("S")], after_order_ids=["wide", "done"]),
        ScheduleOrder("wide", 1, [Step("S", tool_ids=["T"])], at(0)),
        ScheduleOrder("done", 1, [Step("S", tool_ids=["T"], done=1)], at(-10)),
        ScheduleOrder("next", 1, [Step("S", time=7)], after_order_ids=["done"]),
    ]
    problem = shop(orders, [ScheduleMachine("M", magazine_slots=2)], tools=[Tool("T", 3)])
    top, wide, done, last = (schedule := plan_schedule(problem).schedule).orders
    assert (top.left_out, top.why) == (True, 'It waits for order "wide", which is left out.')
    assert "they need are 3" in wide.why
    assert (done.end_time, done.lateness, last.end_time) == (at(0), 0, at(7))
    assert schedule.totals.cost == 0


def test_a_shop_with_nothing_to_do_has_an_empty_schedule():
    planned = plan_schedule(shop([]), Budget(total=2))
    assert planned.termination.reason == TerminationReason.OPTIMAL
    assert (planned.schedule.tasks, planned.schedule.machines[0].load) == ((), 0)


@pytest.mark.parametrize("orders", [1, 30])
def test_work_that_outlasts_a_calendar_is_refused_or_goes_elsewhere(orders):
    calendars = [Calendar("once", open=[Period(at(0), at(100))])]
    work = [ScheduleOrder(f"O{n}", 1, [Step("S", time=101)]) for n in range(orders)]
    problem = shop(work, [ScheduleMachine("M", "once")], calendars=calendars)
    ending = plan_schedule(problem).termination
    assert ending.reason == TerminationReason.INFEASIBLE
    assert 'for how long machine "M" is open' in ending.detail
    problem = replace(problem, machines=[*problem.machines, ScheduleMachine("N")])
    planned = plan_schedule(problem, options=AMPLE, effort=Effort(2000))
    assert {task.machine_id for task in planned.schedule.tasks} == {"N"}
    assert planned.due_date_rule is None
