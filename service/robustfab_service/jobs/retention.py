"""Deleting the jobs that ended long ago."""

import time

from dbos import DBOS

from robustfab_service.jobs import store
from robustfab_service.telemetry.logs import log

_BATCH = 200


async def expire_jobs(retention_seconds: float) -> None:
    """DBOS has no garbage collector of its own."""
    ended_before = store.moment(max(1000 * (time.time() - retention_seconds), 0))
    while expired := await store.find(completed_before=ended_before, limit=_BATCH):
        await DBOS.delete_workflows_async(
            [job.workflow_id for job in expired], delete_children=True
        )
        for job in expired:
            log.info("job_expired", job_id=(job.attributes or {}).get("job_id"))
