"""The database that holds the jobs, and our own table in it beside those of DBOS."""

import fcntl
import sqlite3
import time
from pathlib import Path

import sqlalchemy as sa

from robustfab_service.errors import StartError
from robustfab_service.jobs.serializer import FORMAT_VERSION
from robustfab_service.settings import Settings

_TABLES = sa.MetaData()
_FORMAT = sa.Table("robustfab_format", _TABLES, sa.Column("version", sa.Integer, primary_key=True))


@sa.event.listens_for(sa.Engine, "connect")
def _count_milliseconds(connection: object, _: object) -> None:
    """Before SQLite 3.42, DBOS reads the time in whole seconds, and jobs would lose their order.

    It asks only for strftime('%s', 'now').
    """
    if isinstance(connection, sqlite3.Connection):
        connection.create_function("strftime", 2, lambda *_: round(time.time(), 3))


class Database:
    def __init__(self, settings: Settings) -> None:
        self.url = sa.URL.create("sqlite", database=str(self._claim(settings.data_dir)))
        self.node = "local"
        self._engine = sa.create_engine(self.url)

    def _claim(self, folder: Path) -> Path:
        """Two servers on one file would each take the other's running jobs for their own."""
        folder = folder.expanduser().absolute()
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("w")
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise StartError(f"another server is using {folder} (--data-dir)") from None
        except OSError as error:
            raise StartError(f"cannot use {folder} (--data-dir): {error.strerror}") from None
        return folder / "jobs.sqlite"

    def prepare(self) -> None:
        """Mark a new store with its format, and refuse one from a later release."""
        try:
            with self._engine.begin() as connection:
                # So that watchers do not hold up writers.
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
                _TABLES.create_all(connection)
                version = connection.scalar(sa.select(sa.func.max(_FORMAT.c.version)))
                if version is None:
                    connection.execute(_FORMAT.insert().values(version=FORMAT_VERSION))
        except sa.exc.DBAPIError as error:
            raise StartError(f"cannot open {self.url.database}: {error.orig}") from None
        if version is not None and version > FORMAT_VERSION:
            raise StartError(
                f"the jobs are stored in format {version}, by a later release; "
                f"this one reads up to {FORMAT_VERSION}"
            )
