"""Each reply in a few sentences, for the terminal and the pages. The first is the answer."""

from robustfab.v1 import batching_pb2, buffers_pb2, loading_pb2
from robustfab_client import wording
from robustfab_client.wording import count, number, outcome, percent, proof


def selection(reply: batching_pb2.SelectBatchResponse) -> list[str]:
    if not reply.HasField("batch"):
        verdict = "No batch exists." if reply.HasField("conflict") else "No batch was found."
        return [verdict, reply.termination.detail]
    batch = reply.batch
    orders = count(len(batch.order_ids) + len(batch.left_out), "order")
    return [
        f"Run {len(batch.order_ids):,} of {orders}, worth {number(batch.weight)}.",
        outcome(reply.termination),
    ]


def batch_verdict(reply: batching_pb2.EvaluateBatchResponse) -> list[str]:
    return [reply.detail, wording.withstood(reply)]


def batch_sweep(reply: batching_pb2.SweepBatchResponse) -> list[str]:
    if not reply.nominal.HasField("objective"):
        return [f"No batch exists. {reply.nominal.detail}"]
    nominal = f"{number(reply.nominal.objective)} ({proof(reply.nominal)})"
    return [f"With no disruption the batch is worth {nominal}."]


def batches(reply: batching_pb2.PlanBatchesResponse) -> list[str]:
    if reply.HasField("conflict"):
        return [f"No first batch exists. {reply.termination.detail}"]
    orders = count(sum(len(one.batch.order_ids) for one in reply.batches), "order")
    return [
        f"Run {orders} in {count(len(reply.batches), 'batch', 'batches')}.",
        outcome(reply.termination),
    ]


def loading(reply: loading_pb2.PlanLoadingResponse) -> list[str]:
    pieces = count(reply.plan.total_production, "piece")
    return [
        f"Make {pieces}, for a result of {number(reply.termination.objective)}.",
        outcome(reply.termination),
    ]


def loading_verdict(reply: loading_pb2.EvaluateLoadingResponse) -> list[str]:
    verdict = "holds in the worst case within the budget" if reply.holds else "does not hold"
    return [
        f"The plan {verdict}. Its result is {number(reply.objective)}.",
        *reply.violations,
        wording.loading_withstood(reply),
    ]


def loading_sweep(reply: loading_pb2.SweepLoadingResponse) -> list[str]:
    nominal = f"{number(reply.nominal.objective)} ({proof(reply.nominal)})"
    return [f"With no disruption the result is {nominal}."]


def line_run(reply: buffers_pb2.EvaluateLineResponse) -> list[str]:
    if not reply.HasField("meets_target"):
        return [_pace(reply)]
    return [_pace(reply), f"That {'meets' if reply.meets_target else 'misses'} the target."]


def line_under_failures(reply: buffers_pb2.EvaluateLineResponse) -> list[str]:
    worst, sample = reply.worst_case, reply.sample
    most = "" if worst.proven else f" to {number(worst.makespan_bound)}"
    sentences = [
        f"Within the failure budget the worst case takes {number(worst.makespan)}{most}.",
        f"{sample.samples:,} random patterns take {number(sample.mean_makespan)} on average.",
    ]
    if sample.HasField("share_meeting_target"):
        share = percent(sample.share_meeting_target)
        interval = f"{percent(sample.share_low)} to {percent(sample.share_high)}"
        sentences.append(f"{share} meet the target (95% sure: {interval}).")
    return sentences


def allocation(reply: buffers_pb2.AllocateBuffersResponse) -> list[str]:
    if not reply.HasField("allocation"):
        return [reply.termination.detail]
    found = reply.allocation
    return [
        f"Buffers of {wording.slots(found.buffers)}, costing {number(found.cost)}.",
        _pace(found),
        outcome(reply.termination),
    ]


def _pace(run: buffers_pb2.EvaluateLineResponse | buffers_pb2.Allocation) -> str:
    return f"Makespan {number(run.makespan)}, throughput {run.throughput:.5g}."
