"""The cores that solves may use. A solve always gets one, and more only if they are idle."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path


def usable_cores() -> int:
    """Those that this process may run on, within its container's quota."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, max(quota // period, 1))
    return cores


class Cores:
    """Calls and jobs share this. Nothing ever waits for it."""

    def __init__(self, count: int) -> None:
        self._idle = count

    @contextlib.contextmanager
    def grant(self, wanted: int) -> Iterator[int]:
        granted = max(min(wanted, self._idle), 1)
        self._idle -= granted
        try:
            yield granted
        finally:
            self._idle += granted
