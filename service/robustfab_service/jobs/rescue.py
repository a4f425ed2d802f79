"""Finding jobs that are marked as running, but that nobody runs. DBOS does not notice them."""

import math
import time
from collections.abc import Mapping

from dbos import DBOS

from robustfab_service.jobs import store
from robustfab_service.jobs.workflows import Workflows
from robustfab_service.telemetry import metrics
from robustfab_service.telemetry.logs import log


class Rescue:
    def __init__(self, node: str, workflows: Workflows, timeout: float) -> None:
        """A node that is silent for `timeout` counts as dead. If it wakes, DBOS fences it off."""
        self._timeout = timeout
        self._node = node
        self._workflows = workflows
        self._idle_since: dict[str, float] = {}

    async def look(self, silences: Mapping[str, float], listened: float) -> None:
        """`listened` is how long we have been in touch: in an outage, every node falls silent."""
        await self._drop_those_taken_over()
        pending = await store.find(name=None, status="PENDING")
        dead = {
            node
            for job in pending
            if (node := job.executor_id) and node != self._node
            if silences.get(node) == math.inf
            or min(silences.get(node, math.inf), listened) > self._timeout
        }
        if dead and (recovered := await DBOS.recover_workflows_async(sorted(dead))):
            metrics.JOBS_RECOVERED.inc(len(recovered))
            log.warning("node_gone", nodes=sorted(dead), jobs=len(recovered))
        # A job is ours but not running if the database took our claim, and its answer was lost.
        ours = {job.workflow_id: job for job in pending if job.executor_id == self._node}
        now = time.monotonic()
        self._idle_since = {
            key: self._idle_since.get(key, now)
            for key in ours
            if key not in self._workflows.running
        }
        for key, since in list(self._idle_since.items()):
            if now - since > self._timeout:
                del self._idle_since[key]
                await DBOS.resume_workflow_async(key, queue_name=ours[key].queue_name)
                metrics.JOBS_RECOVERED.inc()
                log.warning("job_requeued", job_id=(ours[key].attributes or {}).get("job_id"))

    async def _drop_those_taken_over(self) -> None:
        """A node that was frozen would go on solving until its next write, minutes later."""
        slices = dict(self._workflows.slices)
        for job in await store.find(name=None, workflow_ids=list(slices)) if slices else ():
            is_ours = job.status == "PENDING" and job.executor_id == self._node
            is_still_solving = (
                self._workflows.slices.get(job.workflow_id) is slices[job.workflow_id]
            )
            if is_still_solving and not (is_ours or job.status == "CANCELLED"):
                log.warning("job_taken_over", job_id=(job.attributes or {}).get("job_id"))
                slices[job.workflow_id].reschedule(0)
