"""Starting and stopping everything that jobs need."""

import asyncio
import functools
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from typing import Any

from dbos import DBOS
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

from robustfab.v1 import jobs_pb2
from robustfab_service import calls, metrics
from robustfab_service.calls import Call
from robustfab_service.health import Health
from robustfab_service.jobs import upkeep
from robustfab_service.jobs.api import JobApi
from robustfab_service.jobs.database import Database
from robustfab_service.jobs.serializer import Serializer
from robustfab_service.jobs.workflows import SOLVES, SWEEPS, Workflows
from robustfab_service.logs import log
from robustfab_service.pool import Pool
from robustfab_service.settings import Settings

_SERVICE = jobs_pb2.DESCRIPTOR.services_by_name["JobService"]
_POLL_SECONDS = 0.2


class Jobs:
    def __init__(self, settings: Settings, models: Sequence[str], health: Health) -> None:
        self._settings = settings
        self._health = health
        self._database = Database(settings)
        self._pool = Pool("jobs", settings.job_workers, models[::-1], settings)
        self._api = JobApi(Workflows(self._pool), settings)
        self._chores: list[asyncio.Task[None]] = []
        for state in ("SUCCEEDED", "FAILED", "CANCELLED"):
            metrics.JOBS_ENDED.labels(state)

    def handlers(self) -> dict[MethodDescriptor, Any]:
        api, methods = self._api, _SERVICE.methods_by_name
        unary = {
            "SubmitJob": api.submit,
            "GetJob": api.get,
            "ListJobs": api.list,
            "CancelJob": api.cancel,
            "DeleteJob": api.delete,
        }
        return {
            methods[name]: calls.unary(methods[name], functools.partial(self._serve, serve))
            for name, serve in unary.items()
        } | {methods["WatchJob"]: calls.stream(methods["WatchJob"], self._watch)}

    async def _serve(self, serve: Callable[[Call], Awaitable[Message]], call: Call) -> bytes:
        return (await serve(call)).SerializeToString()

    async def _watch(self, call: Call) -> AsyncIterator[bytes]:
        async for reply in self._api.watch(call):
            if reply is not None:
                yield reply.SerializeToString()

    async def open(self) -> None:
        """From here on jobs are taken. Those of an earlier run go on once there are workers."""
        self._database.prepare()
        _route_dbos_logs()
        DBOS(
            config={
                "name": "robustfab",
                "system_database_url": self._database.url.render_as_string(hide_password=False),
                # By default this is a hash of the source, and an upgrade would strand every job.
                "application_version": "robustfab",
                "executor_id": self._database.node,
                "serializer": Serializer(),
                "log_level": "WARNING",
            }
        )
        workers = self._settings.job_workers
        if not workers:
            DBOS.listen_queues([])
        DBOS.launch()
        await DBOS.register_queue_async(SWEEPS, polling_interval_sec=_POLL_SECONDS)
        await DBOS.register_queue_async(
            SOLVES,
            worker_concurrency=workers or 1,
            polling_interval_sec=_POLL_SECONDS,
            on_conflict="always_update" if workers else "never_update",
        )
        retention = self._settings.job_retention_seconds
        self._every(2, upkeep.count_jobs)
        self._every(
            min(max(retention / 2, 1), 60), functools.partial(upkeep.expire_jobs, retention)
        )

    async def start(self) -> None:
        await self._pool.start()
        await self._health.report([_SERVICE.full_name], serving=True)

    def stop(self) -> None:
        """Running jobs stay as they are stored, and go on from their checkpoints."""
        for chore in self._chores:
            chore.cancel()
        self._pool.stop()

    def _every(self, seconds: float, chore: Callable[[], Awaitable[None]]) -> None:
        async def repeat() -> None:
            while True:
                try:
                    await chore()
                except Exception as error:
                    log.warning("upkeep_failed", error=repr(error))
                await asyncio.sleep(seconds)

        self._chores.append(asyncio.create_task(repeat()))


def _route_dbos_logs() -> None:
    """Into our stream, without the tracebacks of jobs that ended in the ordinary ways."""

    def is_news(record: logging.LogRecord) -> bool:
        error = record.exc_info[1] if record.exc_info else None
        return "Cancelled" not in type(error).__name__ and type(error).__name__ != "JobFailedError"

    logger = logging.getLogger("dbos")
    logger.handlers = logging.getLogger().handlers
    logger.propagate = False
    logger.addFilter(is_news)
