"""Loading plans against HiGHS, a binary for each piece, and what must not matter."""

import math
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab_models import Operation, Options, TerminationReason, Tool
from robustfab_models.clock import Clock
from robustfab_models.loading import (
    LoadingBudget,
    LoadingProblem,
    Machine,
    Part,
    ShortageReason,
    WorkpieceBudget,
    plan_loading,
)
from robustfab_models.loading.solver.bounds import linear_bound, pooled_bound, time_bound
from robustfab_models.loading.solver.formulation import Formulation
from robustfab_models.loading.solver.instance import instance_of
from robustfab_models.loading.solver.magazine_bound import magazine_bound
from robustfab_models.loading.solver.reduction import most_pieces
from robustfab_models.loading.solver.repair import idle
from robustfab_models.loading.solver.search import Search
from robustfab_models.optimisation.incumbent import Incumbent
from tests.cases import case
from tests.loading_oracle import as_model, best_objective, by_kind, check, random_problem

BOTH_KINDS = pytest.mark.parametrize("whole", [False, True], ids=["lots", "pieces"])


def optimum(problem, budget):
    result = plan_loading(problem, options=Options(60), **by_kind(budget))
    assert result.termination.reason == TerminationReason.OPTIMAL
    assert check(problem, budget, result.plan) == pytest.approx(result.termination.objective)
    for lot in result.plan.production:
        assert not 0 < abs(lot.quantity - round(lot.quantity)) < 1e-5
    return result.termination.objective


@BOTH_KINDS
@pytest.mark.parametrize("block", range(4))
def test_the_optimum_is_that_of_the_plain_model(whole, block):
    for seed in range(30 * block, 30 * block + 30):
        problem, budget = random_problem(Random(seed), whole)
        expected = best_objective(problem, budget)
        assert optimum(problem, budget) == pytest.approx(expected, rel=2e-6, abs=1e-6), seed


@BOTH_KINDS
def test_each_bound_is_valid_and_the_search_alone_holds(whole):
    for seed in range(200, 240):
        problem, budget = random_problem(Random(seed), whole)
        instance = instance_of(problem, budget)
        most, best = (
            most_pieces(instance),
            best_objective(problem, budget) - instance.idle_objective,
        )
        bounds = [
            time_bound(instance, most),
            linear_bound(instance, most, Clock(60), ties=False),
            linear_bound(instance, most, Clock(60), ties=True),
            magazine_bound(instance, most, np.zeros_like(most, bool), math.inf, Clock(60)),
            pooled_bound(instance, most, best / 2, Clock(60), all_fit=False),
            pooled_bound(instance, most, best / 2, Clock(60), all_fit=True),
        ]
        assert min(bound for bound in bounds if bound is not None) >= best - 1e-6, seed
        if bounds[0]:
            search = Search(
                instance,
                most,
                Incumbent(idle(instance), instance.idle_objective, Options(seed=seed)),
                bounds[0],
            )
            search.construct(Clock(60))
            for _ in range(4):
                search.play_round(Clock(60))
            assert instance.holds(search.best.quantities, search.best.loads)
            assert 0.6 * best - 1e-6 <= search.best.gain <= best + 1e-6, seed


@BOTH_KINDS
def test_a_larger_budget_never_raises_the_optimum(whole):
    for seed in range(300, 312):
        problem, _ = random_problem(Random(seed), whole)
        kind = WorkpieceBudget if whole else LoadingBudget
        values = [round(optimum(problem, kind(gamma)), 5) for gamma in (0, 0.5, 1, 2.5, 30)]
        assert values == sorted(values, reverse=True)


@BOTH_KINDS
@pytest.mark.parametrize(("time", "money"), [(6e4, 1e-7), (1e-6, 1e9)])
def test_units_and_the_order_of_rows_do_not_matter(whole, time, money):
    for seed in range(400, 415):
        problem, budget = random_problem(Random(seed), whole)
        parts = [
            Part(
                part.id,
                part.demand,
                part.profit * money,
                part.shortage_cost * money,
                [cost * money for cost in part.holding_costs],
                [Operation(o.tool_id, o.time * time, o.deviation * time) for o in part.operations],
            )
            for part in reversed(problem.parts)
        ]
        machines = [
            replace(machine, available_times=[one * time for one in machine.available_times])
            for machine in reversed(problem.machines)
        ]
        scaled = optimum(replace(problem, parts=parts, machines=machines), budget) / money
        assert scaled == pytest.approx(optimum(problem, budget), rel=2e-6, abs=1e-6), seed


def test_the_model_does_not_grow_with_demand():
    problem, budget = as_model(case("loading_workpieces", PlanLoadingRequest))

    def size(factor):
        parts = [replace(part, demand=part.demand * factor) for part in problem.parts]
        machines = [Machine("M", [480 * factor], 10)]
        instance = instance_of(replace(problem, parts=parts, machines=machines), budget)
        program = Formulation(instance, most_pieces(instance), instance.mountable).program
        return len(program.gains), len(program.rows)

    assert size(1) == size(100_000)


def test_each_shortage_has_its_true_reason():
    def part(name, *tools, time=1, **fields):
        operations = [Operation(tool, time) for tool in tools]
        return Part(name, **{"demand": 3, "profit": 5, "operations": operations} | fields)

    tools = [Tool("huge", 9), Tool("large", 6), Tool("none", 1, 0), *(Tool(n, 3) for n in "abc")]
    machines = [Machine("down", [0], 6), Machine("M1", [10], 5), Machine("M2", [10], 4)]
    parts = [
        part("TOOL_TOO_LARGE", "a", "huge"),
        part("TOOL_HAS_NO_COPIES", "none"),
        part("TOOLS_DO_NOT_FIT", "a", "b", "c"),
        part("NO_TIME large", "large"),
        part("NO_TIME long", "a", time=21),
        part("NOT_WORTH_MAKING", "a", holding_costs=[6]),
        part("LESS_THAN_A_PIECE", demand=2.5),
        part("NO_ROOM", "a", "b", demand=50),
        part("not wanted", "huge", demand=0),
    ]
    plan = plan_loading(
        LoadingProblem(parts, machines, tools), None, Options(), WorkpieceBudget()
    ).plan
    assert [(one.part_id, one.reason) for one in plan.shortages] == [
        (one.id, ShortageReason[one.id.split()[0]]) for one in parts[:-1]
    ]
    assert 'tool "huge"' in plan.shortages[0].detail


def test_no_parts_is_an_empty_plan():
    result = plan_loading(LoadingProblem(machines=[Machine("M", [5])]))
    assert (result.termination.reason, result.plan.production) == (TerminationReason.OPTIMAL, ())


def test_a_demand_that_would_underflow_counts_as_none():
    parts = [
        Part("P", 2e-323, 13, operations=[Operation("", 5e9)]),
        Part("Q", 2.5e-323, 8, holding_costs=[2]),
    ]
    result = plan_loading(LoadingProblem(parts, [Machine("M", [0])]))
    assert result.termination.reason == TerminationReason.OPTIMAL
    assert not result.plan.production


def test_a_time_that_would_underflow_still_gets_its_tool():
    part = Part("P", 0.25, 1, operations=[Operation("T", 5e-324)])
    plan = plan_loading(LoadingProblem([part], [Machine("M", [1])], [Tool("T")])).plan
    assert plan.total_production == 0.25
    assert [(load.tool_id, load.time > 0) for load in plan.tool_loads] == [("T", True)]


def must_make(*parts, time=10, slots=None):
    tools = [Tool("T1"), Tool("T2")]
    return LoadingProblem(parts, [Machine("M", [time], slots)], tools)


def test_a_min_quantity_is_made_even_at_a_loss():
    loss = Part("A", 5, holding_costs=[1], operations=[Operation("T1", 2)], min_quantity=2.5)
    profit = Part("B", 10, 3, operations=[Operation("T2", 1)])
    for budget, made in ({}, [2.5, 5]), ({"workpiece_budget": WorkpieceBudget()}, [3, 4]):
        result = plan_loading(must_make(loss, profit), **budget)
        assert [lot.quantity for lot in result.plan.production] == made
        assert result.termination.reason == TerminationReason.OPTIMAL


def test_min_quantities_that_cannot_be_made_are_named():
    a, b = (
        Part(n, 4, operations=[Operation(f"T{k}", 2)], min_quantity=1)
        for k, n in enumerate("AB", 1)
    )
    for problem, words in [
        (must_make(a, b, slots=1), '"A", "B", together'),
        (must_make(a, replace(b, min_quantity=4), time=7), '"B", even if nothing else'),
    ]:
        result = plan_loading(problem)
        assert (result.plan, result.termination.reason) == (None, TerminationReason.INFEASIBLE)
        assert words in result.termination.detail


def test_min_quantities_against_a_prohibitive_shortage_cost():
    compared = 0
    for seed in range(80):
        problem, budget = random_problem(Random(seed), seed % 2)
        first = replace(problem.parts[0], demand=math.floor(problem.parts[0].demand))
        dear = replace(problem, parts=[replace(first, shortage_cost=1e6), *problem.parts[1:]])
        owed = replace(
            problem, parts=[replace(first, min_quantity=first.demand), *problem.parts[1:]]
        )
        expected, result = best_objective(dear, budget), plan_loading(owed, **by_kind(budget))
        assert (result.plan is None) == (expected < -2000), seed
        if result.plan:
            compared += 1
            assert check(owed, budget, result.plan) == pytest.approx(expected, abs=0.01), seed
    assert compared > 20
