"""Counting the jobs that wait and run, for Prometheus."""

import time

from robustfab_service.jobs import store
from robustfab_service.telemetry import metrics


async def count_jobs() -> None:
    jobs, now = await store.find(status=store.UNFINISHED), time.time()
    queued = [(job.created_at or 0) / 1000 for job in jobs if job.status == "ENQUEUED"]
    metrics.JOBS.labels("QUEUED").set(len(queued))
    metrics.JOBS.labels("RUNNING").set(len(jobs) - len(queued))
    metrics.OLDEST_QUEUED.set(max(now - min(queued, default=now), 0))
