"""What happens when the database is away or full: calls fail at once, and jobs wait.

Left to itself, DBOS retries PostgreSQL for ever, even for a caller. And it lets a job end on a full
disk under SQLite, on a statement that times out, and on a database that is read-only.
"""

import contextlib
import contextvars
import sqlite3
import time
from collections import deque
from collections.abc import Iterator

import grpc
import psycopg.errors
import sqlalchemy as sa

from robustfab_service.errors import CallError, busy

_DISK_FULL, _READ_ONLY, _TIMED_OUT = "53100", "25006", "57014"
_SQLITE_CANNOT_WRITE = ("database or disk is full", "disk I/O error")

_impatient = contextvars.ContextVar("impatient", default=False)
_full_at: deque[float] = deque(maxlen=1)


class StoreError(CallError):
    """The store is away."""

    def __init__(self, cause: str = "") -> None:
        message = "The job store cannot be reached. Jobs are safe, and go on when it is back."
        super().__init__(grpc.StatusCode.UNAVAILABLE, "STORE_UNAVAILABLE", message)
        self.cause = cause


def disk_full() -> CallError:
    return busy("DISK_FULL", "The job store's disk is full. Accepted jobs are safe.", 30)


def was_full_lately() -> bool:
    """For long enough that a scrape sees it."""
    return any(time.monotonic() - moment < 60 for moment in _full_at)


@contextlib.contextmanager
def impatiently() -> Iterator[None]:
    """Within this, a database that is away or full raises a `CallError`."""
    token = _impatient.set(True)
    try:
        yield
    finally:
        _impatient.reset(token)


@sa.event.listens_for(sa.Engine, "handle_error")
def _translate(context: sa.engine.ExceptionContext) -> None:
    error = context.original_exception
    state = getattr(error, "sqlstate", None) or ""
    is_operational = isinstance(context.sqlalchemy_exception, sa.exc.OperationalError)
    if context.is_pre_ping or not (is_operational or state == _READ_ONLY):
        return
    cannot_write = isinstance(error, sqlite3.Error) and str(error) in _SQLITE_CANNOT_WRITE
    is_full = cannot_write or state == _DISK_FULL
    if state == _READ_ONLY:
        # After a failover, a new connection may reach the new primary.
        context.is_disconnect = True
    if is_full:
        _full_at.append(time.monotonic())
    if not _impatient.get():
        if cannot_write:
            # This is the one SQLite error that DBOS waits out.
            waiting = sqlite3.OperationalError(f"{error}, as if the database is locked")
            raise sa.exc.OperationalError(None, None, waiting)
        if state in (_READ_ONLY, _TIMED_OUT):
            # DBOS would end the job. It waits only for a server that cannot be reached.
            raise sa.exc.OperationalError(None, None, psycopg.errors.CannotConnectNow(str(error)))
    elif is_full:
        raise disk_full()
    elif not state.startswith(("40", "55")):  # Those are conflicts, which DBOS settles.
        raise StoreError(" ".join(str(error).split()))
