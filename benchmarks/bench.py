"""What every suite gets: a warm server with one worker, and ways to measure and report."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

from robustfab_client import Client
from tests.servers import Server, eventually

Result = TypeVar("Result")


@dataclass(frozen=True)
class Bench:
    server: Server
    client: Client
    seed: int
    peer_seconds: float
    folders: Sequence[Path]
    jobs: int

    def watched_worker(self) -> psutil.Process:
        """The worker once it is warm, with its peak memory counted from now."""
        eventually(lambda: self.server.metric("robustfab_workers", pool="calls"))
        worker = eventually(lambda: len(found := self.server.workers()) == 1 and found[0])
        peak_megabytes(worker.pid)
        return worker


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.perf_counter()
    return work(), time.perf_counter() - started


def peak_megabytes(pid: int) -> float:
    """The most memory that a process has held since the last time this was asked. Linux only."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
        Path(f"/proc/{pid}/clear_refs").write_text("5")
        return int(dict(line.split(":", 1) for line in lines)["VmHWM"].split()[0]) / 1024
    except (OSError, KeyError):
        # A worker that overran or grew too large has been replaced.
        return math.nan


def table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
