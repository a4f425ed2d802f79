"""The tables that the terminal and the pages share. Periods and workpieces count from 1."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from robustfab.v1 import batching_pb2, buffers_pb2, loading_pb2, risk_pb2
from robustfab_client import wording
from robustfab_client.wording import budget_in_words, listing, number, percent, proof

_RISK_COLUMNS = [">Simulated risk", ">Risk bound"]


class Table(NamedTuple):
    """A column whose name starts with > is aligned right."""

    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[str]]


def nominal_time(order: batching_pb2.Order) -> float:
    return order.setup_time + order.quantity * sum(one.time for one in order.operations)


def orders(batch: batching_pb2.Batch, problem: batching_pb2.BatchingProblem) -> Table:
    details = {one.id: [number(one.quantity), number(nominal_time(one))] for one in problem.orders}
    return Table(
        "Orders to run",
        ["Order", ">Quantity", ">Nominal time"] if details else ["Order"],
        ([order_id, *details.get(order_id, [])] for order_id in batch.order_ids),
    )


def slowed_orders(batch: batching_pb2.Batch) -> Table:
    rows = (
        [slow.order_id, slow.tool_id or "-", percent(slow.share), number(slow.extra_time)]
        for slow in batch.disruptions
    )
    return Table("The worst case", ["Order", "Slowed on", ">Share", ">Extra time"], rows)


def left_out(orders: Iterable[batching_pb2.LeftOutOrder]) -> Table:
    rows = ([one.order_id, wording.why_left_out(one)] for one in orders)
    return Table("Left out", ["Order", "Why"], rows)


def batches(reply: batching_pb2.PlanBatchesResponse) -> Table:
    columns = [">Batch", ">Weight", ">Nominal", ">Worst case", ">Slots", "Proof", "Orders"]
    rows = (
        [
            str(index),
            *map(number, (one.batch.weight, one.batch.nominal_time, one.batch.worst_case_time)),
            str(one.batch.used_slots),
            proof(one.termination),
            listing(one.batch.order_ids),
        ]
        for index, one in enumerate(reply.batches, 1)
    )
    return Table("", columns, rows)


def batch_sweep(reply: batching_pb2.SweepBatchResponse) -> Table:
    def row(step: batching_pb2.BatchSweepStep) -> list[str]:
        if not step.HasField("batch"):
            return [budget_in_words(step.budget), *["-"] * 5, "no plan", step.termination.detail]
        changes = [f"out: {listing(step.dropped_order_ids, 8)}"] if step.dropped_order_ids else []
        changes += [f"in: {listing(step.added_order_ids, 8)}"] if step.added_order_ids else []
        return [
            budget_in_words(step.budget),
            f"{len(step.batch.order_ids):,}",
            number(step.batch.weight),
            percent(step.relative_loss),
            *_risk_cells(step.risk),
            proof(step.termination),
            "; ".join(changes),
        ]

    columns = ["Budget", ">Orders", ">Weight", ">Loss", *_RISK_COLUMNS, "Proof", "Change"]
    return Table("", columns, map(row, reply.steps))


def loading_sweep(reply: loading_pb2.SweepLoadingResponse) -> Table:
    columns = ["Budget", ">Pieces", ">Result", ">Loss", *_RISK_COLUMNS, "Proof", "Fewer of"]
    rows = (
        [
            budget_in_words(step.budget if step.HasField("budget") else step.workpiece_budget),
            number(step.plan.total_production),
            number(step.termination.objective),
            number(step.loss),
            *_risk_cells(step.risk),
            proof(step.termination),
            listing([f"{one.part_id} ({number(one.quantity)})" for one in step.dropped], 6),
        ]
        for step in reply.steps
    )
    return Table("", columns, rows)


def _risk_cells(risk: risk_pb2.Risk) -> list[str]:
    return [wording.simulated_risk(risk), percent(wording.tightest_bound(risk))]


def production(plan: loading_pb2.LoadingPlan) -> Table:
    rows = ([str(lot.period + 1), lot.part_id, number(lot.quantity)] for lot in plan.production)
    return Table("Production", [">Period", "Part", ">Quantity"], rows)


def machine_loads(plan: loading_pb2.LoadingPlan) -> Table:
    tools = defaultdict(list)
    for load in plan.tool_loads:
        tools[load.period, load.machine_id].append(f"{load.tool_id or '-'}={number(load.time)}")
    columns = [">Period", "Machine", ">Nominal", ">Worst case", ">Available", ">Slots", "Tool=time"]
    rows = (
        [
            str(load.period + 1),
            load.machine_id,
            *map(number, (load.nominal_time, load.worst_case_time, load.available_time)),
            str(load.used_slots),
            listing(tools[load.period, load.machine_id]),
        ]
        for load in plan.machine_loads
    )
    return Table("Machines", columns, rows)


def shortages(plan: loading_pb2.LoadingPlan) -> Table:
    rows = (
        [short.part_id, number(short.quantity), number(short.cost), short.detail]
        for short in plan.shortages
    )
    return Table("Shortages", ["Part", ">Quantity", ">Cost", "Why"], rows)


def slowed_parts(plan: loading_pb2.LoadingPlan) -> Table:
    rows = (
        [
            str(slow.period + 1),
            slow.part_id,
            slow.tool_id or "-",
            number(slow.pieces),
            number(slow.extra_time),
        ]
        for slow in plan.disruptions
    )
    return Table("The worst case", [">Period", "Part", "Slowed on", ">Pieces", ">Extra time"], rows)


def failures(title: str, pattern: buffers_pb2.Pattern, line: buffers_pb2.Line | None) -> Table:
    rows = (
        [line.machines[index].id if line else str(index + 1), wording.runs(machine.workpieces)]
        for index, machine in enumerate(pattern.machines)
    )
    return Table(title, ["Machine", "Fails on workpieces"], rows)


def bounds_sweep(reply: buffers_pb2.SweepBufferBoundsResponse) -> Table:
    def row(step: buffers_pb2.BufferSweepStep) -> list[str]:
        bounds = step.bounds
        costs = [
            number(part.cost) + (" " if part.proven else "?") if bounds.HasField("lower") else "- "
            for part in (bounds.lower, bounds.upper, bounds.cover)
        ]
        guaranteed = number(bounds.worst_case.makespan_bound) if step.HasField("bounds") else "-"
        reach = wording.REACH.get(bounds.reach, "-")
        return [wording.slots(step.failures.by_machine), *costs, reach, guaranteed]

    costs = [">At best", ">At worst", ">One design"]
    return Table(
        "The cost of buffers under each budget (? is not proven)",
        ["Failures", *costs, "Can reach target", ">Guaranteed makespan"],
        map(row, reply.steps),
    )


def machine_use(reply: buffers_pb2.EvaluateLineResponse) -> Table:
    rows = (
        [use.machine_id, *map(number, (use.busy_time, use.blocked_time, use.starved_time))]
        for use in reply.machines
    )
    return Table("", ["Machine", ">Busy", ">Blocked", ">Starved"], rows)
