"""Known answers and bad input, through a real server."""

import math

import pytest

from robustfab.v1 import solving_pb2
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client import InvalidRequestError
from tests.batching_oracle import as_model, fits, named, weight
from tests.cases import case


def solved(client, request):
    """The reply, once its batch has been checked."""
    reply = client.select_batch(request)
    problem, budget = as_model(request)
    orders = named(problem, reply.batch.order_ids)
    assert fits(problem, budget, orders)
    assert reply.termination.objective == pytest.approx(weight(orders))
    return reply


def optimum(client, request):
    termination = solved(client, request).termination
    assert termination.reason == solving_pb2.TERMINATION_REASON_OPTIMAL
    return termination.objective


@pytest.mark.parametrize(
    ("budget", "expected"),
    [
        ({}, 68),
        ({"per_tool": 0.5}, 48),
        ({"per_tool": 1}, 36),
        ({"per_tool": 2}, 32),
        ({"total": 1}, 52),
        ({"total": 2.5}, 44),
        ({"per_tool": 1, "total": 3}, 44),
        ({"per_tool": 1, "by_tool": {"T9": 0, "T10": 0}}, 52),
    ],
)
def test_the_shift_under_each_budget(client, budget, expected):
    assert optimum(client, case("batch_shift", SelectBatchRequest, budget=budget)) == expected


def test_the_shift_with_a_small_magazine(client):
    request = case("batch_shift", SelectBatchRequest)
    request.problem.magazine_slots = 10
    assert optimum(client, request) == 28


def test_the_shift_with_setups(client):
    request = case("batch_shift", SelectBatchRequest)
    for order in request.problem.orders:
        order.setup_time = 45
    assert optimum(client, request) == 28


@pytest.mark.parametrize(
    ("weights", "nominal", "protected"),
    [
        ([0.1] * 10, 0.9, 0.6),
        ([], 0.98, 0.82),
        ([0.001, 0.002, 0.004, 0.008, 0.016, 0.031, 0.063, 0.125, 0.25, 0.5], 0.999, 0.985),
        ([0.27, 0.02, 0.04, 0.10, 0.14, 0.29, 0.01, 0.01, 0.03, 0.08], 0.97, 0.74),
    ],
)
def test_the_published_ten_parts(client, weights, nominal, protected):
    for gamma, expected in [(0, nominal), (10, protected)]:
        request = case("batch_ten_parts", SelectBatchRequest, budget={"per_tool": gamma})
        for order, worth in zip(request.problem.orders, weights, strict=False):
            order.weight = worth
        assert optimum(client, request) == pytest.approx(expected)


@pytest.mark.parametrize(("name", "expected"), [("batch_182x1", 679), ("batch_100x40", 287)])
def test_larger_cases(client, name, expected):
    assert optimum(client, case(name, SelectBatchRequest, time_limit=120)) == expected


def test_a_short_limit_gives_a_verified_plan_and_no_false_bound(client):
    request = case("batch_500x100", SelectBatchRequest, time_limit=1)
    termination = solved(client, request).termination
    assert termination.reason == solving_pb2.TERMINATION_REASON_FEASIBLE
    assert termination.limit == solving_pb2.LIMIT_TIME
    assert termination.objective > 0
    assert termination.bound >= 1298


def test_no_orders_give_an_empty_batch(client):
    reply = client.select_batch(SelectBatchRequest())
    assert reply.termination.reason == solving_pb2.TERMINATION_REASON_OPTIMAL
    assert reply.HasField("batch")
    assert not reply.batch.order_ids


def test_required_orders_that_do_not_fit_are_a_normal_reply(client):
    request = case("batch_shift", SelectBatchRequest)
    request.problem.orders[0].required = request.problem.orders[1].required = True
    reply = client.select_batch(request)
    assert reply.termination.reason == solving_pb2.TERMINATION_REASON_INFEASIBLE
    assert reply.conflict.order_ids == ["P1"]
    assert '"P1"' in reply.termination.detail
    assert "the available time is 540" in reply.termination.detail


def refusal(client, request):
    with pytest.raises(InvalidRequestError) as raised:
        client.select_batch(request)
    return raised.value


def test_several_faults_are_named_at_once(client):
    request = case("batch_shift", SelectBatchRequest, budget={"by_tool": {"T99": 1}})
    orders = request.problem.orders
    request.problem.available_time = math.inf
    orders[1].id = "P1"
    orders[3].quantity = -1
    orders[4].operations[0].time = math.nan
    orders[5].operations[1].tool_id = "drill"
    request.options.time_limit.seconds = -1
    error = refusal(client, request)
    assert [violation.description for violation in error.violations] == [
        "problem.available_time: must be a finite number, not inf",
        'problem.orders[1].id (order "P1"): is a duplicate of problem.orders[0].id',
        'problem.orders[3].quantity (order "P4"): must be positive',
        'problem.orders[4].operations[0].time (order "P5"): must be a finite number, not nan',
        'problem.orders[5].operations[1].tool_id (order "P6"): unknown tool "drill"',
        'budget.by_tool["T99"]: unknown tool "T99"',
        "options.time_limit: must be positive",
    ]
    assert error.violations[2].field == "problem.orders[3].quantity"
    assert error.reason == "INVALID_INPUT"


def test_thousands_of_faults_are_still_an_invalid_argument(client):
    orders = [{"id": f"{'注文' * 100}{n}", "quantity": -1} for n in range(5000)]
    for _ in range(5):
        error = refusal(client, SelectBatchRequest(problem={"orders": orders}))
        assert error.fault_count == 5000
        assert len(error.violations) > 1


def test_a_request_past_a_limit_names_it(client):
    error = refusal(client, SelectBatchRequest(problem={"orders": [{}] * 50_001}))
    assert error.reason == "TOO_LARGE"
    assert "the limit is 50,000" in str(error)


def test_twenty_thousand_orders_of_ten_operations(client):
    request = SelectBatchRequest(budget={"per_tool": 2}, options={"time_limit": {"seconds": 2}})
    problem = request.problem
    problem.available_time, problem.magazine_slots = 50_000, 400
    for tool in range(500):
        problem.tools.add(id=f"tool {tool}")
    for n in range(20_000):
        order = problem.orders.add(id=f"order {n}", quantity=1 + n % 7, weight=1 + n % 11)
        for step in range(10):
            order.operations.add(tool_id=f"tool {(n * 7 + step * 13) % 500}", time=1, deviation=1)
    assert len(solved(client, request).batch.order_ids) > 100
