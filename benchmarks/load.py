"""Many callers with shift-size calls; and one caller beside a full job queue."""

import contextlib
import secrets
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

import psutil

from benchmarks.bench import Bench, table, timed
from robustfab.v1.batching_pb2 import SelectBatchRequest
from robustfab_client import BusyError, Client
from tests.cases import ENDLESS_SEARCH, case
from tests.servers import Server, eventually

_CALLS, _CALLERS, _QUARTERS = 10_000, 32, 4
_SHIFT = case("batch_shift", SelectBatchRequest)


def _call(client: Client) -> float | str:
    """The seconds that it took, or the reason that it was refused."""
    try:
        reply, seconds = timed(lambda: client.select_batch(_SHIFT))
    except BusyError as refusal:
        return refusal.reason
    assert reply.batch.weight == 36
    return seconds


def run(_: Bench) -> None:
    tokens = [secrets.token_hex() for _ in range(_CALLERS)]
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "tokens").write_text("".join(f"c{n} {token}\n" for n, token in enumerate(tokens)))
        flags = ["--workers", 2, "--job-workers", 1, "--tokens-file", folder / "tokens"]
        server = stack.enter_context(Server(folder, *flags))
        clients = [stack.enter_context(Client(server.address, attempts=1, token=t)) for t in tokens]
        rows = [*_crowd(server, clients), *_beside_jobs(server, clients)]
    table("Load", ["Measure", "Result"], rows)


def _crowd(server: Server, clients: list[Client]):
    process, outcomes, seconds, memory = psutil.Process(server.process.pid), [], 0.0, []
    cpu = sum(process.cpu_times()[:2])
    with ThreadPoolExecutor(_CALLERS) as threads:
        for _ in range(_QUARTERS):
            turns = [clients[number % _CALLERS] for number in range(_CALLS // _QUARTERS)]
            more, spent = timed(lambda turns=turns: list(threads.map(_call, turns)))
            outcomes, seconds = outcomes + more, seconds + spent
            held = [one.memory_info().rss / 2**20 for one in (process, *server.workers())]
            memory.append(f"{held[0]:.0f} + {sum(held[1:]):.0f}")
    cpu = sum(process.cpu_times()[:2]) - cpu
    times = [1000 * outcome for outcome in outcomes if isinstance(outcome, float)]
    refusals = Counter(outcome for outcome in outcomes if isinstance(outcome, str))
    yield f"{_CALLS:,} calls from {_CALLERS} callers", f"{len(times) / seconds:.0f} a second"
    yield "Refusals", dict(refusals) or "none"
    yield (
        "Median, and 99th percentile",
        f"{median(times):.0f} ms, {quantiles(times, n=100)[-1]:.0f} ms",
    )
    yield "CPU of the server process, for each call", f"{1000 * cpu / _CALLS:.2f} ms"
    yield "MB of server + workers after each quarter", "; ".join(memory)


def _beside_jobs(server: Server, clients: list[Client]):
    idle = median(_call(clients[0]) for _ in range(500))
    jobs = 0
    for client in clients:
        with contextlib.suppress(BusyError):
            while True:
                client.submit_job(ENDLESS_SEARCH)
                jobs += 1
    eventually(lambda: server.metric("robustfab_busy_workers", pool="jobs"))
    beside = median(_call(clients[0]) for _ in range(1000))
    yield "Median call on an idle server", f"{1000 * idle:.1f} ms"
    yield (
        f"With the queue full, at {jobs:,} jobs",
        f"{1000 * beside:.1f} ms ({beside / idle:.1f} times)",
    )
