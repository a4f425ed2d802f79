"""Sweeps, rolling batches, evaluation and a target risk, against enumeration."""

import itertools
import math
from dataclasses import replace
from random import Random

import pytest

from robustfab_models import Distribution, Operation, Options, Simulation, TerminationReason
from robustfab_models.batching import (
    BatchingProblem,
    Budget,
    Order,
    Stability,
    TargetRisk,
    evaluate_batch,
    plan_batches,
    select_batch,
    sweep_batch,
)
from tests.batching_oracle import best_weight, fits, named, random_problem, use, weight

PATIENT, UNSIMULATED = Options(100), Simulation(0)
RISING = [Budget(per_tool=gamma) for gamma in (0, 0.5, 1, 2, 4)]


def test_a_sweep_equals_separate_solves():
    for seed in range(60):
        random = Random(seed)
        problem, own = random_problem(random)
        budgets = random.sample([own, *RISING, Budget(total=1), Budget(2, total=2.5)], 5)
        sweep = sweep_batch(problem, budgets, None, UNSIMULATED, PATIENT)
        nominal, before = best_weight(problem, Budget()), None
        assert sweep.nominal.objective == pytest.approx(nominal)
        for budget, step in zip(budgets, sweep.steps, strict=True):
            best = best_weight(problem, budget)
            assert step.termination.objective == pytest.approx(best), seed
            if best is None:
                assert step.conflict
                continue
            assert step.termination.reason == TerminationReason.OPTIMAL
            assert fits(problem, budget, named(problem, step.batch.order_ids))
            assert step.loss == pytest.approx(nominal - best)
            now = set(step.batch.order_ids)
            if before is not None:
                assert set(step.dropped_order_ids) == before - now
                assert set(step.added_order_ids) == now - before
            before = now


@pytest.mark.parametrize("penalty", [1, 0.4])
def test_each_stable_step_is_the_best_under_its_penalties(penalty):
    for seed in range(100, 150):
        problem, _ = random_problem(Random(seed))
        kept = {order.id for order in problem.orders}
        for step in sweep_batch(problem, RISING, Stability(penalty), UNSIMULATED, PATIENT).steps:
            orders = [
                order
                if order.id in kept
                else replace(order, weight=weight([order]) * (1 - penalty))
                for order in problem.orders
            ]
            best = best_weight(replace(problem, orders=orders), step.budget)
            assert step.termination.objective == pytest.approx(best), seed
            if step.batch:
                assert penalty < 1 or set(step.batch.order_ids) <= kept, seed
                kept = set(step.batch.order_ids)
                assert step.batch.weight == pytest.approx(weight(named(problem, kept)))


@pytest.mark.parametrize("seconds", [100, 1e-4])
def test_rolling_batches_hold_each_order_once(seconds):
    for seed in range(200, 250):
        problem, budget = random_problem(Random(seed))
        plan = plan_batches(problem, budget, Options(seconds))
        never = [order.id for order in problem.orders if not fits(problem, budget, [order])]
        assert [order.order_id for order in plan.never_fit] == never
        placed = [name for one in plan.batches for name in one.batch.order_ids]
        assert sorted([*placed, *never, *plan.unplanned_order_ids]) == [
            o.id for o in problem.orders
        ]
        assert bool(plan.conflict) == (best_weight(problem, budget) is None)
        left = problem.orders
        for one in plan.batches:
            orders = named(problem, one.batch.order_ids)
            assert orders and fits(problem, budget, orders)
            if seconds > 1:
                assert not plan.unplanned_order_ids
                best = best_weight(replace(problem, orders=left), budget)
                assert one.batch.weight == pytest.approx(best), seed
            left = [order for order in left if order not in orders]
            assert not any(order.required for order in left)


def own_batches(seeds):
    for seed in seeds:
        random = Random(seed)
        problem, budget = random_problem(random)
        orders = [order for order in problem.orders if random.random() < 0.7]
        if random.random() < 0.7:
            problem = replace(problem, available_time=use(problem, budget, orders)[0])
        yield problem, budget, orders


def test_the_largest_budget_is_the_last_that_fits():
    for problem, budget, orders in own_batches(range(300, 450)):
        evaluation = evaluate_batch(problem, [order.id for order in orders], budget, UNSIMULATED)
        complete = all(order in orders for order in problem.orders if order.required)
        assert evaluation.holds == (complete and fits(problem, budget, orders))
        in_time, largest = replace(problem, magazine_slots=None), evaluation.largest_budget
        assert (largest is not None) == fits(in_time, Budget(), orders)
        for field in ("per_tool", "total") if largest else ():
            gamma = getattr(largest, field)
            assert fits(in_time, Budget(**{field: gamma}), orders)
            assert fits(in_time, Budget(**{field: gamma + 1e-3}), orders) == largest.unlimited


@pytest.mark.parametrize("distribution", [Distribution.UNIFORM, Distribution.TWO_POINT])
def test_symmetric_risk_keeps_within_every_bound(distribution):
    telling = 0
    for problem, budget, orders in own_batches(range(500, 700)):
        ids = [order.id for order in orders]
        risk = evaluate_batch(problem, ids, budget, Simulation(4000, distribution)).risk
        bound = min(risk.exponential_bound, risk.binomial_bound, risk.slack_bound)
        assert risk.simulated.overrun_chance <= bound + 4 * math.sqrt(bound * (1 - bound) / 4000)
        telling += risk.simulated.overrun_chance > 0 and bound < 1
    assert telling > 50


def alike(count, **fields):
    return [Order(f"P{n}", 1, operations=[Operation("", 10, 5)], **fields) for n in range(count)]


@pytest.mark.parametrize("target", [0, 0.01, 0.1, 0.4, 1])
def test_a_target_risk_gives_the_largest_batch_within_it(target):
    def exact(count):
        slowed = [k for k in range(count + 1) if 10 * count + 5 * k > 200]
        return sum(math.comb(count, k) * 0.3**k * 0.7 ** (count - k) for k in slowed)

    problem, simulation = BatchingProblem(alike(25), available_time=200), Simulation(chance=0.3)
    result = select_batch(problem, options=PATIENT, target_risk=TargetRisk(target, simulation))
    count = max(itertools.takewhile(lambda count: exact(count) <= target, range(21)))
    assert len(result.batch.order_ids) == count
    assert result.risk.simulated.overrun_chance == pytest.approx(exact(count), abs=0.015)
    assert select_batch(problem, result.chosen_budget).batch.weight == count


def test_required_orders_that_are_too_risky_give_no_batch():
    problem = BatchingProblem(alike(4, required=True), available_time=41)
    result = select_batch(problem, target_risk=TargetRisk(0.05))
    assert (result.termination.reason, result.batch) == (TerminationReason.NO_SOLUTION, None)
