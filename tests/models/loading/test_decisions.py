"""Sweeps, and the evaluation of a caller's own plan."""

import math
from random import Random

import pytest

from robustfab_models import Distribution, Operation, Options, Simulation, Tool
from robustfab_models.loading import (
    LoadingBudget,
    LoadingProblem,
    Machine,
    Part,
    Production,
    ToolLoad,
    WorkpieceBudget,
    evaluate_loading,
    plan_loading,
    sweep_loading,
)
from tests.loading_oracle import best_objective, by_kind, check, random_problem

BOTH_KINDS = pytest.mark.parametrize("whole", [False, True], ids=["lots", "pieces"])
WIDEST = Simulation(2000, Distribution.TWO_POINT)


@BOTH_KINDS
def test_a_sweep_equals_separate_solves_and_keeps_within_its_bounds(whole):
    for seed in range(15):
        problem, own = random_problem(Random(seed), whole)
        budgets = [type(own)(0), type(own)(1), own, type(own)(2.5)]
        field = "workpiece_budgets" if whole else "budgets"
        sweep = sweep_loading(problem, simulation=WIDEST, options=Options(100), **{field: budgets})
        for budget, step in zip(budgets, sweep.steps, strict=True):
            best = best_objective(problem, budget)
            assert check(problem, budget, step.plan) == pytest.approx(best, abs=1e-5), seed
            assert step.loss == pytest.approx(sweep.nominal.objective - best, abs=1e-5)
            bound = min(step.risk.binomial_bound, step.risk.exponential_bound)
            assert step.risk.simulated.overrun_chance <= bound + 4 * math.sqrt(bound / 2000)


@BOTH_KINDS
def test_our_plans_hold_up_to_their_largest_budget_and_no_further(whole):
    for seed in range(100, 130):
        problem, budget = random_problem(Random(seed), whole)
        plan = plan_loading(problem, **by_kind(budget)).plan

        def judged(budget, problem=problem, plan=plan):
            own = problem, plan.production, plan.tool_loads
            return evaluate_loading(*own, simulation=Simulation(0), **by_kind(budget))

        evaluation = judged(budget)
        assert evaluation.holds, seed
        assert check(problem, budget, evaluation.plan) == pytest.approx(plan.objective)
        largest = type(budget)(evaluation.largest_budget)
        check(problem, largest, judged(largest).plan)
        assert (
            judged(type(budget)(evaluation.largest_budget + 1e-3)).holds
            == evaluation.withstands_all
        )


def test_each_broken_limit_is_named():
    parts = [Part(f"P{tool}", 5, operations=[Operation(tool, 3)]) for tool in "abc"]
    tools = [Tool("a", 2, copies=1), Tool("b", 2), Tool("c")]
    problem = LoadingProblem(parts, [Machine("M1", [10], 3), Machine("M2", [1], 3)], tools)
    evaluation = evaluate_loading(
        problem,
        [Production("Pb", 0, 6), Production("Pc", 0, 0.5)],
        [ToolLoad("M1", 0, "a"), ToolLoad("M2", 0, "a"), ToolLoad("M1", 0, "b")],
        workpiece_budget=WorkpieceBudget(),
    )
    assert (evaluation.holds, evaluation.largest_budget, evaluation.risk) == (False, None, None)
    assert evaluation.violations == (
        'In period 1, tool "c" has work but is on no machine.',
        'In period 1, tool "a" is on 2 machines, but copies is 1.',
        'In period 1, machine "M1" needs 4 slots, but has 3.',
        'In period 1, machine "M1" needs a worst-case time of 18, but has 10.',
        'Part "Pb" is made 6 times, but its demand is 5.',
        'In period 1, part "Pc" is not made in whole pieces.',
    )


def test_the_risk_of_two_machines_is_that_of_either():
    parts = [Part(tool, 1, operations=[Operation(tool, 8, 4)]) for tool in "ab"]
    problem = LoadingProblem(
        parts, [Machine("a", [10]), Machine("b", [11])], [Tool("a"), Tool("b")]
    )
    lots, loads = [Production(x, 0, 1) for x in "ab"], [ToolLoad(x, 0, x) for x in "ab"]
    evaluation = evaluate_loading(problem, lots, loads, LoadingBudget(0.5))
    assert evaluation.largest_budget == 0.5
    assert evaluation.risk.simulated.overrun_chance == pytest.approx(1 - 3 / 4 * 7 / 8, abs=0.015)
