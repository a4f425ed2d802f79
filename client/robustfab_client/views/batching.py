"""Batches in the terminal. With the problem at hand, they say more."""

from collections.abc import Iterable

from robustfab.v1.batching_pb2 import (
    Batch,
    BatchingProblem,
    BatchSweepStep,
    EvaluateBatchResponse,
    LeftOutOrder,
    PlanBatchesResponse,
    SelectBatchResponse,
    SweepBatchResponse,
)
from robustfab_client.views import risk
from robustfab_client.views.terminal import say, table
from robustfab_client.wording import (
    budget_in_words,
    count,
    listing,
    number,
    outcome,
    percent,
    proof,
    why_left_out,
    withstood,
)

_UNKNOWN = BatchingProblem()


def show_selection(reply: SelectBatchResponse, problem: BatchingProblem = _UNKNOWN) -> None:
    if not reply.HasField("batch"):
        say("No batch exists." if reply.HasField("conflict") else "No batch was found.", "bold")
        say(reply.termination.detail)
        return
    batch = reply.batch
    orders = count(len(batch.order_ids) + len(batch.left_out), "order")
    say(f"Run {len(batch.order_ids):,} of {orders}, worth {number(batch.weight)}.", "bold")
    say(outcome(reply.termination))
    if reply.HasField("risk"):
        risk.show_risk(reply.risk)
    show_batch(batch, problem)
    _show_left_out(batch.left_out)


def _show_left_out(orders: Iterable[LeftOutOrder]) -> None:
    table("Left out", ["Order", "Why"], ([one.order_id, why_left_out(one)] for one in orders))


def show_evaluation(reply: EvaluateBatchResponse, problem: BatchingProblem = _UNKNOWN) -> None:
    say(reply.detail, "bold")
    say(withstood(reply))
    risk.show_risk(reply.risk)
    show_batch(reply.batch, problem)


def show_sweep(reply: SweepBatchResponse) -> None:
    def row(step: BatchSweepStep) -> list[str]:
        if not step.HasField("batch"):
            return [budget_in_words(step.budget), *["-"] * 5, "no plan", step.termination.detail]
        changes = [f"out: {listing(step.dropped_order_ids, 8)}"] if step.dropped_order_ids else []
        changes += [f"in: {listing(step.added_order_ids, 8)}"] if step.added_order_ids else []
        return [
            budget_in_words(step.budget),
            f"{len(step.batch.order_ids):,}",
            number(step.batch.weight),
            percent(step.relative_loss),
            *risk.cells(step.risk),
            proof(step.termination),
            "; ".join(changes),
        ]

    if not reply.nominal.HasField("objective"):
        say(f"No batch exists. {reply.nominal.detail}", "bold")
        return
    nominal = f"{number(reply.nominal.objective)} ({proof(reply.nominal)})"
    say(f"With no disruption the batch is worth {nominal}.", "bold")
    columns = ["Budget", ">Orders", ">Weight", ">Loss", *risk.COLUMNS, "Proof", "Change"]
    table("", columns, map(row, reply.steps))
    for step in [step for step in reply.steps if step.HasField("risk")][:1]:
        risk.show_assumptions(step.risk)


def show_batches(reply: PlanBatchesResponse) -> None:
    if reply.HasField("conflict"):
        say(f"No first batch exists. {reply.termination.detail}", "bold")
        return
    orders = count(sum(len(one.batch.order_ids) for one in reply.batches), "order")
    say(f"Run {orders} in {count(len(reply.batches), 'batch', 'batches')}.", "bold")
    say(outcome(reply.termination))
    table(
        "",
        [">Batch", ">Weight", ">Nominal", ">Worst case", ">Slots", "Proof", "Orders"],
        (
            [
                str(index),
                *map(number, (one.batch.weight, one.batch.nominal_time, one.batch.worst_case_time)),
                str(one.batch.used_slots),
                proof(one.termination),
                listing(one.batch.order_ids),
            ]
            for index, one in enumerate(reply.batches, 1)
        ),
    )
    _show_left_out(reply.never_fit)
    if reply.unplanned_order_ids:
        say(f"Not planned: {listing(reply.unplanned_order_ids)}")


def show_batch(batch: Batch, problem: BatchingProblem) -> None:
    shift = f", of {number(problem.available_time)}" if problem.HasField("available_time") else ""
    magazine = f" of {problem.magazine_slots}" if problem.HasField("magazine_slots") else ""
    nominal, worst = number(batch.nominal_time), number(batch.worst_case_time)
    say()
    say(f"Time:  {nominal} nominal, {worst} in the worst case{shift}")
    say(f"Tools: {listing(batch.tool_ids, 200)} ({batch.used_slots}{magazine} slots)")
    details = {
        order.id: [
            number(order.quantity),
            number(order.setup_time + order.quantity * sum(o.time for o in order.operations)),
        ]
        for order in problem.orders
    }
    table(
        "Orders to run",
        ["Order", ">Quantity", ">Nominal time"] if details else ["Order"],
        ([order_id, *details.get(order_id, [])] for order_id in batch.order_ids),
    )
    table(
        "The worst case",
        ["Order", "Slowed on", ">Share", ">Extra time"],
        (
            [slow.order_id, slow.tool_id or "-", percent(slow.share), number(slow.extra_time)]
            for slow in batch.disruptions
        ),
    )
