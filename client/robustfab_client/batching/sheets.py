"""A reply as tables for a planner."""

from collections.abc import Iterator
from typing import NamedTuple

from google.protobuf.message import Message

from robustfab.v1.batching_pb2 import (
    Batch,
    BatchingProblem,
    PlanBatchesRequest,
    PlanBatchesResponse,
    SelectBatchRequest,
    SelectBatchResponse,
)
from robustfab.v1.loading_pb2 import PlanLoadingResponse
from robustfab.v1.solving_pb2 import Termination
from robustfab_client.wording import proof, why_left_out

Value = str | float | None

_ORDER_COLUMNS = ("order", "status", "quantity", "nominal_time", "reason")
_BATCH_COLUMNS = ("orders", "weight", "nominal_time", "worst_case_time", "used_slots")


class Sheet(NamedTuple):
    name: str
    columns: tuple[str, ...]
    rows: list[tuple[Value, ...]]


def plan_sheets(request: Message, reply: Message) -> tuple[list[Sheet], list[Sheet]]:
    """The plan itself, and what a workbook has room for besides."""
    match request, reply:
        case SelectBatchRequest(), SelectBatchResponse():
            return _selection(request.problem, reply)
        case PlanBatchesRequest(), PlanBatchesResponse():
            return _batches(request.problem, reply)
        case _, PlanLoadingResponse():
            return _loading(reply)
    raise TypeError(f"{type(reply).__name__} is not a plan for {type(request).__name__}")


def _summary(termination: Termination, **figures: Value) -> Sheet:
    facts: dict[str, Value] = {"outcome": proof(termination), "detail": termination.detail}
    if termination.HasField("objective"):
        facts |= {"objective": termination.objective, **figures}
    return Sheet("summary", ("figure", "value"), list(facts.items()))


def _sizes(problem: BatchingProblem) -> dict[str, tuple[float, float]]:
    """Each order's quantity, and its time with no disruption."""
    return {
        order.id: (
            order.quantity,
            order.setup_time + order.quantity * sum(one.time for one in order.operations),
        )
        for order in problem.orders
    }


def _figures(batch: Batch) -> tuple[Value, ...]:
    times = batch.nominal_time, batch.worst_case_time
    return len(batch.order_ids), batch.weight, *times, batch.used_slots


def _selection(
    problem: BatchingProblem, reply: SelectBatchResponse
) -> tuple[list[Sheet], list[Sheet]]:
    batch, sizes = reply.batch, _sizes(problem)

    def verdicts() -> Iterator[tuple[str, str, str | None]]:
        yield from ((order_id, "run", None) for order_id in batch.order_ids)
        yield from ((one.order_id, "left out", why_left_out(one)) for one in batch.left_out)
        if not reply.HasField("batch"):
            yield from ((order_id, "no plan", reply.termination.detail) for order_id in sizes)

    rows: list[tuple[Value, ...]] = [
        (order_id, status, *sizes[order_id], why) for order_id, status, why in verdicts()
    ]
    return [Sheet("orders", _ORDER_COLUMNS, rows)], [
        Sheet("tools", ("tool",), [(tool_id,) for tool_id in batch.tool_ids]),
        _summary(reply.termination, **dict(zip(_BATCH_COLUMNS, _figures(batch), strict=True))),
    ]


def _batches(
    problem: BatchingProblem, reply: PlanBatchesResponse
) -> tuple[list[Sheet], list[Sheet]]:
    sizes = _sizes(problem)
    orders = Sheet("orders", ("batch", *_ORDER_COLUMNS), [])
    batches = Sheet("batches", ("batch", *_BATCH_COLUMNS, "outcome"), [])
    tools = Sheet("tools", ("batch", "tool"), [])
    for number, planned in enumerate(reply.batches, 1):
        batch = planned.batch
        orders.rows.extend((number, one, "run", *sizes[one], None) for one in batch.order_ids)
        batches.rows.append((number, *_figures(batch), proof(planned.termination)))
        tools.rows.extend((number, tool_id) for tool_id in batch.tool_ids)
    for one in reply.never_fit:
        orders.rows.append(
            (None, one.order_id, "left out", *sizes[one.order_id], why_left_out(one))
        )
    for order_id in reply.unplanned_order_ids:
        orders.rows.append((None, order_id, "no plan", *sizes[order_id], reply.termination.detail))
    return [orders], [batches, tools, _summary(reply.termination)]


def _loading(reply: PlanLoadingResponse) -> tuple[list[Sheet], list[Sheet]]:
    plan = reply.plan
    production = Sheet(
        "production",
        ("period", "part", "quantity"),
        [(one.period + 1, one.part_id, one.quantity) for one in plan.production],
    )
    tool_loads = Sheet(
        "tool loads",
        ("period", "machine", "tool", "nominal_time", "worst_case_time"),
        [
            (one.period + 1, one.machine_id, one.tool_id or None, one.nominal_time, one.time)
            for one in plan.tool_loads
        ],
    )
    shortages = Sheet(
        "shortages",
        ("part", "quantity", "cost", "reason"),
        [(one.part_id, one.quantity, one.cost, one.detail) for one in plan.shortages],
    )
    figures = ("available_time", "nominal_time", "worst_case_time", "used_slots")
    machines = Sheet(
        "machines",
        ("period", "machine", *figures),
        [
            (one.period + 1, one.machine_id, *(getattr(one, name) for name in figures))
            for one in plan.machine_loads
        ],
    )
    summary = _summary(
        reply.termination,
        total_production=plan.total_production,
        revenue=plan.revenue,
        holding_cost=plan.holding_cost,
        shortage_cost=plan.shortage_cost,
    )
    if not reply.HasField("plan"):
        return [summary], []
    return [production, tool_loads, shortages], [machines, summary]
