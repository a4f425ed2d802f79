"""Several threads keep every promise that one does."""

from dataclasses import replace

import pytest

from benchmarks import instances, shops
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest
from robustfab.v1.loading_pb2 import PlanLoadingRequest
from robustfab_models import InvalidInputError, Options, TerminationReason
from robustfab_models.batching import select_batch
from robustfab_models.buffers import (
    BoundsSearch,
    UpperBoundMethod,
    design_buffers,
    find_buffer_bounds,
)
from robustfab_models.loading import plan_loading
from robustfab_models.shifts import plan_shifts
from robustfab_service.messages.translation import arguments
from tests import shifts_oracle
from tests.cases import case
from tests.models.buffers.test_bounds import check_claims, problems
from tests.models.buffers.test_design import three_machines


def solved(function, request, threads, time_limit=200):
    options = Options(time_limit, threads=threads)
    return function(**arguments(request, function) | {"options": options})


def timeless(result):
    return replace(result, termination=replace(result.termination, solve_time=0))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (select_batch, instances.batching(60, 30, 1)),
        (plan_loading, case("loading_workpieces", PlanLoadingRequest)),
        (plan_loading, instances.loading(4, 5, 2, 2, 1)),
    ],
)
def test_a_proof_gives_the_same_plan_every_time_and_one_threads_value(function, message):
    alone, first, second = (solved(function, message, threads) for threads in (1, 3, 3))
    assert first.termination.reason == TerminationReason.OPTIMAL
    assert first.termination.objective == pytest.approx(alone.termination.objective)
    assert timeless(first) == timeless(second)


def test_the_searches_for_buffers_repeat_themselves():
    request = case("line_balanced", FindBufferBoundsRequest, search={"max_iterations": 6000})
    first, second = (solved(find_buffer_bounds, request, 2) for _ in range(2))
    assert timeless(first) == timeless(second) and first.upper.cost > 8
    alone, first, second = (
        design_buffers(three_machines(0), max_cost=9, options=Options(200, threads=threads))
        for threads in (1, 2, 2)
    )
    assert timeless(first) == timeless(second)
    assert first.design.throughput == pytest.approx(alone.design.throughput, rel=0.002)


def test_bounds_from_several_threads_claim_nothing_false():
    search = BoundsSearch(UpperBoundMethod.TABU, max_iterations=2000)
    for line, failures, target in problems(11, 30):
        bounds = find_buffer_bounds(line, failures, target, None, search, Options(200, threads=3))
        check_claims(line, failures, target, bounds)


@pytest.mark.parametrize("copies", [None, 2])
def test_threads_that_share_out_the_machines_give_a_plan_that_holds(copies):
    request = shops.shop(200, 7, 10, 1)
    for tool in request.problem.tools if copies else ():
        tool.copies = copies
    fields = arguments(request, plan_shifts)
    plan = solved(plan_shifts, request, 2, 1).plan
    assert shifts_oracle.check(plan=plan, **fields) == pytest.approx(plan.objective)
    assert plan.objective > 0.97 * solved(plan_shifts, request, 1, 0.5).plan.objective


def test_no_threads_are_refused():
    with pytest.raises(InvalidInputError, match=r"options\.threads"):
        solved(select_batch, case("batch_shift", SelectBatchRequest), 0)
