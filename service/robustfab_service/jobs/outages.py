"""What happens when the database is away or full: calls fail at once, and jobs wait.

Left to itself, DBOS retries PostgreSQL for ever, even for a caller; and it lets a full disk under
SQLite end a job.
"""

import contextlib
import contextvars
import sqlite3
from collections.abc import Iterator

import grpc
import sqlalchemy as sa

from robustfab_service.errors import CallError, busy

_impatient = contextvars.ContextVar("impatient", default=False)


class StoreError(CallError):
    """The store is away."""

    def __init__(self, cause: str = "") -> None:
        message = "The job store cannot be reached. Jobs are safe, and go on when it is back."
        super().__init__(grpc.StatusCode.UNAVAILABLE, "STORE_UNAVAILABLE", message)
        self.cause = cause


def disk_full() -> CallError:
    return busy("DISK_FULL", "The job store's disk is full. Accepted jobs are safe.", 30)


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
    if context.is_pre_ping or not isinstance(context.sqlalchemy_exception, sa.exc.OperationalError):
        return
    state = getattr(error, "sqlstate", None) or ""
    cannot_write = getattr(error, "sqlite_errorname", "").startswith(
        ("SQLITE_FULL", "SQLITE_IOERR")
    )
    if not _impatient.get():
        if cannot_write:
            # This is the one SQLite error that DBOS waits out.
            waiting = sqlite3.OperationalError(f"{error}, as if the database is locked")
            raise sa.exc.OperationalError(None, None, waiting)
    elif cannot_write or state == "53100":
        raise disk_full()
    elif not state.startswith(("40", "55")):  # Those are conflicts, which DBOS settles.
        raise StoreError(" ".join(str(error).split()))
