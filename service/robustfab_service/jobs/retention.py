"""Deleting the jobs that ended long ago, and what the others no longer need."""

import asyncio
import time

from dbos import DBOS

from robustfab_service.jobs import store
from robustfab_service.jobs.database import Database
from robustfab_service.telemetry.logs import log

_BATCH = 200
_CLOCK_SKEW_SECONDS = 300


async def expire_jobs(database: Database, retention_seconds: float) -> None:
    """DBOS has no garbage collector of its own."""
    ended_before = store.moment(max(1000 * (time.time() - retention_seconds), 0))
    while expired := await store.find(completed_before=ended_before, limit=_BATCH):
        await DBOS.delete_workflows_async(
            [job.workflow_id for job in expired], delete_children=True
        )
        for job in expired:
            log.info("job_expired", job_id=(job.attributes or {}).get("job_id"))
        await asyncio.to_thread(database.give_back_space)


class OldSlices:
    def __init__(self, database: Database) -> None:
        self._database, self._since = database, 0.0

    async def drop(self) -> None:
        started = time.time()
        await asyncio.to_thread(self._database.drop_old_slices, self._since)
        self._since = started - _CLOCK_SKEW_SECONDS
