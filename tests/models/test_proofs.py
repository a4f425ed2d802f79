"""No tolerance may leak into a proof: with figures that span twelve orders of magnitude, and with
limits that are just missed, every bound holds against enumeration."""

import itertools
import math
import os
from dataclasses import replace
from fractions import Fraction
from random import Random

import pytest

from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.buffers_pb2 import AllocateBuffersRequest
from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab_models import Operation, Options, TerminationReason, Tool
from robustfab_models.batching import select_batch
from robustfab_models.batching.solver.incumbent import BestBatch
from robustfab_models.batching.solver.instance import instance_of
from robustfab_models.batching.solver.proof import Prover
from robustfab_models.batching.solver.reduction import contenders, simplified
from robustfab_models.buffers import AllocationMethod, allocate_buffers
from robustfab_models.clock import Clock
from robustfab_models.loading import LoadingProblem, Machine, Part, WorkpieceBudget, plan_loading
from robustfab_service.messages.translation import arguments
from tests import batching_oracle, line_oracle, loading_oracle
from tests.cases import case

# With those on which CBC has gone wrong. Set PROOF_SEEDS for a longer hunt.
SEEDS = [*range(int(os.environ.get("PROOF_SEEDS", "120"))), 150, 357, 449, 913, 1111, 1974]
OPTIMAL = TerminationReason.OPTIMAL


def magnitude(random):
    return 10 ** random.uniform(-6, 6)


def near_miss(random):
    return 1 - 10 ** random.uniform(-8.5, -4)


def check_claims(ending, best, size, seed):
    """For a value that is maximised. `size` is the sum of the terms in the best one."""
    slack = 3e-9 * size
    assert ending.bound >= best - slack, seed
    if ending.reason == OPTIMAL:
        assert ending.objective >= best - 1e-6 * abs(best) - slack, seed


def test_a_part_that_must_be_made():
    problem, budget = loading_oracle.as_model(case("loading_must_make", PlanLoadingRequest))
    ending = plan_loading(problem, **loading_oracle.by_kind(budget)).termination
    assert (ending.reason, ending.objective) == (OPTIMAL, pytest.approx(666.67, abs=0.01))


@pytest.mark.parametrize("cost", [1e5, 1e8, 1e15])
def test_a_huge_shortage_cost_hides_no_profit(cost):
    problem, budget = loading_oracle.as_model(case("loading_week", PlanLoadingRequest))
    parts = [replace(one, shortage_cost=cost) if one.id == "P5" else one for one in problem.parts]
    ending = plan_loading(replace(problem, parts=parts), budget).termination
    assert (ending.reason, ending.objective) == (OPTIMAL, pytest.approx(-200.09, abs=0.01))


def test_a_target_that_is_just_missed():
    request = case("line_near_miss", AllocateBuffersRequest, method="ALLOCATION_METHOD_MILP")
    ending = allocate_buffers(**arguments(request, allocate_buffers)).termination
    assert (ending.reason, ending.objective) == (OPTIMAL, 4)


def test_wide_weights():
    problem, budget = batching_oracle.as_model(case("batch_wide_weights", SelectBatchRequest))
    assert select_batch(problem, budget).termination.bound >= 17_760_242
    exact = select_batch(problem, budget, Options(relative_gap=0)).termination
    assert (exact.reason, exact.objective) == (OPTIMAL, 17_760_242)


def wide_batching(random):
    problem, budget = batching_oracle.random_problem(random, most_orders=10)
    spread = random.choice([lambda: 1, lambda: magnitude(random)])
    whole = random.choice([float, math.ceil])
    orders = [
        replace(
            one, weight=whole(magnitude(random)), quantity=one.quantity * spread(), required=False
        )
        for one in problem.orders
    ]
    some = random.sample(orders, (len(orders) + 1) // 2)
    shift = batching_oracle.use(problem, budget, some)[0] * random.choice([1, near_miss(random)])
    return replace(problem, orders=orders, available_time=shift), budget


def test_batching():
    for seed in SEEDS:
        problem, budget = wide_batching(Random(seed))
        best = batching_oracle.best_weight(problem, budget)
        check_claims(select_batch(problem, budget).termination, best, best, seed)
        check_cbc(problem, budget, best, seed)


def check_cbc(problem, budget, best, seed):
    """So few orders are enumerated, so CBC has to be called for, and given something to find."""
    instance = instance_of(problem, budget)
    incumbent = BestBatch(simplified(instance.restricted(contenders(instance))), Options())
    if incumbent.open:
        if seed % 2:
            incumbent.plan, incumbent.value = incumbent.instance.required, 0.0
        prover = Prover(incumbent)
        prover.relax(Clock(60))
        prover.rule_out(incumbent.value, Clock(60))
        assert incumbent.bound >= best * (1 - 3e-9), seed


def test_cbc_where_the_best_orders_just_miss_the_shift():
    for seed in SEEDS:
        random = Random(seed)
        problem, budget = batching_oracle.random_problem(random, most_orders=8)
        orders = [replace(one, required=False) for one in problem.orders]
        orders.sort(
            key=lambda one: batching_oracle.use(problem, budget, [one])[0] / (one.weight or 1)
        )
        shift = batching_oracle.use(problem, budget, orders[: len(orders) // 2 + 1])[0]
        shift *= 1 - 10 ** random.uniform(-8, -5)
        problem = replace(problem, orders=orders, available_time=shift, magazine_slots=None)
        check_cbc(problem, budget, batching_oracle.best_weight(problem, budget), seed)


def wide_loading(random):
    """One machine and one period with no disruption, so that exact arithmetic can solve it."""
    tools = [Tool(f"T{n}", random.randint(1, 3)) for n in range(4)]
    spread = random.choice([lambda: random.randint(1, 9), lambda: magnitude(random)])
    parts = [
        Part(
            f"P{n}",
            demand=random.randint(1, 3),
            profit=random.choice([0, random.uniform(1, 20), magnitude(random)]),
            shortage_cost=random.choice([0, random.randint(1, 9), 1e6 * magnitude(random)]),
            operations=[Operation(tool.id, spread()) for tool in random.sample(tools, 2)],
        )
        for n in range(random.randint(2, 5))
    ]
    parts[0] = replace(parts[0], min_quantity=random.choice([0, 0, 1]))
    time = sum(random.randint(0, p.demand) * sum(op.time for op in p.operations) for p in parts)
    machine = Machine("M", [time * random.choice([1, near_miss(random)])], random.randint(4, 8))
    return LoadingProblem(parts, [machine], tools)


def exact_plans(problem, whole):
    """Every plan in whole pieces; or for each choice of tools, the greedy and so the best one."""
    parts, [machine] = problem.parts, problem.machines
    times = [sum(Fraction(op.time) for op in part.operations) for part in parts]
    room = Fraction(machine.available_times[0])

    def fits(used):
        ids = {op.tool_id for part in used for op in part.operations}
        return sum(one.slots for one in problem.tools if one.id in ids) <= machine.magazine_slots

    for made in itertools.product(*(range(p.demand + 1 if whole else 2) for p in parts)):
        if not fits(itertools.compress(parts, made)):
            continue
        if not whole:
            chosen = [n for n, some in enumerate(made) if some]
            made = [p.min_quantity * some for p, some in zip(parts, made, strict=True)]
            for n in sorted(
                chosen, key=lambda n: -(parts[n].profit + parts[n].shortage_cost) / times[n]
            ):
                left = room - sum(q * t for q, t in zip(made, times, strict=True))
                made[n] = min(parts[n].demand, made[n] + max(left, 0) / times[n])
        in_time = sum(q * t for q, t in zip(made, times, strict=True)) <= room
        if in_time and made[0] >= parts[0].min_quantity:
            revenue = sum(Fraction(p.profit) * q for p, q in zip(parts, made, strict=True))
            cost = sum(
                Fraction(p.shortage_cost) * (p.demand - q) for p, q in zip(parts, made, strict=True)
            )
            yield float(revenue - cost), float(revenue + cost)


@pytest.mark.parametrize("whole", [False, True], ids=["lots", "pieces"])
def test_loading(whole):
    proven = 0
    for seed in SEEDS:
        problem = wide_loading(Random(seed))
        budget = {"workpiece_budget": WorkpieceBudget()} if whole else {}
        result = plan_loading(problem, options=Options(time_limit=2), **budget)
        if best := max(exact_plans(problem, whole), default=None):
            assert result.plan, seed
            check_claims(result.termination, *best, seed)
        if result.plan:
            made = sum(lot.quantity for lot in result.plan.production if lot.part_id == "P0")
            assert made >= problem.parts[0].min_quantity * (1 - 1e-9), seed
        proven += result.termination.reason in (OPTIMAL, TerminationReason.INFEASIBLE)
    assert proven > 0.8 * len(SEEDS)


@pytest.mark.parametrize("method", [AllocationMethod.EXACT_SEARCH, AllocationMethod.MILP])
def test_allocation(method):
    for seed in SEEDS:
        random = Random(seed)
        line = line_oracle.random_line(random, (5, 8), (3, 4))
        line = replace(
            line, buffers=[replace(one, slot_cost=magnitude(random)) for one in line.buffers]
        )
        design = random.choice(line_oracle.designs(line))
        target = line_oracle.makespan(line, design) * near_miss(random)
        if target and (need := line_oracle.need(line, target, ())) is not None:
            ending = allocate_buffers(line, target_makespan=target, method=method).termination
            assert (ending.reason, ending.objective) == (OPTIMAL, pytest.approx(need, 3e-9)), seed
