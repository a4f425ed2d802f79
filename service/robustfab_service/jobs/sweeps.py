"""A buffer sweep as a job. Each budget is a part of its own, which any worker may take."""

import asyncio
from collections.abc import Sequence

from dbos import DBOS

from robustfab.store.v1.checkpoint_pb2 import Checkpoint
from robustfab.v1.buffers_pb2 import FindBufferBoundsRequest, SweepBufferBoundsRequest
from robustfab.v1.jobs_pb2 import Job, SubmitJobRequest
from robustfab_service.jobs import store
from robustfab_service.jobs.steps import fail

_POLL_SECONDS = 0.5


def part_of(submission: SubmitJobRequest, index: int) -> SubmitJobRequest:
    sweep = submission.sweep_buffer_bounds
    fields = {field.name: value for field, value in sweep.ListFields() if field.name != "budgets"}
    part = FindBufferBoundsRequest(failures=sweep.budgets[index], **fields)
    share = sweep.options.time_limit.ToNanoseconds() // len(sweep.budgets)
    part.options.time_limit.FromNanoseconds(max(share, 1))
    return SubmitJobRequest(job_id=submission.job_id, find_buffer_bounds=part)


async def gather(
    sweep: SweepBufferBoundsRequest, keys: Sequence[str], checkpoint: Checkpoint
) -> Checkpoint:
    """Keep the sweep's result up to date with its parts', until they have all ended."""
    parts: dict[str, Job] = {}
    while True:
        before = dict(parts)
        statuses = await store.find(name=store.PART, workflow_ids=list(keys))
        for status in statuses:
            known = parts.get(status.workflow_id)
            if status.status != "ENQUEUED" and not (known and known.HasField("end_time")):
                parts[status.workflow_id] = await store.read(status, with_result=True)
        if parts != before:
            await _publish(sweep, [parts.get(key, Job()) for key in keys], checkpoint)
        if all(status.status not in store.UNFINISHED for status in statuses):
            break
        await asyncio.sleep(_POLL_SECONDS)
    checkpoint.elapsed = (
        sum(part.progress.elapsed.ToMilliseconds() for part in parts.values()) / 1000
    )
    for part in parts.values():
        if part.HasField("error"):
            return await fail(checkpoint, part.error)
    return checkpoint


async def _publish(
    sweep: SweepBufferBoundsRequest, parts: Sequence[Job], checkpoint: Checkpoint
) -> None:
    result, summary = Job(), Job(start_time=checkpoint.start_time)
    summary.progress.budgets_total = len(parts)
    for failures, part in zip(sweep.budgets, parts, strict=True):
        bounds = part.find_buffer_bounds if part.HasField("find_buffer_bounds") else None
        result.sweep_buffer_bounds.steps.add(failures=failures, bounds=bounds)
        summary.progress.budgets_done += part.HasField("end_time")
        summary.progress.patterns_evaluated += part.progress.patterns_evaluated
    elapsed = sum(part.progress.elapsed.ToMilliseconds() for part in parts)
    summary.progress.elapsed.FromMilliseconds(elapsed)
    await DBOS.set_event_async(store.RESULT, result)
    await DBOS.set_event_async(store.PROGRESS, summary)
