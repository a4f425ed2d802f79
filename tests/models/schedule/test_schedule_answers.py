"""Why an order is late, the chances of a caller's own sequences, and quotes."""

import math
from dataclasses import replace
from random import Random

import pytest

from robustfab_models import InvalidInputError, Options, Simulation, TerminationReason, Tool
from robustfab_models.schedule import (
    Calendar,
    Effort,
    FixedTask,
    Period,
    ScheduleGoal,
    ScheduleMachine,
    ScheduleOrder,
    Step,
    Task,
    WeeklyHours,
    evaluate_schedule,
    plan_schedule,
    quote_order,
)
from robustfab_models.uncertainty.budget import Budget
from tests.schedule_oracle import MINUTE, Oracle, random_request, sequences_of
from tests.schedule_shops import at, shop

AMPLE = Options(time_limit=60)


def one_step(name, minutes, due=None, **fields):
    return ScheduleOrder(name, 1, [Step("S", time=minutes, **fields)], due and at(due))


def test_a_late_order_is_told_where_its_time_goes():
    late = one_step("late", 200, 1000, setup_time=40, deviation=30, wait_time=100)
    problem = shop(
        [one_step("small", 100), one_step("large", 300), replace(late, release_time=at(50))],
        [ScheduleMachine("M", "C")],
        calendars=[Calendar("C", [WeeklyHours([1, 2], "06:00", "14:00")])],
    )
    tasks = [Task("M", name, "S") for name in ("small", "large", "late")]
    schedule = evaluate_schedule(problem, tasks, Budget(total=1)).schedule
    assert schedule.orders[2].why == (
        "It is promised 18.2 hours after it is due. Of the 34.8 hours until its promise, "
        "21.2 hours is "
        'time when its machines are closed; 6.7 hours is a wait for machine "M", behind "large" '
        'and "small"; 4.0 hours is its own work; 100 minutes is the waits in its routing; '
        "50 minutes is before its release. Alone in the shop it would be on time."
    )
    assert schedule.orders[2].delays.reserve_time == 30
    assert schedule.orders[2].delays.promised_time_alone == at(360 + 270 + 100)
    [load] = schedule.machines
    assert (load.tasks, load.setup_time, load.work_time, load.load) == (3, 40, 600, 1)


@pytest.mark.parametrize("seed", range(20))
def test_the_delays_add_up_to_the_promise(seed):
    request = random_request(Random(seed), 10, 25) | {"fixed_tasks": ()}
    schedule = plan_schedule(**request, options=AMPLE, effort=Effort(300)).schedule
    for order, given in zip(schedule.orders, request["problem"].orders, strict=True):
        assert bool(order.why) == bool(order.delays) == (order.lateness > 0)
        if delays := order.delays:
            times = [delays.work_time, delays.closed_time, delays.release_time, delays.wait_time]
            times += [
                delays.after_orders_time,
                delays.reserve_time,
                *(q.time for q in delays.queues),
            ]
            span = (order.promised_time - request["problem"].start_time) / MINUTE
            assert min(times) >= -1e-9
            assert sum(times) == pytest.approx(span, abs=1e-5)
            assert delays.late_alone == (delays.promised_time_alone > given.due_time)


@pytest.mark.parametrize("seed", range(10))
def test_a_planned_schedule_evaluates_to_itself(seed):
    request = random_request(Random(seed), 10, 25) | {"previous_tasks": ()}
    planned = plan_schedule(**request, options=AMPLE, effort=Effort(300))
    if planned.schedule is None:
        request["fixed_tasks"] = ()
        planned = plan_schedule(**request, options=AMPLE, effort=Effort(300))
    problem, budget, goal = request["problem"], request["budget"], request["goal"]
    every = Simulation(3, chance=1)
    judged = evaluate_schedule(
        problem, planned.schedule.tasks, budget, AMPLE, goal, every, request["fixed_tasks"]
    )
    assert judged.schedule == planned.schedule
    oracle = Oracle(problem, budget, fixed_tasks=planned.schedule.tasks)
    sequences = sequences_of(planned.schedule.tasks)
    ends = oracle.ends(sequences, oracle.durations(sequences), oracle.jobs)
    assert {one.order_id: one.on_time_chance for one in judged.chances} == {
        order.id: ends[order.id] <= oracle.minutes(order.due_time, math.inf)
        for order in problem.orders
        if order.id in ends
    }


def test_the_chances_are_the_binomial_ones():
    """The last of five is on time with one disruption at most, and keeps its promise with two."""
    orders = [one_step(f"O{n}", 10, 55, deviation=5) for n in range(5)]
    tasks = [Task("M", order.id, "S") for order in orders]
    judged = evaluate_schedule(
        shop(orders), tasks, Budget(total=2), AMPLE, simulation=Simulation(chance=0.3)
    )
    masses = [math.comb(5, k) * 0.3**k * 0.7 ** (5 - k) for k in range(3)]
    first, *_, last = judged.chances
    assert (judged.samples, first.on_time_chance) == (20_000, 1)
    assert last.low < sum(masses[:2]) < last.high < last.low + 0.02
    assert last.promise_chance == pytest.approx(sum(masses), abs=0.01)


def test_sequences_that_cannot_be_run_or_lack_a_task_are_named():
    problem = shop([ScheduleOrder("O", 1, [Step("1"), Step("2")])])
    ending = evaluate_schedule(problem, [Task("M", "O", "2"), Task("M", "O", "1")]).termination
    assert ending.reason == TerminationReason.INFEASIBLE
    assert 'step "1" of order "O" waits for step "2" of order "O"' in ending.detail.replace(
        ", which", ""
    )
    with pytest.raises(InvalidInputError, match='lack step "2" of order "O"'):
        evaluate_schedule(problem, [Task("M", "O", "1")])


@pytest.mark.parametrize("seed", range(20))
def test_a_quote_is_the_earliest_that_harms_nobody(seed):
    request = random_request(Random(seed), 2, 3)
    problem, budget = request["problem"], request["budget"]
    standing = plan_schedule(problem, budget, AMPLE).schedule
    new = ScheduleOrder("new", 4, [Step("1", time=30, deviation=5, family="A"), Step("2", time=9)])
    quote = quote_order(problem, new, budget, AMPLE, previous_tasks=standing.tasks)
    oracle = Oracle(replace(problem, orders=[*problem.orders, new]), budget)
    owed = {
        given.id: max(oracle.minutes(given.due_time, math.inf), oracle.minutes(order.promised_time))
        for given, order in zip(problem.orders, standing.orders, strict=True)
    }

    def harmless(promises):
        return promises and all(promises.get(name, 0) <= owed[name] + 1e-6 for name in owed)

    earliest = min(p["new"] for p in map(oracle.promises, oracle.all_sequences()) if harmless(p))
    assert harmless(oracle.promises(sequences_of(quote.schedule.tasks)))
    assert oracle.minutes(quote.promised_time) == pytest.approx(earliest)
    assert (quote.termination.reason, quote.slipped_order_ids) == (TerminationReason.OPTIMAL, ())


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("steps", [0, 3000])
def test_a_quote_in_a_larger_shop_harms_nobody(seed, steps):
    request = random_request(Random(seed), 20, 30)
    problem, budget = request["problem"], request["budget"]
    standing = plan_schedule(
        problem, budget, AMPLE, ScheduleGoal.LATENESS, effort=Effort(500)
    ).schedule
    new = one_step("new", 200, setup_time=30)
    quote = quote_order(problem, new, budget, AMPLE, (), standing.tasks, effort=Effort(steps))
    for given, old, now in zip(
        problem.orders, standing.orders, quote.schedule.orders, strict=False
    ):
        assert not given.due_time or now.promised_time <= max(given.due_time, old.promised_time)
    assert quote.promised_time == quote.schedule.orders[-1].promised_time


def test_a_quote_names_the_promises_that_were_lost_without_it():
    problem = shop([one_step("tight", 100, 100), one_step("loose", 100, 400)])
    standing = plan_schedule(problem).schedule
    problem = replace(problem, machines=[ScheduleMachine("M", closed=[Period(at(0), at(60))])])
    quote = quote_order(problem, one_step("new", 50), previous_tasks=standing.tasks)
    assert quote.slipped_order_ids == ("tight",)
    assert [order.promised_time for order in quote.schedule.orders] == [at(160), at(310), at(210)]
    assert quote.due_date_rule_time == at(310)


def test_a_quote_needs_no_previous_schedule_and_no_standing_order():
    orders = [one_step("tight", 100, 100), one_step("loose", 100, 400)]
    assert quote_order(shop(orders), one_step("new", 50)).promised_time == at(150)
    assert quote_order(shop([]), one_step("new", 50)).promised_time == at(50)


def test_an_order_that_fits_nowhere_gets_no_quote():
    problem = shop([], [ScheduleMachine("M", magazine_slots=0)], tools=[Tool("T")])
    ending = quote_order(problem, one_step("new", 1, tool_ids=["T"])).termination
    assert (ending.reason, "fit the magazine" in ending.detail) == (
        TerminationReason.INFEASIBLE,
        True,
    )


def test_a_quote_gives_up_no_promise_that_still_holds():
    def orders(minutes):
        steps = [Step("1", ["M"], time=10), Step("2", ["N"], time=minutes)]
        return [
            one_step("first", 30, 30, machine_ids=["M"]),
            ScheduleOrder("slow", 1, steps, at(140)),
        ]

    machines = [ScheduleMachine("M"), ScheduleMachine("N")]
    tasks = plan_schedule(shop(orders(100), machines)).schedule.tasks
    quote = quote_order(shop(orders(130), machines), one_step("new", 5), previous_tasks=tasks)
    assert (quote.slipped_order_ids, quote.schedule.orders[0].lateness) == (("slow",), 0)


def test_a_quote_moves_no_task_for_nothing():
    orders = [one_step(f"O{n}", 90 - n, 9000, machine_ids=["M"]) for n in range(20)]
    problem = shop(orders, [ScheduleMachine("M"), ScheduleMachine("N")])
    tasks = [Task("M", order.id, "S") for order in orders]
    quote = quote_order(problem, one_step("new", 5), previous_tasks=tasks, effort=Effort(20_000))
    assert (quote.promised_time, quote.schedule.moved_tasks) == (at(5), ())


TWO_SETUPS = [Step(name, ["M"], setup_time=60, time=10) for name in "12"]
PARTS = [one_step(name, 100, machine_ids=["M"]) for name in "abc"]


@pytest.mark.parametrize(
    ("orders", "fixed", "alone"),
    [
        ([ScheduleOrder("O", 4, TWO_SETUPS, at(1), max_lot=1)], [], 200),
        ([replace(one_step("O", 10, 1), after_order_ids=["a", "b", "c"]), *PARTS], [], 310),
        ([one_step("O", 100, 1)], [FixedTask("slow", "O", "S")], 300),
    ],
    ids=["lots share their setups", "parts share the machines", "a fixed task stays"],
)
def test_an_order_alone_in_the_shop(orders, fixed, alone):
    rush = replace(one_step("rush", 50, 50, machine_ids=["M"]), weight=100)
    problem = shop([*orders, rush], [ScheduleMachine("M"), ScheduleMachine("slow", time_factor=3)])
    delays = plan_schedule(problem, fixed_tasks=fixed).schedule.orders[0].delays
    assert delays.promised_time_alone == at(alone)
