"""Keeping in touch with the job store, and knowing when it is away."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any

from robustfab_service.errors import CallError
from robustfab_service.jobs.database import Database
from robustfab_service.jobs.launch import launch
from robustfab_service.jobs.outages import StoreError, impatiently, was_full_lately
from robustfab_service.settings import Settings
from robustfab_service.telemetry import metrics
from robustfab_service.telemetry.logs import log

# A database that takes longer than this over a heartbeat is away.
_ANSWER_SECONDS = 6.0


class Heartbeat:
    def __init__(
        self, database: Database, settings: Settings, on_change: Callable[[], Awaitable[None]]
    ) -> None:
        self._database = database
        self._settings = settings
        self._on_change = on_change
        self._launched = self._complained = False
        self._since: float | None = None
        self._waiting: set[asyncio.Timeout] = set()
        self.silences: dict[str, float] = {}

    @property
    def is_up(self) -> bool:
        return self._since is not None

    @property
    def unbroken_seconds(self) -> float:
        return 0.0 if self._since is None else time.monotonic() - self._since

    @contextlib.asynccontextmanager
    async def needed(self) -> AsyncIterator[None]:
        """For work that fails with a `StoreError` as soon as the database is away."""
        if self._since is None:
            raise StoreError
        try:
            async with asyncio.timeout(None) as limit:
                self._waiting.add(limit)
                try:
                    with impatiently():
                        yield
                finally:
                    self._waiting.discard(limit)
        except TimeoutError:
            raise StoreError from None

    async def renew(self) -> None:
        """Send a heartbeat. The first that arrives launches DBOS."""
        try:
            with impatiently():
                if not self._launched:
                    await self._answer_of(self._database.prepare)
                self.silences = await self._answer_of(self._database.beat)
                has_room = await self._answer_of(self._database.has_room)
            if not self._launched:
                await launch(self._database, self._settings.job_workers)
                self._launched = True
        except CallError as error:
            if self._launched and error.reason == "DISK_FULL":
                # Jobs can still be read. Each submission finds out for itself.
                metrics.STORE_FULL.set(1)
            else:
                await self._lose_touch(getattr(error, "cause", error.message))
            return
        if self._complained:
            log.info("store_back")
        self._complained, self._since = False, self._since or time.monotonic()
        metrics.STORE_FULL.set(was_full_lately() or not has_room)
        timeout = self._settings.node_timeout_seconds
        metrics.NODES.set(sum(silence < timeout for silence in self.silences.values()))
        await self._report()

    async def _answer_of(self, question: Callable[[], Any]) -> Any:
        """If the answer is late, the database is away. No second question piles up behind it."""
        asking = asyncio.ensure_future(asyncio.to_thread(question))
        if not (await asyncio.wait([asking], timeout=_ANSWER_SECONDS))[0]:
            await self._lose_touch("it does not answer")
        return await asking

    async def _lose_touch(self, cause: str) -> None:
        if not self._complained:
            log.error("store_away", cause=cause)
        self._complained, self._since = True, None
        while self._waiting:
            self._waiting.pop().reschedule(0)
        await self._report()

    async def _report(self) -> None:
        metrics.STORE_UP.set(self.is_up)
        await self._on_change()
