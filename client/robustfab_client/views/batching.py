"""Batches in the terminal. With the problem at hand, they say more."""

from robustfab.v1.batching_pb2 import Batch, BatchingProblem, SelectBatchResponse
from robustfab_client.views.terminal import say, table
from robustfab_client.wording import count, listing, number, outcome, percent, why_left_out

_UNKNOWN = BatchingProblem()


def show_selection(reply: SelectBatchResponse, problem: BatchingProblem = _UNKNOWN) -> None:
    if not reply.HasField("batch"):
        say("No batch exists.", "bold")
        say(reply.termination.detail)
        return
    batch = reply.batch
    orders = count(len(batch.order_ids) + len(batch.left_out), "order")
    say(f"Run {len(batch.order_ids):,} of {orders}, worth {number(batch.weight)}.", "bold")
    say(outcome(reply.termination))
    show_batch(batch, problem)
    table(
        "Left out",
        ["Order", "Why"],
        ([order.order_id, why_left_out(order)] for order in batch.left_out),
    )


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
