"""DBOS needs SQLite 3.35, and Python on RHEL 9 and its clones has 3.34."""

import importlib
import sqlite3
import sys

_OLDEST = (3, 35)


def ensure_recent_sqlite() -> str | None:
    """Call this before anything else imports sqlite3. Returns what is wrong, if it stays so."""
    if sqlite3.sqlite_version_info >= _OLDEST:
        return None
    try:
        for suffix in ("", ".dbapi2"):
            sys.modules[f"sqlite3{suffix}"] = importlib.import_module(f"pysqlite3{suffix}")
    except ImportError:
        return (
            f"Jobs need SQLite 3.35 or later, and this Python has {sqlite3.sqlite_version}. "
            "Install pysqlite3-binary, use a Python with a newer SQLite, or give --database-url."
        )
    return None
