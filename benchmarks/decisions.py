"""Sweeps, simulation, and the largest requests against their time limit."""

from benchmarks import instances
from benchmarks.bench import Bench, peak_megabytes, table, timed
from robustfab.v1 import batching_pb2
from robustfab.v1.solving_pb2 import TERMINATION_REASON_OPTIMAL
from tests.cases import case


def run(bench: Bench) -> None:
    client = bench.client

    def row(name, call, request, describe, limit=None):
        if limit:
            request.options.time_limit.seconds = limit
        worker = bench.watched_worker()
        idle = worker.memory_info().rss / 2**20
        reply, seconds = timed(lambda: call(request))
        peak = peak_megabytes(worker.pid)
        return [name, describe(reply), f"{seconds:.2f} s", f"{peak:.0f} MB ({peak - idle:+.0f})"]

    def gap(reply):
        return f"gap {reply.termination.gap:.1%}"

    def proofs(reply):
        reasons = [step.termination.reason for step in reply.steps]
        return f"{reasons.count(TERMINATION_REASON_OPTIMAL)} proven"

    def rows():
        screws = case("batch_182x1", batching_pb2.SelectBatchRequest).problem
        budgets = [{"per_tool": gamma} for gamma in (0, 1, 2, 5, 10, 20)]
        yield row(
            "Six-step sweep of batch_182x1",
            client.sweep_batch,
            batching_pb2.SweepBatchRequest(problem=screws, budgets=budgets),
            proofs,
        )
        shop = instances.batching(200, 60, bench.seed).problem
        everything = [order.id for order in shop.orders]
        shop.available_time *= 2.02
        yield row(
            "100,000 shifts of 200 orders",
            client.evaluate_batch,
            batching_pb2.EvaluateBatchRequest(
                problem=shop, order_ids=everything, simulation={"samples": 100_000}
            ),
            lambda reply: f"{reply.risk.simulated.samples:,} samples",
        )
        book = instances.batching(20_000, 500, bench.seed, operations=10)
        for limit in (1, 5):
            yield row(
                f"20,000 orders x 10 operations, {limit} s", client.select_batch, book, gap, limit
            )
        book = instances.batching(5_000, 100, bench.seed)
        book.problem.available_time /= 200
        yield row(
            "Rolling batches of 5,000 orders, 5 s",
            client.plan_batches,
            batching_pb2.PlanBatchesRequest(problem=book.problem, budget=book.budget),
            lambda reply: (
                f"{len(reply.batches)} batches, {len(reply.unplanned_order_ids)} orders left"
            ),
            5,
        )
        plant = instances.loading(1000, 500, 20, 10, bench.seed)
        yield row("Loading 1,000 parts on 20 machines, 2 s", client.plan_loading, plant, gap, 2)

    table("Decisions and large requests", ["Request", "Result", "Time", "Worker's peak"], rows())
