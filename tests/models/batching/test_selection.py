from dataclasses import replace
from random import Random

import pytest

from robustfab_models import Operation, TerminationReason, Tool
from robustfab_models.batching import BatchingProblem, Budget, LeftOutReason, Order, select_batch
from tests.batching_oracle import best_weight, fits, named, random_problem, use, weight


def problems(seed, count=50):
    random = Random(seed)
    return [random_problem(random) for _ in range(count)]


def optimum(problem, budget):
    return select_batch(problem, budget).termination.objective


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_agrees_with_enumeration(seed):
    for problem, budget in problems(seed):
        selection = select_batch(problem, budget)
        best = best_weight(problem, budget)
        if best is None:
            assert selection.termination.reason == TerminationReason.INFEASIBLE
            continue
        orders = named(problem, selection.batch.order_ids)
        assert selection.termination.reason == TerminationReason.OPTIMAL
        assert selection.termination.objective == pytest.approx(best) == weight(orders)
        assert fits(problem, budget, orders)


@pytest.mark.parametrize("seed", range(4))
def test_every_figure_and_reason_in_a_batch_is_true(seed):
    for problem, budget in problems(100 + seed):
        if not (batch := select_batch(problem, budget).batch):
            continue
        orders = named(problem, batch.order_ids)
        time, slots = use(problem, budget, orders)
        assert (batch.worst_case_time, batch.used_slots) == pytest.approx((time, slots))
        assert batch.nominal_time == pytest.approx(use(problem, Budget(), orders)[0])
        extra = sum(disruption.extra_time for disruption in batch.disruptions)
        assert batch.nominal_time + extra == pytest.approx(time)
        assert len(batch.left_out) + len(orders) == len(problem.orders)
        for out in batch.left_out:
            alone = named(problem, [out.order_id])
            never = out.reason == LeftOutReason.NEVER_FITS
            assert never == (not fits(problem, budget, alone))
            time, slots = use(problem, budget, alone if never else orders + alone)
            assert out.missing_time or out.missing_slots
            if out.missing_time:
                assert out.missing_time == pytest.approx(time - problem.available_time)
            if out.missing_slots:
                assert out.missing_slots == slots - problem.magazine_slots


def test_a_conflict_is_smallest_by_inclusion():
    conflicts = 0
    for problem, budget in problems(200, 100):
        problem = replace(problem, orders=[replace(o, required=True) for o in problem.orders])
        selection = select_batch(problem, budget)
        if not selection.conflict:
            continue
        conflicts += 1
        orders = named(problem, selection.conflict.order_ids)
        assert not fits(problem, budget, orders)
        for dropped in orders:
            assert fits(problem, budget, [order for order in orders if order is not dropped])
            assert f'"{dropped.id}"' in selection.termination.detail
    assert conflicts > 30


def in_time_unit(problem, factor):
    def convert(order):
        operations = [
            Operation(o.tool_id, o.time * factor, o.deviation * factor) for o in order.operations
        ]
        return replace(order, setup_time=order.setup_time * factor, operations=operations)

    time = problem.available_time and problem.available_time * factor
    return replace(problem, orders=list(map(convert, problem.orders)), available_time=time)


@pytest.mark.parametrize("factor", [1e-7, 1 / 60, 60_000, 3.6e9])
def test_the_time_unit_does_not_matter(factor):
    for problem, budget in problems(300):
        converted = optimum(in_time_unit(problem, factor), budget)
        assert converted == pytest.approx(optimum(problem, budget))


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_of_the_weights_does_not_matter(factor):
    for problem, budget in problems(400):
        orders = [replace(order, weight=weight([order]) * factor) for order in problem.orders]
        scaled = optimum(replace(problem, orders=orders), budget)
        assert (scaled and scaled / factor) == pytest.approx(optimum(problem, budget))


def test_the_order_of_rows_and_splitting_an_operation_do_not_matter():
    def split(order):
        parts = [
            Operation(o.tool_id, o.time * share, o.deviation * share)
            for share in (0.25, 0.75)
            for o in order.operations
        ]
        return replace(order, operations=parts)

    for problem, budget in problems(500):
        orders = list(map(split, reversed(problem.orders)))
        changed = replace(problem, orders=orders, tools=problem.tools[::-1])
        assert optimum(changed, budget) == pytest.approx(optimum(problem, budget))


@pytest.mark.parametrize(("over", "expected"), [(0, 5), (1e-10, 5), (1e-8, 4), (1e-7, 4)])
def test_a_batch_right_on_the_limit(over, expected):
    orders = [
        Order(name, 1, worth, operations=[Operation("T", time, 0.1)])
        for name, worth, time in [("a", 3, 0.4), ("b", 2, 0.5 + over), ("c", 1, 0.3)]
    ]
    assert optimum(BatchingProblem(orders, [Tool("T")], 1.0), Budget(1)) == expected


def test_an_overdue_order_outweighs_any_other():
    orders = [Order(f"due {due}", 1, due_time=due, setup_time=1) for due in (4, 0.5, -3)]
    batch = select_batch(BatchingProblem(orders, available_time=2)).batch
    assert batch.order_ids == ("due 0.5", "due -3")
    assert batch.weight == 2 + 4


@pytest.mark.filterwarnings("error")
def test_times_that_would_underflow_are_rounded_to_the_safe_side():
    orders = [Order(f"P{n}", 1, weight=9, setup_time=1e-310) for n in range(20)]
    problem = BatchingProblem([*orders, Order("free", 1)], available_time=5e-310)
    result = select_batch(problem)
    assert list(result.batch.order_ids) == ["free"]
    assert result.termination.bound == 1


@pytest.mark.filterwarnings("error")
def test_a_weight_that_would_underflow_counts_as_none():
    orders = [Order(f"P{n}", 1, weight=5e-324, setup_time=1) for n in range(20)]
    result = select_batch(BatchingProblem(orders, available_time=5))
    assert (len(result.batch.order_ids), result.termination.bound) == (5, 0)
