"""Counting the jobs that wait, run and were given up, for Prometheus."""

import time

from robustfab_service.jobs import store
from robustfab_service.telemetry import metrics
from robustfab_service.telemetry.logs import log


async def count_jobs() -> None:
    jobs, now = await store.find(status=store.UNFINISHED), time.time()
    queued = [(job.created_at or 0) / 1000 for job in jobs if await store.is_queued(job)]
    metrics.JOBS.labels("QUEUED").set(len(queued))
    metrics.JOBS.labels("RUNNING").set(len(jobs) - len(queued))
    metrics.OLDEST_QUEUED.set(max(now - min(queued, default=now), 0))
    waiting = await store.find(name=[store.SOLVE, store.PART], status="ENQUEUED")
    metrics.QUEUE_DEPTH.labels("jobs").set(len(waiting))


class GivenUpJobs:
    """DBOS ends a job that has been restarted too often without running any of our code."""

    def __init__(self, node: str) -> None:
        self._node, self._started = node, time.time()
        self._counted: set[str] = set()

    async def count(self) -> None:
        jobs = await store.find(status=store.GIVEN_UP, executor_id=self._node)
        for job in jobs:
            if (
                job.workflow_id not in self._counted
                and (job.updated_at or 0) / 1000 >= self._started
            ):
                metrics.JOBS_ENDED.labels("FAILED").inc()
                job_id = (job.attributes or {}).get("job_id")
                log.error("job_ended", job_id=job_id, state="FAILED", cause="too many restarts")
        self._counted = {job.workflow_id for job in jobs}
